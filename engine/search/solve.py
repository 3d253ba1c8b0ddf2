"""From a problem to the best layout found, its evaluation, and how it compares."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..detection.evaluation import Evaluation, evaluate, remote_hamlets, report_findings
from ..detection.layout import Layout
from ..errors import CancelledError
from ..progress import SILENT, Progress, Stage, checkpoint
from .baselines import Baselines, report_baselines
from .cities import search_city
from .classic import ClassicGA
from .free_space import with_sweet_spots
from .monitor import CANCELLED, Monitor, SearchRecord
from .problem import Problem
from .settings import SearchSettings
from .stand_ins import thinned, whole_models
from .swarm import fly_swarm
from .towns import effort_for, search_town


@dataclass(frozen=True, eq=False)
class Optimum:
    """`baselines` is None after a cancel."""

    problem: Problem
    settings: SearchSettings
    record: SearchRecord
    evaluation: Evaluation
    baselines: Baselines | None


class UnevaluatedError(CancelledError):
    """A cancelled search's best layout, where evaluating it would take too long."""

    def __init__(self, layout: Layout) -> None:
        super().__init__(
            "The run was cancelled. Only the best traps so far are written, without their "
            "figures; 'Evaluate traps' gives those."
        )
        self.layout = layout


def optimize(problem: Problem, settings: SearchSettings, progress: Progress = SILENT) -> Optimum:
    """A cancelled search keeps its best layout: in the result, or in an `UnevaluatedError`."""
    record = search(problem, settings, Stage(progress, 0, 0.85))
    progress.info(
        f"The search stopped after {record.seconds:,.1f} s and {len(record.generations):,} "
        f"generations, because {record.stopped_because}."
    )
    study, layout = problem.study, record.best.layout
    try:
        evaluation = evaluate(
            study, layout, Stage(progress, 0.85, 0.95), despite_cancel=study.dense
        )
    except CancelledError:
        raise UnevaluatedError(layout) from None
    report_findings(evaluation, progress)
    baselines = None
    with suppress(CancelledError):
        checkpoint(progress)
        last = Stage(progress, 0.95, 1)
        baselines = report_baselines(problem, evaluation.score, settings.seed, last)
        # Once the search has given the hamlets traps, only another layout shows what they cost.
        if baselines.remote_warning and not remote_hamlets(problem.study, evaluation.days):
            progress.warn(f"With evenly spread traps: {baselines.remote_warning}")
    return Optimum(problem, settings, record, evaluation, baselines)


def search(problem: Problem, settings: SearchSettings, progress: Progress = SILENT) -> SearchRecord:
    """The record of the island that found the best layout."""
    deadline = None if settings.time_limit is None else time.time() + settings.time_limit
    if settings.method == "memetic":
        problem = prepared(problem, progress)
    job = partial(_island, problem, settings, deadline)
    seeds = np.random.SeedSequence(settings.seed).spawn(settings.islands)
    if settings.islands == 1 and not settings.workers.scheduler:
        records = [job(seeds[0], progress)]
    else:
        records = settings.workers.map(job, seeds, progress)
    found = [record for record in records if record is not None]
    if not found:
        raise CancelledError
    return min(found, key=lambda record: record.best.score)


def prepared(problem: Problem, progress: Progress) -> Problem:
    """With the candidates that the default method will consider."""
    if problem.placement.anywhere:
        problem = with_sweet_spots(problem, progress)
    return problem if problem.by_districts else thinned(problem, progress)


def _island(
    problem: Problem,
    settings: SearchSettings,
    deadline: float | None,
    seed: np.random.SeedSequence,
    progress: Progress,
) -> SearchRecord | None:
    monitor = Monitor(progress, None if deadline is None else max(deadline - time.time(), 1e-6))
    rng = np.random.default_rng(seed)
    try:
        checkpoint(progress)
        if settings.method == "classic":
            ClassicGA(problem, settings, monitor, rng).run()
        elif settings.method == "swarm":
            fly_swarm(problem, settings, monitor, rng)
        elif not problem.by_districts:
            search_town(problem, whole_models(problem), effort_for(problem, settings), monitor, rng)
        else:
            search_city(problem, settings, monitor, rng)
    except CancelledError:
        if not monitor.interrupted():
            monitor.record.stopped_because = CANCELLED
    return monitor.finish() if monitor.record.improvements else None
