"""A run's parameters as text, for its report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
)

from ...engine.reports.setting import Setting

if TYPE_CHECKING:
    from .run import Run


def listed_settings(run: Run) -> list[Setting]:
    return [
        _setting(run, definition)
        for definition in run.algorithm.parameterDefinitions()
        if not definition.isDestination()
    ]


def _setting(run: Run, definition: QgsProcessingParameterDefinition) -> Setting:
    name, label, kind = definition.name(), definition.description(), definition.type()
    if not run.given(name):
        return Setting(name, label, "not set", is_default=True)
    value: object
    if kind == "enum":
        value = run.algorithm.parameterAsEnum(run.parameters, name, run.context)
        text = f"{value}: {definition.options()[value]}"
    elif kind == "boolean":
        value = run.flag(name)
        text = str(value).lower()
    elif kind == "number":
        value = run.number(name)
        text = repr(value).removesuffix(".0")
    elif kind == "crs":
        crs = run.algorithm.parameterAsCrs(run.parameters, name, run.context)
        value = text = crs.authid() or crs.toProj()
    else:
        value = text = _layer(run, name) if kind in ("source", "raster") else run.text(name)
    return Setting(name, label, text, value == definition.defaultValue())


def _layer(run: Run, name: str) -> str:
    """Reports are passed around, so no database password goes in."""
    algorithm, given = run.algorithm, run.parameters.get(name)
    is_raster = algorithm.parameterDefinition(name).type() == "raster"
    read = algorithm.parameterAsRasterLayer if is_raster else algorithm.parameterAsVectorLayer
    layer = read(run.parameters, name, run.context)
    if layer is None:
        return "a layer that could not be named"
    lines = [QgsDataSourceUri.removePassword(layer.publicSource())]
    if layer.providerType() == "memory":
        lines = [f"the temporary layer '{layer.name()}'"]
    if not is_raster and layer.subsetString():
        lines.append(f"filter: {layer.subsetString()}")
    if isinstance(given, QgsProcessingFeatureSourceDefinition):
        if given.selectedFeaturesOnly:
            lines.append(f"selected features only ({layer.selectedFeatureCount():,})")
        if given.featureLimit >= 0:
            lines.append(f"the first {given.featureLimit:,} features")
        if expression := getattr(given, "filterExpression", ""):
            lines.append(f"filter: {expression}")
    return "\n".join(lines)
