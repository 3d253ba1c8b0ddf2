"""The parameters that say how insects move."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.errors import InputError
from . import terrain

if TYPE_CHECKING:
    from ...engine.landscape.kernels import MoveKernel
    from ...engine.landscape.movement_model import MovementModel
    from .form import Form
    from .run import Run

SPECIES = {"aedes": "Aedes aegypti", "anopheles": "Anopheles gambiae"}
KERNELS = {
    "exponential": "Exponential",
    "mixture": "Long-tailed: two exponentials",
    "2dt": "Long-tailed: 2Dt",
    "inverse": "Inverse distance",
    "custom": "Custom formula",
}
FILE_FILTER = "Trapline movement (*.npz)"


def declare_species(form: Form) -> None:
    form.choice(
        "SPECIES",
        "Species",
        "Aedes aegypti, for households: 72% stay each day, the scale is 54.09 m (MGSurvE, Yorkeys "
        "Knob) and 91% survive a day (MGDrivE). Anopheles gambiae, for villages: 5% stay, the "
        "scale is fitted to a lifetime dispersal of 7 km (MGSurvE, São Tomé) and 85% survive.",
        SPECIES.values(),
    )


def declare_overrides(form: Form) -> None:
    form.number(
        "STAY",
        "Daily chance of staying",
        "The chance that an insect is at the same site tomorrow. Overrides the species.",
        maximum=1,
    )
    form.number(
        "MOVE_SCALE",
        "Movement scale (m)",
        "The kernel's decay length, not the mean move, which the log gives. Overrides the species.",
    )


def declare_survival(form: Form) -> None:
    form.number(
        "SURVIVAL",
        "Daily survival",
        "For the chances of capture and for lifetime dispersal. Overrides the species.",
        maximum=1,
    )


def declare_kernel(form: Form) -> None:
    form.choice(
        "MOVE_KERNEL",
        "Movement kernel",
        "The weight of a move of d metres: exp(-d / scale); a mixture of two such; "
        "(1 + (d / scale)^2)^-(shape + 1); 1 / d; or your own formula.",
        KERNELS.values(),
    )
    rare = form.advanced
    rare.flag(
        "USE_STAY",
        "Use a chance of staying",
        "Without one, staying is a move of length 0, weighted by the kernel like any other.",
        default=True,
    )
    rare.number(
        "MOVE_TAIL_SCALE",
        "Two exponentials: second scale (m)",
        "The decay length of the rare long moves. Unless given, five times the scale is assumed.",
    )
    rare.number(
        "MOVE_TAIL_SHARE",
        "Two exponentials: share of the second",
        "The second exponential's share of the weight at distance 0.",
        0.05,
        maximum=1,
    )
    rare.number("MOVE_SHAPE", "2Dt: shape", "The smaller it is, the longer the tail.", 1.0)
    rare.number(
        "MOVE_FLOOR",
        "Inverse distance: shortest distance (m)",
        "Closer sites count as this far apart, so that coincident ones work.",
        1.0,
    )
    rare.text(
        "MOVE_EXPRESSION",
        "Custom kernel: formula",
        "The weight of a move from its length d and its offsets east and north, all in metres. "
        "For a west wind: exp(-d / 50 + east / 200).",
    )


def declare_site_types(form: Form) -> None:
    form.field(
        "ATTRACTION_FIELD",
        "Attractiveness of each site",
        "Multiplies the weight of every move to the site, staying included.",
    )
    form.field("SITE_TYPE_FIELD", "Type of each site", "Such as blood, sugar or water.")
    form.features(
        "TYPE_TABLE",
        "Moves between site types",
        "A table with a row for each type that insects leave, named in its first column, and a "
        "column for each type that they go to. Its values multiply the weights of moves.",
        optional=True,
    )


def declare_file(form: Form, *, optional: bool = True) -> None:
    form.file(
        "MOVEMENT",
        "Movement",
        "The output of a Movement algorithm, a square table in the order of the sites, or a table "
        "with columns from, to and probability.",
        "Movement (*.npz *.csv *.xlsx)",
        optional=optional,
    )


def declare_all(form: Form) -> None:
    """Everything but SPECIES, for an algorithm that makes its own movement or takes a file."""
    declare_file(form)
    declare_overrides(form)
    declare_survival(form)
    terrain.declare(form)
    declare_kernel(form)
    declare_site_types(form)


def read(run: Run) -> MovementModel:
    """From whichever of these parameters the algorithm declares."""
    from ...engine.landscape import species
    from ...engine.landscape.movement_model import MovementModel
    from ...engine.landscape.site_types import Factors

    types = run.table("TYPE_TABLE")
    return MovementModel(
        species.SPECIES[run.choice("SPECIES", SPECIES) if run.given("SPECIES") else "aedes"],
        _kernel(run),
        scale=run.optional_number("MOVE_SCALE"),
        tail_scale=run.optional_number("MOVE_TAIL_SCALE"),
        stay=run.optional_number("STAY"),
        use_stay=not run.given("USE_STAY") or run.flag("USE_STAY"),
        survival=run.optional_number("SURVIVAL"),
        type_table=None if types is None else Factors.from_table(types),
        given=run.file("MOVEMENT"),
        terrain=terrain.read(run),
    )


def _kernel(run: Run) -> MoveKernel:
    from ...engine.landscape.kernels import MoveKernel, move_expression

    if not run.given("MOVE_KERNEL"):
        return MoveKernel()
    name, formula = run.choice("MOVE_KERNEL", KERNELS), run.text("MOVE_EXPRESSION")
    if (name == "custom") != bool(formula):
        raise InputError(
            "A formula in MOVE_EXPRESSION and 'Custom formula' in MOVE_KERNEL go together. Give "
            "both or neither."
        )
    return MoveKernel(
        name,
        tail_share=run.number("MOVE_TAIL_SHARE"),
        shape=run.number("MOVE_SHAPE"),
        floor=run.number("MOVE_FLOOR"),
        custom=move_expression(formula) if formula else None,
    )
