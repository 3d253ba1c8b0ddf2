"""DEAP's tools, without its shared state: no `creator`, and a generator for each search."""

from __future__ import annotations

import random
from collections.abc import Iterable
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np
from deap import base
from deap.tools import crossover, mutation, selection

from ..detection.objectives import Score


class Fitness(base.Fitness):
    weights = (-1.0, -1.0)


class Individual(list[Any]):
    def __init__(self, genes: Iterable[Any] = (), score: Score | None = None) -> None:
        super().__init__(genes)
        self.fitness = Fitness()
        if score is not None:
            self.fitness.values = score

    @property
    def score(self) -> Score:
        return Score(*self.fitness.values)


def seeded_operators(rng: np.random.Generator) -> SimpleNamespace:
    """DEAP's operators, drawing from a generator of their own and not from Python's global one."""
    own, operators = random.Random(int(rng.integers(2**63))), {}
    for module in (crossover, mutation, selection):
        names = {**vars(module), "random": own}
        for name, member in vars(module).items():
            if isinstance(member, FunctionType) and member.__module__ == module.__name__:
                copy = FunctionType(member.__code__, names, name, member.__defaults__)
                names[name] = operators[name] = copy
    return SimpleNamespace(**operators)
