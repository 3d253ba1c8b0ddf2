"""A layout's headline figures beside those of evenly spread and random layouts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..arrays import Floats
from ..columns import Column
from ..detection.layout import Layout
from ..detection.objectives import Objective, Score
from ..detection.study import Study
from ..progress import SILENT, Progress, muted
from ..search.baselines import baseline_layouts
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
    layouts = baseline_layouts(findings.problem, findings.seed, progress)
    even, *drawn = (_scored(findings.problem.study, each, muted(progress)) for each in layouts)
    random = Figures(*(sorted(scores)[len(drawn) // 2] for scores in zip(*drawn)))
    return Comparison(own_figures(findings), even, random, len(drawn))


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
    by_site: dict[str, list[Floats]] = {}

    def score(objective: Objective) -> Score:
        kind = objective.kind.per_site
        if kind not in by_site:  # the three summaries of days share one solve
            by_site[kind] = study.site_values(layout, progress, objective)
        return study.score_values(by_site[kind], objective)

    usual = map(Objective, ("mean", "median", "max", "escape"))
    return Figures(*map(score, (study.objective, *usual)))
