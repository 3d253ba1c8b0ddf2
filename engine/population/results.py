"""Simulations and schedules as columns, for layers and data frames."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..columns import Column
from .population import Population
from .releases import Release
from .simulation import Simulation
from .species import FEMALES, MALES, STAGES
from .temperature import Temperature

# Dates only drive the temporal controller unless the user gives one, so any year would do.
NOMINAL_START = datetime.date(2025, 1, 1)
COMFORTABLE_ROWS = 200_000


def comfortable_interval(days: int, rows_a_day: int) -> int:
    """Every day, or else the fewest whole weeks that keep the table quick to write and open."""
    needed = days * rows_a_day / COMFORTABLE_ROWS
    return 1 if needed <= 1 else 7 * int(np.ceil(needed / 7))


def first_date(temperature: Temperature) -> datetime.date:
    return temperature.first_date or NOMINAL_START


def stage_columns(simulations: Sequence[Simulation], ids: Sequence[str] | None) -> list[Column]:
    """A row for each recorded day, site and genotype, with a column for each stage."""

    def columns(simulation: Simulation) -> list[Column]:
        days, _, genotypes, sites = simulation.by_site.shape
        day, site, genotype = np.indices((days, sites, genotypes)).reshape(3, -1)
        counts = simulation.by_site[day, :, genotype, site]
        return [
            *_when(simulation.population, simulation.days[day]),
            _sites(ids, site),
            _genotypes(simulation.population, genotype),
            *(Column(name, f"Number of {name}", float, n) for name, n in zip(STAGES, counts.T)),
        ]

    return _stacked(simulations, columns)


def site_columns(simulations: Sequence[Simulation], ids: Sequence[str]) -> list[Column]:
    """A row for each recorded day and site. It holds until the next one, at `end_date`."""

    def columns(simulation: Simulation) -> list[Column]:
        population, days = simulation.population, simulation.days
        day, site = np.indices((len(days), len(ids))).reshape(2, -1)
        ends = _dates(population, np.r_[days[1:], days[-1] + 1][day])
        return [
            *_when(population, days[day]),
            Column("end_date", "Shown until", datetime.date, ends),
            _sites(ids, site),
            *_adults(population, np.moveaxis(simulation.by_site, 3, 1), len(day)),
        ]

    return _stacked(simulations, columns)


def total_columns(simulations: Sequence[Simulation]) -> list[Column]:
    """A row for every day, over all sites."""

    def columns(simulation: Simulation) -> list[Column]:
        population, days = simulation.population, np.arange(1, len(simulation.totals) + 1)
        return [
            *_when(population, days),
            Column("temp_c", "Mean temperature (°C)", float, daily_celsius(population, len(days))),
            Column("released", "Insects released", float, simulation.released),
            *_adults(population, simulation.totals[:, None], len(days)),
        ]

    return _stacked(simulations, columns)


def schedule_columns(
    releases: Sequence[Release], population: Population, ids: Sequence[str] | None
) -> list[Column]:
    days, sites, genotypes = (
        np.array([getattr(each, name) for each in releases], dtype=int)
        for name in ("day", "site", "genotype")
    )
    return [
        *_when(population, days),
        _sites(ids, sites),
        Column("sex", "Sex", str, [each.sex.name.lower() for each in releases]),
        _genotypes(population, genotypes),
        Column("count", "Insects to release, of each sex", int, [each.size for each in releases]),
    ]


def daily_celsius(population: Population, days: int) -> Floats:
    """The mean over the sites; NaN for a species that does not respond to it."""
    if not population.species.responds:
        return np.full(days, np.nan)
    return np.array([population.temperature.at(day).mean() for day in range(1, days + 1)])


def _adults(population: Population, counts: Floats, rows: int) -> list[Column]:
    """From `counts[day, site, stage, genotype]`."""
    females, wild = (
        counts[:, :, FEMALES].sum(axis=2),
        counts[:, :, FEMALES, population.construct.wild],
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        figures = (
            ("females", "Adult females", females),
            ("males", "Adult males", counts[:, :, MALES].sum(axis=2)),
            ("wild_fem", "Wild females", wild),
            ("wild_pct", "Wild females (% of day 1)", 100 * wild / wild[0]),
            ("carrier_pc", "Carriers among females (%)", 100 * (1 - wild / females)),
        )
    return [Column(name, alias, float, values.reshape(rows)) for name, alias, values in figures]


def _stacked(
    simulations: Sequence[Simulation], columns: Callable[[Simulation], list[Column]]
) -> list[Column]:
    parts = [columns(simulation) for simulation in simulations]
    run = np.repeat(np.arange(len(parts)), [len(part[0].values) for part in parts])
    populations = [simulation.population for simulation in simulations]
    return [
        Column(
            "species", "Species", str, _picked([each.species.name for each in populations], run)
        ),
        Column(
            "scenario",
            "Temperature scenario",
            str,
            _picked([each.temperature.name or None for each in populations], run),
        ),
        *(
            replace(same[0], values=np.concatenate([c.values for c in same]))
            for same in zip(*parts)
        ),
    ]


def _when(population: Population, days: Ints) -> list[Column]:
    return [
        Column("day", "Day", int, days),
        Column("date", "Date", datetime.date, _dates(population, days)),
    ]


def _dates(population: Population, days: Ints) -> np.ndarray:
    return np.datetime64(first_date(population.temperature)) + (days - 1).astype("timedelta64[D]")


def _sites(ids: Sequence[str] | None, sites: Ints) -> Column:
    return Column("site", "Site", str, _picked([None] if ids is None else ids, sites))


def _genotypes(population: Population, genotypes: Ints) -> Column:
    return Column("genotype", "Genotype", str, _picked(population.construct.genotypes, genotypes))


def _picked(names: Sequence[str | None], index: Ints) -> np.ndarray:
    return np.array(names, dtype=object)[index]
