"""The chain between small cells of sites: a preconditioner, and the surroundings of a window."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Floats, Ints
from ..landscape.movement import Movement
from ..landscape.neighbors import cell_numbers, linked_groups
from ..landscape.points import Points
from ..progress import Progress, checkpoint

SETTLING_STEPS = 24
# Within a cell, sites hang together by moves of at least this share of their likeliest.
STRONG = 0.02
MOST_SITES_IN_CELL = 60
MOST_FAR_PAIRS = 4_000_000
FAR_SHARE = 0.999
BLOCK_ROWS = 5_000


@dataclass(frozen=True, eq=False)
class Coarsening:
    """`averaging` takes each cell's mean, weighted by where in the cell insects settle."""

    movement: Movement
    cells: Ints
    centres: Points
    summing: sparse.csr_matrix
    averaging: sparse.csr_matrix
    to_cells: sparse.csr_matrix  # near moves from each site to each cell
    far_ends: tuple[sparse.csr_matrix, sparse.csr_matrix] | None  # the cells' leaving and landing
    moves: sparse.csr_matrix  # between different cells

    @classmethod
    def of(cls, movement: Movement, progress: Progress) -> Coarsening:
        points, far = movement.points, movement.far
        size, far_reach = _cell_size(movement)
        cells = _joined_within(movement, cell_numbers(points.local, size), progress)
        sites = np.arange(len(cells))
        settled = _settled(movement, progress)
        summing = sparse.csr_matrix((np.ones(len(cells)), (cells, sites)))
        averaging = sparse.csr_matrix((settled / (summing @ settled)[cells], (cells, sites)))
        centres = points.frame.unproject(averaging @ points.local)
        to_cells = movement.near @ summing.T.tocsr()
        moves, far_ends = averaging @ to_cells, None
        checkpoint(progress)
        if far is not None:
            far_ends = far.centred(averaging @ far.leaving), far.centred(summing @ far.landing)
            gridded = np.flatnonzero(np.diff(far_ends[0].indptr) + np.diff(far_ends[1].indptr))
            pairs = centres[gridded].tree.query_pairs(far_reach + size, output_type="ndarray")
            rows, columns = gridded[np.vstack([pairs, pairs[:, ::-1]]).T]
            chances = far.approximate(*far_ends, rows, columns)
            moves += sparse.csr_matrix((chances, (rows, columns)), shape=moves.shape)
        moves = (moves - sparse.diags(moves.diagonal())).tocsr()
        moves.eliminate_zeros()
        return cls(movement, cells, centres, summing, averaging, to_cells, far_ends, moves)

    @cached_property
    def from_cells(self) -> sparse.csr_matrix:
        """Near moves to each site (rows) from each cell."""
        return (self.averaging @ self.movement.near).T.tocsr()

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.summing.indptr)

    def members(self, cells: Ints) -> Ints:
        return self.summing[cells].indices

    def sites_around(self, site: int, count: int) -> Ints:
        """The nearest whole cells that hold about this many sites."""
        cells = np.argsort(self.centres[self.cells[site]].distances(self.centres)[0], kind="stable")
        near = cells[: 1 + np.searchsorted(np.cumsum(self.sizes[cells]), count)]
        return self.members(np.union1d(near, self.cells[site]))

    def exposure(self, loss: Floats) -> Floats:
        """The share of a cell's usual density that is left at each site, beside a trap."""
        leave = np.maximum(self.movement.leave, 1e-9)
        left = leave / (leave + loss)
        return left / (self.averaging @ left)[self.cells]

    def factorized(self, cell_loss: Floats, survival: float) -> CellFactors:
        order, laplacian = self._ordered
        matrix = survival * laplacian + sparse.diags(cell_loss[order], format="csc")
        return CellFactors(_lu(matrix, "NATURAL"), order)

    @cached_property
    def _ordered(self) -> tuple[Ints, sparse.csc_matrix]:
        """An order of the cells that keeps the factors sparse, and the chain in it."""
        ones = np.ones(len(self.centres))
        laplacian = (sparse.diags(self.moves @ ones) - self.moves).tocsc()
        order = np.argsort(_lu(laplacian + sparse.diags(ones), "MMD_AT_PLUS_A").perm_c)
        return order, laplacian[order][:, order].sorted_indices()


class CellFactors(NamedTuple):
    lu: Any
    order: Ints

    def solve(self, right: Floats, *, transposed: bool = False) -> Floats:
        values = np.empty_like(right)
        values[self.order] = self.lu.solve(right[self.order], "T" if transposed else "N")
        return values


def _lu(matrix: sparse.csc_matrix, ordering: str) -> Any:
    # Dominant diagonals need no pivoting, which keeps the ordering's low fill.
    return splu(matrix, ordering, diag_pivot_thresh=0, options={"SymmetricMode": True})


def _cell_size(movement: Movement) -> tuple[float, float]:
    """About a day's move, or less in a crowd; and the distance that holds nearly all moves."""
    lengths, chances = movement.sampled_moves
    if not chances.any():
        return 1.0, 0.0
    order = np.argsort(lengths)
    shares = np.cumsum(chances[order]) / chances.sum()
    median, longest = lengths[order][np.searchsorted(shares, [0.5, FAR_SHARE])]
    local, size = movement.points.local, max(float(median), 1.0)
    while size > 1 and len(local) > MOST_SITES_IN_CELL * (cell_numbers(local, size).max() + 1):
        size /= 1.3
    while movement.far is not None:
        first = np.unique(cell_numbers(local, size), return_index=True)[1]
        tree = movement.points[first[np.diff(movement.far.leaving.indptr)[first] > 0]].tree
        if tree.count_neighbors(tree, longest + size) <= MOST_FAR_PAIRS:
            break
        size *= 1.2
    return size, float(longest)


def _joined_within(movement: Movement, cells: Ints, progress: Progress) -> Ints:
    """The cells, split wherever a wall or a gap runs through one."""
    firsts, seconds = [], []
    for start in range(0, len(cells), BLOCK_ROWS):
        checkpoint(progress)
        block = movement.near[start : start + BLOCK_ROWS]
        likeliest, entries = block.max(axis=1).toarray().ravel(), block.tocoo()
        strong = entries.data >= STRONG * likeliest[entries.row]
        strong &= cells[entries.row + start] == cells[entries.col]
        firsts.append(entries.row[strong] + start)
        seconds.append(entries.col[strong])
    if movement.far is not None:
        # A grid knows no walls.
        gridded = np.flatnonzero(np.diff(movement.far.leaving.indptr))
        gridded = gridded[np.argsort(cells[gridded], kind="stable")]
        same = cells[gridded[1:]] == cells[gridded[:-1]]
        firsts.append(gridded[1:][same])
        seconds.append(gridded[:-1][same])
    return linked_groups(len(cells), np.concatenate(firsts), np.concatenate(seconds))


def _settled(movement: Movement, progress: Progress) -> Floats:
    """The density of insects once they have mixed locally."""
    leave, density = np.maximum(movement.leave, 1e-12), np.ones(len(movement))
    for _ in range(SETTLING_STEPS):
        checkpoint(progress)
        density = 0.3 * density + 0.7 * np.maximum(movement.arrivals(density), 0) / leave
    return density
