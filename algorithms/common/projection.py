"""Between a layer's CRS and the engine's coordinates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
)

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.landscape.coordinates import check_degrees
from ...engine.landscape.points import Points, Surface

WGS84 = "EPSG:4326"
# Long edges bend from one CRS to another, so they are cut to this share of the polygon's size.
EDGE_SHARE = 1 / 64
OUTSIDE = "lies outside the area of its CRS. Check that the layer's CRS is the right one."


class Projection:
    def __init__(
        self,
        crs: QgsCoordinateReferenceSystem,
        surface: Surface,
        context: QgsCoordinateTransformContext,
    ) -> None:
        self.crs, self.surface = crs, surface
        degrees = QgsCoordinateReferenceSystem(WGS84)
        self._needed = surface is not Surface.PLANE and crs != degrees
        self._inward = QgsCoordinateTransform(crs, degrees, context)
        self._outward = QgsCoordinateTransform(degrees, crs, context)

    def to_points(self, xy: Floats, labels: Sequence[str], what: str) -> Points:
        if self.surface is not Surface.PLANE and self.crs.isGeographic():
            check_degrees(xy, labels, what)
        if self._needed:
            if not self._inward.isValid():
                raise InputError(f"{what}: its CRS has no place on the Earth. Assign another.")
            xy = xy.copy()
            for index, (x, y) in enumerate(xy.tolist()):
                try:
                    point = self._inward.transform(x, y)
                    xy[index] = point.x(), point.y()
                except QgsCsException:
                    xy[index] = np.nan
        wrong = np.flatnonzero(~np.isfinite(xy).all(axis=1))
        if len(wrong):
            raise InputError(f"{what}, {labels[wrong[0]]} {OUTSIDE}")
        return Points(xy, self.surface)

    def polygon_wkb(self, geometry: QgsGeometry, what: str) -> bytes:
        shape, extent = QgsGeometry(geometry), geometry.boundingBox()
        shape.convertToStraightSegment()
        size = max(extent.width(), extent.height())
        if self.surface is not Surface.PLANE and size > 0:
            shape = shape.densifyByDistance(size * EDGE_SHARE)
        shape.get().dropZValue()
        shape.get().dropMValue()
        try:
            if self._needed:
                shape.transform(self._inward)
        except QgsCsException:
            raise InputError(f"{what} {OUTSIDE}") from None
        return bytes(shape.asWkb())

    def vertices(self, points: Points) -> list[QgsPointXY]:
        """The engine's points in the layer's CRS."""
        vertices = [QgsPointXY(x, y) for x, y in points.xy.tolist()]
        try:
            return (
                [self._outward.transform(each) for each in vertices] if self._needed else vertices
            )
        except QgsCsException:
            raise InputError(
                f"A result cannot be shown in {self.crs.authid()}. Check the CRS of every layer."
            ) from None

    def geometries(self, points: Points) -> list[QgsGeometry]:
        return [QgsGeometry.fromPointXY(vertex) for vertex in self.vertices(points)]

    def from_wkb(self, wkb: bytes) -> QgsGeometry:
        """A shape in the engine's coordinates, in the layer's CRS."""
        shape = QgsGeometry()
        shape.fromWkb(wkb)
        if self._needed:
            shape.transform(self._outward)
        return shape
