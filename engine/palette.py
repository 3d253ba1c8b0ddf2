"""Colours, shapes and classes for maps and figures, legible in colour-blind vision and in print."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

# From the palette of Okabe and Ito.
BLUE, VERMILLION, GREY = "#0072B2", "#D55E00", "#4D4D4D"
TRAP_COLORS = (VERMILLION, "#000000", "#CC79A7", "#E69F00", "#009E73", "#56B4E9")
# Light to dark, so the worst-served sites stand out in print too.
SEQUENCE_COLORS = ("#F6F4BE", "#B4DDB4", "#62B8C2", "#2F80B7", "#24348C")
NEVER_COLOR = "#B0127A"
# Each shape's name in QGIS and in Matplotlib. None is round, as the sites are.
TRAP_SHAPES = (
    ("equilateral_triangle", "^"),
    ("square", "s"),
    ("diamond", "D"),
    ("star", "*"),
    ("pentagon", "p"),
    ("cross_fill", "P"),
    ("hexagon", "h"),
)


class TrapLook(NamedTuple):
    color: str
    shape: str
    marker: str


def trap_looks(names: Iterable[str]) -> dict[str, TrapLook]:
    """The same for a type on QGIS's map and in the report."""
    return {
        name: TrapLook(
            TRAP_COLORS[index % len(TRAP_COLORS)], *TRAP_SHAPES[index % len(TRAP_SHAPES)]
        )
        for index, name in enumerate(sorted(set(names)))
    }


def class_bounds(ordered: Sequence[float], classes: int) -> list[float]:
    """Round bounds that split sorted values into classes of about equal size."""
    if not ordered:
        return []
    inner = (ordered[len(ordered) * step // classes] for step in range(1, classes))
    low, high = _rounded(ordered[0], math.floor), _rounded(ordered[-1], math.ceil)
    return [low, *sorted({_rounded(value, round) for value in inner} - {low, high}), high]


def class_label(low: float, high: float, unit: str) -> str:
    return f"{readable(low)} to {readable(high)} {unit}".strip()


def readable(value: float) -> str:
    """Remote huts wait '12.1 billion' days, which few would read from 1.21e+10."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{value / size:,.4g} {word}"
    return f"{value:,.6g}"


def _rounded(value: float, rounding: Callable[[float], int]) -> float:
    """To three significant digits."""
    if abs(value) < 1e-300:
        return 0.0
    digits = 2 - math.floor(math.log10(abs(value)))
    return float(f"{rounding(value * 10.0**digits)}e{-digits}")
