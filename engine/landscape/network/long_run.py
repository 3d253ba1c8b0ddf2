"""Where insects are in the long run, if none died."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from ...arrays import Floats
from ...progress import SILENT, Progress, checkpoint
from ..movement import Movement

# An endless horizon would let rounding decide between groups that exchange next to no insects.
HORIZON_DAYS = 1e10
_DIRECT_ENTRIES = 1_000_000
_TOLERANCE = 1e-5
_WORTH_A_WARNING = 1e-3
_ROUNDS = 10
_STEPS_IN_A_ROUND = 40


def long_run_shares(
    movement: Movement, backbone: sparse.csr_matrix, weights: Floats, progress: Progress = SILENT
) -> Floats:
    """Each site's share of the insects over the horizon, when they start as `weights` do.

    That is the stationary distribution of each group, scaled to the insects that end up in it. A
    thin movement is solved directly, and guides GMRES on the whole.
    """
    small = movement.far is None and movement.near.nnz <= _DIRECT_ENTRIES
    thin = movement if small else replace(movement, near=backbone, far=None)
    system = (sparse.diags(thin.leave + 1 / HORIZON_DAYS) - thin.near.T).tocsc()
    guide = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

    def net_loss(shares: Floats) -> Floats:
        checkpoint(progress)
        return (movement.leave + 1 / HORIZON_DAYS) * shares - movement.arrivals(shares)

    guided = LinearOperator(system.shape, lambda shares: guide.solve(net_loss(shares)), dtype=float)
    supply = weights / weights.sum() / HORIZON_DAYS
    shares, previous = guide.solve(supply), np.inf
    for done in range(_ROUNDS):
        checkpoint(progress, done / _ROUNDS)
        correction = guide.solve(supply - net_loss(shares))
        error = np.abs(correction).sum()
        if error < _TOLERANCE or previous / 2 < error < _WORTH_A_WARNING:
            break
        shares += gmres(guided, correction, restart=_STEPS_IN_A_ROUND, maxiter=1, atol=0)[0]
        previous = error
    else:
        progress.warn("The long-run shares did not settle fully. Read them as rough.")
    shares = np.maximum(shares, 0)
    return shares / shares.sum()
