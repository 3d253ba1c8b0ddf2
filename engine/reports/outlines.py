"""From a shape's corners in metres to the sites' own coordinates."""

from __future__ import annotations

from ..arrays import Floats
from ..landscape.points import Points, Surface


def outline(around: Points, local: Floats) -> Floats:
    """Longitudes run on past 180°, so that a shape on that meridian does not circle the globe."""
    xy = around.frame.unproject(local).xy
    if around.surface is not Surface.PLANE:
        xy[:, 0] += 360 * ((around.xy[0, 0] - xy[:, 0]) / 360).round()
    return xy
