"""The plots and map styles of the population algorithms."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    Qgis,
    QgsExpression,
    QgsGraduatedSymbolRenderer,
    QgsRendererRange,
    QgsVectorLayer,
)

from ...engine.palette import SEQUENCE_COLORS
from . import styles

# Fixed classes, so that a colour means the same on every day and in every run.
WILD_PERCENTS = (0, 10, 30, 60, 90)


def figures() -> Any:
    """The module that draws the plots, which needs Matplotlib only once one is wanted."""
    from ...engine.reports import population_figures

    return population_figures


def sites_over_time(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    """Wild females against day 1, ready for the temporal controller."""
    bounds = (*WILD_PERCENTS, float("inf"))
    ranges = [
        QgsRendererRange(
            low,
            min(high, 1e300),
            styles.symbol(layer, color, 2.6),
            f"{low}% or more of day 1's wild females"
            if high == bounds[-1]
            else f"{low} to {high}%",
        )
        for low, high, color in zip(bounds, bounds[1:], SEQUENCE_COLORS)
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer(names["wild_pct"], ranges))
    time = layer.temporalProperties()
    time.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromExpressions)
    # QGIS 3.22 compares a plain date with a frame's bounds as text, and would show two at once.
    time.setStartExpression(f"to_datetime({QgsExpression.quotedColumnRef(names['date'])})")
    time.setEndExpression(f"to_datetime({QgsExpression.quotedColumnRef(names['end_date'])})")
    time.setIsActive(True)


def first_layout_by_day(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    """The layouts' points coincide, so the map draws only the first layout's."""
    styles.graduate(layer, names["day_mean"], "days", "never detected")
    renderer, field = layer.renderer(), names["layout"]
    first = next(layer.getFeatures())[field]
    test = QgsExpression.createFieldEqualityExpression(field, first)
    renderer.setClassAttribute(f"CASE WHEN {test} THEN {renderer.classAttribute()} END")
