"""The next best places for each trap, for when a household refuses it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..columns import Column
from ..detection.contributions import worsening
from ..detection.evaluation import Evaluation
from ..detection.results import position_columns
from ..landscape.points import Points
from ..progress import SILENT, Progress, checkpoint
from .cities import estimated_moves
from .guides import StudyAim
from .problem import SAME_PLACE_M, Problem
from .stand_ins import thinned, whole_models
from .swaps import SwapSearch
from .towns import POLISHING_WORK, scoring_work

SPARE_SCORES = 2


class Backup(NamedTuple):
    """`trap` counts from 0 in the whole layout; `loss` is how much the objective worsens."""

    trap: int
    rank: int
    xy: tuple[float, float]
    loss: float


def find_backups(
    problem: Problem, evaluation: Evaluation, count: int, progress: Progress = SILENT
) -> list[Backup]:
    """For each new trap, the best other candidates while all other traps stay where they are."""
    layout = evaluation.layout
    new = layout.take(np.flatnonzero(~layout.fixed))
    problem = problem if problem.by_districts else thinned(problem, SILENT)
    free = problem.candidates[new.points.nearest(problem.candidates)[0] >= SAME_PLACE_M]
    problem = replace(problem, candidates=new.points.joined(free))
    kinds = np.array([problem.stock.types.index(trap) for trap in new.types])
    options = kinds * len(problem.candidates) + np.arange(len(new))
    if not problem.by_districts:
        ranked = _exact_moves(problem, options, evaluation, count, progress)
    else:
        ranked = estimated_moves(problem, options, count, progress)
    return [
        Backup(len(problem.fixed) + trap, rank, tuple(problem.candidates.xy[place]), loss)
        for trap, moves in enumerate(ranked)
        for rank, (loss, place) in enumerate(sorted(moves)[:count], 1)
    ]


def _exact_moves(
    problem: Problem, options: Ints, evaluation: Evaluation, count: int, progress: Progress
) -> Iterator[list[tuple[float, int]]]:
    swaps = SwapSearch(
        StudyAim(problem.study), whole_models(problem), problem.choices, progress.cancelled
    )
    tries = max(count + SPARE_SCORES, int(POLISHING_WORK / scoring_work(problem) / len(options)))
    for trap in range(len(options)):
        moves = []
        for option, _ in swaps.relocations(options, trap, tries):
            checkpoint(progress, trap / len(options))
            moved = problem.chosen_layout([*options[:trap], option, *options[trap + 1 :]])
            loss = worsening(evaluation.score, problem.study.score(moved))
            moves.append((loss, option % problem.choices.places))
        yield moves


def backup_table(backups: list[Backup], evaluation: Evaluation) -> tuple[Points, list[Column]]:
    study, layout = evaluation.study, evaluation.layout
    points = Points(np.array([backup.xy for backup in backups]), layout.points.surface)
    traps = np.array([backup.trap for backup in backups], dtype=int)
    moved = layout.points.pair_distances(traps, points, np.arange(len(points)))
    loss = f"Loss if the trap moves here ({study.objective.unit})"
    return points, [
        Column("trap_id", "Trap", int, traps + 1),
        Column("trap_type", "Trap type", str, [layout.types[trap].name for trap in traps]),
        Column("rank", "Choice (1 is best)", int, [backup.rank for backup in backups]),
        Column("loss_days", loss, float, [backup.loss for backup in backups]),
        Column("moved_m", "Distance from the trap (m)", float, np.round(moved, 2)),
        Column("near_site", "Nearest site", str, study.sites.names_near(points)),
        *position_columns(points),
    ]
