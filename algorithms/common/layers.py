"""Reading layers and tables into plain arrays. Every input comes through here."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsWkbTypes,
)

from ...engine import tables
from ...engine.errors import InputError, listed
from ...engine.landscape import coordinates
from ...engine.landscape.points import Points, Surface
from ...engine.limits import MOST_CANDIDATES, check_limit
from ...engine.progress import checkpoint
from ...engine.tables import Table
from .fields import inferred_fields, plain_value
from .projection import WGS84, Projection
from .text_files import TEXT_SUFFIXES, named_text_file

if TYPE_CHECKING:
    from .run import Run

SHEET_SUFFIXES = (".xlsx", ".ods", ".xls")


@dataclass(frozen=True, eq=False)
class Places:
    """The features that have a position, and all that is needed to write them out again."""

    points: Points
    table: Table
    projection: Projection
    fields: QgsFields
    attributes: Sequence[Sequence[Any]]
    geometries: Sequence[QgsGeometry]
    geometry_type: Any

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        return self.projection.crs


def read_table(run: Run, name: str, expected: Sequence[str]) -> Table:
    if path := named_text_file(run.parameters.get(name)):
        return tables.read_table(path, name, expected)
    source, path = run.source(name), table_file(run, name)
    layer = run.algorithm.parameterAsVectorLayer(run.parameters, name, run.context)
    suffix = path.suffix.lower() if path else ""
    own_file = suffix in TEXT_SUFFIXES or (suffix == ".xlsx" and "|" not in layer.source())
    if path and own_file and _whole_layer(run, name, layer):
        # QGIS's own reader stumbles over title rows and Windows encodings.
        return tables.read_table(path, name, expected)
    features = list(_features(run, name, source))
    table = _attribute_table(name, source, features)
    if suffix in SHEET_SUFFIXES and not table.find(*expected):
        return Table.from_rows(table.rows, name, expected)
    return table


def table_file(run: Run, name: str) -> Path | None:
    """The file behind a layer parameter, if there is one."""
    layer = run.algorithm.parameterAsVectorLayer(run.parameters, name, run.context)
    return layer_file(layer) if layer else named_text_file(run.parameters.get(name))


def layer_file(layer: Any) -> Path | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts["path"]) if parts.get("path") else None


def read_places(run: Run, name: str) -> Places:
    source = run.algorithm.parameterAsSource(run.parameters, name, run.context)
    if source is None or source.wkbType() == QgsWkbTypes.Type.NoGeometry:
        return _from_columns(run, name)
    if QgsWkbTypes.geometryType(source.wkbType()) == QgsWkbTypes.GeometryType.LineGeometry:
        raise InputError(f"{name} holds lines. It needs points, or polygons such as buildings.")
    features = list(_features(run, name, source))
    placed = [each for each in features if each.hasGeometry() and not each.geometry().isEmpty()]
    coordinates.warn_of_skipped(name, len(features) - len(placed), run.progress)
    table = _attribute_table(name, source, placed)
    geometries = [feature.geometry() for feature in placed]
    xy = [_position(shape, table, index) for index, shape in enumerate(geometries)]
    projection = projection_for(run, name, source.sourceCrs())
    points = projection.to_points(np.array(xy).reshape(-1, 2), table.labels, name)
    attributes = [feature.attributes() for feature in placed]
    return Places(
        points, table, projection, source.fields(), attributes, geometries, source.wkbType()
    )


def read_polygons(run: Run, name: str) -> list[bytes]:
    source = run.source(name)
    projection = projection_for(run, name, source.sourceCrs())
    return [
        projection.polygon_wkb(feature.geometry(), f"{name}, feature {feature.id()}")
        for feature in _features(run, name, source)
        if feature.hasGeometry() and not feature.geometry().isEmpty()
    ]


def _from_columns(run: Run, name: str) -> Places:
    table = read_table(run, name, coordinates.COORDINATE_NAMES)
    checkpoint(run.progress)
    table, _, xy, degrees = coordinates.locate_rows(
        table, run.surface, run.given("ASSUMED_CRS"), run.progress
    )
    projection = projection_for(run, name, QgsCoordinateReferenceSystem(WGS84 if degrees else ""))
    points = projection.to_points(xy, table.labels, name)
    checkpoint(run.progress)
    fields, attributes = inferred_fields(table)
    checkpoint(run.progress)
    geometries = projection.geometries(points)
    return Places(points, table, projection, fields, attributes, geometries, QgsWkbTypes.Type.Point)


def projection_for(run: Run, name: str, crs: QgsCoordinateReferenceSystem) -> Projection:
    if run.surface is Surface.PLANE:
        if crs.isValid():
            run.progress.warn(
                f"{name} has a CRS ({crs.authid()}), but DISTANCES is 'Plane', so its coordinates "
                "are taken as plain metres."
            )
    elif not crs.isValid():
        if not run.given("ASSUMED_CRS"):
            raise InputError(coordinates.NO_CRS.format(what=name))
        crs = run.algorithm.parameterAsCrs(run.parameters, "ASSUMED_CRS", run.context)
    return Projection(crs, run.surface, run.context.transformContext())


def _features(run: Run, name: str, source: QgsProcessingFeatureSource) -> Iterator[QgsFeature]:
    check_limit(source.featureCount(), MOST_CANDIDATES, f"Features in {name}")
    # A crooked building still has a centre, and areas are mended before use.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in source.getFeatures(QgsFeatureRequest(), unchecked):
        checkpoint(run.progress)
        yield feature


def _attribute_table(
    name: str, source: QgsProcessingFeatureSource, features: Sequence[QgsFeature]
) -> Table:
    rows = [[plain_value(value) for value in feature.attributes()] for feature in features]
    return Table(name, source.fields().names(), rows, [f"feature {f.id()}" for f in features])


def _whole_layer(run: Run, name: str, layer: Any) -> bool:
    """Whether the layer shows just what its file holds."""
    given = run.parameters.get(name)
    if isinstance(given, QgsProcessingFeatureSourceDefinition) and (
        given.selectedFeaturesOnly
        or given.featureLimit >= 0
        or getattr(given, "filterExpression", "")
    ):
        return False
    unchanged = not (layer.subsetString() or layer.isModified())
    return unchanged and len(layer.fields()) == len(layer.dataProvider().fields())


def _position(geometry: QgsGeometry, table: Table, index: int) -> tuple[float, float]:
    if geometry.type() == QgsWkbTypes.GeometryType.PointGeometry:
        parts = geometry.constGet().partCount()
        if parts > 1:
            raise InputError(
                f"{table.where(index)} has {parts} points. Run 'Multipart to singleparts' first."
            )
        point = geometry.vertexAt(0)
    else:
        centre = geometry.centroid()
        point = (geometry if centre.isEmpty() else centre).vertexAt(0)
    return point.x(), point.y()


def column_of(run: Run, name: str, table: Table) -> str | None:
    """The column that a field parameter names, if it is given."""
    field = run.text(name)
    if not field:
        return None
    column = field if field in table.columns else table.find(field)
    if column is None:
        raise InputError(
            f"{name}: {table.what} has no field '{field}'. It has {listed(table.columns, 20)}."
        )
    return column
