"""A thin graph of the moves that matter, with all the connections of the whole."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...arrays import Ints
from ...progress import SILENT, Progress, checkpoint
from ..far_field import FarField
from ..movement import NEGLIGIBLE, Movement
from ..neighbors import adjoining_pairs

STRONGEST_MOVES = 20
_ENTRIES_AT_ONCE = 1_000_000
_NEIGHBORS_AT_ONCE = 48


def backbone(
    movement: Movement, each: int = STRONGEST_MOVES, progress: Progress = SILENT
) -> sparse.csr_matrix:
    """The chances of each site's strongest moves, those to adjoining sites, and their reverses.

    Further moves are added so that one site reaches another here just where insects can.
    """
    first, second, _ = adjoining_pairs(movement.points)
    pairs = np.hstack([[first, second], strongest(movement.near, each, progress).nonzero()])
    thin = _chances(movement, pairs, progress)
    count, parts = connected_components(thin, connection="strong")
    if count == 1:
        return thin
    bridges = [pairs]
    for start, block in _row_blocks(movement.links(), progress):
        rows, columns = block.nonzero()
        crossing = parts[start + rows] != parts[columns]
        rows, columns = start + rows[crossing], columns[crossing]
        order = np.argsort(movement.points.pair_distances(rows, movement.points, columns))
        keys = parts[rows[order]].astype(np.int64) * count + parts[columns[order]]
        shortest = order[np.unique(keys, return_index=True)[1]]
        bridges.append(np.array([rows[shortest], columns[shortest]]))
    return _chances(movement, np.hstack(bridges), progress)


def strongest(
    moves: sparse.csr_matrix, each: int, progress: Progress = SILENT
) -> sparse.csr_matrix:
    """The largest entries of each row."""
    kept = []
    for start, stop in zip(moves.indptr[:-1].tolist(), moves.indptr[1:].tolist()):
        checkpoint(progress, start / max(moves.nnz, 1))
        if stop - start <= each:
            kept.append(np.arange(start, stop))
        else:
            kept.append(start + np.sort(np.argpartition(moves.data[start:stop], -each)[-each:]))
    entries, starts = np.concatenate(kept), np.cumsum([0, *map(len, kept)])
    return sparse.csr_matrix((moves.data[entries], moves.indices[entries], starts), moves.shape)


def _chances(movement: Movement, pairs: Ints, progress: Progress) -> sparse.csr_matrix:
    """The movement's entries at these pairs and their reverses, where they are not negligible."""
    near, far = movement.near, movement.far
    both_ways = np.hstack([pairs, pairs[::-1]])
    chosen = sparse.csr_matrix((np.ones(both_ways.shape[1], dtype=bool), both_ways), near.shape)
    blocks = _row_blocks(near, progress)
    chances = sparse.vstack(
        [block.multiply(chosen[start : start + block.shape[0]]) for start, block in blocks], "csr"
    )
    if far is not None:
        chances = chances + _far_chances(far, chosen, movement.points.tree.indices, progress)
    chances.data[chances.data < NEGLIGIBLE] = 0
    chances.eliminate_zeros()
    return chances


def _far_chances(
    far: FarField, chosen: sparse.csr_matrix, order: Ints, progress: Progress
) -> sparse.csr_matrix:
    """The far field's part of the chosen entries. Sites close in `order` share most of theirs."""
    chances = chosen.astype(float)
    chances.data[:] = 0
    order = order[np.diff(far.leaving.indptr)[order] > 0]
    for start in range(0, len(order), _NEIGHBORS_AT_ONCE):
        checkpoint(progress)
        origins = order[start : start + _NEIGHBORS_AT_ONCE]
        spans = [np.arange(*chosen.indptr[origin : origin + 2]) for origin in origins]
        entries, rows = np.concatenate(spans), np.repeat(range(len(spans)), [*map(len, spans)])
        ends, columns = np.unique(chosen.indices[entries], return_inverse=True)
        chances.data[entries] = far.block(far.leaving[origins], far.landing[ends])[rows, columns]
    return chances


def _row_blocks(
    matrix: sparse.csr_matrix, progress: Progress
) -> Iterator[tuple[int, sparse.csr_matrix]]:
    step = max(1, _ENTRIES_AT_ONCE * matrix.shape[0] // max(matrix.nnz, 1))
    for start in range(0, matrix.shape[0], step):
        checkpoint(progress)
        yield start, matrix[start : start + step]
