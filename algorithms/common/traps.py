"""The parameters that describe traps."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...engine.detection.layout import Layout
    from ...engine.detection.trap_types import TrapType
    from ...engine.landscape.sites import Sites
    from .form import Form
    from .run import Run

PRESETS = {
    "household": "Household trap (MGSurvE)",
    "household-sharp": "Household trap with a sharp edge (MGSurvE)",
    "village": "Village trap (MGSurvE)",
    "bg-sentinel": "BG-Sentinel (range assumed)",
    "dorsalis-lure": "Bactrocera dorsalis lure (strength assumed)",
    "medfly-lure": "Medfly lure (strength assumed)",
}


def declare_types(form: Form) -> None:
    form.features(
        "TRAP_TYPES",
        "Trap types",
        "A table with a row for each type: name, count, kernel (exponential, sigmoid, stretched, "
        "sech or custom), strength, range_m and, where needed, steepness, shape, floor, formula, "
        "cost or preset. Without it, all traps are of the preset under Advanced.",
        optional=True,
    )
    form.advanced.choice(
        "TRAP_PRESET",
        "Trap, if there is no table of types",
        "Household: strength 0.5, range 15.88 m; village: 0.5 and 24 m. These are MGSurvE's model "
        "values, not measurements. BG-Sentinel: strength 0.33 (Johnson et al. 2012); its range of "
        "16 m is an assumption. Lures: ranges of 36 m and, from 7 to 14 m, 10 m (Manoukis et al. "
        "2015); their strength of 0.5 is an assumption.",
        PRESETS.values(),
    )
    form.advanced.number(
        "TRAP_STRENGTH",
        "Trap strength",
        "The attraction at the trap: 0.5, unless the preset has another. An insect there is "
        "caught that day with chance strength / (1 + strength).",
    )
    form.advanced.number(
        "TRAP_RANGE",
        "Trap range (m)",
        "The distance over which attraction falls: 15.88 m, unless the preset has another.",
    )


def declare_layout(form: Form, name: str, label: str, hint: str, *, optional: bool = False) -> None:
    form.features(
        name,
        label,
        f"{hint} Each trap names its type in trap_type, or has the kernel columns itself, as "
        "Trapline's own trap layers do.",
        optional=optional,
    )


def read_types(run: Run) -> tuple[TrapType, ...]:
    from ...engine.detection import trap_tables

    table = run.table("TRAP_TYPES", trap_tables.TYPE_COLUMNS)
    return trap_tables.trap_types_from(
        table,
        run.choice("TRAP_PRESET", PRESETS),
        run.optional_number("TRAP_STRENGTH"),
        run.optional_number("TRAP_RANGE"),
        run.progress,
    )


def read_layout(
    run: Run, name: str, types: tuple[TrapType, ...], sites: Sites, *, fixed: bool = False
) -> Layout:
    """Empty where an optional layer is not given."""
    from ...engine.detection import trap_tables
    from ...engine.detection.layout import Layout
    from ...engine.landscape.coordinates import warn_if_far

    if not run.given(name):
        return Layout.empty(sites.points)
    places = run.places(name)
    warn_if_far(sites.points, places.points, name, run.progress)
    return trap_tables.read_layout(
        places.points,
        places.table,
        types,
        run.progress,
        types_given=run.given("TRAP_TYPES"),
        fixed=fixed,
    )
