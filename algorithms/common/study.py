"""The parameters that say what a layout is judged by: the objective and the populations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from . import movement

if TYPE_CHECKING:
    from ...engine.detection.study import Study
    from ...engine.detection.trap_types import TrapType
    from ...engine.landscape.sites import Sites
    from ...engine.progress import Progress
    from .form import Form
    from .run import Run

OBJECTIVES = {
    "mean": "Mean days",
    "max": "Maximum days",
    "escape": "Mean chance of escaping capture",
    "median": "Median days",
    "quantile": "A quantile of days",
    "row_max": "Mean of row maxima (MGSurvE's default)",
    "within": "Chance of no capture within N days",
}


def declare_objective(form: Form) -> None:
    form.choice(
        "OBJECTIVE",
        "What to make small",
        "Days are the expected time until an insect from a site is trapped. They ignore death, so "
        "they rank layouts but are no forecast. The two chances allow for death, and suit "
        "landscapes with remote huts. The last makes capture within N days most likely.",
        OBJECTIVES.values(),
    )


def declare_details(form: Form) -> None:
    form.number(
        "QUANTILE",
        "Quantile",
        "For the quantile objective: 0.9 is the days within which 90% of the sites lie.",
        0.9,
        maximum=1,
    )
    form.number(
        "WITHIN_DAYS",
        "N, for capture within N days",
        "For that objective, and for the field p_within.",
        14,
        1,
        whole=True,
    )
    movement.declare_all(form)
    form.features(
        "TRAP_FACTORS",
        "Trap factors by site type",
        "A table with a row for each trap type, named in its first column, and a column for each "
        "site type. Its values multiply the trap's attraction at sites of that type. An optional "
        "column population limits a row to one of the populations.",
        optional=True,
    )
    form.features(
        "POPULATIONS",
        "Several populations",
        "A table with a row for each sex, species or scenario: name and, as needed, weight, "
        "species, stay, move_scale, survival, movement (a file), trap_factor, and factor_NAME for "
        "the trap type NAME. An empty cell takes the value from this dialog.",
        optional=True,
    )
    form.choice(
        "COMBINE",
        "Combine populations by",
        "How the populations' objectives become one.",
        ["Weighted mean", "Worst case"],
    )


def read(run: Run, sites: Sites, types: Sequence[TrapType]) -> Callable[[Progress], Study]:
    """The study, still to be built: that is work for the engine's thread."""
    from ...engine.detection import populations
    from ...engine.detection.objectives import Objective
    from .layers import table_file

    objective = Objective(
        run.choice("OBJECTIVE", OBJECTIVES), run.number("QUANTILE"), run.integer("WITHIN_DAYS")
    )
    table = run.table("POPULATIONS", populations.POPULATION_COLUMNS)
    file = None if table is None else table_file(run, "POPULATIONS")
    folder = file.parent if file else Path()
    return partial(
        populations.build_study,
        sites,
        populations.plan_populations(table, movement.read(run), types, folder),
        objective,
        populations.read_site_factors(run.table("TRAP_FACTORS"), types),
        run.choice("COMBINE", (False, True)),
    )
