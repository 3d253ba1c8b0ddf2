from __future__ import annotations

from typing import TYPE_CHECKING

from .common import (
    evaluation,
    movement,
    placement,
    presentation,
    search,
    sites,
    study,
    styles,
    traps,
)
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from ..engine.progress import Progress
    from ..engine.search.backups import Backup
    from ..engine.search.solve import Optimum
    from .common.form import Form
    from .common.run import Run


class OptimizeTraps(TraplineAlgorithm):
    """Finds where traps catch insects soonest.

    Give the households or villages and a number of traps; all else has a sound default. Insects
    move between the sites each day, and a genetic algorithm seeks the layout that traps them in
    the fewest days. The log compares it with random and evenly spread layouts.

    Expected days ignore death, so they run far past a mosquito's life. They rank layouts well,
    but they are no forecast: read p_caught, the chance of capture within a lifetime, for that.

    Under Advanced are candidates and areas, land use and elevation, site types, several
    populations, and budgets. A search that reaches its time limit keeps its best layout. So does a
    cancelled one, in the outputs that go to files; past 2,500 sites, it writes only the traps.
    """

    algorithm_id = "optimizetraps"
    title = "Optimize traps"
    group_name = "Traps"
    keywords = "place surveillance layout genetic algorithm detection location MGSurvE"
    packages = ("deap",)

    def declare(self, form: Form) -> None:
        rare = form.advanced
        sites.declare(form)
        form.number(
            "TRAP_COUNT",
            "New traps to place",
            "On top of any existing traps. Not needed if the table of types gives counts.",
            minimum=1,
            whole=True,
        )
        movement.declare_species(form)
        sites.declare_weights(rare)
        traps.declare_types(form)
        placement.declare_fixed(form)
        study.declare_objective(form)
        placement.declare(rare)
        rare.flag(
            "CHOOSE_TYPES",
            "Let the search choose the types",
            "It picks the new traps from the table of types, whose counts are then the most that "
            "there are of each.",
        )
        rare.number(
            "BUDGET",
            "Budget",
            "The search chooses the types and the number of new traps, within this total cost.",
        )
        hint = "How many next best places to list for each new trap."
        rare.number("BACKUP_COUNT", "Backup places for each trap", hint, 3, 1, 100, whole=True)
        study.declare_details(rare)
        form.tuck_away("LAND_USE", "ELEVATION")
        sites.declare_coordinates(form)
        search.declare_methods(rare)
        evaluation.declare(form)
        presentation.declare(form)
        rare.sink(
            "OUTPUT_BACKUPS",
            "Backup places",
            "For each new trap, the next best candidates and how much the objective would worsen.",
            created=False,
        )
        rare.sink("OUTPUT_LOG", "Search log", "The search by generation.", "any", created=False)
        presentation.declare_search(form)

    def execute(self, run: Run) -> None:
        from ..engine.progress import Stage
        from ..engine.reports.findings import Findings
        from ..engine.search.backups import backup_table, find_backups
        from ..engine.search.history import log_columns
        from ..engine.search.problem import Problem
        from ..engine.search.solve import UnevaluatedError, optimize
        from ..engine.search.stock import Stock

        presentation.check(run)
        (given, places), types = sites.read(run), traps.read_types(run)
        stock = Stock.of(
            types,
            run.optional_integer("TRAP_COUNT"),
            run.progress,
            choose_types=run.flag("CHOOSE_TYPES"),
            budget=run.optional_number("BUDGET"),
        )
        fixed = traps.read_layout(run, "FIXED_TRAPS", types, given, fixed=True)
        build_study = study.read(run, given, (*types, *fixed.types))
        rules, settings = placement.read(run, given), search.read(run)
        backup_count = run.integer("BACKUP_COUNT") if run.outputs.wanted("OUTPUT_BACKUPS") else 0

        def work(progress: Progress) -> tuple[Optimum, list[Backup]]:
            built = build_study(Stage(progress, 0, 0.05))
            problem = Problem.of(built, stock, fixed, rules(), progress)
            best = optimize(problem, settings, Stage(progress, 0.05, 0.95))
            if not backup_count or progress.cancelled():
                return best, []
            last = Stage(progress, 0.95, 1)
            return best, find_backups(problem, best.evaluation, backup_count, last)

        try:
            best, backups = run.compute(work)
        except UnevaluatedError as cut:
            run.progress.warn(str(cut))
            evaluation.write_unevaluated(run, cut.layout, places)
            return
        small = best.problem.study.dense
        if small:
            run.outputs.keep_despite_cancel()
        presentation.write(run, Findings.of(best), places, despite_cancel=small)
        evaluation.write(run, best.evaluation, places)
        run.outputs.table("OUTPUT_LOG", log_columns(best.record))
        if backups or (backup_count and not run.progress.cancelled()):
            points, columns = backup_table(backups, best.evaluation)
            run.outputs.points("OUTPUT_BACKUPS", columns, points, places, styles.backups_by_rank)
