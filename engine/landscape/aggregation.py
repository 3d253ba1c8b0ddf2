"""Merging nearby points into settlements: DBSCAN in true metres, without listing all pairs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay

from ..arrays import Floats, Ints
from ..errors import InputError, counted
from ..limits import check_limit
from ..progress import SILENT, Progress, Stage, checkpoint
from .points import EARTH_RADIUS_M, Points, Surface

MOST_POINTS = 1_000_000
_STRIP_POINTS = 30_000  # one triangulation of this size is short enough to cancel between
_ROUNDING_M = 1e-6  # points exactly one radius apart must join, in any CRS
_NUDGE_M = 1e-4
_ANGLES = np.linspace(0, np.pi, 64, endpoint=False)
_DIRECTIONS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
# The widest of those directions falls short of the diameter by no more than this factor.
_WIDTH_SHORTFALL = np.cos(_ANGLES[1] / 2)


@dataclass(frozen=True, eq=False)
class Settlements:
    """Settlements, numbered from 0 in the order of their first members."""

    points: Points
    counts: Ints
    weights: Floats
    radii: Floats  # metres from each settlement's point to its farthest member
    membership: Ints  # for each input point, its settlement


def aggregate(
    points: Points,
    radius: float = 500.0,
    *,
    weights: Floats | None = None,
    min_points: int = 1,
    max_diameter: float | None = None,
    on_member: bool = True,
    progress: Progress = SILENT,
) -> Settlements:
    """Merge points that lie within `radius` metres of one another.

    Points that DBSCAN calls noise stay as settlements of their own. A settlement stands on the
    member nearest its weighted centre or, without `on_member`, on that centre.
    """
    _check(points, radius, min_points, max_diameter)
    labels = _dbscan(points, radius + _ROUNDING_M, min_points, Stage(progress, 0.0, 0.7))
    if max_diameter is not None:
        labels = _cut_to_size(points, labels, max_diameter, Stage(progress, 0.7, 0.95))
    weights = np.ones(len(points)) if weights is None else np.asarray(weights, dtype=float)
    settlements = _summarize(points, weights, _in_order_of_appearance(labels), on_member)
    progress.info(
        f"{counted(len(points), 'point')} became {counted(len(settlements.counts), 'settlement')}."
    )
    widest = settlements.radii.max()
    if max_diameter is None and widest > 10 * radius:
        progress.warn(
            f"Chains of neighbors made a settlement that reaches {widest:,.0f} m from its point. "
            "Give a largest diameter (MAX_DIAMETER) to cut such ribbons into pieces."
        )
    return settlements


def _check(points: Points, radius: float, min_points: int, max_diameter: float | None) -> None:
    if len(points) == 0:
        raise InputError("There are no points to merge (SITES).")
    check_limit(len(points), MOST_POINTS, "Points to merge", "Select one district at a time.")
    if not 0 < radius < np.inf:
        raise InputError(f"The radius (RADIUS) must be above 0 m, not {radius:g}.")
    if min_points < 1:
        raise InputError(f"MIN_POINTS must be 1 or more, not {min_points}.")
    if max_diameter is not None and not max_diameter > 0:
        raise InputError("The largest diameter (MAX_DIAMETER) must be above 0 m, or left empty.")


def _dbscan(points: Points, radius: float, min_points: int, progress: Progress) -> Ints:
    if min_points == 1:
        return _linked_groups(points, radius, progress)
    labels = np.arange(len(points))
    if min_points > len(points):
        return labels
    crowding = np.empty(len(points))
    step = max(1, 500_000 // min_points)
    for start in range(0, len(points), step):
        checkpoint(progress)
        chords, _ = points.tree.query(points.xyz[start : start + step], k=[min_points])
        crowding[start : start + step] = points.arc(chords[:, 0])
    cores = points[crowding <= radius]
    if len(cores):
        groups = _linked_groups(cores, radius, progress)
        distance, nearest = cores.nearest(points)
        labels = np.where(distance <= radius, len(points) + groups[nearest], labels)
    return labels


def _linked_groups(points: Points, radius: float, progress: Progress) -> Ints:
    """The groups that links of up to `radius` join. Delaunay edges give the same ones."""
    plane, stretch = _stereographic(points)
    plane, first, copy_of = np.unique(plane, axis=0, return_index=True, return_inverse=True)
    links = []
    for start in range(0, len(plane), _STRIP_POINTS):
        checkpoint(progress, start / len(plane))
        # `unique` sorted by x. Strips overlap by a radius, so each link lies wholly in one.
        east = plane[min(start + _STRIP_POINTS, len(plane)) - 1, 0] + radius * stretch
        stop = np.searchsorted(plane[:, 0], east, side="right")
        edges = start + _delaunay_edges(plane[start:stop])
        lengths = points.pair_distances(first[edges[:, 0]], points, first[edges[:, 1]])
        links.append(edges[lengths <= radius])
    ends = np.concatenate(links).T
    graph = sparse.coo_matrix((np.ones(ends.shape[1], dtype=bool), ends), (len(plane),) * 2)
    groups: Ints = connected_components(graph, directed=False)[1][copy_of.ravel()]
    return groups


def _stereographic(points: Points) -> tuple[Floats, float]:
    """A map that keeps circles, and so the Delaunay edges; and the most it stretches a length."""
    if points.surface is Surface.PLANE:
        return points.local, 1.0
    depth = (points.frame.origin - points.xyz) @ points.frame.basis[2]
    stretch = 1 / np.maximum(1 - depth / (2 * EARTH_RADIUS_M), 1e-6)
    return points.local * stretch[:, None], 1.01 * float(stretch.max())


def _delaunay_edges(plane: Floats) -> Ints:
    centred = plane - plane.mean(axis=0)
    # Three far corners let Qhull take points on a line, and are too far to hide a needed edge.
    corners = (np.abs(centred).max() + 1) * np.array([[-7.0, -5.0], [8.0, -4.0], [1.0, 9.0]])
    # Points on one circle, as in grids and rings, take quadratic time unless they are nudged.
    nudges = np.random.default_rng(0).uniform(-_NUDGE_M, _NUDGE_M, plane.shape)
    mesh = Delaunay(np.vstack([centred + nudges, corners]))
    sides = mesh.simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    edges: Ints = np.vstack([sides, mesh.coplanar[:, [0, 2]]])  # near twins are left off the mesh
    return edges[edges.max(axis=1) < len(plane)]


def _cut_to_size(points: Points, labels: Ints, max_diameter: float, progress: Progress) -> Ints:
    """Cut each wide group across its longest axis, at the widest gap near the middle."""
    order = np.argsort(labels, kind="stable")
    waiting = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    pieces = np.empty(len(points), dtype=int)
    finished = 0
    while waiting:
        checkpoint(progress, finished / len(points))
        members = waiting.pop()
        along = _along_longest_axis(points[members]) if len(members) > 1 else np.zeros(1)
        length = np.ptp(along)
        if length <= max_diameter * _WIDTH_SHORTFALL:
            pieces[members] = members[0]
            finished += len(members)
            continue
        rank = np.argsort(along, kind="stable")
        middle = np.clip((along[rank] - along.min()) / length, 0.35, 0.65)
        waiting += np.split(members[rank], [int(np.argmax(np.diff(middle))) + 1])
    return pieces


def _along_longest_axis(points: Points) -> Floats:
    blocks = np.array_split(_DIRECTIONS, min(len(_ANGLES), 1 + len(points) // 20_000), axis=1)
    widths = np.concatenate([np.ptp(points.local @ block, axis=0) for block in blocks])
    along: Floats = points.local @ _DIRECTIONS[:, np.argmax(widths)]
    return along


def _in_order_of_appearance(labels: Ints) -> Ints:
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def _summarize(points: Points, weights: Floats, labels: Ints, on_member: bool) -> Settlements:
    counts, totals = np.bincount(labels), np.bincount(labels, weights).astype(float)
    pull = np.where(totals[labels] > 0, weights, 1.0)  # a weightless settlement still has a centre
    sums = np.column_stack([np.bincount(labels, pull * axis) for axis in points.xyz.T])
    means = sums / np.bincount(labels, pull)[:, None]
    if on_member:
        off_centre = np.linalg.norm(points.xyz - means[labels], axis=1).round(6)
        centres = points[np.lexsort((off_centre, labels))[np.cumsum(counts) - counts]]
    else:
        centres = _points_below(means, points.surface)
    radii = np.zeros(len(counts))
    np.maximum.at(radii, labels, points.pair_distances(np.arange(len(points)), centres, labels))
    return Settlements(centres, counts, totals, radii, labels)


def _points_below(xyz: Floats, surface: Surface) -> Points:
    if surface is Surface.PLANE:
        return Points(xyz[:, :2], surface)
    x, y, z = (xyz / surface.axes**2).T
    radians = np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return Points(np.degrees(radians), surface)
