"""The columns of the result tables, the same in QGIS and in the Python API."""

from __future__ import annotations

import numpy as np

from ..columns import Column
from ..landscape.points import Points, Surface
from .evaluation import Evaluation
from .layout import Layout


def position_columns(points: Points) -> list[Column]:
    if points.surface is Surface.PLANE:
        names = [("x", "x (m)"), ("y", "y (m)")]
    else:
        names = [("lon", "Longitude (WGS 84)"), ("lat", "Latitude (WGS 84)")]
    return [Column(name, alias, float, axis) for (name, alias), axis in zip(names, points.xy.T)]


def layout_columns(layout: Layout) -> list[Column]:
    """Enough to read the layout back in."""

    def of_type(name: str, alias: str, kind: type = float) -> Column:
        return Column(name, alias, kind, [getattr(trap, name) for trap in layout.types])

    return [
        Column("trap_id", "Trap", int, range(1, len(layout) + 1)),
        Column("trap_type", "Trap type", str, [trap.name for trap in layout.types]),
        of_type("kernel", "Kernel", str),
        of_type("strength", "Strength"),
        of_type("range_m", "Range (m)"),
        of_type("steepness", "Steepness (per m)"),
        of_type("shape", "Shape"),
        of_type("floor", "Floor"),
        of_type("formula", "Formula of d (m)", str),
        of_type("cost", "Cost"),
        Column("fixed", "Fixed (1) or new (0)", int, layout.fixed),
    ]


def trap_columns(evaluation: Evaluation) -> list[Column]:
    study, layout = evaluation.study, evaluation.layout
    unit, distance = study.objective.unit, study.sites.points.nearest(layout.points)[0]
    return [
        *layout_columns(layout),
        Column("share", "Share of all catches (0 to 1)", float, evaluation.shares),
        Column("loss_days", f"Loss without this trap ({unit})", float, evaluation.losses),
        Column("near_site", "Nearest site", str, study.sites.names_near(layout.points)),
        Column("near_m", "Distance to nearest site (m)", float, np.round(distance, 2)),
        *position_columns(layout.points),
    ]


def site_columns(evaluation: Evaluation) -> list[Column]:
    study = evaluation.study
    within = f"Chance of capture within {study.objective.days} days (0 to 1)"
    main = [int(trap) + 1 if trap >= 0 else None for trap in evaluation.main_trap]
    columns = [
        Column("days", "Expected time to capture (days)", float, evaluation.days),
        Column("days_sd", "Standard deviation (days)", float, evaluation.days_sd),
        Column("p_caught", "Chance of capture in a lifetime (0 to 1)", float, evaluation.caught),
        Column("main_trap", "Likeliest trap", int, main),
        Column("p_within", within, float, evaluation.caught_within),
    ]
    for number, (population, outcome) in enumerate(zip(study.populations, evaluation.outcomes), 1):
        if population.name:
            alias = f"Time to capture, {population.name} (days)"
            columns.append(Column(f"days_p{number}", alias, float, outcome.days))
    return columns


def headline(evaluation: Evaluation) -> dict[str, float | None]:
    return {
        "MEAN_DAYS": evaluation.days_figure("mean"),
        "MEDIAN_DAYS": evaluation.days_figure("median"),
        "MAX_DAYS": evaluation.days_figure("max"),
        "MEAN_CAUGHT": evaluation.mean_caught,
        "OBJECTIVE_VALUE": evaluation.objective_value,
    }
