"""The figures of a layout, the same in the report and in the Python API."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..detection.evaluation import Evaluation
from ..detection.objectives import Objective
from ..detection.study import Study
from ..errors import InputError
from ..palette import BLUE, GREY, trap_looks
from ..search.monitor import SearchRecord
from .drawing import finish, legend, line_look, new_figure, plain_log_ticks
from .findings import Findings
from .maps import map_figure
from .movement_figures import draw_moves, matrix_figure

BARS = 40
# Values that span more than this factor get a logarithmic axis.
WIDE_SPAN = 30
MOST_KERNELS = 8


def figure_named(name: str, findings: Findings) -> Figure:
    evaluation = findings.evaluation
    populations = evaluation.study.populations
    figures = {
        "map": lambda: map_figure(evaluation),
        "days": lambda: days_figure(evaluation),
        "convergence": lambda: convergence_figure(evaluation.study, findings.searched()),
        "kernels": lambda: kernels_figure(evaluation),
        "matrix": lambda: matrix_figure(
            [each.chain.movement for each in populations], [each.name for each in populations]
        ),
    }
    if name not in figures:
        raise InputError(f"There is no figure '{name}'. Use {', '.join(figures)}.")
    return figures[name]()


def days_figure(evaluation: Evaluation) -> Figure:
    """The sites' weight by days until trapped, and by chance of capture."""
    figure = new_figure(9, 3.2)
    days_axes, chance_axes = figure.subplots(1, 2)
    _draw_days(days_axes, evaluation)
    shares, caught = evaluation.study.sites.shares, evaluation.caught
    span = (0, max(float(caught.max()), 1e-3))
    chance_axes.hist(caught, BARS, range=span, weights=shares, color=BLUE, rwidth=0.9)
    chance_axes.xaxis.set_major_formatter(PercentFormatter(1))
    finish(chance_axes, "Chance of capture in a lifetime", "")
    for axes in (days_axes, chance_axes):
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def convergence_figure(study: Study, record: SearchRecord) -> Figure:
    figure = new_figure(9, 3)
    draw_convergence(figure.subplots(), study.objective, record)
    return figure


def kernels_figure(evaluation: Evaluation) -> Figure:
    populations, figure = evaluation.study.populations, new_figure(9, 3.2)
    moves, axes = figure.subplots(1, 2)
    draw_moves(moves, [each.chain.movement for each in populations], [p.name for p in populations])
    every = sorted(evaluation.layout.by_type(), key=lambda trap: trap.name)
    types, looks = every[:MOST_KERNELS], trap_looks(trap.name for trap in every)
    reach = max(
        min(each.reach(each.attraction(np.zeros(1))[0] / 100), 20 * each.range_m) for each in types
    )
    distance = np.linspace(0, max(reach, 1.0), 300)
    for index, trap in enumerate(types):
        pull = trap.attraction(distance)
        axes.plot(
            distance, pull / (1 + pull), **line_look(index) | {"color": looks[trap.name].color}
        )
    legend(axes, axes.get_lines(), [trap.name for trap in types])
    axes.set(xlim=(0, distance[-1]), ylim=(0, None))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    title = "One trap" if every == types else f"{len(types)} of {len(every):,} types of trap"
    finish(axes, "Distance from the trap (m)", "Daily chance of capture", title)
    return figure


def draw_convergence(axes: Axes, objective: Objective, record: SearchRecord) -> None:
    """Only layouts that trap as many sites as the last compare with it."""
    steps = [each for each in record.improvements if each.score.lost == record.best.score.lost]
    seconds = [*(each.seconds for each in steps), record.seconds]
    values = np.array([each.score.value for each in (*steps, record.best)])
    values[~np.isfinite(values)] = np.nan
    axes.plot(seconds, values, drawstyle="steps-post", color=BLUE)
    axes.plot(seconds[-2], values[-1], "o", color=BLUE)
    axes.set_xlim(0, max(record.seconds, 1e-3) * 1.02)
    if objective.is_chance:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    elif values[0] > WIDE_SPAN * values[-1] > 0:
        axes.set_yscale("log")
        plain_log_ticks(axes.yaxis, values[0] / values[-1])
    finish(axes, "Seconds of search", "", f"Best {objective.label} so far")


def _draw_days(axes: Axes, evaluation: Evaluation) -> None:
    shares, trapped = evaluation.study.sites.shares, np.isfinite(evaluation.days)
    days = evaluation.days[trapped]
    title = "" if trapped.all() else f"Never trapped: {shares[~trapped].sum():.1%}, not shown"
    weighted = "sites' weight" if np.ptp(shares) else "sites"
    finish(axes, "Expected days until trapped (ignoring death)", f"Share of {weighted}", title)
    if not len(days):
        return
    low, high = 0.99 * days.min(), 1.01 * days.max()
    wide = high > WIDE_SPAN * low
    edges = (np.geomspace if wide else np.linspace)(low, high, BARS + 1)
    axes.hist(days, edges, weights=shares[trapped], color=BLUE, rwidth=0.9)
    axes.xaxis.set_major_locator(MaxNLocator(6))
    if wide:
        axes.set_xscale("log")
        plain_log_ticks(axes.xaxis, high / low)
    marks = {
        name: axes.axvline(value, color=color, linestyle=dash)
        for name, color, dash in (("median", "black", "--"), ("mean", GREY, ":"))
        if (value := evaluation.days_figure(name)) is not None
    }
    if marks:
        legend(axes, list(marks.values()), list(marks))
