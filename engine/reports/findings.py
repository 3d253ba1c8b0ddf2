"""What a report tells of: a layout's evaluation, and the search or the choice behind it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..detection.evaluation import Evaluation, evaluate, report_findings
from ..detection.layout import Layout
from ..detection.study import Study
from ..errors import InputError
from ..progress import SILENT, Progress
from ..search.monitor import SearchRecord
from ..search.problem import Placement, Problem, clear_of
from ..search.stock import Stock

if TYPE_CHECKING:  # evaluating must not need DEAP
    from ..search.solve import Optimum

# Drawing traps without replacement lists every pair of a type and a site.
MOST_OPTIONS = 5_000_000


@dataclass(frozen=True, eq=False)
class Findings:
    """`problem` and `seed` give the layouts to compare with. A given layout has no `record`."""

    evaluation: Evaluation
    problem: Problem
    seed: int
    record: SearchRecord | None = None

    @classmethod
    def of(cls, optimum: Optimum) -> Findings:
        return cls(optimum.evaluation, optimum.problem, optimum.settings.seed, optimum.record)

    def searched(self) -> SearchRecord:
        if self.record is None:
            raise InputError("This layout was given, not searched for. Optimize the traps first.")
        return self.record


def assess(study: Study, layout: Layout, seed: int, progress: Progress = SILENT) -> Findings:
    """Evaluate a given layout, and log its figures."""
    evaluation = evaluate(study, layout, progress)
    report_findings(evaluation, progress)
    return Findings(evaluation, _same_traps_elsewhere(study, layout), seed)


def _same_traps_elsewhere(study: Study, layout: Layout) -> Problem:
    """Fixed traps stay where they are, unless all are fixed. The others may stand at any site."""
    staying = layout.fixed & ~layout.fixed.all()
    moving = layout.take(np.flatnonzero(~staying)).by_type()
    counts = np.array([len(members) for members in moving.values()])
    stock, fixed = (
        Stock(tuple(moving), counts, int(counts.sum())),
        layout.take(staying.nonzero()[0]),
    )
    sites = study.sites.points
    free = int(clear_of(fixed.points, sites, Placement()).sum())
    share = stock.count > free or len(moving) * len(sites) > MOST_OPTIONS
    return Problem.of(study, stock, fixed, Placement(share=share), SILENT)
