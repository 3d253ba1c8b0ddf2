"""A mark-release-recapture study, and the catches that a movement would give in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError, counted
from ..landscape.movement import Movement
from ..landscape.points import Points
from ..progress import Progress, checkpoint
from ..tables import Table
from .layout import Layout

MOST_DAYS = 365


@dataclass(frozen=True, eq=False)
class Recaptures:
    """`counts[c, k]` marked insects were in trap k when it was emptied after `days[c]` days."""

    release: Points
    released: int
    traps: Layout
    days: Ints
    counts: Floats

    def __post_init__(self) -> None:
        caught = int(self.counts.sum())
        if not caught:
            raise InputError("COUNT_FIELD is 0 everywhere. A fit needs some recaptures.")
        if caught > self.released:
            raise InputError(
                f"COUNT_FIELD adds up to {caught:,}, but RELEASED is {self.released:,}. Count only "
                "the marked insects of this release."
            )

    @property
    def outcomes(self) -> Floats:
        """Every count, and last the insects that were never caught."""
        return np.r_[self.counts.ravel(), self.released - self.counts.sum()]


def read_recaptures(
    release: Points,
    released: int,
    rows: Layout,
    table: Table,
    columns: tuple[str, str | None],
    days: int | None,
    progress: Progress,
) -> tuple[Recaptures, Ints]:
    """The study from a row for each trap, or for each trap and day; and each row's outcome.

    `columns` hold the counts and the days. Rows of one type at one place are one trap.
    """
    count_column, day_column = columns
    counts = _whole_numbers(table, count_column, 0, None)
    if day_column is None:
        if days is None:
            raise InputError("Give DAYS, the days of trapping, or DAY_FIELD for counts by day.")
        study = Recaptures(release, released, rows, np.array([days]), counts[None].astype(float))
        return study, np.arange(len(rows))
    row_days = _whole_numbers(table, day_column, 1, days or MOST_DAYS)
    schedule = np.unique([*row_days, days or row_days.max()])
    numbers: dict[object, int] = {}
    keys = zip(map(tuple, rows.points.xy.tolist()), rows.types)
    trap = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    outcome = np.searchsorted(schedule, row_days) * len(numbers) + trap
    listed, first = np.unique(outcome, return_index=True)
    if len(listed) < len(outcome):
        again = int(np.setdiff1d(np.arange(len(outcome)), first)[0])
        raise InputError(
            f"{table.where(again)} repeats a trap's place and day {row_days[again]}. Add the two "
            "counts into one row or, if these are two traps, give each its own position."
        )
    grid = np.zeros((len(schedule), len(numbers)))
    grid.flat[outcome] = counts
    if len(listed) < grid.size:
        progress.warn(
            f"{table.what} has no row for {counted(grid.size - len(listed), 'collection')}. Every "
            "trap is taken to have been emptied on every day listed, so these count as 0."
        )
    traps = rows.take(np.unique(trap, return_index=True)[1])
    return Recaptures(release, released, traps, schedule, grid), outcome


def _whole_numbers(table: Table, column: str, least: int, most: int | None) -> Ints:
    values = table.numbers(column, minimum=least, maximum=most)
    broken = np.flatnonzero(values % 1)
    if len(broken):
        raise InputError(
            f'{table.where(int(broken[0]))}: "{column}" is {values[broken[0]]:g}. '
            "It must be a whole number."
        )
    return values.astype(int)


def attractions(sites: Points, traps: Layout) -> Floats:
    """Each trap's attraction (columns) at each site (rows)."""
    distances = sites.distances(traps.points)
    return np.column_stack([t.attraction(d) for t, d in zip(traps.types, distances.T)])


def capture_chances(
    movement: Movement,
    attraction: Floats,
    survival: float,
    origin: int,
    days: Ints,
    progress: Progress,
) -> Floats:
    """The chance that an insect from `origin` is found at each collection (rows) in each trap.

    Each day it is first caught or not; then it survives or not; then it moves.
    """
    unseen = 1 / (1 + attraction.sum(axis=1))
    insects: Floats = np.zeros(len(movement))
    insects[origin] = 1.0
    exposure = np.zeros((len(days), len(movement)))
    for collection in np.searchsorted(days, np.arange(1, days[-1] + 1)):
        checkpoint(progress)
        free = insects * unseen
        exposure[collection] += free
        insects = survival * movement.step(free)
    return exposure @ attraction
