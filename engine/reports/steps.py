"""A search as a series of layouts, each better than the one before."""

from __future__ import annotations

import datetime
from functools import reduce

import numpy as np

from ..columns import Column
from ..detection.layout import Layout
from ..landscape.points import Points
from ..search.monitor import Improvement, SearchRecord

MOST_STEPS = 60
# The dates mean nothing. An hour is the temporal controller's default step.
START = datetime.datetime(2000, 1, 1)
STEP = datetime.timedelta(hours=1)


def chosen_steps(record: SearchRecord, most: int = MOST_STEPS) -> list[Improvement]:
    """Evenly from the first to the last."""
    count = len(record.improvements)
    picks = np.linspace(0, count - 1, min(count, most)).round().astype(int)
    return [record.improvements[index] for index in picks]


def step_table(record: SearchRecord) -> tuple[list[Column], Points]:
    steps = chosen_steps(record)
    traps = reduce(Layout.joined, (step.layout for step in steps))
    numbers = [number for number, step in enumerate(steps) for _ in range(len(step.layout))]
    rows = [steps[number] for number in numbers]
    starts = [START + number * STEP for number in numbers]
    # Some versions of QGIS count the end in, and would show two steps at once.
    ends = [start + STEP - datetime.timedelta(seconds=1) for start in starts]
    return [
        Column("step", "Step", int, [number + 1 for number in numbers]),
        Column("generation", "Generation", int, [row.generation for row in rows]),
        Column("seconds", "Time since the start (s)", float, [row.seconds for row in rows]),
        Column(
            "lost", "Share of weight never trapped (0 to 1)", float, [r.score.lost for r in rows]
        ),
        Column("best", "Objective of this layout", float, [row.score.value for row in rows]),
        Column("trap_type", "Trap type", str, [trap.name for trap in traps.types]),
        Column("fixed", "Fixed (1) or new (0)", int, traps.fixed),
        Column("shown_from", "Shown from", datetime.datetime, starts),
        Column("shown_to", "Shown until", datetime.datetime, ends),
    ], traps.points
