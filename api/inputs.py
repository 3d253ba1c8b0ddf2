"""From a call's keywords to the engine's values, through the readers that the toolbox uses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ..engine.detection import populations, trap_tables
from ..engine.detection.layout import Layout
from ..engine.detection.objectives import Objective
from ..engine.detection.study import Study
from ..engine.detection.trap_types import TrapType
from ..engine.errors import InputError
from ..engine.landscape.coordinates import warn_if_far
from ..engine.landscape.kernels import MoveKernel, move_expression
from ..engine.landscape.movement_model import MovementMaker, MovementModel
from ..engine.landscape.points import Surface
from ..engine.landscape.site_types import Factors, type_key
from ..engine.landscape.sites import ID_NAMES, Sites
from ..engine.landscape.species import species_named
from ..engine.search.problem import Placement
from ..engine.search.settings import Operators, SearchSettings, Swarm
from ..engine.tables import Table
from ..engine.workers import Workers
from .frames import Reader, table_of
from .options import Given, Layer
from .results import Messages, plain_movement

NEED_A_RASTER = ("class_table", "barriers", "land", "cell_size", "snap_distance")


class Inputs:
    def __init__(self, sites: Layer, given: Given) -> None:
        self.given, self.progress = given, Messages()
        surface = given.choice("distances", {each.value: each for each in Surface})
        self._reader = Reader(surface, given.get("assumed_crs"), self.progress)
        self.places = self._reader.places(sites, "SITES")
        table = self.places.table
        weights, kinds, pull = (
            table.require(given[name]) if name in given else None
            for name in ("weight_field", "site_type_field", "attraction_field")
        )
        ids = table.find(*ID_NAMES)
        self.sites = Sites.of(
            self.places.points,
            table.labels,
            table.numbers(weights, minimum=0) if weights else None,
            table.texts(kinds) if kinds else None,
            table.numbers(pull, minimum=0) if pull else None,
            table.texts(ids) if ids else None,
        )

    @cached_property
    def types(self) -> tuple[TrapType, ...]:
        given, table = self.given, self._table("trap_types", trap_tables.TYPE_COLUMNS)
        rows = table.rows if table else []
        functions: list[Any] = [next(filter(callable, row), None) for row in rows]
        if table and any(functions):
            table = _with_stand_in_formulas(table)
        types = trap_tables.trap_types_from(
            table,
            given.get("trap_preset", "household"),
            given.get("trap_strength"),
            given.get("trap_range"),
            self.progress,
        )
        return tuple(
            replace(trap, custom=function) if function else trap
            for trap, function in zip(types, functions or [None])
        )

    def layout(self, source: Layer, what: str, *, fixed: bool = False) -> Layout:
        if source is None and fixed:
            return Layout.empty(self.sites.points)
        places = self._reader.places(source, what)
        warn_if_far(self.sites.points, places.points, what, self.progress)
        return trap_tables.read_layout(
            places.points,
            _without_function_kernels(places.table, self.types),
            self.types,
            self.progress,
            types_given="trap_types" in self.given,
            fixed=fixed,
        )

    def fixed(self) -> Layout:
        return self.layout(self.given.get("fixed_traps"), "FIXED_TRAPS", fixed=True)

    def movement_model(self) -> MovementModel:
        given, movement = self.given, self.given.get("movement")
        types = self._factors("type_table")
        return MovementModel(
            species_named(str(given.get("species", "aedes"))),
            self._kernel(),
            type_table=None if types is None else Factors.from_table(types),
            given=plain_movement(movement),
            terrain=self._terrain(),
            **given.picked(
                "stay", "use_stay", "survival", scale="move_scale", tail_scale="move_tail_scale"
            ),
        )

    def study(self, layout: Layout) -> Study:
        given, types = self.given, (*self.types, *layout.types)
        aim, details = given.get("objective", "mean"), given.picked("quantile", days="within_days")
        source = given.get("populations")
        plans = populations.plan_populations(
            self._table("populations", populations.POPULATION_COLUMNS),
            self.movement_model(),
            types,
            Path(source).parent if isinstance(source, (str, Path)) else Path(),
        )
        return populations.build_study(
            self.sites,
            plans,
            Objective("custom", custom=aim, **details)
            if callable(aim)
            else Objective(aim, **details),
            populations.read_site_factors(self._factors("trap_factors"), types),
            given.choice("combine", {"mean": False, "worst": True}),
            self.progress,
        )

    def placement(self) -> Placement:
        given, candidates = self.given, None
        if "candidates" in given:
            candidates = self._reader.places(given["candidates"], "CANDIDATES").points
            warn_if_far(self.sites.points, candidates, "CANDIDATES", self.progress)
        return Placement(
            candidates,
            self._shapes("allowed_area"),
            self._shapes("excluded_area"),
            given.choice("placement", {"candidates": False, "anywhere": True}),
            **given.picked(share="share_candidates", spacing="min_spacing"),
        )

    def search_settings(self) -> SearchSettings:
        given = self.given
        operators = given.picked(*(each.name for each in fields(Operators)))
        if not callable(operators.get("crossover")):
            operators["crossover"] = None
            operators["blend"] = given.choice("crossover", {"blend": True, "uniform": False})
        return SearchSettings(
            operators=Operators(**operators),
            swarm=Swarm(**given.picked(*(each.name for each in fields(Swarm)))),
            workers=Workers(given.get("scheduler")),
            **given.picked("method", "seed", "time_limit", "islands"),
            **given.picked("generations", "patience", population="population_size"),
        )

    def _kernel(self) -> MoveKernel:
        given = self.given
        kernel, formula = given.get("move_kernel"), given.get("move_expression")
        if formula and kernel not in (None, "custom"):
            raise InputError("Give either MOVE_KERNEL or MOVE_EXPRESSION, not both.")
        if formula or callable(kernel):
            return MoveKernel("custom", custom=move_expression(formula) if formula else kernel)
        return MoveKernel(
            **given.picked(name="move_kernel", tail_share="move_tail_share"),
            **given.picked(shape="move_shape", floor="move_floor"),
        )

    def _terrain(self) -> MovementMaker | None:
        given = self.given
        paths = given.picked("land_use", "elevation")
        if "class_table" in given and "land_use" not in paths:
            raise InputError("CLASS_TABLE describes the classes of LAND_USE. Give that raster too.")
        if not paths:
            for name in given.picked(*NEED_A_RASTER):
                raise InputError(f"{name.upper()} needs a raster in LAND_USE or ELEVATION.")
            return None
        # rasterio is optional, so these wait until there is a raster.
        from ..engine.landscape.terrain import classes
        from ..engine.landscape.terrain.model import ThroughTerrain
        from ..engine.landscape.terrain.rasters import Raster
        from ..engine.landscape.terrain.surface import Terrain

        table = self._table("class_table", (*classes.CLASS_COLUMNS, *classes.RESISTANCE_COLUMNS))
        rasters: dict[str, Any] = {
            key: Raster(str(path), key.upper()) for key, path in paths.items()
        }
        terrain = Terrain(
            classes=classes.WORLDCOVER if table is None else classes.ClassTable.from_table(table),
            barriers=self._shapes("barriers", lines_too=True) or (),
            land=self._shapes("land"),
            **rasters,
        )
        return ThroughTerrain(
            terrain, **given.picked("keep_stranded", cell_m="cell_size", snap_m="snap_distance")
        )

    def _table(self, name: str, expected: Sequence[str]) -> Table | None:
        return table_of(self.given[name], name.upper(), expected) if name in self.given else None

    def _factors(self, name: str) -> Table | None:
        """The rows' names may also be a dict's keys, or a data frame's index."""
        source = self.given.get(name)
        if isinstance(source, Mapping):
            source = pd.DataFrame.from_dict(source, orient="index")
        if isinstance(source, pd.DataFrame) and source.index.inferred_type == "string":
            source = source.reset_index().set_axis(source.index)
        return None if source is None else table_of(source, name.upper())

    def _shapes(self, name: str, *, lines_too: bool = False) -> list[Any] | None:
        if name not in self.given:
            return None
        return self._reader.shapes(self.given[name], name.upper(), lines_too=lines_too)


def _with_stand_in_formulas(table: Table) -> Table:
    """The engine's reader takes text, so a function passes through it as a formula."""
    if not table.find("formula"):
        table = replace(
            table, columns=[*table.columns, "formula"], rows=[[*r, None] for r in table.rows]
        )
    formula = table.columns.index(table.require("formula"))
    rows = [[None if callable(cell) else cell for cell in row] for row in table.rows]
    for old, new in zip(table.rows, rows):
        if any(map(callable, old)):
            new[formula] = "d"
    return replace(table, rows=rows)


def _without_function_kernels(table: Table, types: Sequence[TrapType]) -> Table:
    """Columns cannot hold a function, so traps of such a type go by their type's name alone."""
    names = {type_key(trap.name) for trap in types if trap.custom and not trap.formula}
    if not names or not table.find("trap_type"):
        return table
    kept = [column in (table.find("trap_type"), table.find("fixed")) for column in table.columns]
    rows = [
        [cell if keep or type_key(name) not in names else None for cell, keep in zip(row, kept)]
        for name, row in zip(table.texts("trap_type"), table.rows)
    ]
    return replace(table, rows=rows)
