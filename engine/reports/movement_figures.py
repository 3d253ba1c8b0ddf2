"""Pictures of daily movement, whatever made it, without any array of all pairs of sites."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..arrays import Floats
from ..landscape.movement import Movement
from ..palette import SEQUENCE_COLORS
from .drawing import finish, legend, line_look, new_figure, plain

SAMPLED_ENTRIES = 3_000_000
FEWEST_SAMPLED_SITES = 30
MOST_MATRIX_ROWS = 250
COLUMNS_AT_ONCE = 25
MOST_MATRICES = 4
FAINTEST_CHANCE = 1e-6
SHARES = np.linspace(0, 0.99, 100)


def move_lengths(movement: Movement) -> Floats:
    """The length below which each of `SHARES` of the moves lie; from a sample of many sites."""
    count = len(movement)
    sampled = min(max(SAMPLED_ENTRIES // count, FEWEST_SAMPLED_SITES), count)
    origins = np.sort(np.random.default_rng(0).choice(count, sampled, replace=False))
    moves = movement.rows(origins).tocoo()
    chances = np.where(origins[moves.row] == moves.col, 0, moves.data)
    lengths = movement.points.pair_distances(origins[moves.row], movement.points, moves.col)
    order = np.argsort(lengths)
    below = np.cumsum(chances[order])
    return lengths[order][np.searchsorted(below, SHARES * below[-1])]


def draw_moves(axes: Axes, movements: Sequence[Movement], names: Sequence[str]) -> None:
    for index, movement in enumerate(movements):
        axes.plot(move_lengths(movement), 1 - SHARES, drawstyle="steps-pre", **line_look(index))
    if any(names):
        legend(axes, axes.get_lines(), names)
    axes.set(xlim=(0, None), ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    finish(axes, "Distance (m)", "Moves that are longer", "Daily moves between sites")


def grouped_matrix(movement: Movement, most_rows: int = MOST_MATRIX_ROWS) -> Floats:
    """The movement between groups of neighbouring sites, which are single sites if few."""
    count = len(movement)
    rows, group = min(count, most_rows), np.empty(count, dtype=int)
    # A k-d tree's leaves put neighbours side by side.
    group[movement.points.tree.indices] = np.arange(count) * rows // count
    flows = np.zeros((rows, rows))
    for start in range(0, rows, COLUMNS_AT_ONCE):
        targets = np.arange(start, min(start + COLUMNS_AT_ONCE, rows))
        arriving = movement.expected_tomorrow((group[:, None] == targets).astype(float))
        for target, column in zip(targets, arriving.T):
            flows[:, target] = np.bincount(group, column)
    return flows / np.bincount(group)[:, None]


def matrix_figure(movements: Sequence[Movement], names: Sequence[str]) -> Figure:
    shown = movements[:MOST_MATRICES]
    figure = new_figure(1.2 + 4.8 * len(shown), 5)
    panels = figure.subplots(1, len(shown), squeeze=False)[0]
    colors = LinearSegmentedColormap.from_list("chance", ["white", *SEQUENCE_COLORS])
    for axes, movement, name in zip(panels, shown, names):
        chances, count = np.maximum(grouped_matrix(movement), FAINTEST_CHANCE), len(movement)
        image = axes.imshow(
            chances,
            cmap=colors,
            norm=LogNorm(FAINTEST_CHANCE, 1),
            extent=(0, count, count, 0),
            interpolation="nearest",
        )
        order = "neighbours together" if len(chances) == count else "in groups of neighbours"
        axes.set(xlabel=f"To site ({order})", ylabel="From site")
        axes.locator_params(nbins=5, integer=True)
        axes.set_title(plain(name), loc="left", fontsize="medium")
    figure.colorbar(image, ax=list(panels), label="Daily chance", shrink=0.85)
    if len(shown) < len(movements):
        figure.suptitle(f"The first {len(shown)} of {len(movements)} populations")
    return figure
