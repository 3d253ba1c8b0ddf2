"""Several populations from a table: sexes, species, or scenarios of the parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, listed
from ..landscape.movement_model import MovementModel
from ..landscape.site_types import Factors, type_key
from ..landscape.sites import Sites
from ..landscape.species import species_named
from ..limits import check_limit
from ..progress import Progress, Stage
from ..tables import Table
from .chain import Chain
from .objectives import Objective
from .study import Population, Study
from .trap_types import TrapType

MOST_POPULATIONS = 20
POPULATION_COLUMNS = (
    *("name", "weight", "species", "stay", "move_scale", "survival", "movement", "trap_factor"),
)
FACTOR_PREFIX = "factor_"


@dataclass(frozen=True, eq=False)
class PopulationPlan:
    """A population whose movement is still to be computed."""

    model: MovementModel
    name: str = ""
    weight: float = 1.0
    trap_factor: float = 1.0
    type_factors: dict[str, float] = field(default_factory=dict)


def plan_populations(
    table: Table | None, base: MovementModel, types: Sequence[TrapType], folder: Path
) -> list[PopulationPlan]:
    """An empty cell takes the value of `base`. Movement files are relative to `folder`."""
    if table is None:
        return [PopulationPlan(base)]
    if not len(table):
        raise InputError(f"{table.what} has no rows. Give one row for each population.")
    check_limit(len(table), MOST_POPULATIONS, f"Rows in {table.what}", "Use fewer scenarios.")
    factors = _type_factors(table, list(dict.fromkeys(trap.name for trap in types)))
    plans: dict[str, PopulationPlan] = {}
    names = table.texts(table.require("name"))
    weights, trap_factors = (_numbers(table, key, 1.0) for key in ("weight", "trap_factor"))
    for index, (name, model) in enumerate(zip(names, _models(table, base, folder))):
        if not name or name in plans or not weights[index]:
            problem = "needs a name of its own" if weights[index] else "needs a weight above 0"
            raise InputError(f"{table.where(index)}: each population {problem}.")
        own = {key: values[index] for key, values in factors.items()}
        plans[name] = PopulationPlan(model, name, weights[index], trap_factors[index], own)
    return list(plans.values())


def read_site_factors(table: Table | None, types: Sequence[TrapType]) -> dict[str, Factors]:
    """By the lower-case name in the optional column `population`; rows without one are for all."""
    if table is None:
        return {}
    whose = [type_key(name) for name in table.optional_texts("population")] or [""]
    kept = [index for index, name in enumerate(table.columns) if name != table.find("population")]
    factors = {}
    for population in dict.fromkeys(whose):
        own = [index for index in range(len(table)) if whose[index] == population]
        part = replace(
            table,
            columns=[table.columns[column] for column in kept],
            rows=[[table.rows[index][column] for column in kept] for index in own],
            labels=[table.labels[index] for index in own],
        )
        factors[population] = Factors.from_table(part)
        factors[population].check_rows((trap.name for trap in types), "trap type")
    return factors


def build_study(
    sites: Sites,
    plans: Sequence[PopulationPlan],
    objective: Objective,
    site_factors: Mapping[str, Factors],
    worst_case: bool,
    progress: Progress,
) -> Study:
    objective.check_size(len(sites))
    for name in set(site_factors) - {"", *(type_key(plan.name) for plan in plans)}:
        where = next(iter(site_factors[name].rows.values()))
        raise InputError(f"{where}: unknown population '{name}'. Use a name from POPULATIONS.")
    populations = []
    for index, plan in enumerate(plans):
        stage = Stage(progress, index / len(plans), (index + 1) / len(plans))
        if plan.name:
            progress.info(f"Population '{plan.name}':")
        chain, survival = Chain(plan.model.build(sites, stage)), plan.model.daily_survival
        populations.append(
            Population(chain, survival, plan.name, plan.weight, plan.trap_factor, plan.type_factors)
        )
    return Study(sites, tuple(populations), objective, site_factors, worst_case)


def _models(table: Table, base: MovementModel, folder: Path) -> list[MovementModel]:
    numbers = {
        "stay": _numbers(table, "stay", np.nan),
        "scale": _numbers(table, "move_scale", np.nan),
        "survival": _numbers(table, "survival", np.nan),
    }
    species, files = (table.optional_texts(key) for key in ("species", "movement"))
    models = []
    for index in range(len(table)):
        changes: dict[str, Any] = {}
        if species[index]:
            preset = species_named(species[index], table.where(index))
            changes = {"species": preset, "stay": None, "scale": None, "survival": None}
        changes |= {key: row[index] for key, row in numbers.items() if not np.isnan(row[index])}
        if files[index]:
            changes |= {"given": folder / files[index], "terrain": None}
        try:
            models.append(replace(base, **changes))
        except InputError as error:
            raise InputError(f"{table.where(index)}: {error}") from None
    return models


def _type_factors(table: Table, type_names: Sequence[str]) -> dict[str, list[float]]:
    known = [table.find(name) for name in (*POPULATION_COLUMNS, "fid", "id", "note", "notes")]
    columns = {table.find(FACTOR_PREFIX + name): type_key(name) for name in type_names}
    for column in table.columns:
        if column not in known and column not in columns:
            options = [*POPULATION_COLUMNS, *(FACTOR_PREFIX + name for name in type_names)]
            raise InputError(
                f"{table.what}, header row: unknown column '{column}'. Use {listed(options, 20)}."
            )
    return {name: _numbers(table, column, 1.0) for column, name in columns.items() if column}


def _numbers(table: Table, name: str, blank: float) -> list[float]:
    return table.optional_numbers(name, blank=blank, minimum=0).tolist()
