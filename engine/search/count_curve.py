"""The best layout for each number of traps, or for each budget."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..columns import Column
from ..detection.layout import Layout
from ..detection.objectives import Objective, Score
from ..detection.results import layout_columns, position_columns
from ..detection.study import Study
from ..detection.trap_types import TrapType
from ..errors import InputError, counted
from ..landscape.points import Points
from ..limits import check_limit
from ..progress import SILENT, Progress, checkpoint, muted
from .baselines import even_options
from .cities import search_city
from .monitor import Monitor
from .problem import Problem
from .settings import SearchSettings
from .solve import prepared
from .stand_ins import whole_models
from .stock import Stock
from .towns import effort_for, search_town

MOST_STEPS = 200
USUAL_STEPS = 30
# Steps in a row build on one another. The runs are independent, so workers can share them.
RUN_STEPS = 10
POPULATION = 6
PATIENCE = 3
THOROUGHNESS = 0.15


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """`mean_days` and `max_days` are infinite while any site is never trapped."""

    budget: float | None
    layout: Layout
    score: Score
    mean_days: float
    median_days: float
    max_days: float
    caught: float

    @property
    def count(self) -> int:
        return int((~self.layout.fixed).sum())

    @property
    def value(self) -> float:
        return np.inf if self.score.lost else self.score.value


@dataclass(frozen=True, eq=False)
class CountCurve:
    study: Study
    points: Sequence[CurvePoint]

    def first_meeting(self, target: float | None) -> CurvePoint | None:
        return next((p for p in self.points if target is not None and p.value <= target), None)

    def columns(self) -> list[Column]:
        def of_points(name: str, alias: str, attribute: str, kind: type = float) -> Column:
            return Column(name, alias, kind, [getattr(each, attribute) for each in self.points])

        return [
            of_points("n_traps", "New traps", "count", int),
            of_points("budget", "Budget", "budget"),
            Column("cost", "Cost of the new traps", float, [p.layout.cost for p in self.points]),
            of_points("objective", self.study.objective.label.capitalize(), "value"),
            of_points("mean_days", "Mean time to capture (days)", "mean_days"),
            of_points("med_days", "Median time to capture (days)", "median_days"),
            of_points("max_days", "Longest time to capture (days)", "max_days"),
            of_points("p_caught", "Mean chance of capture in a lifetime (0 to 1)", "caught"),
        ]


def layouts_table(points: Sequence[CurvePoint], like: Points) -> tuple[Points, list[Column]]:
    """Every trap of these layouts, each with its layout's number of traps and budget."""
    joined = Layout.empty(like)
    for point in points:
        joined = joined.joined(point.layout)
    traps = [(point, number) for point in points for number in range(1, len(point.layout) + 1)]
    return joined.points, [
        Column("n_traps", "New traps in this layout", int, [point.count for point, _ in traps]),
        Column("budget", "Budget of this layout", float, [point.budget for point, _ in traps]),
        Column("trap_id", "Trap", int, [number for _, number in traps]),
        *layout_columns(joined)[1:],
        *position_columns(joined.points),
    ]


