"""Cheapest paths over a resistance grid, by a wavefront that advances as whole arrays.

SciPy's Dijkstra needs the graph spelled out, at about 200 bytes a cell, and holds the interpreter
until it is done. This needs only the grid, runs many searches in step, and can stop at any moment.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import hypot
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...progress import SILENT, Progress, checkpoint

BORDER = 2  # barrier cells around the grid, so that no step needs a bounds check
GRID_ERROR = {8: 0.0824, 16: 0.0275}  # the most that steps overstate a straight line
_BATCH_CELLS = 12_000_000
_BATCH_SEARCHES = 256


@dataclass(frozen=True)
class Step:
    """A move to a neighboring cell, and the cells that it passes, as (down, right) offsets."""

    down: int
    right: int
    passes: tuple[tuple[int, int], ...]

    @classmethod
    def to(cls, down: int, right: int) -> Step:
        half_down, half_right = int(down / 2), int(right / 2)
        if half_down or half_right:
            between = ((half_down, half_right), (down - half_down, right - half_right))
            return cls(down, right, between)
        return cls(down, right, ((down, 0), (0, right)) if down and right else ())

    @property
    def length(self) -> float:
        return hypot(self.down, self.right)


# The first eight go round the compass. The rest are a knight's moves.
_COMPASS = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1))
_KNIGHT = ((1, 2), (2, 1), (2, -1), (1, -2), (-1, -2), (-2, -1), (-2, 1), (-1, 2))
STEPS = tuple(Step.to(*offset) for offset in _COMPASS + _KNIGHT)


class CostGrid:
    """Resistances, infinite on barriers, and the cost in metres of stepping between cells.

    Cells are named by their flat index in the bordered grid; see `index`.
    """

    def __init__(self, resistance: Floats, cell_m: float, neighbors: int = 16) -> None:
        bordered = np.pad(np.asarray(resistance, np.float32), BORDER, constant_values=np.inf)
        self.height, self.width = bordered.shape
        self.resistance: Floats = bordered.ravel()
        self.cell_m = cell_m
        self.steps = STEPS[:neighbors]
        self.lowest = float(self.resistance.min())

    def index(self, rows: Ints, columns: Ints) -> Ints:
        return (np.asarray(rows) + BORDER) * self.width + np.asarray(columns) + BORDER

    def unbordered(self, flat: Floats) -> Floats:
        return flat.reshape(self.height, self.width)[BORDER:-BORDER, BORDER:-BORDER]

    def step_costs(self, cells: Ints) -> Iterator[tuple[Step, Floats]]:
        """For each kind of step, what it costs from each of the cells."""
        here = self.resistance.take(cells)
        around: dict[tuple[int, int], Floats] = {
            (step.down, step.right): self.resistance.take(
                cells + (step.down * self.width + step.right)
            )
            for step in self.steps
        }
        for step in self.steps:
            total = here + around[step.down, step.right]
            share = 2
            if step.length > 2:  # a knight's move crosses four cells, a quarter of it in each
                total += around[step.passes[0]]
                total += around[step.passes[1]]
                share = 4
            elif step.passes:  # no slipping between two barriers that touch at a corner
                total[np.minimum(around[step.passes[0]], around[step.passes[1]]) == np.inf] = np.inf
            total *= self.cell_m * step.length / share
            yield step, total


class Search(NamedTuple):
    """What one search found. `origin` and `found` are positions in the list of cells."""

    origin: int
    found: Ints
    costs: Floats
    cells_visited: int


def nearest_source(
    grid: CostGrid, sources: Ints, progress: Progress = SILENT
) -> tuple[Floats, Ints]:
    """For every cell, the cost from the cheapest source, and that source's number (or -1)."""
    cost = np.full(len(grid.resistance), np.inf)
    owner = np.full(len(cost), -1, dtype=np.int32)
    owner[sources] = np.arange(len(sources))
    for expanded in _spread(grid, cost, sources, grid.width, owner=owner):
        checkpoint(progress, expanded / len(cost))
    return cost, owner


