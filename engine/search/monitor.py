"""The best layout so far, the log of a search, and when it must stop."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..detection.layout import Layout
from ..detection.objectives import Score
from ..progress import Progress, Silent

CONVERGED, CANCELLED, TIME_LIMIT, ALL_GENERATIONS = (
    "it had converged",
    "it was cancelled",
    "it reached its time limit",
    "it had run all its generations",
)


class Improvement(NamedTuple):
    generation: int
    seconds: float
    score: Score
    layout: Layout


class Generation(NamedTuple):
    generation: int
    seconds: float
    evaluations: int
    lost: float
    best: float
    mean: float
    worst: float


@dataclass(eq=False)
class SearchRecord:
    improvements: list[Improvement] = field(default_factory=list)
    generations: list[Generation] = field(default_factory=list)
    evaluations: int = 0
    seconds: float = 0.0
    stopped_because: str = CONVERGED

    @property
    def best(self) -> Improvement:
        return self.improvements[-1]


class _Interrupting(Silent):
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor

    def cancelled(self) -> bool:
        # A time limit never cuts the first score, so that there is a layout to return.
        monitor = self._monitor
        return (
            monitor.interrupted() if monitor.record.improvements else monitor.progress.cancelled()
        )


class Monitor:
    def __init__(self, progress: Progress, time_limit: float | None = None) -> None:
        self.progress, self.record = progress, SearchRecord()
        self._start, self._limit, self._done = time.monotonic(), time_limit, 0.0
        self._share = 1.0

    @property
    def inner(self) -> Progress:
        """For long solves, which should end with the search."""
        return _Interrupting(self)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    def interrupted(self) -> bool:
        if self.progress.cancelled():
            self.record.stopped_because = CANCELLED
        elif self._limit is not None and self.seconds >= self._limit * self._share:
            self.record.stopped_because = TIME_LIMIT
        else:
            return False
        return True

    @contextmanager
    def within(self, share: float) -> Iterator[None]:
        """Keep the rest of any time limit for the work that follows."""
        self._share = share
        try:
            yield
        finally:
            self._share = 1.0

    def offer(self, score: Score, layout: Layout) -> None:
        """Count an exact score, and keep the layout if it is the best."""
        record = self.record
        record.evaluations += 1
        if not record.improvements or score < record.best.score:
            record.improvements.append(
                Improvement(len(record.generations), self.seconds, score, layout)
            )

    def end_generation(self, scores: Sequence[Score], done: float) -> None:
        record, best = self.record, self.record.best.score
        values = [score.value for score in scores if score.lost == best.lost] or [best.value]
        record.generations.append(
            Generation(
                len(record.generations),
                self.seconds,
                record.evaluations,
                *best,
                float(np.mean(values)),
                max(values),
            )
        )
        self._done = max(self._done, done, self.seconds / self._limit if self._limit else 0.0)
        self.progress.advance(min(self._done, 1.0))

    def finish(self) -> SearchRecord:
        record = self.record
        if not record.generations or record.generations[-1].evaluations < record.evaluations:
            self.end_generation([record.best.score], 1.0)
        record.seconds = self.seconds
        return record
