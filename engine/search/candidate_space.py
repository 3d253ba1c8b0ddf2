"""The genetic operators for layouts on candidates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..detection.objectives import Score
from .evolution import Individual
from .guides import StudyAim
from .low_rank import LowRankModel
from .memetic import patch_around
from .monitor import Monitor
from .problem import Problem
from .swaps import SwapSearch

MUTATION_CHANCE = 0.5
MOST_TRIES_EACH = 20
# For objectives that the stand-in only resembles, exact search does more of the work.
ROUGH_FACTOR = 10
MOST_KICKS = 30


class CandidateSpace:
    def __init__(self, problem: Problem, models: Sequence[LowRankModel], monitor: Monitor) -> None:
        self._problem, self._choices, self._monitor = problem, problem.choices, monitor
        self.swaps = SwapSearch(
            StudyAim(problem.study), models, problem.choices, monitor.interrupted
        )
        self._scores: dict[tuple[int, ...], Score] = {}
        # The lowest ratio yet of an exact score to its estimate.
        self._optimism = np.inf

    def scored(self, options: Sequence[int]) -> Individual:
        key = tuple(sorted(options))
        if key not in self._scores:
            layout = self._problem.chosen_layout(key)
            self._scores[key] = score = self._problem.study.score(layout)
            self._monitor.offer(score, layout)
            if not score.lost and (estimate := self.swaps.estimate(key)) > 0:
                self._optimism = min(self._optimism, score.value / estimate)
        return Individual(key, self._scores[key])

    def improved(self, options: list[int], rng: np.random.Generator) -> list[int] | None:
        full = self.swaps.completed(options, rng)
        if full is None:
            return None
        better = self.swaps.descend(full)
        # A swap to a cheaper type may leave money for another trap.
        return self.improved(better, rng) if self._choices.additions(better).any() else better

    def newcomer(self, rng: np.random.Generator) -> Individual:
        start = self.swaps.descend(self._choices.random(rng), stages=[-1])
        return self.scored(self.improved(start, rng) or start)

    def offspring(
        self, first: Individual, second: Individual | None, bar: Score, rng: np.random.Generator
    ) -> Individual | None:
        wishes = list(first) if second is None else self._crossed(first, second, rng)
        if second is None or rng.random() < MUTATION_CHANCE:
            wishes = self._choices.mutated(wishes, rng)
        child = self.improved(self._choices.admitted(wishes), rng)
        if child is None:
            return None
        screened = tuple(child) not in self._scores and not bar.lost and np.isfinite(self._optimism)
        if screened and self.swaps.estimate(child) * self._optimism >= bar.value:
            return None
        return self.scored(child)

    def alike(self, first: list[Any], second: list[Any]) -> bool:
        return first == second

    def polished_elite(
        self, elite: list[Individual], most_scores: int, rng: np.random.Generator
    ) -> list[Individual]:
        """Spend exact scores on what the stand-in cannot tell apart."""
        rough = self._problem.study.objective.kind.per_site in ("visits", "missed")
        if not rough:
            return [self._polished(elite[0], min(most_scores, 30 * len(elite[0]))), *elite[1:]]
        best, last = elite[0], len(self._scores) + ROUGH_FACTOR * most_scores
        for attempt in range(MOST_KICKS):
            start = best if attempt == 0 else self._kicked(best, elite, rng)
            if len(self._scores) >= last or self._monitor.interrupted():
                break
            found = self._polished(start, last - len(self._scores))
            best = min(best, found, key=lambda each: each.score)
        return [best, *elite[1:]]

    def _kicked(
        self, best: Individual, elite: list[Individual], rng: np.random.Generator
    ) -> Individual:
        other = elite[rng.integers(len(elite))]
        wishes = self._choices.mutated(self._crossed(best, other, rng), rng)
        return self.scored(self.swaps.completed(self._choices.admitted(wishes), rng) or best)

    def _polished(self, start: Individual, most_scores: int) -> Individual:
        """Local search on the exact chain, trying swaps in the stand-in's order."""
        best, last = start, len(self._scores) + most_scores
        each = int(np.clip(most_scores // (2 * len(start)), 1, MOST_TRIES_EACH))
        while True:
            for trap, option, _ in zip(*self.swaps.ranked_moves(best, each)):
                if len(self._scores) >= last or self._monitor.interrupted():
                    return best
                trial = self.scored([*best[:trap], int(option), *best[trap + 1 :]])
                if trial.score < best.score:
                    best = trial
                    break
            else:
                return best

    def _crossed(
        self, first: Individual, second: Individual, rng: np.random.Generator
    ) -> list[int]:
        """The first's traps within a disc, and the second's beyond it."""
        local = self._choices.candidates.local
        inner, outer = patch_around(
            *(local[self._choices.split(p)[1]] for p in (first, second)), rng
        )
        return rng.permutation(np.r_[np.array(first)[inner], np.array(second)[~outer]]).tolist()
