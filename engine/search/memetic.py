"""The default method: a genetic algorithm with elitism, whose offspring are improved locally."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from deap.tools import HallOfFame

from ..arrays import Bools, Floats
from ..detection.objectives import Score
from .evolution import Individual, seeded_operators
from .monitor import ALL_GENERATIONS, Monitor

CROSSOVER_CHANCE = 0.7
TOURNAMENT = 2
# A smaller gain than this does not count as progress.
PROGRESS = 1e-5


class Space(Protocol):
    """Layouts of one kind, and the operators on them."""

    def newcomer(self, rng: np.random.Generator) -> Individual: ...

    def offspring(
        self, first: Individual, second: Individual | None, bar: Score, rng: np.random.Generator
    ) -> Individual | None:
        """Crossed if there are two parents, mutated and improved; None if it cannot pass `bar`."""

    def refined(self, best: Individual) -> Individual:
        """After closer work than every offspring can be given."""

    def alike(self, first: list[Any], second: list[Any]) -> bool: ...


@dataclass(frozen=True)
class Effort:
    """A round ends after `patience` generations without progress; so many rounds may fail."""

    population: int = 16
    patience: int = 8
    failed_rounds: int = 3
    most_generations: int = 400


def evolve(
    space: Space,
    effort: Effort,
    monitor: Monitor,
    rng: np.random.Generator,
    starts: Iterable[Individual] = (),
) -> list[Individual]:
    """The best distinct layouts, best first.

    Each round after the first evolves newcomers by themselves, then lets the old elite join them.
    """
    search = _Rounds(space, effort, monitor, rng)
    elite = search.converge(search.filled(list(starts)))
    failed = 0
    while failed < effort.failed_rounds and not search.stopped():
        search.done = (failed + 1) / (effort.failed_rounds + 1)
        before = elite[0].score
        rivals = search.converge(search.filled([]))
        half = (effort.population + 1) // 2
        if not space.alike(elite[0], rivals[0]):
            elite = search.converge(search.survivors(elite[:half] + rivals[:half]))
        failed = 0 if progressed(before, elite[0].score) else failed + 1
    if failed < effort.failed_rounds and not monitor.interrupted():
        monitor.record.stopped_because = ALL_GENERATIONS
    return elite


def progressed(before: Score, after: Score) -> bool:
    return after < Score(before.lost, before.value - PROGRESS * abs(before.value))


def patch_around(local: Floats, others: Floats, rng: np.random.Generator) -> tuple[Bools, Bools]:
    """Which traps of two layouts lie in a random disc, for a crossover that keeps neighbors."""
    centre = local[rng.integers(len(local))]
    first, second = (np.hypot(*(each - centre).T) for each in (local, others))
    radius = np.quantile(np.r_[first, second], rng.uniform(0.15, 0.7))
    return first <= radius, second <= radius


class _Rounds:
    def __init__(
        self, space: Space, effort: Effort, monitor: Monitor, rng: np.random.Generator
    ) -> None:
        self._space, self._effort, self._monitor, self._rng = space, effort, monitor, rng
        self._select = seeded_operators(rng).selTournament
        self._generations = 0
        self.done = 0.0

    def stopped(self) -> bool:
        return self._generations >= self._effort.most_generations or self._monitor.interrupted()

    def filled(self, population: list[Individual]) -> list[Individual]:
        while len(population) < self._effort.population and not (population and self.stopped()):
            population.append(self._space.newcomer(self._rng))
        return self.survivors(population)

    def survivors(self, individuals: list[Individual]) -> list[Individual]:
        """The best that differ from one another."""
        fame = HallOfFame(self._effort.population, similar=self._space.alike)
        fame.update(sorted(individuals, key=lambda each: each.score))
        return sorted(fame, key=lambda each: each.score)

    def converge(self, population: list[Individual]) -> list[Individual]:
        stalled = 0
        while stalled < self._effort.patience and not self.stopped():
            before = population[0].score
            children = self._children(population)
            population = self.survivors(population + children) if children else population
            if not progressed(before, population[0].score) and not stalled:
                population = self.survivors([self._space.refined(population[0]), *population])
            stalled = 0 if progressed(before, population[0].score) else stalled + 1
            self._generations += 1
            done = self.done + stalled / self._effort.patience / (self._effort.failed_rounds + 2)
            self._monitor.end_generation([each.score for each in population], 0.95 * done)
        return population

    def _children(self, population: list[Individual]) -> list[Individual]:
        full = len(population) == self._effort.population
        bar = population[-1].score if full else Score(np.inf, np.inf)
        children = []
        for _ in range(self._effort.population):
            if self._monitor.interrupted():
                break
            first, second = self._select(population, 2, TOURNAMENT)
            cross = first is not second and self._rng.random() < CROSSOVER_CHANCE
            children.append(self._space.offspring(first, second if cross else None, bar, self._rng))
        return [child for child in children if child is not None]
