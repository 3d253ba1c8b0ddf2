"""Kernel weights for many sites: the pairs that matter, and grids where those are too many."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..limits import MOST_MOVES, check_limit
from ..progress import Progress, checkpoint
from .far_field import FarField
from .gridding import Grid, crowded_grids, far_share
from .kernels import MoveKernel
from .neighbors import adjoining_pairs, linked_groups, pairs_across
from .points import Points

# Moves beyond the reach hold this share of the spread: 14 scales of the exponential kernel.
NEGLECTED_SPREAD = 5e-4
# In reaches. Groups with such a gap between them exchange insects only by the longest moves, so
# pairs across a gap are kept to a depth beyond it. Past the last, moves are too rare to count.
GAPS = np.arange(0.12, 3.0, 0.2)
GAP_DEPTH = 0.95
LONE = 0.3
BLOCK_PAIRS = 2_000_000
MOVES = "Pairs of sites that exchange insects"

Pairs = tuple[Ints, Ints]


def sparse_weights(
    points: Points, kernel: MoveKernel, progress: Progress
) -> tuple[sparse.csr_matrix, FarField | None, Floats]:
    """Weights and the far field, with row i in units of `exp(log_unit[i])`; then `log_unit`."""
    reach, grid_unit = kernel_reach(kernel, float(np.hypot(*np.ptp(points.local, axis=0))) + 1.0)
    grids = crowded_grids(points, kernel, reach, grid_unit)
    patch, near_m = np.full(len(points), -1), np.ones(len(points))
    for index, grid in enumerate(grids):
        patch[grid.members], near_m[grid.members] = index, grid.near_m
    pairs: list[Pairs] = []
    count = 0
    for source in (_close_pairs(points, patch, grids, reach), _long_pairs(points, patch, reach)):
        for first, second in source:
            checkpoint(progress)
            check_limit(count := count + 2 * len(first), MOST_MOVES, MOVES)
            pairs.append((first.astype(np.int32), second.astype(np.int32)))
    checkpoint(progress, 0.5)
    near = _pattern(len(points), pairs)
    log_unit = np.zeros(len(points))
    for rows in np.array_split(np.arange(len(points)), 1 + near.nnz // BLOCK_PAIRS):
        checkpoint(progress, 0.6 + 0.4 * rows[0] / len(points))
        starts = near.indptr[rows[0] : rows[-1] + 2]
        origins, ends = np.repeat(rows, np.diff(starts)), near.indices[starts[0] : starts[-1]]
        distance = points.pair_distances(origins, points, ends)
        offsets = (points.local[ends] - points.local[origins]).T if kernel.custom else ()
        logs = kernel.log_weight(distance, *offsets)
        largest = np.maximum.reduceat(np.r_[logs, -np.inf], starts[:-1] - starts[0])
        log_unit[rows] = np.where(patch[rows] >= 0, grid_unit, np.nan_to_num(largest, neginf=0.0))
        weights = np.exp(logs - log_unit[origins])
        shared = np.flatnonzero((patch[origins] >= 0) & (patch[origins] == patch[ends]))
        weights[shared] *= np.maximum(1 - far_share(distance[shared], near_m[origins[shared]]), 0)
        near.data[starts[0] : starts[-1]] = np.where(weights < 1e-40, 0, weights)
    near.eliminate_zeros()
    return near, _far_field(len(points), grids), log_unit


def kernel_reach(kernel: MoveKernel, extent: float) -> tuple[float, float]:
    """The distance past which moves hardly add to the spread, and the largest log weight."""
    radii = np.geomspace(extent * 1e-7, extent, 1_000)[:, None]
    angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    east, north = radii * np.cos(angles), radii * np.sin(angles)
    logs = kernel.log_weight(np.hypot(east, north), east, north).max(axis=1)
    if not np.isfinite(logs.max()):
        return float(radii[0, 0]), 0.0
    spread = np.cumsum(np.exp(logs - logs.max()) * radii[:, 0] ** 4)
    last = np.searchsorted(spread, (1 - NEGLECTED_SPREAD) * spread[-1])
    return float(radii[min(last + 1, len(radii) - 1), 0]), float(logs.max())


def _close_pairs(points: Points, patch: Ints, grids: list[Grid], reach: float) -> Iterator[Pairs]:
    """Within reach, but only the nearest among sites on the same grid."""
    loose = np.flatnonzero(patch < 0)
    for members, radius in [(loose, reach), *((grid.members, grid.near_m) for grid in grids)]:
        tree = points[members].tree
        if len(members) ** 2 > MOST_MOVES:
            sample = points[members[::100]].tree
            check_limit(100 * int(sample.count_neighbors(tree, radius)), MOST_MOVES, MOVES)
        first, second = members[tree.query_pairs(radius, output_type="ndarray").T]
        yield first, second
    yield from pairs_across(points, patch + 1, reach)


def _long_pairs(points: Points, patch: Ints, reach: float) -> Iterator[Pairs]:
    """Those beyond the reach that still decide how separate groups exchange insects."""
    for first, second in _bridges(points, reach):
        apart = (patch[first] < 0) | (patch[first] != patch[second])
        kept = apart & (first != second)
        yield first[kept], second[kept]


def _bridges(points: Points, reach: float) -> Iterator[Pairs]:
    rows, columns, length = adjoining_pairs(points)
    yield rows[length > reach], columns[length > reach]
    nearest = points.neighbor_distances()
    for site in np.flatnonzero(nearest > LONE * reach):
        # Even a rare jump counts, if it leads to a hamlet that holds insects for ages.
        radius = nearest[site] + 2 * reach
        around = np.array(points.tree.query_ball_point(points.xyz[site], radius))
        yield np.full(len(around), site), around
    groups = [
        linked_groups(len(points), rows[length <= gap], columns[length <= gap])
        for gap in GAPS * reach
    ]
    for gap, parts, wholes in zip(GAPS, groups, groups[1:]):
        # Number the parts within each whole, which takes far fewer bits than numbering them all.
        whole_of = wholes[np.unique(parts, return_index=True)[1]]
        order = np.argsort(whole_of, kind="stable")
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order)) - np.searchsorted(whole_of[order], whole_of[order])
        merging = np.flatnonzero(np.bincount(whole_of)[wholes] > 1)
        found = pairs_across(points[merging], rank[parts[merging]], (gap + GAP_DEPTH) * reach)
        for first, second in ((merging[a], merging[b]) for a, b in found):
            new = wholes[first] == wholes[second]
            new &= points.pair_distances(first, points, second) > reach * (1 - 1e-6)
            yield first[new], second[new]


def _pattern(count: int, pairs: list[Pairs]) -> sparse.csr_matrix:
    first, second = (np.concatenate(side) for side in zip(*pairs))
    pairs.clear()
    one_way = sparse.csr_matrix((np.ones(len(first), dtype=bool), (first, second)), (count, count))
    del first, second
    return (one_way + one_way.T).astype(float)


def _far_field(count: int, grids: list[Grid]) -> FarField | None:
    if not grids:
        return None
    members = np.concatenate([grid.members for grid in grids])
    entries = sparse.block_diag([grid.spread for grid in grids], format="coo")
    spread = sparse.csr_matrix(
        (entries.data, (members[entries.row], entries.col)), shape=(count, entries.shape[1])
    )
    return FarField(spread, spread, tuple(grid.patch for grid in grids))
