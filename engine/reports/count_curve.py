"""The objective against the number or the cost of traps."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..errors import counted
from ..palette import BLUE, GREY, VERMILLION
from ..search.count_curve import CountCurve
from .drawing import finish, legend, new_figure, plain_log_ticks

# Values that span more than this factor get a logarithmic axis.
WIDE_SPAN = 8


def curve_figure(curve: CountCurve, target: float | None = None) -> Figure:
    figure, objective = new_figure(9, 3.6), curve.study.objective
    axes, chance_axes = figure.subplots(1, 2)
    by_budget = curve.points[0].budget is not None
    steps = np.array([point.budget or point.count for point in curve.points])
    values = np.array([point.value for point in curve.points])
    finite = np.isfinite(values)
    axes.plot(steps[finite], values[finite], "o-", color=BLUE, markersize=4)
    if objective.is_chance:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    elif finite.any() and (span := values[finite].max() / values[finite].min()) > WIDE_SPAN:
        axes.set_yscale("log")
        plain_log_ticks(axes.yaxis, span)
    if target is not None:
        marks, names = [axes.axhline(target, color=GREY, linestyle="--")], [f"target: {target:g}"]
        if met := curve.first_meeting(target):
            marks += axes.plot(met.budget or met.count, met.value, "D", color=VERMILLION, ms=8)
            names.append(f"met by {counted(met.count, 'new trap')}")
        legend(axes, marks, names)
    caught = [point.caught for point in curve.points]
    chance_axes.plot(steps, caught, "o-", color=BLUE, markersize=4)
    chance_axes.set_ylim(bottom=0)
    chance_axes.yaxis.set_major_formatter(PercentFormatter(1))
    across = "Budget" if by_budget else "New traps"
    note = "" if finite.all() else " (no point where sites are never trapped)"
    finish(axes, across + note, "", objective.label.capitalize())
    finish(chance_axes, across, "", "Mean chance of capture in a lifetime")
    for each in (axes, chance_axes):
        each.xaxis.set_major_locator(MaxNLocator(7, integer=not by_budget))
    return figure
