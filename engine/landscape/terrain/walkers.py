"""Correlated random walkers on a resistance grid, advanced together as arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...progress import SILENT, Progress, checkpoint
from .wavefront import STEPS, CostGrid

_HEADINGS = STEPS[:8]
_WALKERS_AT_ONCE = 16_384  # their arrays stay in the processor's cache
# Knuth's 64-bit linear congruential generator. Only its top bits are used.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


@dataclass(frozen=True, eq=False)
class Walkers:
    """Where walkers are once they have flown `flight` metres of open ground.

    Each carries its own random stream, so its path is the same however the flight is divided.
    Calibration therefore compares longer and shorter flights along the very same paths.
    """

    cells: Ints
    headings: Ints
    spent: Floats
    streams: NDArray[np.uint64]
    flight: float = 0.0
    steps: int = 0  # taken by all of them together

    @classmethod
    def starting(cls, cells: Ints, random: np.random.Generator) -> Walkers:
        streams = random.integers(2**64, size=len(cells), dtype=np.uint64)
        return cls(cells, random.integers(8, size=len(cells)), np.zeros(len(cells)), streams)


class Ground:
    """The walk's rule: a neighboring cell weighs `exp(persistence · cos turn) / resistance`."""

    def __init__(self, grid: CostGrid, persistence: float) -> None:
        self._resistance = grid.resistance
        self._ease = 1 / grid.resistance
        self._offsets = np.array([step.down * grid.width + step.right for step in _HEADINGS])
        self._half_lengths = np.array([step.length * grid.cell_m / 2 for step in _HEADINGS])
        angles = np.arange(8) * np.pi / 4
        turns = np.cos(angles - angles[:, None])
        self._turn_weights = np.exp(persistence * (turns - 1)).astype(np.float32)

    def advance(self, walkers: Walkers, flight: float, progress: Progress = SILENT) -> Walkers:
        """The same walkers, after each has stepped on until its flight is used up."""
        cells, headings = walkers.cells.copy(), walkers.headings.copy()
        spent, streams = walkers.spent.copy(), walkers.streams.copy()
        flying, steps = np.flatnonzero(spent < flight), walkers.steps
        active, admitted = flying[:0], 0
        while len(active) or admitted < len(flying):
            checkpoint(progress, admitted / len(flying))
            newcomers = flying[admitted : admitted + _WALKERS_AT_ONCE - len(active)]
            active, admitted = np.concatenate([active, newcomers]), admitted + len(newcomers)
            here, stream = cells.take(active), streams.take(active) * _MULTIPLIER + _INCREMENT
            heading, stuck = self._choose(here, headings.take(active), stream)
            there = np.where(stuck, here, here + self._offsets.take(heading))
            both = self._resistance.take(here) + self._resistance.take(there)
            total = spent.take(active) + both * self._half_lengths.take(heading)
            total[stuck] = np.inf
            cells[active], headings[active] = there, heading
            spent[active], streams[active] = total, stream
            active, steps = active[total < flight], steps + len(active)
        return Walkers(cells, headings, spent, streams, flight, steps)

    def _choose(
        self, cells: Ints, headings: Ints, streams: NDArray[np.uint64]
    ) -> tuple[Ints, NDArray[np.bool_]]:
        """Each walker's next heading, and whether it has nowhere to go."""
        weights = self._ease.take(cells + self._offsets[:, None])
        sides = weights[::2]
        weights[1::2] *= (sides + np.roll(sides, -1, axis=0)) > 0  # no slipping through a corner
        weights *= self._turn_weights.take(headings, axis=1)
        for heading in range(1, 8):
            weights[heading] += weights[heading - 1]
        draws = ((streams >> np.uint64(40)).view(np.int64) + 1).astype(np.float32)
        passed = weights[:7] < weights[7] * (draws * np.float32(2.0**-24))
        return passed.sum(axis=0, dtype=np.int8).astype(np.intp), weights[7] == 0
