"""The toolbox's algorithms for traps, as functions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.reports.findings import Findings, assess
from ..engine.search import count_curve
from ..engine.search.problem import Problem
from ..engine.search.settings import SearchSettings
from ..engine.search.solve import optimize
from ..engine.search.stock import Stock
from .inputs import Inputs
from .options import (
    CurveOptions,
    EvaluationOptions,
    Given,
    Layer,
    MovementOptions,
    SearchOptions,
    check_number,
)
from .results import Curve, DailyMovement, Result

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


def trap_count_curve(sites: Layer, max_count: int = 20, **options: Unpack[CurveOptions]) -> Curve:
    """Find the best layout for each number of new traps or, with `max_budget`, for each budget."""
    given = Given.checked(options, CurveOptions)
    check_number("max_count", max_count, whole=True)
    inputs = Inputs(sites, given)
    progress, types, settings = inputs.progress, inputs.types, inputs.search_settings()
    if "max_budget" in given:
        stocks = count_curve.stocks_by_budget(types, given["max_budget"], given.get("budget_step"))
    else:
        counts = given.get("min_count", 1), max_count, given.get("count_step")
        stocks = count_curve.stocks_by_count(
            types, *counts, choose_types=bool(given.get("choose_types"))
        )
    fixed, placement = inputs.fixed(), inputs.placement()
    problem = Problem.of(inputs.study(fixed), stocks[-1], fixed, placement, progress)
    curve = count_curve.count_curve(problem, stocks, settings, progress)
    count_curve.report_target(curve, given.get("target"), progress)
    return Curve(curve, given.get("target"), inputs.places)


def kernel_movement(sites: Layer, **options: Unpack[MovementOptions]) -> DailyMovement:
    """Compute the daily chance that an insect moves from each of the `sites` to each other."""
    inputs = Inputs(sites, Given.checked(options, MovementOptions))
    return DailyMovement(inputs.movement_model().build(inputs.sites, inputs.progress))
