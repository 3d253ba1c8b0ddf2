"""One species at its sites under one temperature scenario, checked and ready to run."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..errors import InputError, counted
from ..limits import AGGREGATE, check_limit
from ..progress import SILENT, Progress
from .compartments import Compartments
from .equilibrium import calibrated, settled
from .genetics import Construct
from .migration import Migration
from .model import Model
from .species import LifeCycle
from .temperature import Temperature, check_celsius

MOST_DAYS = 36_525
MOST_FEMALES = 1e12
# The integrator holds about 20 copies of the state, of 8 bytes an entry.
MOST_COMPARTMENTS = 20_000_000


@dataclass(frozen=True, eq=False)
class Population:
    """`females` are the wild ones that each site would hold alone, at the first temperature."""

    species: LifeCycle
    construct: Construct
    females: Floats
    temperature: Temperature = field(default_factory=Temperature)
    migrations: tuple[Migration, ...] = ()

    def __post_init__(self) -> None:
        females = np.atleast_1d(np.asarray(self.females, dtype=float))
        object.__setattr__(self, "females", females)
        if not (females.min() >= 0 and 0 < females.max() <= MOST_FEMALES):
            raise InputError(
                f"FEMALES and POPULATION_FIELD must lie from 0 to {MOST_FEMALES:,.0f} at every "
                "site, and above 0 at one."
            )
        check_size(self.species, self.construct, len(females))

    @property
    def label(self) -> str:
        return ", ".join(filter(None, (self.species.name, self.temperature.name)))

    def start(self, progress: Progress = SILENT) -> tuple[Model, Floats]:
        """The model, and its equilibrium on day 1."""
        celsius = self.temperature.first
        model, state = calibrated(
            self.species, self.construct, self.females, celsius, self.migrations
        )
        return model, settled(model, state, celsius, progress)

    def check_days(self, days: int, progress: Progress = SILENT) -> None:
        """Refuse temperatures that the species has no rates for, and warn of lethal ones."""
        check_limit(days, MOST_DAYS, "DAYS", "Simulate a shorter time.")
        species, temperature = self.species, self.temperature
        if temperature.series is not None and len(temperature.series) < days:
            scenario = temperature.name and f" in the scenario {temperature.name}"
            raise InputError(
                f"DAYS is {days:,}, but TEMPERATURES covers "
                f"{counted(len(temperature.series), 'day')}{scenario}. Lower DAYS, or add rows."
            )
        if not species.responds:
            return
        daily = map(temperature.at, range(1, days + 1))
        extremes = np.array([(celsius.min(), celsius.max()) for celsius in daily])
        coldest, hottest = species.celsius_range
        for day, column in ((extremes[:, 1].argmax(), 1), (extremes[:, 0].argmin(), 0)):
            celsius = extremes[day, column]
            check_celsius(celsius, f"The temperature on day {day + 1}")
            if not coldest <= celsius <= hottest:
                raise InputError(
                    f"{species.name} has rates only from {coldest:g} to {hottest:g} °C, but day "
                    f"{day + 1} has {celsius:.1f} °C. Give rates that cover it in SPECIES_FILE."
                )
        too_few_daughters = (species.daughters(extremes.ravel()) <= 1).reshape(-1, 2)
        for lethal, effect in (
            (too_few_daughters, "It dwindles then even without releases."),
            (
                ~species.viable(extremes),
                "Its published rates still let some live, so doubt those days.",
            ),
        ):
            if lethal.any() and not lethal[0].any():  # the first day gets an error of its own
                day, column = np.argwhere(lethal)[0]
                progress.warn(
                    f"{self.label} cannot persist at the temperature of "
                    f"{counted(int(lethal.any(axis=1).sum()), 'day')}, first on day {day + 1} "
                    f"({extremes[day, column]:.1f} °C). {effect}"
                )


def check_size(species: LifeCycle, construct: Construct, sites: int) -> None:
    each = len(Compartments(species.substages, len(construct)))
    what = f"Compartments ({each} at each of {sites:,} sites)"
    check_limit(each * sites, MOST_COMPARTMENTS, what, AGGREGATE)
