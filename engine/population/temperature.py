"""Temperature by day and site: constant, seasonal or measured, with shocks."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError

# No daily mean on Earth lies outside these, so such a value is in another unit, or a code.
COLDEST_DAY, HOTTEST_DAY = -60.0, 46.0
USUAL_CELSIUS = 27.0


@dataclass(frozen=True)
class Shock:
    """Adds `change` from the first day to the last, both included."""

    first_day: int
    last_day: int
    change: float


@dataclass(frozen=True, eq=False)
class Temperature:
    """One scenario: `mean`, or row k of `series` for all of day k + 1; plus a seasonal cosine.

    `series` and `offsets` have one column for all sites, or one for each.
    """

    mean: float = USUAL_CELSIUS
    amplitude: float = 0.0
    warmest_day: float = 0.0
    period: float = 365.0
    series: Floats | None = None
    shocks: tuple[Shock, ...] = ()
    offsets: Floats = field(default_factory=lambda: np.zeros(1))
    name: str = ""
    probability: float = 1.0
    first_date: datetime.date | None = None

    @property
    def is_constant(self) -> bool:
        return self.series is None and not self.amplitude and not self.shocks

    @property
    def first(self) -> Floats:
        """What the population has settled to. A shock on day 1 strikes after that."""
        return replace(self, shocks=()).at(1)

    def at(self, day: int, elapsed: float = 0.0) -> Floats:
        """°C when a share of the day has `elapsed`. Days count from 1."""
        celsius = self.offsets + (self.mean if self.series is None else self.series[day - 1])
        season = np.cos(2 * np.pi * (day + elapsed - self.warmest_day) / self.period)
        shocks = sum(s.change for s in self.shocks if s.first_day <= day <= s.last_day)
        return celsius + self.amplitude * season + shocks

    def warmed(self, change: float | Floats) -> Temperature:
        return replace(self, offsets=self.offsets + change)

    def averaged(self, weights: Floats) -> Temperature:
        """For zones of sites, where each column of `weights[site, zone]` sums to 1."""

        def by_zone(values: Floats) -> Floats:
            return values if values.shape[-1] == 1 else values @ weights

        series = None if self.series is None else by_zone(self.series)
        return replace(self, series=series, offsets=by_zone(self.offsets))


def check_celsius(celsius: float, where: str) -> None:
    if COLDEST_DAY <= celsius <= HOTTEST_DAY:
        return
    if HOTTEST_DAY < celsius < 130:
        guess = "It looks like Fahrenheit: convert it with (°F − 32) / 1.8."
    elif 130 <= celsius < 460:
        guess = "It looks like kelvins or tenths of a degree: convert it to °C."
    else:
        guess = "If it stands for a missing value, leave the cell empty."
    raise InputError(f"{where}: {celsius:g} cannot be a day's mean temperature in °C. {guess}")
