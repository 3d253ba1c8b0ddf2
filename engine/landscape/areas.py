"""Where traps may stand: inside the allowed polygons and outside the excluded ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry import Point, box
from shapely.ops import nearest_points, unary_union

from ..arrays import Bools, Floats
from ..errors import InputError
from .points import LocalFrame, Points
from .shapes import redrawn

# Moved points end up this far inside, so that they are still inside after reprojection.
INSET_M = 0.02
WHOLE_WORLD_M = 1e8
MOST_EDGE_POINTS = 1_000


class Region:
    """Permitted ground in a local frame. Polygons are Shapely's, in the sites' coordinates."""

    def __init__(
        self, frame: LocalFrame, allowed: Sequence[Any] | None, excluded: Sequence[Any] | None
    ) -> None:
        shape = box(-WHOLE_WORLD_M, -WHOLE_WORLD_M, WHOLE_WORLD_M, WHOLE_WORLD_M)
        if allowed is not None:
            shape = _local_union(allowed, frame)
        if excluded:
            shape = shape.difference(_local_union(excluded, frame))
        self._shape, self._inside = shape, shape.buffer(-INSET_M)
        if self._inside.is_empty:
            raise InputError(
                "ALLOWED_AREA, less EXCLUDED_AREA, leaves no ground for traps. Check the layers' "
                "polygons, filters and selections."
            )

    def holds(self, local: Floats) -> Bools:
        if hasattr(shapely, "intersects_xy"):
            return shapely.intersects_xy(self._shape, *local.T)
        from shapely import vectorized  # Shapely 1.8

        x, y = np.ascontiguousarray(local.T)
        inside = vectorized.contains(self._shape, x, y)
        inside[~inside] = vectorized.touches(self._shape, x[~inside], y[~inside])
        return inside

    def pulled_inside(self, local: Floats) -> Floats:
        """Each point, or the nearest permitted one."""
        result = local.copy()
        for index in np.flatnonzero(~self.holds(local)):
            result[index] = nearest_points(self._inside, Point(*local[index]))[0].coords[0]
        return result

    def edge_near(self, local: Floats) -> Floats:
        """Permitted places at the edge, nearest to some of the points that lie outside."""
        outside = local[~self.holds(local)]
        return self.pulled_inside(outside[:: 1 + len(outside) // MOST_EDGE_POINTS])


def _local_union(polygons: Sequence[Any], frame: LocalFrame) -> Any:
    def to_local(xy: Floats) -> Floats:
        return frame.project(Points(xy, frame.surface))

    return unary_union([_valid(redrawn(polygon, to_local)) for polygon in polygons])


def _valid(polygon: Any) -> Any:
    from shapely.validation import make_valid

    return polygon if polygon.is_valid else make_valid(polygon).buffer(0)
