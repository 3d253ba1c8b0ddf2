"""What each trap contributes: its catches, and what the objective would lose without it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..progress import Progress, checkpoint
from ..workers import Workers, one_blas_thread
from .chain import DenseSystem, System
from .layout import Layout
from .objectives import Score
from .study import Population, Study
from .window import Window

TRAP_BLOCK = 16
LEAST_CHANCE = 1e-9
# Losses are exact up to this many traps times sites (or their cube, where solves are dense).
EXACT_SPARSE = 250_000
EXACT_DENSE = 4e11
WINDOW_SITES = 120
RING_CELLS = 300


def trap_catches(
    study: Study,
    attractions: Sequence[sparse.csr_matrix],
    systems: Sequence[System],
    progress: Progress,
) -> tuple[Ints, Floats]:
    """The likeliest trap for each site's insects, and each trap's share of all catches."""
    weighted = list(zip(study.population_shares, attractions, systems))
    count, site_count = attractions[0].shape
    catches, main = np.zeros(count), np.full(site_count, -1)
    for share, attraction, system in weighted:
        catches += share * (attraction @ system.solve_transposed(study.sites.shares))

    def best_in_block(start: int, progress: Progress) -> tuple[Floats, Ints]:
        checkpoint(progress)
        chances = np.zeros((site_count, min(TRAP_BLOCK, count - start)))
        for share, attraction, system in weighted:
            chances += share * system.estimate(attraction[start : start + TRAP_BLOCK].T.toarray())
        return chances.max(axis=1), start + chances.argmax(axis=1)

    likeliest = np.full(site_count, LEAST_CHANCE)
    for chance, trap in _workers(study).map(best_in_block, range(0, count, TRAP_BLOCK), progress):
        main, likeliest = np.where(chance > likeliest, trap, main), np.maximum(likeliest, chance)
    return main, catches / catches.sum() if catches.sum() > 0 else catches


def removal_losses(
    study: Study,
    layout: Layout,
    attractions: Sequence[sparse.csr_matrix],
    systems: Sequence[System],
    values: Sequence[Floats],
    progress: Progress,
) -> Floats:
    """Exact where that is quick, and otherwise estimated in a window around each trap."""
    whole, count, sites = study.score_values(values), len(layout), len(study.sites)
    exact = count * sites**3 <= EXACT_DENSE if study.dense else count * sites <= EXACT_SPARSE
    exact = exact or study.objective.kind.per_site == "visits"
    if not exact:
        progress.info("With this many sites and traps, loss_days is an estimate.")
        removals = [
            _Removal(study, *each, progress)
            for each in zip(study.populations, attractions, systems, values)
        ]
    nearest = study.sites.points.nearest(layout.points)[1]

    def loss(trap: int, progress: Progress) -> float:
        checkpoint(progress)
        if exact:
            others = (np.arange(count) != trap).astype(float)
            without = study.score_attractions([each.T @ others for each in attractions], progress)
        else:
            without = study.score_values([each.without(trap, nearest[trap]) for each in removals])
        return worsening(whole, without)

    with nullcontext() if study.dense else one_blas_thread():
        return np.array(_workers(study).map(loss, range(count), progress))


def _workers(study: Study) -> Workers:
    """Dense solves use every core by themselves."""
    return Workers(threads=1 if study.dense else None)


def worsening(before: Score, after: Score) -> float:
    if after.lost > before.lost or not np.isfinite(after.value):
        return np.inf
    return after.value - before.value


class _Removal:
    """One population's values at each site after a trap is taken away."""

    def __init__(
        self,
        study: Study,
        population: Population,
        attraction: sparse.csr_matrix,
        system: System,
        values: Floats,
        progress: Progress,
    ) -> None:
        self._chain, self._attraction, self._values = population.chain, attraction, values
        self._coarse = population.chain.coarsening(progress)
        self._survival, _, offset = study.objective.linear_form(population.survival)
        self._waits = np.where(np.isfinite(values), values - offset, 0)
        self._may_lose, self._system = not study.objective.is_chance, system
        if study.objective.is_chance:
            loss = attraction.T @ np.ones(attraction.shape[0]) + (1 - self._survival)
            self._system = population.chain.system(loss, self._survival, progress)

    def without(self, trap: int, site: int) -> Floats:
        coarse, reachability = self._coarse, self._chain.reachability
        own = self._attraction[trap].toarray().ravel()
        rest = self._attraction.T @ (np.arange(self._attraction.shape[0]) != trap).astype(float)
        window = Window(coarse, coarse.sites_around(site, WINDOW_SITES), RING_CELLS)
        dead_ends = reachability.dead_ends(rest) & self._may_lose
        matrix = window.matrix(
            rest + (1 - self._survival) + dead_ends, self._survival, self._system
        )
        rise = DenseSystem(matrix).solve(window.averaging @ (own * self._waits))
        values = self._values + window.summing.T @ rise
        return np.where(reachability.leading_to(dead_ends), np.inf, values)
