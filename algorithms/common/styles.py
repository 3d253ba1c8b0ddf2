"""How results look on the map. Colours also differ in lightness, and types in shape."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...engine.palette import NEVER_COLOR, SEQUENCE_COLORS, TRAP_COLORS

TRAP_SHAPES = ("triangle", "square", "diamond", "star", "pentagon", "cross_fill")


def symbol(layer: QgsVectorLayer, color: str, size: float = 2.2) -> QgsSymbol:
    """A plain symbol for whatever geometry the layer has."""
    if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        return QgsLineSymbol.createSimple({"color": color, "width": str(size / 4)})
    outlined = {"color": color, "outline_color": "77,77,77,140", "outline_width": "0.1"}
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        return QgsFillSymbol.createSimple(outlined)
    return QgsMarkerSymbol.createSimple({**outlined, "size": str(size)})


def graduate(
    layer: QgsVectorLayer,
    field: str,
    unit: str = "",
    missing: str = "no value",
    colors: Sequence[str] = SEQUENCE_COLORS,
) -> None:
    """Classes of about equal size with round bounds, and one for NULL where there is any."""
    cells = [feature[field] for feature in layer.getFeatures()]
    values = sorted(cell for cell in cells if isinstance(cell, (int, float)))
    bounds = _round_bounds(values, len(colors))
    ranges = [
        QgsRendererRange(low, high, symbol(layer, color), f"{low:,.6g} to {high:,.6g} {unit}")
        for low, high, color in zip(bounds, bounds[1:], colors)
    ]
    if len(values) < len(cells):
        below = min([*bounds, 0.0]) - 1
        field = f"coalesce({QgsExpression.quotedColumnRef(field)}, {below!r})"
        ranges.append(QgsRendererRange(below, below, symbol(layer, NEVER_COLOR, 3), missing))
    layer.setRenderer(QgsGraduatedSymbolRenderer(field, ranges))


def sites_by_days(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    graduate(layer, names["days"], "days", "never trapped")


def traps_by_type(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    """A shape and a colour for each type; fixed traps are hollow, with a heavy outline."""
    kind, fixed = names["trap_type"], names["fixed"]
    present = {(str(each[kind]), int(each[fixed])) for each in layer.getFeatures()}
    types = sorted({name for name, _ in present})
    looks = dict(zip(types, zip(cycle(TRAP_SHAPES), cycle(TRAP_COLORS))))
    root = QgsRuleBasedRenderer.Rule(None)
    for name, is_fixed in sorted(present):
        shape, color = looks[name]
        marker = {
            "name": shape,
            "size": "5" if shape in ("triangle", "diamond", "star") else "4",
            "color": "white" if is_fixed else color,
            "outline_color": color if is_fixed else "white",
            "outline_width": "1" if is_fixed else "0.4",
        }
        rule = (
            f"{QgsExpression.quotedColumnRef(kind)} = {QgsExpression.quotedString(name)} "
            f"AND {QgsExpression.quotedColumnRef(fixed)} = {is_fixed}"
        )
        root.appendChild(
            QgsRuleBasedRenderer.Rule(
                QgsMarkerSymbol.createSimple(marker),
                filterExp=rule,
                label=f"{name} (fixed)" if is_fixed else name,
            )
        )
    layer.setRenderer(QgsRuleBasedRenderer(root))


def backups_by_rank(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    """Rings, smaller for each later choice."""
    ring = QgsMarkerSymbol.createSimple(
        {"color": "0,0,0,0", "outline_color": TRAP_COLORS[0], "outline_width": "0.5"}
    )
    rank = QgsExpression.quotedColumnRef(names["rank"])
    ring.setDataDefinedSize(QgsProperty.fromExpression(f"2 + 2.5 / {rank}"))
    single(layer, ring)


def single(layer: QgsVectorLayer, look: QgsSymbol) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(look))


def _round_bounds(values: Sequence[float], classes: int) -> list[float]:
    if not values:
        return []
    inner = (values[len(values) * step // classes] for step in range(1, classes))
    low, high = _rounded(values[0], math.floor), _rounded(values[-1], math.ceil)
    return [low, *sorted({_rounded(value, round) for value in inner} - {low, high}), high]


def _rounded(value: float, rounding: Any) -> float:
    """To three significant digits."""
    if not value:
        return 0.0
    digits = 2 - math.floor(math.log10(abs(value)))
    return rounding(value * 10.0**digits) / 10.0**digits
