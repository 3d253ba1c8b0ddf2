"""MGSurvE's method: a plain generational GA, without elitism or local search."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays import Ints
from .evolution import Individual, seeded_operators
from .genome import Decoder
from .monitor import ALL_GENERATIONS, Monitor
from .problem import Problem
from .settings import SearchSettings

POPULATION = 200
GENERATIONS = 5_000
PATIENCE = 300
# MGSurvE mutates by about 270 m in Yorkeys Knob, which is this share of the town's longer side.
MUTATION_SHARE = 0.15


class Chromosome(Individual):
    def __init__(self, genes: Iterable[float], kinds: Ints) -> None:
        super().__init__(genes)
        self.kinds = kinds

    def clone(self) -> Chromosome:
        clone = Chromosome(self, self.kinds)
        clone.fitness.values = self.fitness.values
        return clone


class ClassicGA:
    def __init__(
        self, problem: Problem, settings: SearchSettings, monitor: Monitor, rng: np.random.Generator
    ) -> None:
        self._problem, self._settings, self._monitor, self._rng = problem, settings, monitor, rng
        self._free, self._given = problem.placement.anywhere, settings.operators
        self._decoder, self._tools = Decoder(problem, monitor, rng), seeded_operators(rng)

    def run(self) -> None:
        settings, monitor = self._settings, self._monitor
        generations = settings.generations or GENERATIONS
        population = [self._newcomer() for _ in range(settings.population or POPULATION)]
        for generation in range(generations + 1):
            population = self._varied(population) if generation else population
            for member in population:
                if not member.fitness.valid:
                    member.fitness.values = self._score(member)
                    if monitor.interrupted():
                        return
            monitor.end_generation([each.score for each in population], generation / generations)
            waited = generation - monitor.record.best.generation
            if monitor.interrupted() or settings.stalled(waited, PATIENCE):
                return
        monitor.record.stopped_because = ALL_GENERATIONS

    def _newcomer(self) -> Chromosome:
        kinds, places = self._decoder.random_slots()
        genes = self._decoder.candidate_xy[places].ravel() if self._free else places
        return Chromosome(genes.tolist(), kinds)

    def _score(self, member: Chromosome) -> tuple[float, float]:
        if self._free:
            return self._decoder.score_positions(member.kinds, np.reshape(member, (-1, 2)))
        return self._decoder.score_places(member.kinds, np.array(member, dtype=int))

    def _varied(self, population: list[Chromosome]) -> list[Chromosome]:
        given, rng = self._given, self._rng
        if given.selection:
            chosen = given.selection(population, len(population), rng)
        else:
            size = given.tournament or (3 if self._free else 4)
            chosen = self._tools.selTournament(population, len(population), size)
        children = [member.clone() for member in chosen]
        usual = 0.5 if self._free else 0.3
        chance = usual if given.crossover_chance is None else given.crossover_chance
        for first, second in zip(children[::2], children[1::2]):
            if rng.random() < chance:
                self._cross(first, second)
                del first.fitness.values, second.fitness.values
        for child in children:
            if rng.random() < given.mutation_chance:
                self._mutate(child)
                child.kinds = self._decoder.varied_kinds(child.kinds, 1 / len(child.kinds))
                del child.fitness.values
        return children

    def _cross(self, first: Chromosome, second: Chromosome) -> None:
        given = self._given
        if given.crossover:
            given.crossover(first, second, self._rng)
        elif self._free and given.blend:
            self._tools.cxBlend(first, second, given.blend_alpha)
        else:
            self._tools.cxUniform(first, second, given.gene_crossover)

    def _mutate(self, child: Chromosome) -> None:
        given = self._given
        if given.mutation:
            given.mutation(child, self._rng)
        elif self._free:
            spread = (
                given.mutation_sd or MUTATION_SHARE * np.ptp(self._problem.extent, axis=0).max()
            )
            self._tools.mutGaussian(child, 0.0, float(spread), given.gene_mutation)
        else:
            last = len(self._problem.candidates) - 1
            self._tools.mutUniformInt(child, 0, last, given.gene_mutation)
