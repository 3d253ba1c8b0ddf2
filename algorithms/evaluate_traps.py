from __future__ import annotations

from typing import TYPE_CHECKING

from .common import evaluation, movement, sites, study, traps
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from ..engine.detection.evaluation import Evaluation
    from ..engine.progress import Progress
    from .common.form import Form
    from .common.run import Run


class EvaluateTraps(TraplineAlgorithm):
    """Scores a layout of traps: how long until an insect from each site is caught.

    Insects move between the sites each day, and a trap draws them from the sites around it. Each
    site gets its expected days until capture, its chance of capture within an insect's lifetime,
    and its likeliest trap. Each trap gets its share of the catches and what its loss would cost.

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
        sites.declare_coordinates(form)
        evaluation.declare(form)

    def execute(self, run: Run) -> None:
        from ..engine.detection.evaluation import evaluate, report_findings
        from ..engine.progress import Stage

        (given, places), types = sites.read(run), traps.read_types(run)
        fixed = traps.read_layout(run, "FIXED_TRAPS", types, given, fixed=True)
        layout = fixed.joined(traps.read_layout(run, "TRAPS", types, given))
        build_study = study.read(run, given, (*types, *layout.types))

        def work(progress: Progress) -> Evaluation:
            result = evaluate(build_study(Stage(progress, 0, 0.3)), layout, Stage(progress, 0.3, 1))
            report_findings(result, progress)
            return result

        evaluation.write(run, run.compute(work), places)
