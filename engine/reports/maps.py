"""The map of sites and traps, in metres around the sites' centre."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from ..arrays import Floats
from ..detection.evaluation import Evaluation
from ..detection.layout import Layout
from ..landscape.points import Points, Surface
from ..palette import (
    GREY,
    NEVER_COLOR,
    SEQUENCE_COLORS,
    TrapLook,
    class_bounds,
    class_label,
    trap_looks,
)
from .drawing import legend, new_figure

MOST_NUMBERED_TRAPS = 60
MOST_TYPES_IN_LEGEND = 12
HALO = [withStroke(linewidth=2.5, foreground="white")]


def map_figure(evaluation: Evaluation) -> Figure:
    sites, layout = evaluation.study.sites.points, evaluation.layout
    traps = sites.frame.project(layout.points)
    everything = np.vstack([sites.local, traps])
    figure = new_figure(9, map_height(everything, 7), dpi=150, arranged=False)
    axes = figure.add_axes((0, 0, 0.76, 1))
    keys = _draw_days(axes, sites.local, evaluation.days)
    drawn = draw_traps(axes, sites, layout, trap_looks(trap.name for trap in layout.types))
    keys += drawn[:MOST_TYPES_IN_LEGEND]
    if len(layout) <= MOST_NUMBERED_TRAPS:
        for number, place in enumerate(traps, 1):
            offset = {"xytext": (6, 5), "textcoords": "offset points"}
            axes.annotate(
                str(number), place, fontsize=9, weight="bold", path_effects=HALO, **offset
            )
    frame_map(axes, everything, sites.surface)
    draw_legend(axes, keys, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def map_height(local: Floats, width: float) -> float:
    """Inches that suit the shape of these places."""
    across, up = np.ptp(local, axis=0) + 1
    return float(np.clip(width * (up / across + 0.1), 3.5, 8.5))


def draw_sites(axes: Axes, local: Floats, color: str, among: int, label: str = "") -> Line2D:
    size = float(np.clip(130 / math.sqrt(among), 1.2, 6.5))
    edge = {"markeredgecolor": GREY, "markeredgewidth": 0.25 if size > 2 else 0}
    return axes.plot(*local.T, "o", color=color, markersize=size, label=label, **edge)[0]


def draw_traps(
    axes: Axes, sites: Points, layout: Layout, looks: Mapping[str, TrapLook]
) -> list[Line2D]:
    """Fixed traps are hollow, as on QGIS's map."""
    local, size = sites.frame.project(layout.points), np.clip(70 / math.sqrt(len(layout)), 4, 10)
    members: dict[tuple[str, bool], list[int]] = {}
    for index, (trap, fixed) in enumerate(zip(layout.types, layout.fixed.tolist())):
        members.setdefault((trap.name, fixed), []).append(index)
    lines = []
    for (name, fixed), indexes in sorted(members.items()):
        color, _, marker = looks[name]
        lines += axes.plot(
            *local[indexes].T,
            marker,
            markersize=size * {"^": 1.15, "*": 1.5}.get(marker, 0.9),
            markerfacecolor="white" if fixed else color,
            markeredgecolor=color if fixed else "white",
            markeredgewidth=size / (5 if fixed else 12),
            label=f"{name} (fixed)" if fixed else name,
        )
    return lines


def draw_legend(axes: Axes, lines: list[Line2D], **placing: Any) -> None:
    """With keys of a legible size, however small the map's own marks are."""
    keys = []
    for line in lines:
        keys.append(Line2D([], []))
        keys[-1].update_from(line)
        keys[-1].set_markersize(max(line.get_markersize(), 7))
    legend(axes, keys, [str(line.get_label()) for line in lines], **placing)


def frame_map(axes: Axes, local: Floats, surface: Surface) -> None:
    """Equal scales, and a scale bar in place of axes."""
    low, high = local.min(axis=0), local.max(axis=0)
    margin = max(0.05 * (high - low).max(), 10.0)
    start, end = low - margin * np.array([1, 2]), high + margin
    box = np.array([axes.bbox.width, axes.bbox.height])
    half, middle = box * ((end - start) / box).max() / 2, (start + end) / 2
    axes.set(xlim=middle[0] + [-half[0], half[0]], ylim=middle[1] + [-half[1], half[1]])
    axes.set(xticks=[], yticks=[], facecolor="#E6E6E3")
    for spine in axes.spines.values():
        spine.set_visible(False)
    power = 10 ** math.floor(math.log10(4 * margin))
    length = power * max(step for step in (1, 2, 5) if step * power <= 4 * margin)
    left, bottom = middle - half + margin / 2
    axes.plot([left, left + length], [bottom] * 2, color="black", solid_capstyle="butt")
    label = f"{length / 1000:,g} km" if length >= 1000 else f"{length:g} m"
    axes.annotate(label, (left, bottom), (0, 4), textcoords="offset points", fontsize="small")
    if surface is not Surface.PLANE:
        axes.text(0.985, 0.985, "↑ N", transform=axes.transAxes, ha="right", va="top")


def _draw_days(axes: Axes, local: Floats, days: Floats) -> list[Line2D]:
    trapped, lines = np.isfinite(days), []
    bounds = class_bounds(np.sort(days[trapped]).tolist(), len(SEQUENCE_COLORS))
    classes = np.searchsorted(bounds[1:-1], days)
    for index, (low, high, color) in enumerate(zip(bounds, bounds[1:], SEQUENCE_COLORS)):
        members = local[trapped & (classes == index)]
        lines.append(draw_sites(axes, members, color, len(days), class_label(low, high, "days")))
    if not trapped.all():
        never = {"color": NEVER_COLOR, "markersize": 5 if len(days) < 5_000 else 2.5}
        lines += axes.plot(*local[~trapped].T, "x", label="never trapped", **never)
    return lines
