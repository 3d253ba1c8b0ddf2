"""Places on the Earth or on a plane, and true distances between them in metres."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..arrays import Floats, Ints

EARTH_RADIUS_M = 6_371_008.8
WGS84_AXES_M = (6_378_137.0, 6_378_137.0, 6_356_752.314245179)


class Surface(Enum):
    """What the coordinates lie on: degrees on a sphere or on WGS 84, or metres on a plane."""

    SPHERE = "sphere"
    ELLIPSOID = "ellipsoid"
    PLANE = "plane"

    @property
    def axes(self) -> Floats:
        return np.array(WGS84_AXES_M if self is Surface.ELLIPSOID else (EARTH_RADIUS_M,) * 3)


@dataclass(frozen=True, eq=False)
class Points:
    """Longitude and latitude in degrees, or x and y in metres on a plane; one row to a point.

    Distances come from chords in space, so one k-d tree serves every surface. On the ellipsoid
    that is within 2 cm of the geodesic at 100 km.
    """

    xy: Floats
    surface: Surface = Surface.SPHERE

    def __post_init__(self) -> None:
        object.__setattr__(self, "xy", np.asarray(self.xy, dtype=float).reshape(-1, 2))

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, index: Any) -> Points:
        return Points(self.xy[index], self.surface)

    def joined(self, other: Points) -> Points:
        return Points(np.vstack([self.xy, other.xy]), self.surface)

    @cached_property
    def xyz(self) -> Floats:
        if self.surface is Surface.PLANE:
            return np.column_stack([self.xy, np.zeros(len(self))])
        stretched = _upward(self.xy) * self.surface.axes
        return stretched * self.surface.axes / np.linalg.norm(stretched, axis=1, keepdims=True)

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.xyz)

    @cached_property
    def frame(self) -> LocalFrame:
        return LocalFrame.around(self)

    @cached_property
    def local(self) -> Floats:
        """Metres east and north of the points' centre: for grids and pictures, not distances."""
        return self.frame.project(self)

    def arc(self, chord: Floats) -> Floats:
        """The distance along the surface for a straight one through space."""
        if self.surface is Surface.PLANE:
            return chord
        return 2 * EARTH_RADIUS_M * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_M), 1.0))

    def distances(self, other: Points) -> Floats:
        """Metres from each of these points (rows) to each of the others (columns)."""
        return self.arc(cdist(self.xyz, other.xyz))

    def pair_distances(self, rows: Ints, other: Points, columns: Ints) -> Floats:
        """Metres from point `rows[k]` to the other's point `columns[k]`."""
        offset = self.xyz.take(rows, axis=0) - other.xyz.take(columns, axis=0)
        return self.arc(np.sqrt(np.einsum("ij,ij->i", offset, offset)))

    def nearest(self, other: Points) -> tuple[Floats, Ints]:
        """For each of the others, the distance to the nearest of these points, and its index."""
        chord, index = self.tree.query(other.xyz)
        return self.arc(chord), index

    def neighbor_distances(self) -> Floats:
        """Metres from each point to its nearest neighbor."""
        return self.arc(self.tree.query(self.xyz, k=2)[0][:, 1])

    def describe(self, index: int) -> str:
        x, y = self.xy[index]
        if self.surface is Surface.PLANE:
            return f"x {x:.1f}, y {y:.1f}"
        return f"longitude {x:.5f}, latitude {y:.5f}"


@dataclass(frozen=True, eq=False)
class LocalFrame:
    """The plane that touches the surface at a centre, with axes east and north in metres."""

    surface: Surface
    origin: Floats
    basis: Floats  # rows: east, north, up

    @classmethod
    def around(cls, points: Points) -> LocalFrame:
        if points.surface is Surface.PLANE:
            return cls(points.surface, points.xyz.mean(axis=0), np.eye(3))
        centre = Points(_degrees(points.xyz.mean(axis=0)[None], points.surface), points.surface)
        longitude = np.radians(centre.xy[0, 0])
        east, up = np.array([-np.sin(longitude), np.cos(longitude), 0.0]), _upward(centre.xy)[0]
        return cls(points.surface, centre.xyz[0], np.array([east, np.cross(up, east), up]))

    def project(self, points: Points) -> Floats:
        return (points.xyz - self.origin) @ self.basis[:2].T

    def unproject(self, local: Floats) -> Points:
        flat = self.origin + np.reshape(local, (-1, 2)) @ self.basis[:2]
        if self.surface is Surface.PLANE:
            return Points(flat[:, :2], self.surface)
        # Drop from the plane to the surface: the nearer root of |(flat + h up) / axes| = 1.
        start, up = flat / self.surface.axes, self.basis[2] / self.surface.axes
        along, excess = start @ up, np.einsum("ij,ij->i", start, start) - 1
        height = -excess / (along + np.sqrt(np.maximum(along**2 - (up @ up) * excess, 0)))
        return Points(_degrees(flat + height[:, None] * self.basis[2], self.surface), self.surface)


def _upward(degrees: Floats) -> Floats:
    longitude, latitude = np.radians(degrees).T
    across = np.cos(latitude)
    return np.column_stack(
        [across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)]
    )


def _degrees(xyz: Floats, surface: Surface) -> Floats:
    x, y, z = (xyz / surface.axes**2).T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
