"""Where insects are in the long run, if none died."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, gmres, splu

from ...arrays import Bools, Floats, Ints
from ...progress import SILENT, Progress, checkpoint
from ..movement import NEGLIGIBLE, Movement

_DIRECT_ENTRIES = 1_000_000
_TOLERANCE = 1e-8
_WORTH_A_WARNING = 1e-3
_ROUNDS = 20
_STEPS_IN_A_ROUND = 40


def long_run_shares(
    movement: Movement, backbone: sparse.csr_matrix, weights: Floats, progress: Progress = SILENT
) -> Floats:
    """Each site's share of the insects, which start in proportion to `weights`.

    Insects end up in the closed groups, those that none leave. Each such group holds what started
    in it or drained into it, spread as its own stationary distribution.
    """
    near = movement.near.copy()
    near.data[np.abs(near.data) < NEGLIGIBLE] = 0
    near.eliminate_zeros()
    movement = replace(movement, near=near)
    count, groups = connected_components(backbone, connection="strong")
    rows, columns = backbone.nonzero()
    draining = np.isin(groups, groups[rows][groups[rows] != groups[columns]])
    small = movement.far is None and near.nnz <= _DIRECT_ENTRIES
    thin = replace(movement, near=near if small else backbone, far=None)

    # Visits between two returns to one site of a group are proportional to the long-run shares.
    # That is well conditioned if the site is a busy one, which a first pass finds.
    homes = _largest_in_groups(movement.arrivals(np.ones(len(movement))), groups) & ~draining
    rough = np.abs(_Visits(thin, thin, homes, progress).between_returns())
    visits = _Visits(movement, thin, _largest_in_groups(rough, groups) & ~draining, progress)
    spread = np.maximum(visits.between_returns(), 0) * ~draining

    held = weights * ~draining
    if draining.any():
        held = held + movement.arrivals(visits.of(weights * draining) * draining) * ~draining
    totals = np.bincount(groups, spread, count)
    shares = spread * (np.bincount(groups, held, count) / np.where(totals > 0, totals, 1))[groups]
    return shares / shares.sum()


def _largest_in_groups(values: Floats, groups: Ints) -> Bools:
    largest = np.zeros(len(groups), dtype=bool)
    largest[np.lexsort((values, groups))[np.cumsum(np.bincount(groups)) - 1]] = True
    return largest


class _Visits:
    """Expected days at each site before an insect gets to one of the `homes`.

    The thin movement is solved directly, and guides GMRES on the whole. Where moves and their
    reverses are in balance, as a kernel's are, the thin one already gives the long-run shares.
    """

    def __init__(
        self, movement: Movement, thin: Movement, homes: Bools, progress: Progress
    ) -> None:
        checkpoint(progress)
        self._movement, self._thin, self._homes, self._progress = movement, thin, homes, progress
        away = sparse.diags((~homes).astype(float))
        # A trace of loss keeps the factors regular where groups are joined by next to nothing.
        leaving = sparse.diags(np.where(homes, 1.0, thin.leave * (1 + 4e-16)))
        system = (leaving - away @ thin.near.T @ away).tocsc()
        self._guide = splu(
            system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )

    def between_returns(self) -> Floats:
        starts = self._homes.astype(float)
        guess = self._guide.solve(self._thin.arrivals(starts) * ~self._homes)
        if self._movement is self._thin:
            return starts + guess
        return starts + self.of(self._movement.arrivals(starts) * ~self._homes, guess)

    def of(self, starts: Floats, guess: Floats | None = None) -> Floats:
        days = self._guide.solve(starts) if guess is None else guess
        guided = LinearOperator(
            self._guide.shape, lambda values: self._guide.solve(self._net_loss(values)), dtype=float
        )
        previous = np.inf
        for done in range(_ROUNDS):
            checkpoint(self._progress, done / _ROUNDS)
            correction = self._guide.solve(starts - self._net_loss(days))
            error = np.abs(correction).sum() / (np.abs(days).sum() + 1)
            if error < _TOLERANCE or previous / 2 < error < _WORTH_A_WARNING:
                return days
            days = days + gmres(guided, correction, restart=_STEPS_IN_A_ROUND, maxiter=1, atol=0)[0]
            previous = error
        self._progress.warn(
            "The long-run shares are rough: some groups of sites exchange too few insects for the "
            "balance between them to be computed. Compare sites within a group only."
        )
        return days

    def _net_loss(self, days: Floats) -> Floats:
        checkpoint(self._progress)
        away = days * ~self._homes
        loss = self._movement.leave * away - self._movement.arrivals(away)
        return np.where(self._homes, days, loss)
