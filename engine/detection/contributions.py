"""What each trap contributes: its catches, and what the objective would lose without it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import nullcontext

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..blas_threads import one_blas_thread
from ..landscape.neighbors import scattered_groups
from ..progress import Progress, checkpoint
from ..workers import Workers
from .chain import DenseSystem, System
from .layout import Layout
from .objectives import Score
from .study import Population, Study
from .window import Window, chance_taken

# Where solves are sparse, traps that lie far apart share one. These many solves then serve all.
TRAP_GROUPS = 64
GROUPS_AT_ONCE = 16
LEAST_CHANCE = 1e-9
# Losses are exact up to this many traps times sites (or their cube, where solves are dense).
EXACT_SPARSE = 250_000
EXACT_DENSE = 4e11
WINDOW_SITES = 120
RING_CELLS = 300


def trap_catches(
    study: Study,
    layout: Layout,
    attractions: Sequence[sparse.csr_matrix],
    systems: Sequence[System],
    progress: Progress,
) -> tuple[Ints, Floats]:
    """The likeliest trap for each site's insects, and each trap's share of all catches."""
    weighted = list(zip(study.population_shares, attractions, systems))
    count, site_count = attractions[0].shape
    catches, groups = np.zeros(count), _trap_groups(study, layout)
    members = sparse.csr_matrix((np.ones(count), (groups, np.arange(count))))
    for share, attraction, system in weighted:
        catches += share * (attraction @ system.solve_transposed(study.sites.shares))

    def best_in_block(start: int, progress: Progress) -> tuple[Floats, Ints]:
        checkpoint(progress)
        block = members[start : start + GROUPS_AT_ONCE]
        chances = np.zeros((site_count, block.shape[0]))
        for share, attraction, system in weighted:
            chances += share * system.estimate((block @ attraction).T.toarray())
        return chances.max(axis=1), start + chances.argmax(axis=1)

    likeliest, best = np.full(site_count, LEAST_CHANCE), np.full(site_count, -1)
    starts = range(0, members.shape[0], GROUPS_AT_ONCE)
    for chance, group in _workers(study).map(best_in_block, starts, progress):
        best, likeliest = np.where(chance > likeliest, group, best), np.maximum(likeliest, chance)
    main = np.full(site_count, -1)
    for group in np.unique(best[best >= 0]):
        traps, served = members[group].indices, best == group
        main[served] = traps[layout.points[traps].nearest(study.sites.points[served])[1]]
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
    groups = np.arange(count) if exact else _trap_groups(study, layout)

    def group_losses(group: int, progress: Progress) -> list[float]:
        checkpoint(progress)
        traps = np.flatnonzero(groups == group)
        if exact:
            others = [_pull_without(each, traps) for each in attractions]
            return [worsening(whole, study.score_attractions(others, progress))]
        by_trap = zip(*(each.without_each(traps, nearest[traps], progress) for each in removals))
        return [worsening(whole, study.score_values(each)) for each in by_trap]

    losses = np.empty(count)
    with nullcontext() if study.dense else one_blas_thread():
        found = _workers(study).map(group_losses, range(groups.max() + 1), progress)
    losses[np.argsort(groups, kind="stable")] = np.concatenate(found)
    return losses


def _pull_without(attraction: sparse.csr_matrix, traps: Ints) -> Floats:
    kept = np.ones(attraction.shape[0])
    kept[traps] = 0
    return attraction.T @ kept


def _trap_groups(study: Study, layout: Layout) -> Ints:
    return scattered_groups(layout.points, len(layout) if study.dense else TRAP_GROUPS)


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

    def without_each(self, traps: Ints, sites: Ints, progress: Progress) -> Iterator[Floats]:
        """For traps that lie far apart, each with its nearest site."""
        coarse, reachability, dying = self._coarse, self._chain.reachability, 1 - self._survival
        gone = chance_taken(coarse, self._system, _pull_without(self._attraction, traps) + dying)
        for trap, site in zip(traps, sites):
            checkpoint(progress)
            own = self._attraction[trap].toarray().ravel()
            rest = _pull_without(self._attraction, trap)
            window = Window(coarse, coarse.sites_around(site, WINDOW_SITES), RING_CELLS)
            dead_ends = reachability.dead_ends(rest) & self._may_lose
            matrix = window.matrix(rest + dying + dead_ends, self._survival, gone)
            rise = DenseSystem(matrix).solve(window.averaging @ (own * self._waits))
            values = self._values + window.summing.T @ rise
            yield np.where(reachability.leading_to(dead_ends), np.inf, values)
