"""The problems that the benchmarks solve."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..engine.detection.chain import Chain
from ..engine.detection.layout import Layout
from ..engine.detection.objectives import Objective
from ..engine.detection.populations import PopulationPlan, build_study
from ..engine.detection.study import Population, Study
from ..engine.detection.trap_tables import read_trap_types
from ..engine.detection.trap_types import TrapType
from ..engine.landscape.coordinates import COORDINATE_NAMES, table_coordinates
from ..engine.landscape.kernel_movement import kernel_movement
from ..engine.landscape.movement_model import MovementModel
from ..engine.landscape.points import Points
from ..engine.landscape.sites import Sites
from ..engine.limits import DENSE_SITES
from ..engine.progress import SILENT
from ..engine.search.problem import Placement, Problem
from ..engine.search.stock import Stock
from ..engine.tables import read_table
from .data import data_path

HILLSIDE = (9.56, 47.13)


def points_in(*parts: str) -> Points:
    return Points(table_coordinates(read_table(data_path(*parts), "SITES", COORDINATE_NAMES))[0])


def trap_types_of(place: str) -> tuple[TrapType, ...]:
    return read_trap_types(read_table(data_path(place, "trap-types.csv"), "TRAP_TYPES"))


def household_study(
    points: Points, objective: str = "mean", dense_sites: int = DENSE_SITES
) -> Study:
    """Aedes aegypti among these sites."""
    model = MovementModel()
    movement = kernel_movement(points, model.scaled_kernel(), model.daily_stay, SILENT, dense_sites)
    population = Population(Chain(movement, dense_sites), model.daily_survival)
    return Study(Sites.of(points), (population,), Objective(objective))


def problem_of(
    study: Study,
    count: int | None,
    types: Sequence[TrapType] = (TrapType(),),
    placement: Placement | None = None,
    fixed: Layout | None = None,
) -> Problem:
    stock, fixed = Stock.of(types, count, SILENT), fixed or Layout.empty(study.sites.points)
    return Problem.of(study, stock, fixed, placement or Placement(), SILENT)


def yorkeys_knob(objective: str = "mean", *, anywhere: bool = False) -> Problem:
    study = household_study(points_in("yorkeys-knob", "households.csv"), objective)
    return problem_of(study, None, trap_types_of("yorkeys-knob"), Placement(anywhere=anywhere))


def sao_tome(count: int) -> Problem:
    """`count` includes the two fixed traps."""
    sites, types = Sites.of(points_in("sao-tome", "villages.csv")), trap_types_of("sao-tome")
    plan = PopulationPlan(MovementModel(given=data_path("sao-tome", "movement.csv")))
    study = build_study(sites, [plan], Objective(), {}, False, SILENT)
    fixed = Layout.of(points_in("sao-tome", "traps-fixed.csv"), types * 2, fixed=True)
    return problem_of(study, count - 2, types, fixed=fixed)


def liechtenstein(count: int | None = None) -> Points:
    """All buildings, or so many of the nearest to a hillside that has remote huts."""
    points = points_in("towns", "liechtenstein.csv")
    return points[np.sort(np.argsort(Points(np.array(HILLSIDE)).distances(points)[0])[:count])]
