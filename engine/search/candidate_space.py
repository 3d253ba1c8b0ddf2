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
BLUNTEST_CHANCE = 0.6
MOST_TRIES_EACH = 20
SCORES_EACH = 15
ROUGH_FACTOR = 10
MOST_KICKS = 30


class CandidateSpace:
    def __init__(
        self, problem: Problem, models: Sequence[LowRankModel], monitor: Monitor, most_scores: int
    ) -> None:
        """`most_scores` is how many exact scores one refinement may take."""
        self._most_scores = most_scores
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
        # Blunt guides lead most layouts to the same place, so some start at a sharper one.
        stages = self.swaps.aim.stages
        first = min(int(rng.geometric(BLUNTEST_CHANCE)) - 1, max(stages - 2, 0))
        better = self.swaps.descend(full, range(first, stages))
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

    def refined(self, best: Individual) -> Individual:
        """Spend exact scores on what the stand-in cannot tell apart."""
        return self._polished(best, min(self._most_scores, SCORES_EACH * len(best)))

    def best_refined(self, elite: list[Individual]) -> Individual:
        """Of as many of the elite as there are exact scores for."""
        last, found = len(self._scores) + self._most_scores, []
        for each in elite:
            found.append(self.refined(each))
            if len(self._scores) >= last:
                break
        return min(found, key=lambda each: each.score)

    def searched_exactly(self, elite: list[Individual], rng: np.random.Generator) -> Individual:
        """Kicks and local search on the exact chain, where the stand-in only resembles it."""
        best, last = elite[0], len(self._scores) + ROUGH_FACTOR * self._most_scores
        for attempt in range(MOST_KICKS):
            if len(self._scores) >= last or self._monitor.interrupted():
                break
            start = best if attempt == 0 else self._kicked(best, elite, rng)
            found = self._polished(start, last - len(self._scores))
            best = min(best, found, key=lambda each: each.score)
        return best

    def _kicked(
        self, best: Individual, elite: list[Individual], rng: np.random.Generator
    ) -> Individual:
        other = elite[rng.integers(len(elite))]
        wishes = self._choices.mutated(self._crossed(best, other, rng), rng)
        return self.scored(self.swaps.completed(self._choices.admitted(wishes), rng) or best)

    def _polished(self, start: Individual, most_scores: int) -> Individual:
        """Local search on the exact chain, trying swaps in the stand-in's order."""
        best, tried = start, 0
        each = int(np.clip(most_scores // (2 * len(start)), 1, MOST_TRIES_EACH))
        while True:
            for trap, option, _ in zip(*self.swaps.ranked_moves(best, each)):
                if (tried := tried + 1) > most_scores or self._monitor.interrupted():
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
        one, other = (local[self._choices.split(parent)[1]] for parent in (first, second))
        inner, outer = patch_around(one, other, rng)
        return rng.permutation(np.r_[np.array(first)[inner], np.array(second)[~outer]]).tolist()