def costs_within(
    grid: CostGrid, cells: Ints, origins: Ints, limits: Floats, progress: Progress = SILENT
) -> Iterator[Search]:
    """Search from each of `cells[origins]` for the cells within its cost limit.

    `cells` are in rising order, with a limit each. A search keeps to the window that it can reach.
    """
    rows, columns = np.divmod(cells, grid.width)
    radii = np.minimum(limits / (grid.lowest * grid.cell_m), max(grid.height, grid.width))
    sides = 2 * (np.ceil(radii).astype(int) + BORDER) + 1
    waiting = origins[np.argsort(-sides[origins], kind="stable")]
    while len(waiting):
        height, width = min(sides[waiting[0]], grid.height), min(sides[waiting[0]], grid.width)
        size = int(np.clip(_BATCH_CELLS // (height * width), 1, _BATCH_SEARCHES))
        batch, waiting = waiting[:size], waiting[size:]
        tops = np.clip(rows[batch] - height // 2, 0, grid.height - height)
        lefts = np.clip(columns[batch] - width // 2, 0, grid.width - width)
        cost = np.full((len(batch), height, width), np.inf)
        starts = np.ravel_multi_index(
            (np.arange(len(batch)), rows[batch] - tops, columns[batch] - lefts), cost.shape
        )
        windows = _Windows(height, width, tops * grid.width + lefts, limits[batch])
        for _ in _spread(grid, cost.ravel(), starts, width, windows=windows):
            checkpoint(progress)
        for number, top, left, window in zip(batch, tops, lefts, cost):
            others = np.arange(*np.searchsorted(rows, [top, top + height]))
            others = others[(columns[others] >= left) & (columns[others] < left + width)]
            found = window[rows[others] - top, columns[others] - left]
            near = np.isfinite(found) & (found <= limits[number])
            visited = int(np.count_nonzero(window < np.inf))
            yield Search(int(number), others[near], found[near], visited)
        checkpoint(progress, 1 - len(waiting) / len(origins))


@dataclass(frozen=True)
class _Windows:
    """Equal windows on the grid, one for each search, stacked in one array of slots."""

    height: int
    width: int
    corners: Ints
    limits: Floats

    def within_limit(self, slots: Ints, cost: Floats, grid_width: int) -> tuple[Ints, Ints]:
        """The slots from which a search may go on, and their cells."""
        slots = slots[cost.take(slots) <= self.limits.take(slots // (self.height * self.width))]
        stacked_row, column = np.divmod(slots, self.width)
        search, row = np.divmod(stacked_row, self.height)
        return slots, self.corners.take(search) + row * grid_width + column


def _spread(
    grid: CostGrid,
    cost: Floats,
    starts: Ints,
    width: int,
    *,
    windows: _Windows | None = None,
    owner: Ints | None = None,
) -> Iterator[int]:
    """Fill in `cost` from the starts, yielding the count of cells expanded after each round.

    A round expands the cells within about one step of the cheapest. A cell whose cost falls later
    is expanded again, so the order affects only the speed.
    """
    cost[starts] = 0.0
    queued = np.zeros(len(cost), dtype=bool)
    fresh, slots, cells = starts, starts[:0], starts[:0]
    expanded = 0
    while True:
        fresh_cells = fresh
        if windows is not None:
            queued[fresh] = False
            fresh, fresh_cells = windows.within_limit(fresh, cost, grid.width)
        queued[fresh] = True
        slots, cells = np.concatenate([slots, fresh]), np.concatenate([cells, fresh_cells])
        if len(slots) == 0:
            return
        known = cost.take(slots)
        due = known <= known.min() + grid.cell_m * grid.resistance.take(cells)
        front, front_cells, known = slots[due], cells[due], known[due]
        slots, cells = slots[~due], cells[~due]
        queued[front] = False
        front_owner = None if owner is None else owner.take(front)
        reached = []
        for step, step_cost in grid.step_costs(front_cells):
            # One kind of step never leads two cells to the same one, so plain assignment is safe.
            ends, offers = front + (step.down * width + step.right), known + step_cost
            better = np.flatnonzero(offers < cost.take(ends))
            ends = ends.take(better)
            cost[ends] = offers.take(better)
            if owner is not None and front_owner is not None:
                owner[ends] = front_owner.take(better)
            ends = ends[~queued.take(ends)]
            queued[ends] = True
            reached.append(ends)
        fresh = np.sort(np.concatenate(reached))  # neighbors in memory are faster to visit
        expanded += len(front)
        yield expanded
