"""The genetic operators for traps that may stand anywhere."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..detection.layout import Layout
from ..detection.objectives import Score
from ..detection.trap_types import TrapType
from ..progress import Progress, checkpoint
from .evolution import Individual
from .gradient import Slider
from .memetic import patch_around
from .monitor import Monitor
from .problem import Problem, clear_of

CLIMB_NEIGHBORS = 12
CLIMB_STEPS = 10
CLIMB_BLOCK = 5_000
DIRECTIONS = np.array([(0, 0), *((np.cos(a), np.sin(a)) for a in np.arange(6) * np.pi / 3)])


class FreeSpace:
    """A gene is a trap's type, and its metres east and north."""

    def __init__(self, problem: Problem, monitor: Monitor, steps: int) -> None:
        self._problem, self._monitor, self._steps = problem, monitor, steps
        self._frame = problem.study.sites.points.frame

    def adopted(self, layout: Layout) -> Individual:
        """A layout that keeps the rules, after sliding."""
        new = layout.take(np.flatnonzero(~layout.fixed))
        kinds = np.array([self._problem.stock.types.index(trap) for trap in new.types])
        local = self._frame.project(new.points)
        return self._slid(kinds, local) or self._individual(kinds, local, layout)

    def newcomer(self, rng: np.random.Generator) -> Individual:
        return self.adopted(self._problem.chosen_layout(self._problem.choices.random(rng)))

    def offspring(
        self, first: Individual, second: Individual | None, bar: Score, rng: np.random.Generator
    ) -> Individual | None:
        genes, stock = np.array(first), self._problem.stock
        if second is not None:
            others = np.array(second)
            inner, outer = patch_around(genes[:, 1:], others[:, 1:], rng)
            child = np.vstack([genes[inner], others[~outer]])
            if sorted(child[:, 0]) == sorted(genes[:, 0]):
                return self._slid(child[:, 0].astype(int), child[:, 1:])
        kinds, shaken = genes[:, 0].astype(int), rng.permutation(len(genes))[: 1 + len(genes) // 4]
        ranges = np.array([[stock.types[kind].range_m] for kind in kinds[shaken]])
        genes[shaken, 1:] += ranges * rng.normal(size=(len(shaken), 2))
        return self._slid(kinds, genes[:, 1:])

    def refined(self, best: Individual) -> Individual:
        return best

    def alike(self, first: list[Any], second: list[Any]) -> bool:
        return len(first) == len(second) and np.allclose(first, second, rtol=0, atol=0.5)

    def _slid(self, kinds: Ints, start: Floats) -> Individual | None:
        problem, slider = self._problem, Slider(self._problem, kinds, self._monitor)
        slid = slider.slide(start, self._steps)
        snapped, found = slider.snapped(slid), []
        for local in [slid] if np.array_equal(slid, snapped) else [snapped, slid]:
            points = problem.free_points(local)
            if problem.keeps_gap(points):
                layout = problem.layout(points, kinds)
                found.append(self._individual(kinds, self._frame.project(points), layout))
        return min(found, key=lambda each: each.score, default=None)

    def _individual(self, kinds: Ints, local: Floats, layout: Layout) -> Individual:
        score = self._problem.study.score(layout, self._monitor.inner)
        self._monitor.offer(score, layout)
        return Individual(sorted(zip(kinds.tolist(), *local.T.tolist())), score)


def with_sweet_spots(problem: Problem, progress: Progress) -> Problem:
    """With further candidates between the sites, where a trap draws on several at once."""
    sites = problem.study.sites.points
    starts = np.array_split(sites.local, 1 + len(sites) // CLIMB_BLOCK)
    spots = []
    for trap in problem.stock.types:
        for block in starts:
            checkpoint(progress)
            spots.append(_climbed(problem, trap, block))
    local = np.vstack(spots)
    apart = min(trap.range_m for trap in problem.stock.types) / 8
    local = local[np.unique(np.round(local / apart), axis=0, return_index=True)[1]]
    if problem.region is not None:
        local = local[problem.region.holds(local)]
    points = sites.frame.unproject(local)
    points = points[problem.candidates.nearest(points)[0] > apart]
    points = points[clear_of(problem.fixed.points, points, problem.placement)]
    return replace(problem, candidates=problem.candidates.joined(points))


def _climbed(problem: Problem, trap: TrapType, starts: Floats) -> Floats:
    """Pattern search on the catch from nearby sites, each of which can only give so much."""
    sites, population = problem.study.sites.points, problem.study.populations[0]
    ranks = list(range(1, min(CLIMB_NEIGHBORS, len(sites)) + 1))
    near = sites.tree.query(sites.frame.unproject(starts).xyz, k=ranks)[1]
    factors = problem.study.factors(trap, population)[near][:, None]
    supply = np.maximum(population.chain.movement.leave[near][:, None], 1e-9)
    # Half way to the nearest neighbor, since a site itself is often a local peak.
    spots = (starts + sites.local[near[:, min(1, len(ranks) - 1)]]) / 2
    for step in np.geomspace(trap.range_m / 2, trap.range_m / 30, CLIMB_STEPS):
        trials = spots[:, None] + step * DIRECTIONS
        offsets = trials[:, :, None] - sites.local[near][:, None]
        pull = factors * trap.attraction(np.hypot(offsets[..., 0], offsets[..., 1]))
        best = (pull * supply / (pull + supply)).sum(axis=2).argmax(axis=1)
        spots = trials[np.arange(len(spots)), best]
    return spots
