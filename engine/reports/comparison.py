"""A layout's headline figures beside those of evenly spread and random layouts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..columns import Column
from ..detection.layout import Layout
from ..detection.objectives import Objective, Score
from ..detection.study import Study
from ..progress import SILENT, Progress, checkpoint, muted
from ..search import baselines
from .findings import Findings


class Figures(NamedTuple):
    """Lower is better for each."""

    objective: Score
    mean: Score
    median: Score
    most: Score
    escape: Score


class Comparison(NamedTuple):
    """Each figure of `random` is the median over `random_count` layouts."""

    this: Figures
    even: Figures
    random: Figures
    random_count: int


def compare(findings: Findings, progress: Progress = SILENT) -> Comparison:
    """On the very layouts whose objective the log gives."""
    problem, rng = findings.problem, np.random.default_rng(findings.seed)
    study, quiet = problem.study, muted(progress)
    count = baselines.RANDOM_LAYOUTS if study.dense else baselines.RANDOM_LAYOUTS_IN_CITIES
    even, drawn = _scored(study, baselines.even_layout(problem, rng, quiet), quiet), []
    for index in range(count):
        checkpoint(progress, index / count)
        drawn.append(_scored(study, baselines.random_layout(problem, rng), quiet))
    random = Figures(*(sorted(scores)[count // 2] for scores in zip(*drawn)))
    return Comparison(own_figures(findings), even, random, count)


def own_figures(findings: Findings) -> Figures:
    evaluation = findings.evaluation
    mean, median, most = map(evaluation.days_score, ("mean", "median", "max"))
    return Figures(evaluation.score, mean, median, most, Score(0.0, 1 - evaluation.mean_caught))


def comparison_columns(comparison: Comparison) -> list[Column]:
    rows = comparison[:3]

    def column(name: str, scores: Sequence[Score]) -> Column:
        return Column(name, "", float, [None if each.lost else each.value for each in scores])

    return [
        Column("layout", "", str, ["this", "even", "random"]),
        column("mean_days", [row.mean for row in rows]),
        column("median_days", [row.median for row in rows]),
        column("max_days", [row.most for row in rows]),
        Column("mean_caught", "", float, [1 - row.escape.value for row in rows]),
        column("objective_value", [row.objective for row in rows]),
    ]


def _scored(study: Study, layout: Layout, progress: Progress) -> Figures:
    attractions = [study.total_attraction(layout, each) for each in study.populations]
    by_site: dict[str, list[np.ndarray]] = {}

    def score(objective: Objective) -> Score:
        kind = objective.kind.per_site
        if kind not in by_site:  # the three summaries of days share one solve
            by_site[kind] = [
                objective.site_values(each.chain, attraction, each.survival, progress)
                for each, attraction in zip(study.populations, attractions)
            ]
        return study.score_values(by_site[kind], objective)

    usual = map(Objective, ("mean", "median", "max", "escape"))
    return Figures(*map(score, (study.objective, *usual)))
