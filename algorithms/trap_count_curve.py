from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .common import movement, placement, plots, search, sites, study, styles, traps
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from ..engine.detection.trap_types import TrapType
    from ..engine.progress import Progress
    from ..engine.search.count_curve import CountCurve
    from ..engine.search.stock import Stock
    from .common.form import Form
    from .common.layers import Places
    from .common.run import Run


class TrapCountCurve(TraplineAlgorithm):
    """Shows how detection improves with the number or the cost of traps.

    It finds the best layout for each number of new traps or, if a largest budget is given, for
    each budget. With a target it also names the fewest traps that meet it, and writes that layout.

    Counts in the table of types give the mix: 8 and 8 mean half of each at every step.

    Expected days ignore death, so they rank layouts but are no forecast: read p_caught for that.
    """

    algorithm_id = "trapcountcurve"
    title = "How many traps?"
    group_name = "Traps"
    keywords = "count curve number cost budget target"
    packages = ("deap",)

    def declare(self, form: Form) -> None:
        rare = form.advanced
        sites.declare(form)
        hint = "The curve runs up to this many, on top of any existing traps."
        form.number("MAX_COUNT", "Most new traps", hint, 20, 1, whole=True)
        hint = "In the objective's own unit: days, or a chance from 0 to 1."
        form.number("TARGET", "Target to meet", hint)
        movement.declare_species(form)
        traps.declare_types(form)
        study.declare_objective(form)
        rare.number(
            "MAX_BUDGET",
            "Largest budget",
            "Gives a curve by budget, for types that have costs. The search then chooses the types "
            "and the number of traps.",
        )
        hint = "Unless given, about 30 steps."
        rare.number("BUDGET_STEP", "Step between budgets", hint)
        rare.number("COUNT_STEP", "Step between numbers of traps", hint, minimum=1, whole=True)
        rare.number("MIN_COUNT", "Fewest new traps", "The curve starts here.", 1, 1, whole=True)
        rare.flag(
            "CHOOSE_TYPES",
            "Let the search choose the types",
            "The counts in the table of types are then the most that there are of each.",
        )
        sites.declare_weights(rare)
        placement.declare_fixed(rare)
        placement.declare(rare)
        study.declare_details(rare)
        form.tuck_away("LAND_USE", "ELEVATION")
        sites.declare_coordinates(form)
        search.declare_basics(rare)
        form.sink("OUTPUT", "Curve", "A row for each number of traps or budget.", "any")
        plots.declare(form, "The objective and the chance of capture along the curve.")
        hint = "The first layout that meets the target; without one that does, the last."
        form.sink("OUTPUT_TRAPS", "Traps that meet the target", hint)
        hint = "The traps of every layout. Filter them by n_traps or budget."
        rare.sink("OUTPUT_LAYOUTS", "All layouts", hint, created=False)
        form.number_output("FEWEST_TRAPS", "Fewest new traps that meet the target")
        form.number_output("LEAST_COST", "Their cost")

    def execute(self, run: Run) -> None:
        from ..engine.progress import Stage
        from ..engine.search.count_curve import count_curve, report_target
        from ..engine.search.problem import Problem

        plots.check(run)
        (given, places), types = sites.read(run), traps.read_types(run)
        stocks, target = _stocks(run, types), run.optional_number("TARGET")
        fixed = traps.read_layout(run, "FIXED_TRAPS", types, given, fixed=True)
        build_study = study.read(run, given, (*types, *fixed.types))
        rules, settings = placement.read(run, given), search.read(run)

        def work(progress: Progress) -> CountCurve:
            built = build_study(Stage(progress, 0, 0.05))
            problem = Problem.of(built, stocks[-1], fixed, rules(), progress)
            curve = count_curve(problem, stocks, settings, Stage(progress, 0.05, 1))
            report_target(curve, target, progress)
            return curve

        _write(run, run.compute(work), target, places)


def _stocks(run: Run, types: tuple[TrapType, ...]) -> list[Stock]:
    from ..engine.search.count_curve import stocks_by_budget, stocks_by_count

    if run.given("MAX_BUDGET"):
        return stocks_by_budget(types, run.number("MAX_BUDGET"), run.optional_number("BUDGET_STEP"))
    counts = run.integer("MIN_COUNT"), run.integer("MAX_COUNT"), run.optional_integer("COUNT_STEP")
    return stocks_by_count(types, *counts, choose_types=run.flag("CHOOSE_TYPES"))


def _write(run: Run, curve: CountCurve, target: float | None, places: Places) -> None:
    from ..engine.search.count_curve import layouts_table

    def draw() -> Any:
        from ..engine.reports.count_curve import curve_figure

        return curve_figure(curve, target)

    met = curve.first_meeting(target)
    run.outputs.table("OUTPUT", curve.columns())
    for name, steps in (
        ("OUTPUT_TRAPS", [met or curve.points[-1]]),
        ("OUTPUT_LAYOUTS", curve.points),
    ):
        points, columns = layouts_table(steps, places.points)
        run.outputs.points(name, columns, points, places, styles.traps_by_type)
    plots.write(run, draw)
    run.outputs.numbers(
        FEWEST_TRAPS=met.count if met else None, LEAST_COST=met.layout.cost if met else None
    )
