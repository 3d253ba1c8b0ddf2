"""How to search."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from ..workers import LOCAL, Workers

METHODS = ("memetic", "classic", "swarm")


@dataclass(frozen=True)
class Operators:
    """The classic GA's settings. Those left as None take MGSurvE's value for the placement.

    A gene is a candidate's number, or metres east or north. The callables replace DEAP's:
    `crossover(first, second, rng)` and `mutation(genes, rng)` change lists of genes in place, and
    `selection(population, count, rng)` returns members, each of which has a `score`.
    """

    crossover_chance: float | None = None
    gene_crossover: float = 0.5
    blend: bool = True
    blend_alpha: float = 0.5
    mutation_chance: float = 0.4
    gene_mutation: float = 0.5
    mutation_sd: float | None = None
    tournament: int | None = None
    crossover: Callable[..., Any] | None = None
    mutation: Callable[..., Any] | None = None
    selection: Callable[..., Any] | None = None


@dataclass(frozen=True)
class Swarm:
    """The defaults are Clerc and Kennedy's constriction. `max_speed` is metres a generation."""

    inertia: float = 0.7298
    own_pull: float = 1.4962
    swarm_pull: float = 1.4962
    max_speed: float | None = None


@dataclass(frozen=True)
class SearchSettings:
    """`patience` is the generations without progress that end a search; 0 never ends it."""

    method: str = "memetic"
    seed: int = 1
    time_limit: float | None = None
    population: int | None = None
    generations: int | None = None
    patience: int | None = None
    islands: int = 1
    operators: Operators = field(default_factory=Operators)
    swarm: Swarm = field(default_factory=Swarm)
    workers: Workers = LOCAL

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"METHOD: unknown method '{self.method}'. Use {', '.join(METHODS)}.")
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError("TIME_LIMIT must be above 0. Leave it empty for no limit.")
        for name, value, least in (
            ("POPULATION_SIZE", self.population, 2),
            ("GENERATIONS", self.generations, 1),
            ("PATIENCE", self.patience, 0),
            ("ISLANDS", self.islands, 1),
            ("SEED", self.seed, 0),
        ):
            if value is not None and value < least:
                raise InputError(f"{name} must be {least} or more, not {value}.")
        if self.operators != Operators() and self.method != "classic":
            raise InputError(
                "The settings for crossover, mutation and selection belong to the classic genetic "
                "algorithm. Choose it in METHOD, or leave them as they were."
            )

    def stalled(self, generations_without_progress: int, usual_patience: int) -> bool:
        patience = usual_patience if self.patience is None else self.patience
        return 0 < patience <= generations_without_progress