def stocks_by_count(
    types: Sequence[TrapType], fewest: int, most: int, step: int | None, *, choose_types: bool
) -> list[Stock]:
    """The table's counts give the mix of types, or their limits if the search is to choose."""
    if fewest > most:
        raise InputError(f"MIN_COUNT ({fewest}) is above MAX_COUNT ({most}). Lower it.")
    counts = sorted({*range(fewest, most, step or -(-(most - fewest + 1) // USUAL_STEPS)), most})
    check_limit(len(counts), MOST_STEPS, "Steps of the curve", "Raise COUNT_STEP.")
    if choose_types or all(trap.count is None for trap in types):
        return [Stock.pool(types, count, None) for count in counts]
    mix = Stock.of(types, None, SILENT)
    # Sainte-Laguë's method, so that each mix holds the one before it.
    turns = np.argsort((np.arange(most)[:, None] + 0.5) / mix.limits, axis=None, kind="stable")
    return [Stock(mix.types, mix.used(turns[:count] % len(mix.types)), count) for count in counts]


def stocks_by_budget(types: Sequence[TrapType], most: float, step: float | None) -> list[Stock]:
    cheapest = float(Stock.pool(types, None, most).costs.min())
    step = step or cheapest * np.ceil(most / cheapest / USUAL_STEPS)
    check_limit(int(most / step), MOST_STEPS, "Steps of the curve", "Raise BUDGET_STEP.")
    budgets = [step * index for index in range(1, int(np.ceil(most / step - 1e-9)))]
    return [Stock.pool(types, None, float(each)) for each in (*budgets, most) if each >= cheapest]


def count_curve(
    problem: Problem, stocks: Sequence[Stock], settings: SearchSettings, progress: Progress
) -> CountCurve:
    """`problem` has the largest of the stocks. A time limit is shared evenly among the steps."""
    problem = prepared(problem, progress)
    runs = [stocks[start : start + RUN_STEPS] for start in range(0, len(stocks), RUN_STEPS)]
    seeds = np.random.SeedSequence(settings.seed).spawn(len(runs))
    each = replace(settings, time_limit=settings.time_limit and settings.time_limit / len(stocks))
    job, jobs = partial(_climb, problem, each), list(zip(runs, seeds))
    if len(jobs) == 1 and not settings.workers.scheduler:
        found = [job(jobs[0], progress)]
    else:
        found = settings.workers.map(job, jobs, progress)
    points = [point for run in found for point in run]
    for index in range(1, len(points)):
        # A larger budget can always buy the layout before it.
        if points[index].budget and points[index - 1].score < points[index].score:
            points[index] = replace(points[index - 1], budget=points[index].budget)
    return CountCurve(problem.study, points)


def report_target(curve: CountCurve, target: float | None, progress: Progress) -> None:
    objective, last = curve.study.objective, curve.points[-1]
    if objective.is_chance and target is not None and target >= 1:
        progress.warn(f"TARGET is {target:g}, but this objective is a chance from 0 to 1.")
    met = curve.first_meeting(target)
    if met is not None:
        cost = f", at a cost of {met.layout.cost:g}" if met.layout.cost else ""
        progress.info(
            f"The target of {target:g} is met by {counted(met.count, 'new trap')}{cost}: "
            f"{objective.label} {objective.describe(met.score)}."
        )
    elif target is not None:
        progress.warn(
            f"No layout meets the TARGET of {target:g}. With {counted(last.count, 'new trap')}, "
            f"{objective.label} is {objective.describe(last.score)}. Raise MAX_COUNT or MAX_BUDGET."
        )
    progress.info("Expected days ignore death, so they rank layouts but are no forecast.")


def _climb(
    problem: Problem,
    settings: SearchSettings,
    job: tuple[Sequence[Stock], np.random.SeedSequence],
    progress: Progress,
) -> list[CurvePoint]:
    """Each step starts from the best layouts of the step before, on the same stand-in."""
    stocks, rng, study = job[0], np.random.default_rng(job[1]), problem.study
    models = [] if problem.by_districts else whole_models(problem)
    points: list[CurvePoint] = []
    starts: list[list[int]] = []
    for index, stock in enumerate(stocks):
        checkpoint(progress, index / len(stocks))
        step, monitor = replace(problem, stock=stock), Monitor(muted(progress), settings.time_limit)
        if models:
            light = replace(settings, population=POPULATION, patience=PATIENCE)
            effort = replace(effort_for(step, light), failed_rounds=1)
            elite = search_town(step, models, effort, monitor, rng, starts, THOROUGHNESS)
            starts = [list(each) for each in elite[: POPULATION // 2]]
        else:
            wishes = [*(starts[0] if starts else []), *even_options(step, rng, progress)]
            start = step.choices.admitted(wishes)
            start = start if step.choices.is_full(start) else []
            starts = [search_city(step, settings, monitor, rng, start)]
        checkpoint(progress)
        points.append(_point(study, stock, *monitor.record.best[2:], muted(progress)))
    return points


def _point(
    study: Study, stock: Stock, score: Score, layout: Layout, progress: Progress
) -> CurvePoint:
    days, escapes = (
        study.site_values(layout, progress, Objective(name)) for name in ("mean", "escape")
    )
    mean, median, most = (study.days_figure(days, name) for name in ("mean", "median", "max"))
    escape = study.score_values(escapes, Objective("escape")).value
    return CurvePoint(stock.budget, layout, score, mean, median, most, 1 - escape)
