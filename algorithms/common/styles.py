"""How results look on the map. Colours also differ in lightness, and types in shape."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from qgis.core import (
    Qgis,
    QgsExpression,
    QgsFeatureRequest,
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
    QgsVectorLayerTemporalProperties,
    QgsWkbTypes,
)

from ...engine import palette
from ...engine.palette import GREY, NEVER_COLOR, SEQUENCE_COLORS, TRAP_COLORS

TRAP_SHAPES = tuple(shape for shape, _ in palette.TRAP_SHAPES)


def symbol(layer: QgsVectorLayer, color: str, size: float = 2.2) -> QgsSymbol:
    """A plain symbol for whatever geometry the layer has."""
    if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        return QgsLineSymbol.createSimple({"color": color, "width": str(size / 4)})
    outlined = {"color": color, "outline_color": "77,77,77,200", "outline_width": "0.15"}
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
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    cells = [feature[field] for feature in layer.getFeatures(request)]
    values = sorted(cell for cell in cells if isinstance(cell, (int, float)))
    bounds = palette.class_bounds(values, len(colors))
    ranges = [
        QgsRendererRange(low, high, symbol(layer, color), palette.class_label(low, high, unit))
        for low, high, color in zip(bounds, bounds[1:], colors)
    ]
    if len(values) < len(cells):
        below = min([*bounds, 0.0]) - 1
        field = f"coalesce({QgsExpression.quotedColumnRef(field)}, {below!r})"
        ranges.append(QgsRendererRange(below, below, _missing(layer), missing))
    layer.setRenderer(QgsGraduatedSymbolRenderer(field, ranges))


def sites_by_days(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    graduate(layer, names["days"], "days", "never trapped")


def traps_by_type(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    """A shape and a colour for each type; fixed traps are hollow, with a heavy outline."""
    kind, fixed = names["trap_type"], names["fixed"]
    present = {(str(each[kind]), int(each[fixed])) for each in layer.getFeatures()}
    looks = palette.trap_looks(name for name, _ in present)
    root = QgsRuleBasedRenderer.Rule(None)
    for name, is_fixed in sorted(present):
        color, shape, _ = looks[name]
        marker = {
            "name": shape,
            "size": "5" if shape in ("equilateral_triangle", "diamond", "star") else "4",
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


def rings(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    """Hollow, so that the sites show through; solid for the strongest attraction."""
    root, level = QgsRuleBasedRenderer.Rule(None), QgsExpression.quotedColumnRef(names["level"])
    levels = sorted(layer.uniqueValues(layer.fields().lookupField(names["level"])), reverse=True)
    for share, dash in zip(levels, ("solid", "dash", "dot")):
        outline = {"outline_color": TRAP_COLORS[0], "outline_width": "0.35", "outline_style": dash}
        root.appendChild(
            QgsRuleBasedRenderer.Rule(
                QgsFillSymbol.createSimple({"style": "no", **outline}),
                filterExp=f"{level} = {share!r}",
                label=f"{share:.0%} of peak attraction",
            )
        )
    layer.setRenderer(QgsRuleBasedRenderer(root))


def catchments(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    outline = {"outline_color": GREY, "outline_width": "0.3"}
    single(layer, QgsFillSymbol.createSimple({"color": "77,77,77,20", **outline}))


def steps_in_time(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    traps_by_type(layer, names)
    if hasattr(Qgis, "VectorTemporalMode"):
        mode = Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromFields
    else:
        mode = (
            QgsVectorLayerTemporalProperties.TemporalMode.ModeFeatureDateTimeStartAndEndFromFields
        )
    timing = layer.temporalProperties()
    timing.setMode(mode)
    timing.setStartField(names["shown_from"])
    timing.setEndField(names["shown_to"])
    timing.setIsActive(True)


def single(layer: QgsVectorLayer, look: QgsSymbol) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(look))


def _missing(layer: QgsVectorLayer) -> QgsSymbol:
    """Crossed, since in grey print its colour would pass for one of the classes."""
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        cross = {"name": "cross2", "outline_color": NEVER_COLOR, "outline_width": "0.5"}
        return QgsMarkerSymbol.createSimple({**cross, "size": "2.4"})
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        hatched = {"style": "diagonal_x", "color": NEVER_COLOR, "outline_color": NEVER_COLOR}
        return QgsFillSymbol.createSimple(hatched)
    return symbol(layer, NEVER_COLOR, 3)
