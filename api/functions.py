"""The toolbox's algorithms for traps, as functions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.reports.findings import Findings, assess
from ..engine.search.problem import Problem
from ..engine.search.settings import SearchSettings
from ..engine.search.solve import optimize
from ..engine.search.stock import Stock
from .inputs import Inputs
from .options import EvaluationOptions, Given, Layer, MovementOptions, SearchOptions, check_number
from .results import DailyMovement, Result

if TYPE_CHECKING:
    from typing_extensions import Unpack


def optimize_traps(
    sites: Layer, trap_count: int | None = None, **options: Unpack[SearchOptions]
) -> Result:
    """Find where `trap_count` new traps catch insects from the `sites` soonest.

    The count may be left out if `trap_types` gives one for each type, or there is a `budget`.
    """
    given = Given.checked(options, SearchOptions)
    if trap_count is not None:
        check_number("trap_count", trap_count, whole=True)
    inputs = Inputs(sites, given)
    progress, settings = inputs.progress, inputs.search_settings()
    stock = Stock.of(inputs.types, trap_count, progress, **given.picked("choose_types", "budget"))
    fixed, placement = inputs.fixed(), inputs.placement()
    problem = Problem.of(inputs.study(fixed), stock, fixed, placement, progress)
    findings = Findings.of(optimize(problem, settings, progress))
    arguments = {"sites": sites, "trap_count": trap_count, **given}
    return Result(findings, inputs.places, progress, arguments)


def evaluate_traps(sites: Layer, traps: Layer, **options: Unpack[EvaluationOptions]) -> Result:
    """Score a layout of `traps`: how long until an insect from each of the `sites` is caught."""
    given = Given.checked(options, EvaluationOptions)
    inputs = Inputs(sites, given)
    layout = inputs.fixed().joined(inputs.layout(traps, "TRAPS"))
    seed = given.get("seed", SearchSettings.seed)
    findings = assess(inputs.study(layout), layout, seed, inputs.progress)
    arguments = {"sites": sites, "traps": traps, **given}
    return Result(findings, inputs.places, inputs.progress, arguments)


def kernel_movement(sites: Layer, **options: Unpack[MovementOptions]) -> DailyMovement:
    """Compute the daily chance that an insect moves from each of the `sites` to each other."""
    inputs = Inputs(sites, Given.checked(options, MovementOptions))
    return DailyMovement(inputs.movement_model().build(inputs.sites, inputs.progress))
