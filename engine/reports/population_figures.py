"""Figures of simulated populations, release schedules and detection."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from ..palette import GREY, VERMILLION
from ..population.planning.planner import Plan
from ..population.results import daily_celsius
from ..population.simulation import Simulation
from ..population.species import FEMALES, STAGES
from ..population.stochastic.introductions import Outcomes
from ..population.stochastic.summaries import chance
from .drawing import DASHES, LINE_COLORS, finish, new_figure, plain, unmarked

MOST_RUNS_SHOWN = 6


def population_figure(simulations: Sequence[Simulation]) -> Figure:
    """A row for each species or scenario: females by genotype, all stages, and temperature."""
    shown = simulations[:MOST_RUNS_SHOWN]
    columns = 2 + any(each.population.species.responds for each in shown)
    figure = new_figure(5 * columns, 3.4 * len(shown))
    for simulation, row in zip(shown, figure.subplots(len(shown), columns, squeeze=False)):
        population, totals = simulation.population, simulation.totals
        construct = population.construct
        order = np.argsort(construct.carriers, kind="stable")
        present = [genotype for genotype in order if totals[:, FEMALES, genotype].any()]
        _lines(row[0], {construct.genotypes[g]: totals[:, FEMALES, g] for g in present})
        _finish(row[0], f"{population.label}: females by genotype", "Day", "Adult females")
        _lines(row[1], dict(zip(STAGES, np.maximum(totals.sum(axis=2).T, 1))))
        row[1].set_yscale("log")
        _finish(row[1], "All stages", "Day", "Insects")
        if population.species.responds:
            row[2].plot(_days(totals), daily_celsius(population, len(totals)), color=GREY)
            _finish(row[2], "Temperature", "Day", "°C", from_zero=False)
        elif len(row) > 2:
            row[2].set_visible(False)
    if len(shown) < len(simulations):
        figure.suptitle(f"The first {len(shown)} of {len(simulations)} runs")
    return figure


def plan_figure(plan: Plan) -> Figure:
    """The course of each scenario against the target, above the releases."""
    target, figure = plan.target, new_figure(8, 6)
    course, releases = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": (3, 2)})
    shares = {
        each.population.label: target.percent(target.wild_share(each.wild_females, each.females))
        for each in plan.replays
    }
    span = [target.day, target.horizon]
    course.plot(span, [100 * target.share] * 2, color="black", linewidth=4, alpha=0.3)
    _lines(course, shares, before=["Target"])
    _finish(course, "Confirmed on the full model", "", target.aim.measure)
    released = plan.replays[0].released
    days = np.flatnonzero(released) + 1
    width = min(0.7 * np.diff(days).min(initial=target.horizon), target.horizon / 80)
    releases.bar(days, released[days - 1], width, color=VERMILLION)
    _finish(releases, f"{plan.insects:,} insects in all", "Day", "Insects released")
    return figure


def detection_figure(results: Mapping[str, Outcomes], horizon: int) -> Figure:
    """By layout: the share detected by each day, and the carriers and spread at detection."""
    figure = new_figure(12, 4.2)
    detected, *boxes = figure.subplots(1, 3, gridspec_kw={"width_ratios": (2, 1, 1)})
    found = np.concatenate([each.day[each.detected] for each in results.values()])
    days = np.arange(
        min(horizon, int(1.2 * np.quantile(found, 0.98))) + 2 if len(found) else horizon
    )
    handles = []
    for outcomes, color, dash in zip(results.values(), cycle(LINE_COLORS), cycle(DASHES)):
        share, low, high = np.array([chance(outcomes.day <= day) for day in days]).T
        handles += detected.step(days, share, dash, where="post", color=color)
        detected.fill_between(days, low, high, step="post", color=color, alpha=0.15, linewidth=0)
    names = [plain(name) for name in results]
    detected.legend(handles, names, frameon=False, loc="lower right")
    _finish(detected, "Detected by each day, with 95% intervals", "Day", "Introductions")
    detected.set(ylim=(0, 1), xlim=(0, days[-1]))
    detected.yaxis.set_major_formatter(PercentFormatter(1))
    panels = (
        ("carriers", "Carriers at detection", "Adults"),
        ("spread_m", "Spread at detection", "Metres"),
    )
    for axes, (field, title, unit) in zip(boxes, panels):
        values = [getattr(each, field)[each.detected] for each in results.values()]
        drawn = axes.boxplot(
            values,
            whis=(5, 95),
            showfliers=False,
            patch_artist=True,
            medianprops={"color": "black"},
        )
        for box, color in zip(drawn["boxes"], cycle(LINE_COLORS)):
            box.set(facecolor=color, alpha=0.6)
        axes.set_xticklabels(names, rotation=25, horizontalalignment="right")
        _finish(axes, title, "", f"{unit} (whiskers: 5% to 95%)")
    return figure


def _days(values: Sequence[object] | np.ndarray) -> np.ndarray:
    return np.arange(1, len(values) + 1)


def _lines(axes: Axes, series: Mapping[str, np.ndarray], before: Sequence[str] = ()) -> None:
    """`before` names the lines that the axes have already."""
    for values, color, dash in zip(series.values(), cycle(LINE_COLORS), cycle(DASHES)):
        axes.plot(_days(values), values, dash, color=color)
    names = [*before, *map(plain, series)]
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "ncol": 5, "columnspacing": 1}
    axes.legend(
        axes.get_lines(), names, fontsize="small", frameon=False, **({} if before else below)
    )


def _finish(axes: Axes, title: str, across: str, up: str, *, from_zero: bool = True) -> None:
    finish(axes, across, up, unmarked(title))
    if from_zero and axes.get_yscale() == "linear":
        axes.set_ylim(0, 1.08 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
