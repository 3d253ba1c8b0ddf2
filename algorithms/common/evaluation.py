"""The outputs that describe a layout."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import styles

if TYPE_CHECKING:
    from ...engine.detection.evaluation import Evaluation
    from ...engine.detection.layout import Layout
    from .form import Form
    from .layers import Places
    from .run import Run


def declare(form: Form) -> None:
    form.sink(
        "OUTPUT_TRAPS",
        "Traps",
        "Each trap with its type, its share of all catches, and loss_days: how much the objective "
        "worsens without it (NULL if sites would then never be trapped).",
    )
    form.sink(
        "OUTPUT_SITES",
        "Sites with days to capture",
        "The sites with days, days_sd, p_caught (in a lifetime), p_within (N days) and main_trap. "
        "Days are NULL where insects may never be trapped.",
        "geometry",
    )
    form.number_output("MEAN_DAYS", "Mean days until trapped")
    form.number_output("MEDIAN_DAYS", "Median days until trapped")
    form.number_output("MAX_DAYS", "Maximum days until trapped")
    form.number_output("MEAN_CAUGHT", "Mean chance of capture in a lifetime")
    form.number_output("OBJECTIVE_VALUE", "Value of the objective")


def write(run: Run, evaluation: Evaluation, places: Places) -> None:
    from ...engine.detection import results

    outputs, traps = run.outputs, evaluation.layout.points
    outputs.extended("OUTPUT_SITES", results.site_columns(evaluation), places, styles.sites_by_days)
    outputs.points(
        "OUTPUT_TRAPS", results.trap_columns(evaluation), traps, places, styles.traps_by_type
    )
    outputs.numbers(**results.headline(evaluation))


def write_unevaluated(run: Run, layout: Layout, places: Places) -> None:
    from ...engine.detection import results

    columns = [*results.layout_columns(layout), *results.position_columns(layout.points)]
    run.outputs.keep_despite_cancel()
    run.outputs.points("OUTPUT_TRAPS", columns, layout.points, places, styles.traps_by_type)
