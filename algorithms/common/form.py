"""Declaring parameters, each with its help, in a line or two."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

GEOMETRIES = {
    "any": QgsProcessing.SourceType.TypeVector,  # the only one that accepts a plain table
    "point": QgsProcessing.SourceType.TypeVectorPoint,
    "line": QgsProcessing.SourceType.TypeVectorLine,
    "polygon": QgsProcessing.SourceType.TypeVectorPolygon,
    "geometry": QgsProcessing.SourceType.TypeVectorAnyGeometry,
}


@dataclass(frozen=True)
class Form:
    """An algorithm's dialog. `form.advanced` declares the same things under "Advanced"."""

    algorithm: QgsProcessingAlgorithm
    is_advanced: bool = False

    @property
    def advanced(self) -> Form:
        return replace(self, is_advanced=True)

    def add(self, parameter: QgsProcessingParameterDefinition, hint: str) -> None:
        parameter.setHelp(hint)
        if self.is_advanced:
            _mark_advanced(parameter)
        self.algorithm.addParameter(parameter)

    def tuck_away(self, *names: str) -> None:
        """Move under "Advanced" what other dialogs have the room to show."""
        for name in names:
            _mark_advanced(self.algorithm.parameterDefinition(name))

    def number(
        self,
        name: str,
        label: str,
        hint: str,
        default: float | None = None,
        minimum: float | None = 0,
        maximum: float | None = None,
        *,
        whole: bool = False,
        required: bool = False,
    ) -> None:
        """Without a default it is optional, unless `required`."""
        types = QgsProcessingParameterNumber.Type
        parameter = QgsProcessingParameterNumber(
            name,
            label,
            types.Integer if whole else types.Double,
            default,
            optional=default is None and not required,
        )
        if minimum is not None:
            parameter.setMinimum(minimum)
        if maximum is not None:
            parameter.setMaximum(maximum)
        self.add(parameter, hint)

    def flag(self, name: str, label: str, hint: str, *, default: bool = False) -> None:
        self.add(QgsProcessingParameterBoolean(name, label, default), hint)

    def choice(
        self, name: str, label: str, hint: str, options: Iterable[str], default: int = 0
    ) -> None:
        """Scripts store the options' numbers, so new options go at the end."""
        self.add(QgsProcessingParameterEnum(name, label, list(options), defaultValue=default), hint)

    def text(self, name: str, label: str, hint: str, default: str | None = None) -> None:
        self.add(QgsProcessingParameterString(name, label, default, optional=default is None), hint)

    def crs(self, name: str, label: str, hint: str) -> None:
        self.add(QgsProcessingParameterCrs(name, label, optional=True), hint)

    def features(
        self, name: str, label: str, hint: str, geometry: str = "any", *, optional: bool = False
    ) -> None:
        """A layer or a table."""
        types = [GEOMETRIES[geometry]]
        self.add(QgsProcessingParameterFeatureSource(name, label, types, optional=optional), hint)

    def field(
        self, name: str, label: str, hint: str, parent: str = "SITES", *, optional: bool = True
    ) -> None:
        """Of any type, because a CSV file's numbers arrive as text."""
        self.add(QgsProcessingParameterField(name, label, None, parent, optional=optional), hint)

    def raster(self, name: str, label: str, hint: str, *, optional: bool = False) -> None:
        self.add(QgsProcessingParameterRasterLayer(name, label, optional=optional), hint)

    def file(
        self, name: str, label: str, hint: str, file_filter: str, *, optional: bool = False
    ) -> None:
        # A filter that lists all files keeps QGIS from refusing other suffixes.
        filters = f"{file_filter};;All files (*.*)"
        self.add(
            QgsProcessingParameterFile(name, label, optional=optional, fileFilter=filters), hint
        )

    def sink(
        self, name: str, label: str, hint: str, geometry: str = "point", *, created: bool = True
    ) -> None:
        """A layer to write. Any may be skipped; `created` says whether the dialog makes it."""
        parameter = QgsProcessingParameterFeatureSink(
            name, label, GEOMETRIES[geometry], optional=True, createByDefault=created
        )
        self.add(parameter, hint)

    def file_output(
        self, name: str, label: str, hint: str, file_filter: str, **options: Any
    ) -> None:
        """`options` are QGIS's own: `optional` and `createByDefault`."""
        self.add(QgsProcessingParameterFileDestination(name, label, file_filter, **options), hint)

    def number_output(self, name: str, label: str) -> None:
        self.algorithm.addOutput(QgsProcessingOutputNumber(name, label))

    def seed(self) -> None:
        hint = "The same seed and inputs give the same result, unless a time limit cuts the work."
        self.number("SEED", "Random seed", hint, 1, whole=True)

    def scheduler(self) -> None:
        self.text(
            "SCHEDULER",
            "Dask scheduler's address",
            "Runs independent work on a Dask cluster, such as tcp://127.0.0.1:8786. Leave it "
            "empty to use this computer's cores. Results are the same either way.",
        )


def _mark_advanced(parameter: QgsProcessingParameterDefinition) -> None:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
