"""Users' own species: a row for each temperature, or one row for constant rates."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...landscape.species import SPECIES
from ...progress import SILENT, Progress
from ...tables import Table
from ..species import (
    LINEAR,
    LOGISTIC,
    STAGES,
    SUBSTAGES,
    Crowding,
    LifeCycle,
    TabledCurves,
    from_growth,
)
from ..temperature import check_celsius
from .records import chosen, groups, read_records, taken, whole_numbers

JUVENILES = ("egg", "larva", "pupa")
CROWDED = dict(zip((*JUVENILES, "male", "female"), STAGES))
COLUMNS = (
    *("name", "temperature_c", "eggs_per_day", "adult_mortality", "growth", "disperses_as"),
    *(f"{stage}_{rate}" for rate in ("days", "mortality", "substages") for stage in JUVENILES),
    *(f"{stage}_crowding" for stage in CROWDED),
    *(f"{stage}_k" for stage in CROWDED if stage != "larva"),
)
MOST_SUBSTAGES = 20
SHORTEST_STAGE_DAYS = 0.01


def read_species(path: Path, progress: Progress = SILENT) -> list[LifeCycle]:
    table = read_records(path, "SPECIES_FILE", COLUMNS, progress)
    names = groups([name or path.stem for name in table.optional_texts("name")])
    return [_life_cycle(name, taken(table, rows)) for name, rows in names.items()]


def _life_cycle(name: str, table: Table) -> LifeCycle:
    days = [table.numbers(f"{stage}_days", minimum=SHORTEST_STAGE_DAYS) for stage in JUVENILES]
    adult = table.numbers("adult_mortality", minimum=1e-4, maximum=100)
    eggs = _shared(table, "eggs_per_day")
    moves = chosen(
        table.optional_texts("disperses_as")[0] or "aedes",
        {key: key for key in SPECIES},
        table.where(0),
        "disperses_as",
    )
    if np.isfinite(table.optional_numbers("growth")).any():
        if len(table) > 1 or any(any(table.optional_texts(f"{s}_mortality")) for s in JUVENILES):
            raise InputError(
                f"{table.where(0)}: growth stands in for the juveniles' mortalities, in a species "
                "of one row. Give one or the other."
            )
        lengths = days[0][0], days[1][0], days[2][0]
        species = from_growth(
            name, lengths, eggs, adult[0], _shared(table, "growth"), moves, _substages(table)
        )
        return replace(species, crowding=_crowding(table))
    mortality = [table.numbers(f"{s}_mortality", minimum=0, maximum=100) for s in JUVENILES]
    celsius = _temperatures(table)
    order = np.argsort(celsius)
    rows = np.array([*mortality, adult, *(1 / each for each in days)])
    return LifeCycle(
        name,
        eggs,
        TabledCurves(celsius[order], rows[:, order]),
        responds=len(table) > 1,
        celsius_range=(celsius.min(), celsius.max()),
        substages=_substages(table),
        crowding=_crowding(table),
        disperses_as=moves,
    )


def _temperatures(table: Table) -> Floats:
    if len(table) == 1:
        return np.zeros(1)
    celsius = table.numbers("temperature_c")
    for index, value in enumerate(celsius):
        check_celsius(value, table.where(index))
        if value in celsius[:index]:
            raise InputError(f"{table.where(index)} repeats {value:g} °C. Give each one row.")
    return celsius


def _shared(table: Table, column: str) -> float:
    """A value that does not vary with temperature, so one row may give it for all."""
    values = table.numbers(column, blank=np.nan, minimum=0)
    given = np.unique(values[np.isfinite(values)])
    if len(given) != 1 or given[0] == 0:
        raise InputError(
            f'{table.where(0)}: "{column}" needs one value above 0 for the species, the same at '
            "every temperature."
        )
    return float(given[0])


def _substages(table: Table) -> tuple[int, int, int]:
    eggs, larvae, pupae = (
        int(whole_numbers(table, f"{stage}_substages", usual)[0])
        for stage, usual in zip(JUVENILES, SUBSTAGES)
    )
    if max(eggs, larvae, pupae) > MOST_SUBSTAGES:
        raise InputError(f"{table.where(0)}: give a stage at most {MOST_SUBSTAGES} substages.")
    return eggs, larvae, pupae


def _crowding(table: Table) -> dict[str, Crowding]:
    forms = {"logistic": LOGISTIC, "linear": LINEAR}
    larval = chosen(
        table.optional_texts("larva_crowding")[0] or "logistic", forms, table.where(0), "form"
    )
    crowding = {"larvae": larval}
    for prefix, stage in CROWDED.items():
        text = table.optional_texts(f"{prefix}_crowding")[0]
        form = chosen(text, {**forms, "none": None, "": None}, table.where(0), "form of crowding")
        if form is not None and stage not in crowding:
            constant = _shared(table, f"{prefix}_k")
            crowding[stage] = replace(form, slope=constant if form is LINEAR else 1 / constant)
    return crowding
