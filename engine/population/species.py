"""A species' life cycle: how fast each stage develops and dies, by temperature."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..arrays import Bools, Floats
from ..errors import InputError

STAGES = ("eggs", "larvae", "pupae", "males", "females")
EGGS, LARVAE, PUPAE, MALES, FEMALES = range(len(STAGES))
SUBSTAGES = (2, 3, 2)
EVEN_SEX_RATIO = 0.5

# Egg, larval, pupal and adult mortality, then egg, larval and pupal development: each per day.
RateRows = tuple[Floats, ...]


class Rates(NamedTuple):
    """Per day, with a column for each temperature."""

    mortality: Floats  # a row for each of STAGES
    advance: Floats  # a row for each juvenile stage: from one of its sub-stages to the next


@dataclass(frozen=True)
class Crowding:
    """Multiplies a stage's mortality by `base + slope * insects`."""

    base: float = 1.0
    slope: float = 0.0


LOGISTIC, LINEAR = Crowding(base=1.0), Crowding(base=0.0)


@dataclass(frozen=True, eq=False)
class LifeCycle:
    """One species. The larvae's crowding slope is not given: each site's population sets it.

    It has no rates outside `celsius_range`. Outside `viable_range` its source says that it dies
    out, whatever the rates give. `disperses_as` is the key of its movement preset.
    """

    name: str
    eggs_per_day: float
    curves: Callable[[Floats], RateRows]
    responds: bool = True
    celsius_range: tuple[float, float] = (-np.inf, np.inf)
    viable_range: tuple[float, float] = (-np.inf, np.inf)
    substages: tuple[int, int, int] = SUBSTAGES
    crowding: Mapping[str, Crowding] = field(default_factory=dict)
    disperses_as: str = "aedes"
    caveat: str = ""

    def rates(self, celsius: Floats) -> Rates:
        rows = np.array(self.curves(np.atleast_1d(celsius)))
        return Rates(rows[[0, 1, 2, 3, 3]], rows[4:] * np.array(self.substages)[:, None])

    def daughters(self, celsius: Floats) -> Floats:
        """Per female in her life, without crowding. A population persists only above 1."""
        mortality, advance = self.rates(celsius)
        mortality = mortality * np.array([[self.crowding_of(stage).base] for stage in STAGES])
        with np.errstate(divide="ignore", invalid="ignore"):
            passing = (advance / (advance + mortality[:MALES])) ** np.array(self.substages)[:, None]
            daughters = self.eggs_per_day * EVEN_SEX_RATIO * passing.prod(axis=0)
            return np.nan_to_num(daughters / mortality[FEMALES])

    def viable(self, celsius: Floats) -> Bools:
        return (celsius > self.viable_range[0]) & (celsius < self.viable_range[1])

    def crowding_of(self, stage: str) -> Crowding:
        return self.crowding.get(stage, LOGISTIC)


@dataclass(frozen=True, eq=False)
class TabledCurves:
    """Straight lines between the rates at given temperatures. One row holds at all of them."""

    celsius: Floats
    rows: Floats

    def __call__(self, celsius: Floats) -> RateRows:
        return tuple(np.interp(celsius, self.celsius, row) for row in self.rows)


def constant_curves(*rates: float) -> TabledCurves:
    return TabledCurves(np.zeros(1), np.array(rates)[:, None])


def from_growth(
    name: str,
    stage_days: tuple[float, float, float],
    eggs_per_day: float,
    adult_mortality: float,
    daily_growth: float,
    disperses_as: str = "aedes",
    substages: tuple[int, int, int] = SUBSTAGES,
) -> LifeCycle:
    """With the one juvenile mortality at which a rare population grows by `daily_growth`."""
    counts = np.array(substages)
    advance, growth = counts / np.array(stage_days), np.log(daily_growth)

    def euler_lotka(mortality: float) -> float:
        passing = np.prod((advance / (advance + mortality + growth)) ** counts)
        return float(eggs_per_day * EVEN_SEX_RATIO * passing - (adult_mortality + growth))

    if growth <= 0 or euler_lotka(0.0) <= 0:
        raise InputError(
            f"{name} cannot have a daily growth of {daily_growth:g}. It must be above 1, and "
            "below what these stage lengths and eggs would give if no juvenile died."
        )
    juvenile = brentq(euler_lotka, 0.0, 1e3, xtol=1e-14)
    curves = constant_curves(*[juvenile] * 3, adult_mortality, *(1 / days for days in stage_days))
    return LifeCycle(
        name, eggs_per_day, curves, responds=False, substages=substages, disperses_as=disperses_as
    )
