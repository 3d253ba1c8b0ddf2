from __future__ import annotations

from typing import TYPE_CHECKING

from .common import evaluation, movement, presentation, sites, study, traps
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from ..engine.progress import Progress
    from ..engine.reports.findings import Findings
    from .common.form import Form
    from .common.run import Run


class EvaluateTraps(TraplineAlgorithm):
    """Scores a layout of traps: how long until an insect from each site is caught.

    Insects move between the sites each day, and a trap draws them from the sites around it. Each
    site gets its expected days until capture, its chance of capture within an insect's lifetime,
    and its likeliest trap. Each trap gets its share of the catches and what its loss would cost.
    The log and the report compare the layout with the same traps spread evenly and at random.

    Expected days ignore death, so they run far past a mosquito's life. They rank layouts well,
    but they are no forecast: read p_caught for that.
    """

    algorithm_id = "evaluatetraps"
    title = "Evaluate traps"
    group_name = "Traps"
    keywords = "score layout surveillance detection existing"

    def declare(self, form: Form) -> None:
        sites.declare(form)
        traps.declare_layout(form, "TRAPS", "Traps", "The layout to score.")
        sites.declare_weights(form)
        movement.declare_species(form)
        traps.declare_types(form)
        study.declare_objective(form)
        traps.declare_layout(
            form.advanced, "FIXED_TRAPS", "Further traps", "Scored with the others.", optional=True
        )
        study.declare_details(form.advanced)
        form.tuck_away("LAND_USE", "ELEVATION")
        sites.declare_coordinates(form)
        form.advanced.flag(
            "COMPARE",
            "Compare with other layouts in the log",
            "Scores evenly spread and random layouts too, which takes a few times as long.",
            default=True,
        )
        form.advanced.number(
            "SEED", "Random seed", "For the layouts to compare with.", 1, whole=True
        )
        evaluation.declare(form)
        presentation.declare(form)

    def execute(self, run: Run) -> None:
        from ..engine.progress import Stage
        from ..engine.reports.findings import assess
        from ..engine.search.baselines import report_baselines

        presentation.check(run)
        (given, places), types = sites.read(run), traps.read_types(run)
        fixed = traps.read_layout(run, "FIXED_TRAPS", types, given, fixed=True)
        layout = fixed.joined(traps.read_layout(run, "TRAPS", types, given))
        build_study = study.read(run, given, (*types, *layout.types))
        seed, compared = run.integer("SEED"), run.flag("COMPARE")

        def work(progress: Progress) -> Findings:
            built = build_study(Stage(progress, 0, 0.2))
            findings = assess(built, layout, seed, Stage(progress, 0.2, 0.7))
            if compared:
                score = findings.evaluation.score
                report_baselines(findings.problem, score, seed, Stage(progress, 0.7, 1))
            return findings

        findings = run.compute(work)
        presentation.write(run, findings, places)
        evaluation.write(run, findings.evaluation, places)
