"""Runs the ODE from equilibrium, a day at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Floats, Ints
from ..limits import check_limit
from ..progress import SILENT, Progress, checkpoint
from ..workers import LOCAL, Workers
from .integrator import Integrator
from .model import Model
from .population import Population
from .releases import Release, inflow
from .species import FEMALES, STAGES, LifeCycle, Rates
from .temperature import Temperature

MOST_RECORDS = 3_000_000


@dataclass(frozen=True, eq=False)
class Simulation:
    """`totals[day - 1, stage, genotype]`, and `by_site[k, stage, genotype, site]` on `days[k]`."""

    population: Population
    totals: Floats
    days: Ints
    by_site: Floats
    released: Floats

    @property
    def wild_females(self) -> Floats:
        return self.totals[:, FEMALES, self.population.construct.wild]

    @property
    def females(self) -> Floats:
        return self.totals[:, FEMALES].sum(axis=1)


def recorded_days(days: int, every: int) -> Ints:
    """Day 1, each `every` days from there, and the last."""
    return np.unique(np.r_[1 : days + 1 : every, days])


def check_records(days: int, every: int, rows_a_day: int) -> None:
    cure = "Raise RECORD_EVERY, or merge sites with 'Aggregate sites' (aggregatesites)."
    check_limit((days // every + 1) * rows_a_day, MOST_RECORDS, "Rows of results", cure)


def simulate(
    population: Population,
    days: int,
    releases: Sequence[Release] = (),
    every: int = 1,
    progress: Progress = SILENT,
) -> Simulation:
    """Day 1 is the equilibrium. Each day's numbers are the morning's, before its releases."""
    population.check_days(days, progress)
    kept, genotypes = recorded_days(days, every), len(population.construct)
    sites = len(population.females)
    check_records(days, every, sites * genotypes)
    model, start = population.start(progress)
    by_day = defaultdict(list)
    for release in releases:
        by_day[release.day].append(release)
    shares, released = population.females / population.females.sum(), np.zeros(days)

    def added(day: int, state: Floats) -> Floats | float:
        if day not in by_day:
            return 0.0
        insects = inflow(by_day[day], model, state, shares)
        released[day - 1] = insects.sum()
        return insects

    totals = np.empty((days, len(STAGES), genotypes))
    by_site = np.empty((len(kept), len(STAGES), genotypes, sites))
    integrator = Integrator(model, progress)
    for day, state in enumerate(
        mornings(integrator, start, population.temperature, days, added), 1
    ):
        census = model.rows.census(state)
        totals[day - 1] = census.sum(axis=2)
        by_site[np.searchsorted(kept, day)] = census  # until the kept day overwrites it
        checkpoint(progress, day / days)
    return Simulation(population, totals, kept, by_site, released)


def simulate_all(
    runs: Sequence[tuple[Population, Sequence[Release]]],
    days: int,
    every: int = 1,
    workers: Workers = LOCAL,
    progress: Progress = SILENT,
) -> list[Simulation]:
    """Several species or scenarios, which do not interact."""
    check_records(days, every, sum(len(each.females) * len(each.construct) for each, _ in runs))
    job = partial(_simulate_one, days, every)
    if len(runs) == 1 and not workers.scheduler:
        return [job(runs[0], progress)]
    for population, _ in runs:  # a worker's warnings would not reach the user
        population.check_days(days, progress)
    return workers.map(job, runs, progress)


def mornings(
    integrator: Integrator,
    state: Floats,
    temperature: Temperature,
    days: int,
    added: Callable[[int, Floats], Floats | float] = lambda _day, _state: 0.0,
) -> Iterator[Floats]:
    """The state at the start of each day. No step crosses midnight, where the inputs jump."""
    yield state
    model: Model = integrator.model
    for day in range(1, days):
        rates = _rates_during(model.species, temperature, day)
        state = integrator.advance(state, rates, added(day, state))
        yield state


def _rates_during(
    species: LifeCycle, temperature: Temperature, day: int
) -> Callable[[float], Rates]:
    if temperature.amplitude:
        return lambda elapsed: species.rates(temperature.at(day, elapsed))
    rates = species.rates(temperature.at(day))
    return lambda _elapsed: rates


def _simulate_one(
    days: int, every: int, run: tuple[Population, Sequence[Release]], progress: Progress
) -> Simulation:
    return simulate(run[0], days, run[1], every, progress)
