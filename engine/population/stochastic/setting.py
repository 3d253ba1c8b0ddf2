"""What is introduced, how traps are read, and the world that all replicates share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError
from ...limits import check_limit
from ...progress import SILENT, Progress
from ..equilibrium import calibrated, settled
from ..integrator import Integrator
from ..model import Model
from ..population import Population
from ..releases import Sex
from ..simulation import mornings
from ..species import LARVAE, MALES, PUPAE, STAGES
from ..temperature import Temperature
from .flight import Flight

MOST_BACKGROUND_ENTRIES = 40_000_000


@dataclass(frozen=True)
class Introduction:
    """Adults that arrive at one site on the morning of day 1. The females have mated wild males.

    A `new_species` finds the sites empty, and every one of its insects is a carrier.
    """

    females: int = 5
    males: int = 5
    new_species: bool = False
    births_and_deaths: bool = True

    def __post_init__(self) -> None:
        if min(self.females, self.males) < 0 or self.females + self.males == 0:
            raise InputError("INTRODUCED_FEMALES and INTRODUCED_MALES must add up to 1 or more.")


@dataclass(frozen=True)
class Monitoring:
    """Traps are emptied at the end of every `interval` days, until the `horizon`."""

    interval: int = 7
    tested: float = 1.0
    horizon: int = 365
    caught: Sex = Sex.BOTH

    def __post_init__(self) -> None:
        if not 0 < self.tested <= 1:
            raise InputError("TESTED must lie above 0, and at most at 100 percent.")
        if not 1 <= self.interval <= self.horizon:
            raise InputError(
                f"COLLECT_EVERY is {self.interval}, but must lie from 1 to DAYS ({self.horizon})."
            )


@dataclass(frozen=True, eq=False)
class Setting:
    """One layout's world. The wild type is a `background`, or is drawn from `wild_start`.

    `catch[stage, site]` is the daily chance of capture. `background[day, :, site]` holds the wild
    larvae, males, females and daily emerging females; one day stands for all if nothing changes.
    """

    model: Model
    temperature: Temperature
    flight: Flight
    catch: Floats
    introduction: Introduction
    monitoring: Monitoring
    background: Floats | None = None
    wild_start: Floats | None = None

    def wild_on(self, day: int) -> Floats | None:
        return (
            None if self.background is None else self.background[(day - 1) % len(self.background)]
        )

    @cached_property
    def marked(self) -> Bools:
        """The genotypes that a test finds."""
        return self.model.construct.carriers | self.introduction.new_species

    @cached_property
    def lineage(self) -> Bools:
        """The compartments that keep an introduction alive: carriers, and mothers of carriers."""
        rows = self.model.rows
        lineage = self.marked[rows.genotype]
        lineage[rows.females] |= self.model.births[self.marked].any(axis=0)
        return lineage


def build_setting(
    population: Population,
    flight: Flight,
    attraction: Floats,
    introduction: Introduction,
    monitoring: Monitoring,
    *,
    every_insect: bool,
    progress: Progress = SILENT,
) -> Setting:
    """The traps have stood for long, so the wild population has settled to its losses in them."""
    species, temperature = population.species, population.temperature
    if any(species.crowding_of(stage).slope for stage in STAGES):
        raise InputError(
            f"Simulated detection crowds only larvae, but {species.name} has crowding in another "
            "stage. Remove that from the species' file."
        )
    construct = population.construct
    model, state = calibrated(
        species, construct, population.females, temperature.first, population.migrations
    )
    pull = np.zeros((len(STAGES), len(attraction)))
    pull[list(monitoring.caught.value)] = attraction
    setting = Setting(model, temperature, flight, pull / (1 + pull), introduction, monitoring)
    if introduction.new_species:
        return replace(setting, model=model.wild_only())
    if not introduction.births_and_deaths:
        return setting
    model = replace(model, trapping=np.log1p(pull))
    state = settled(model, state, temperature.first, progress, drift=1e-5)
    if every_insect:
        return replace(setting, wild_start=state)
    wild = state[model.rows.of_one_genotype(construct.wild)]
    days = 1 if temperature.is_constant else monitoring.horizon
    return replace(
        setting, background=_background(model.wild_only(), wild, temperature, days, progress)
    )


def _background(
    wild: Model, state: Floats, temperature: Temperature, days: int, progress: Progress
) -> Floats:
    cure = "Lower DAYS, or merge sites with 'Aggregate sites' (aggregatesites)."
    check_limit(days * wild.sites, MOST_BACKGROUND_ENTRIES, "Days times sites", cure)
    background = np.empty((days, 4, wild.sites), dtype=np.float32)
    for day, now in enumerate(mornings(Integrator(wild, progress), state, temperature, days), 1):
        totals, pupae = wild.rows.by_stage @ now, now[wild.rows.juveniles.stop - 1]
        emerging = (
            wild.emergence[1] * wild.species.rates(temperature.at(day)).advance[PUPAE] * pupae
        )
        background[day - 1] = totals[LARVAE], *totals[MALES:], emerging
    return background
