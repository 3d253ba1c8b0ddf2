"""Which points adjoin which, found without listing every pair."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, cKDTree

from ..arrays import Floats, Ints
from .points import Points

FEWEST_TO_TRIANGULATE = 5


def adjoining_pairs(points: Points) -> tuple[Ints, Ints, Floats]:
    """The Delaunay edges and their lengths. They hold the shortest link between any two groups."""
    _, first, twin = np.unique(points.local, axis=0, return_index=True, return_inverse=True)
    if len(first) < FEWEST_TO_TRIANGULATE:
        rows, columns = np.triu_indices(len(first), 1)
    else:
        # Joggled, so that rows and grids of points triangulate too.
        starts, columns = Delaunay(points.local[first], qhull_options="QJ").vertex_neighbor_vertices
        rows = np.repeat(np.arange(len(first)), np.diff(starts))
        rows, columns = rows[rows < columns], columns[rows < columns]
    original = first[twin.ravel()]
    copies = np.flatnonzero(original != np.arange(len(points)))
    rows, columns = np.r_[first[rows], original[copies]], np.r_[first[columns], copies]
    return rows, columns, points.pair_distances(rows, points, columns)


def linked_groups(count: int, rows: Ints, columns: Ints) -> Ints:
    """A group number for each of `count` points, joined by the given pairs."""
    links = sparse.coo_matrix((np.ones(len(rows)), (rows, columns)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def cell_numbers(local: Floats, size: float) -> Ints:
    """For each point, the number of its square cell among those that hold points."""
    cells = np.floor((local - local.min(axis=0)) / size).astype(np.int64)
    return np.unique(cells[:, 0] * (cells[:, 1].max() + 1) + cells[:, 1], return_inverse=True)[1]


def scattered_groups(points: Points, most: int) -> Ints:
    """A group number for each point, such that the members of a group lie far apart."""
    if len(points) <= most:
        return np.arange(len(points))
    groups, apart = np.empty(len(points), dtype=int), np.full((most, len(points)), np.inf)
    for index in points.tree.indices:  # neighbors in turn
        groups[index] = group = apart[:, index].argmax()
        np.minimum(apart[group], points[index].distances(points)[0], out=apart[group])
    return groups


def pairs_across(points: Points, labels: Ints, radius: float) -> Iterator[tuple[Ints, Ints]]:
    """Each pair within `radius` whose labels differ, once, without listing those that agree."""
    for bit in range(int(labels.max(initial=0)).bit_length()):
        sides = [np.flatnonzero(labels >> bit & 1 == side) for side in (0, 1)]
        trees = [cKDTree(points.xyz[side], balanced_tree=False) for side in sides]
        near = trees[0].sparse_distance_matrix(trees[1], radius, output_type="ndarray")
        first, second = sides[0][near["i"]], sides[1][near["j"]]
        highest = (labels[first] ^ labels[second]) >> bit == 1
        yield first[highest], second[highest]
