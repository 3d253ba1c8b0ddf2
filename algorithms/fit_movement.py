from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from qgis.core import (
    QgsGraduatedSymbolRenderer,
    QgsProcessingParameterEnum,
    QgsRendererRange,
    QgsVectorLayer,
)

from ..engine.palette import BLUE, VERMILLION
from .common import location, movement, sites, traps
from .common.base import TraplineAlgorithm
from .common.styles import symbol

if TYPE_CHECKING:
    from ..engine.detection.fitting import Fit
    from ..engine.progress import Progress
    from .common.form import Form
    from .common.run import Run

FITTABLE = {
    "STAY": "Daily chance of staying",
    "MOVE_SCALE": "Movement scale (m)",
    "SURVIVAL": "Daily survival",
    "STRENGTH_FACTOR": "Factor on every trap's strength",
    "MOVE_TAIL_SCALE": "Two exponentials: second scale (m)",
    "MOVE_TAIL_SHARE": "Two exponentials: share of the second",
    "MOVE_SHAPE": "2Dt: shape",
}


class FitMovement(TraplineAlgorithm):
    """Estimates how insects move from a release of marked insects and their recaptures.

    It finds the parameters under which the counts are likeliest, each with an interval. Give a
    row for each trap with its total, or better, a row for each trap and each day on which it was
    emptied. List the traps that caught nothing too: they say where insects did not go.

    Counts seldom determine everything at once. Fit few parameters, and take the others from the
    species or from your own values. A warning tells you when the counts cannot determine one.

    In a model, connect the outputs STAY and MOVE_SCALE to the same inputs of 'Movement by
    distance' or 'Optimize traps'.
    """

    algorithm_id = "fitmovement"
    title = "Fit movement to recaptures"
    group_name = "Movement"
    keywords = "mark release recapture mrr dispersal kernel likelihood calibrate estimate"

    def declare(self, form: Form) -> None:
        sites.declare(form)
        location.declare(form, "RELEASE", "Release point", "Insects start at the nearest site.")
        hint = "All marked insects of this release, caught or not."
        form.number("RELEASED", "Insects released", hint, None, 1, whole=True, required=True)
        hint = "A row for each trap, or for each trap and day."
        traps.declare_layout(form, "TRAPS", "Traps with their recaptures", hint)
        hint = "The marked insects found in the trap."
        form.field("COUNT_FIELD", "Number recaptured", hint, "TRAPS", optional=False)
        hint = "Days from the release until the trap was emptied: 1 for the day after."
        form.field("DAY_FIELD", "Day of collection", hint, "TRAPS")
        hint = "How long the traps ran after the release. Needed where there is no field of days."
        form.number("DAYS", "Days of trapping", hint, None, 1, 365, whole=True)
        form.add(
            QgsProcessingParameterEnum(
                "FIT", "Parameters to fit", list(FITTABLE.values()), True, [0, 1]
            ),
            "The others are held at the species' values, or at those given under Advanced.",
        )
        movement.declare_species(form)
        traps.declare_types(form)
        movement.declare_overrides(form.advanced)
        movement.declare_survival(form.advanced)
        movement.declare_kernel(form.advanced)
        hint = "The share of studies in which an interval would hold the true value."
        form.advanced.number("CONFIDENCE", "Confidence level", hint, 0.95, 0.5, 0.999)
        sites.declare_coordinates(form)
        form.sink("OUTPUT", "Estimates", "Each parameter with its interval.", "any")
        hint = "The input rows, with the counts that the fit expects and how far off they are."
        form.sink("OUTPUT_TRAPS", "Expected recaptures", hint)
        for name, label in FITTABLE.items():
            form.number_output(name, label)
            form.number_output(f"{name}_LOW", f"{label}, lower limit")
            form.number_output(f"{name}_HIGH", f"{label}, upper limit")
        form.number_output("LOG_LIKELIHOOD", "Log likelihood")
        form.number_output("AIC", "AIC (lower is better, on the same counts)")

    def execute(self, run: Run) -> None:
        from ..engine.columns import Column
        from ..engine.detection import fitting_findings as findings
        from ..engine.detection import trap_tables
        from ..engine.detection.fitting import fit_movement
        from ..engine.detection.recaptures import read_recaptures
        from .common.layers import column_of

        (given, site_places), model = sites.read(run), movement.read(run)
        places = run.places("TRAPS")
        table = places.table
        rows = trap_tables.read_layout(
            places.points,
            table,
            traps.read_types(run),
            run.progress,
            types_given=run.given("TRAP_TYPES"),
            fixed=False,
        )
        study, outcome = read_recaptures(
            location.read(run, "RELEASE", site_places),
            run.integer("RELEASED"),
            rows,
            table,
            (column_of(run, "COUNT_FIELD", table) or "count", column_of(run, "DAY_FIELD", table)),
            run.optional_integer("DAYS"),
            run.progress,
        )
        chosen = run.algorithm.parameterAsEnums(run.parameters, "FIT", run.context)
        free = [name for index, name in enumerate(FITTABLE) if index in chosen]
        confidence = run.number("CONFIDENCE")

        def work(progress: Progress) -> Fit:
            findings.check_release(given, study, progress)
            fit = fit_movement(given.points, study, model, free, confidence, progress)
            findings.report_fit(fit, study, progress)
            return fit

        fit = run.compute(work)
        run.outputs.table("OUTPUT", findings.estimate_columns(fit))
        columns = [
            Column("expected", "Expected recaptures (insects)", float, fit.expected[outcome]),
            Column("residual", "Excess (standard deviations)", float, fit.residuals[outcome]),
        ]
        run.outputs.extended("OUTPUT_TRAPS", columns, places, _by_residual)
        run.outputs.numbers(**_figures(fit))


def _figures(fit: Fit) -> dict[str, float | None]:
    figures: dict[str, float | None] = {"LOG_LIKELIHOOD": fit.log_likelihood, "AIC": fit.aic}
    for name in FITTABLE:
        estimate = fit.estimates.get(name)
        figures[name] = fit.values.get(name)
        figures[f"{name}_LOW"] = estimate.low if estimate else None
        figures[f"{name}_HIGH"] = estimate.high if estimate else None
    return figures


def _by_residual(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    # Large marks stay in sight behind the small ones of the same trap's other days.
    ranges = [
        QgsRendererRange(-1e9, -2, symbol(layer, BLUE, 4.4), "fewer than expected"),
        QgsRendererRange(-2, 2, symbol(layer, "white", 2.2), "as expected"),
        QgsRendererRange(2, 1e9, symbol(layer, VERMILLION, 5.6), "more than expected"),
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer(names["residual"], ranges))
