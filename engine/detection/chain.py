"""The absorbing chain of one movement: what becomes of insects, given the traps' attraction."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.linalg import lapack

from ..arrays import Bools, Floats
from ..landscape.movement import Movement
from ..limits import DENSE_SITES
from ..progress import SILENT, Progress, checkpoint
from .coarse import Coarsening
from .iterative import IterativeSystem
from .reachability import Reachability

# Past this many days rounding takes over, and a site counts as never trapped.
MOST_DAYS = 1e12
# A loss of a few rounding errors a move, which keeps every pivot positive.
ROUNDING = 2e-15
MOST_ROUNDING_SHARE = 0.01


class System(Protocol):
    """`survival * L + diag(loss)`, where L is the identity less the movement."""

    def solve(self, right: Floats) -> Floats: ...

    def solve_transposed(self, right: Floats) -> Floats: ...

    def estimate(self, right: Floats) -> Floats:
        """For many columns at once, which may be rough where the sites are many."""


class DenseSystem:
    def __init__(self, matrix: Floats) -> None:
        """Takes over `matrix`. Its transpose is dominant by columns, so no rows are exchanged."""
        self._factors, self._pivots, _ = lapack.dgetrf(matrix.T, overwrite_a=True)

    def solve(self, right: Floats) -> Floats:
        return lapack.dgetrs(self._factors, self._pivots, right, trans=1)[0]

    def solve_transposed(self, right: Floats) -> Floats:
        return lapack.dgetrs(self._factors, self._pivots, right)[0]

    estimate = solve

    def inverse(self) -> Floats:
        identity = np.eye(len(self._pivots), order="F")
        return lapack.dgetrs(self._factors, self._pivots, identity, overwrite_b=True)[0].T


@dataclass(frozen=True, eq=False)
class Solved:
    """`values = system⁻¹ · constant`, which means nothing where `never` holds."""

    system: System
    values: Floats
    never: Bools


class Chain:
    def __init__(self, movement: Movement, dense_sites: int = DENSE_SITES) -> None:
        self.movement = movement
        self.dense = len(movement) <= dense_sites
        self._coarsening: Coarsening | None = None

    @cached_property
    def reachability(self) -> Reachability:
        return Reachability(self.movement.links())

    @cached_property
    def moves(self) -> Floats:
        """The dense movement, less its diagonal."""
        moves = self.movement.matrix().toarray()
        np.fill_diagonal(moves, 0.0)
        return moves

    def coarsening(self, progress: Progress = SILENT) -> Coarsening:
        if self._coarsening is None:
            self._coarsening = Coarsening.of(self.movement, progress)
        return self._coarsening

    @cached_property
    def _leave(self) -> Floats:
        return self.moves.sum(axis=1) * (1 + ROUNDING)

    def dense_matrix(self, loss: Floats, survival: float = 1.0) -> Floats:
        matrix = self.moves * -survival
        np.fill_diagonal(matrix, survival * self._leave + loss)
        return matrix

    def system(self, loss: Floats, survival: float = 1.0, progress: Progress = SILENT) -> System:
        if self.dense:
            return DenseSystem(self.dense_matrix(loss, survival))
        rounding = ROUNDING * self.movement.leave
        return IterativeSystem(self.coarsening(progress), loss + rounding, survival, progress)

    def waiting(self, attraction: Floats, progress: Progress = SILENT) -> Solved:
        """The expected days until trapped, less 1."""
        dead_ends = self.reachability.dead_ends(attraction)
        # Insects that reach a dead end leave the chain, so the rest can still be solved.
        system = self.system(attraction + dead_ends, progress=progress)
        waits = system.solve(np.ones(len(attraction)))
        never = self.reachability.leading_to(dead_ends)
        noise = ~((waits > 0) & (waits <= MOST_DAYS))
        if noise.any():
            # How far the rounding loss alone has moved each site's result.
            error = system.solve(1 + ROUNDING * self.movement.leave * np.abs(waits)) - waits
            never = never | noise | ~(np.abs(error) <= MOST_ROUNDING_SHARE * waits)
        return Solved(system, waits, never)

    def escaping(self, attraction: Floats, survival: float, progress: Progress = SILENT) -> Solved:
        """The chance of dying uncaught."""
        system = self.system(attraction + (1 - survival), survival, progress)
        chance = np.clip(system.solve(np.full(len(attraction), 1 - survival)), 0, 1)
        return Solved(system, chance, np.zeros(len(attraction), dtype=bool))

    def caught_by_day(
        self, attraction: Floats, survival: float, days: int, progress: Progress = SILENT
    ) -> list[Floats]:
        """The chance of being caught within 1, 2, ... `days` days."""
        chances: list[Floats] = [attraction / (1 + attraction)]
        while len(chances) < days:
            checkpoint(progress)
            later = self.movement.expected_tomorrow(chances[-1])
            chances.append((attraction + survival * later) / (1 + attraction))
        return chances
