"""Daily movement between sites, as a sparse matrix or a linear operator."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..errors import InputError
from ..limits import MOST_MOVES, check_limit
from .far_field import FarField
from .neighbors import adjoining_pairs
from .points import Points

# Moves and attractions below this count as none when asking what can reach what.
NEGLIGIBLE = 1e-12
FOURIER_NOISE = 1e-14
SAMPLED_ROWS = 100
THREADED_ENTRIES = 5_000_000
BLOCK_ENTRIES = 2_000_000


@dataclass(frozen=True, eq=False)
class Movement:
    """The chance that an insect at site i is at site j tomorrow.

    The diagonal is kept apart in `stay`, because 1 - stay loses digits where stay is near 1.
    `near` holds the other entries, but for those that `far` carries among crowded sites.
    `method` says how it was made, in values that JSON can hold.
    """

    points: Points
    stay: Floats
    near: sparse.csr_matrix
    far: FarField | None = None
    method: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_matrix(
        cls, points: Points, matrix: Any, method: Mapping[str, Any] | None = None
    ) -> Movement:
        """From a dense or sparse square matrix of weights, whose rows are scaled to sum to 1."""
        weights = sparse.csr_matrix(matrix, dtype=float)
        if weights.shape != (len(points), len(points)):
            raise InputError(
                f"MOVEMENT has {weights.shape[0]:,} rows and {weights.shape[1]:,} columns, but "
                f"there are {len(points):,} sites. It needs one row and one column for each."
            )
        _check_entries(weights)
        stay = weights.diagonal()
        near = (weights - sparse.diags(stay)).tocsr()
        near.eliminate_zeros()
        movement = cls(points, stay, near, method=method or {})
        empty = np.flatnonzero(movement.stay + movement.leave == 0)
        if len(empty):
            raise InputError(
                f"MOVEMENT, row {empty[0] + 1} is all zeros. If no insect leaves that site, put 1 "
                "on its diagonal."
            )
        return movement.normalized()

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def leave(self) -> Floats:
        """Each site's daily chance of moving to another."""
        return self.at_destination(np.ones(len(self)))

    def at_destination(self, values: Floats) -> Floats:
        """`moves @ values`, without the diagonal."""
        near = np.concatenate(self._by_halves(lambda half: half.rows @ values))
        return near if self.far is None else near + self.far.apply(values, forward=False)

    def arrivals(self, insects: Floats) -> Floats:
        """`moves.T @ insects`, without the diagonal."""
        near = np.sum(self._by_halves(lambda half: half.transposed @ insects[half.span]), axis=0)
        return near if self.far is None else near + self.far.apply(insects, forward=True)

    def expected_tomorrow(self, values: Floats) -> Floats:
        """`matrix @ values`, for a vector or for columns."""
        return self.at_destination(values) + (self.stay * values.T).T

    def step(self, insects: Floats) -> Floats:
        """`matrix.T @ insects`: where they are a day later."""
        return self.arrivals(insects) + (self.stay * insects.T).T

    def rows(self, origins: Ints) -> sparse.csr_matrix:
        """Some rows of the whole matrix, with their diagonal entries."""
        rows = self.near[origins]
        rows = rows + sparse.csr_matrix(
            (self.stay[origins], (np.arange(len(origins)), origins)), shape=rows.shape
        )
        if self.far is None:
            return rows
        far, blocks = self.far, []
        width = max(len(self), far.landing.shape[1])
        for block in np.array_split(origins, 1 + len(origins) * width // BLOCK_ENTRIES):
            carried = far.landed(far.leaving[block].T.toarray()).T
            # Below this, the transform's rounding is all that is left.
            carried[carried < FOURIER_NOISE] = 0
            blocks.append(sparse.csr_matrix(carried))
        return rows + sparse.vstack(blocks, format="csr")

    def matrix(self) -> sparse.csr_matrix:
        """The whole matrix. Refused where the far field stands for too many entries."""
        if self.far is not None:
            entries = self.rows(self._sample).nnz * len(self) // len(self._sample)
            check_limit(entries, MOST_MOVES // 2, "Pairs of sites that exchange insects")
        return self.rows(np.arange(len(self)))

    def links(self) -> sparse.csr_matrix:
        """A directed graph in which one site reaches another just where insects can."""
        near = self.near
        links = sparse.csr_matrix(
            (near.data >= NEGLIGIBLE, near.indices.copy(), near.indptr.copy()), shape=near.shape
        )
        links.eliminate_zeros()
        return links if self.far is None else links + self._far_links(self.far)

    @cached_property
    def sampled_moves(self) -> tuple[Floats, Floats]:
        """The lengths and chances of moves to other sites; from some sites, where they are many."""
        origins = np.arange(len(self)) if len(self) ** 2 <= BLOCK_ENTRIES else self._sample
        moves = self.rows(origins).tocoo()
        away = origins[moves.row] != moves.col
        lengths = self.points.pair_distances(origins[moves.row[away]], self.points, moves.col[away])
        return lengths, moves.data[away]

    def mean_move(self) -> float:
        """Metres, over the insects that do move."""
        lengths, chances = self.sampled_moves
        return float(lengths @ chances / chances.sum()) if chances.any() else 0.0

    def normalized(self) -> Movement:
        total = self.stay + self.leave
        return self.scaled(np.where(total > 0, self.stay, 1.0), np.where(total > 0, total, 1.0))

    def scaled(self, stay: Floats, divisor: Floats) -> Movement:
        """With this diagonal, and then each row divided."""
        near = self.near
        data = near.data / np.repeat(divisor, np.diff(near.indptr))
        return replace(
            self,
            stay=stay / divisor,
            near=sparse.csr_matrix((data, near.indices, near.indptr), shape=near.shape),
            far=self.far and self.far.scaled_rows(1 / divisor),
        )

    def reweighted(self, pull: Floats, kinds: Ints, table: Floats) -> Movement:
        """Each entry times `pull[j] * table[kinds[i], kinds[j]]`, with rows summing to 1 again."""
        near = self.near.copy()
        origin_kinds = np.repeat(kinds.astype(np.int16), np.diff(near.indptr))
        for kind, factors in enumerate(table):
            entries = origin_kinds == kind
            near.data[entries] *= (pull * factors[kinds])[near.indices[entries]]
        stay = self.stay * pull * table[kinds, kinds]
        far = self.far and self.far.reweighted(pull, kinds, table)
        return replace(self, stay=stay, near=near, far=far).normalized()

    def reordered(self, order: Ints, points: Points) -> Movement:
        """For `points`, whose site i is this movement's site `order[i]`."""
        if np.array_equal(order, np.arange(len(self))):
            return replace(self, points=points)
        far = self.far and self.far.reordered(order)
        return Movement(points, self.stay[order], self.near[order][:, order], far, self.method)

    def _by_halves(self, work: Callable[[_RowBlock], Floats]) -> list[Floats]:
        """`work` on the rows of `near`, on two threads where they are enough to pay for it."""
        if len(self._halves) == 1:
            return [work(self._halves[0])]
        with ThreadPoolExecutor(1) as pool:
            second = pool.submit(work, self._halves[1])
            return [work(self._halves[0]), second.result()]

    @cached_property
    def _halves(self) -> list[_RowBlock]:
        if self.near.nnz < THREADED_ENTRIES:
            return [_RowBlock(slice(None), self.near, self.near.T)]
        middle = int(np.searchsorted(self.near.indptr, self.near.nnz // 2))
        spans = slice(0, middle), slice(middle, len(self))
        return [_RowBlock.of(self.near, span) for span in spans]

    @cached_property
    def _sample(self) -> Ints:
        count = min(SAMPLED_ROWS, len(self))
        return np.sort(np.random.default_rng(0).choice(len(self), count, replace=False))

    def _far_links(self, far: FarField) -> sparse.csr_matrix:
        """Adjoining sites that the grid joins; all else that it joins, it joins through them."""
        gridded = np.flatnonzero(np.diff(far.leaving.indptr) + np.diff(far.landing.indptr))
        first, second, _ = adjoining_pairs(self.points[gridded])
        rows, columns = gridded[np.r_[first, second]], gridded[np.r_[second, first]]
        chances = far.approximate(far.leaving, far.landing, rows, columns)
        joined = chances >= NEGLIGIBLE
        return sparse.csr_matrix(
            (np.ones(joined.sum(), dtype=bool), (rows[joined], columns[joined])),
            shape=self.near.shape,
        )


class _RowBlock(NamedTuple):
    span: slice
    rows: sparse.csr_matrix
    transposed: sparse.csc_matrix

    @classmethod
    def of(cls, matrix: sparse.csr_matrix, span: slice) -> _RowBlock:
        """On the matrix's own memory. SciPy's slices, constructors and `.T` would copy it."""
        starts = matrix.indptr[span.start : span.stop + 1]
        shape, entries = (len(starts) - 1, matrix.shape[1]), slice(starts[0], starts[-1])
        views = sparse.csr_matrix(shape), sparse.csc_matrix(shape[::-1])
        for view in views:
            view.data, view.indices = matrix.data[entries], matrix.indices[entries]
            view.indptr = starts - starts[0]
        return cls(span, *views)


def _check_entries(weights: sparse.csr_matrix) -> None:
    wrong = np.flatnonzero(~(np.isfinite(weights.data) & (weights.data >= 0)))
    if len(wrong):
        row = np.searchsorted(weights.indptr, wrong[0], side="right")
        raise InputError(
            f"MOVEMENT, row {row}, column {weights.indices[wrong[0]] + 1} is "
            f"{weights.data[wrong[0]]:g}. Entries are chances: none may be negative or missing."
        )
