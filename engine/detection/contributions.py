"""What each trap contributes: its catches, and what the objective would lose without it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..progress import Progress, checkpoint
from .chain import System
from .objectives import Score
from .study import Study


def trap_catches(
    study: Study,
    attractions: Sequence[sparse.csr_matrix],
    systems: Sequence[System],
    progress: Progress,
) -> tuple[Ints, Floats]:
    """The likeliest trap for each site's insects, and each trap's share of all catches."""
    weighted = list(zip(study.population_shares, attractions, systems))
    catches = sum(
        share * (attraction @ system.solve_transposed(study.sites.shares))
        for share, attraction, system in weighted
    )
    chances = sum(
        share * system.solve(attraction.T.toarray()) for share, attraction, system in weighted
    )
    main = np.where(chances.max(axis=1) > 1e-9, chances.argmax(axis=1), -1)
    return main, catches / catches.sum() if catches.sum() > 0 else catches


def removal_losses(
    study: Study,
    attractions: Sequence[sparse.csr_matrix],
    values: Sequence[Floats],
    progress: Progress,
) -> Floats:
    whole, count = study.score_values(values), attractions[0].shape[0]
    losses = np.empty(count)
    for trap in range(count):
        checkpoint(progress, trap / count)
        others = (np.arange(count) != trap).astype(float)
        without = study.score_attractions([each.T @ others for each in attractions], progress)
        losses[trap] = worsening(whole, without)
    return losses


def worsening(before: Score, after: Score) -> float:
    if after.lost > before.lost or not np.isfinite(after.value):
        return np.inf
    return after.value - before.value
