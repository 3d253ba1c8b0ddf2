"""From the genes of the classic GA or a particle of the swarm to a layout that keeps the rules."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..arrays import Floats, Ints
from ..detection.layout import Layout
from ..detection.objectives import Score
from ..landscape.points import Points
from .monitor import Monitor
from .problem import Problem

FORBIDDEN = Score(np.inf, np.inf)
REMEMBERED = 50_000


class Decoder:
    """There is a slot for each trap. Under a budget, the last slots may go unused."""

    def __init__(self, problem: Problem, monitor: Monitor, rng: np.random.Generator) -> None:
        self._problem, self._monitor, self._rng = problem, monitor, rng
        self._frame = problem.study.sites.points.frame
        self.candidate_xy = self._frame.project(problem.candidates)
        self._score_options = lru_cache(REMEMBERED)(self._score_on_candidates)

    def random_slots(self) -> tuple[Ints, Ints]:
        """Types and candidates, with like types in like slots."""
        choices = self._problem.choices
        options = sorted(choices.random(self._rng))
        spare = self._rng.integers(choices.size, size=self._problem.stock.count - len(options))
        return choices.split([*options, *spare])

    def varied_kinds(self, kinds: Ints, chance: float) -> Ints:
        stock = self._problem.stock
        if not stock.has_choice:
            return kinds
        drawn = self._rng.integers(len(stock.types), size=len(kinds))
        return np.where(self._rng.random(len(kinds)) < chance, drawn, kinds)

    def score_places(self, kinds: Ints, places: Ints) -> Score:
        return self._score_near(self._in_stock(kinds), self._problem.candidates[places])

    def score_positions(self, kinds: Ints, local: Floats) -> Score:
        problem, kinds = self._problem, self._in_stock(kinds)
        local = np.clip(local, *problem.extent)[: len(kinds)]
        if not problem.placement.anywhere:
            return self._score_near(kinds, self._frame.unproject(local))
        points = problem.free_points(local)
        if problem.keeps_gap(points):
            return self._score(problem.layout(points, kinds))
        return self._score_near(kinds, points)

    def _in_stock(self, kinds: Ints) -> Ints:
        stock = self._problem.stock
        return stock.draw(self._rng, kinds.tolist()) if stock.has_choice else kinds

    def _score_near(self, kinds: Ints, points: Points) -> Score:
        options = self._problem.choices.nearest_free(points[: len(kinds)], kinds)
        return FORBIDDEN if options is None else self._score_options(tuple(sorted(options)))

    def _score_on_candidates(self, options: tuple[int, ...]) -> Score:
        return self._score(self._problem.chosen_layout(options))

    def _score(self, layout: Layout) -> Score:
        score = self._problem.study.score(layout, self._monitor.inner)
        self._monitor.offer(score, layout)
        return score
