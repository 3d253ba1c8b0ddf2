"""What all figures share. Never pyplot, whose global state belongs to the rest of QGIS."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..palette import BLUE, GREY, VERMILLION

LINE_COLORS = (BLUE, VERMILLION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", GREY)
DASHES = ("-", "--", "-.", ":")
LONGEST_LABEL = 32


def new_figure(width: float, height: float, dpi: int = 130, *, arranged: bool = True) -> Figure:
    figure = Figure(figsize=(width, height), dpi=dpi, constrained_layout=arranged)
    FigureCanvasAgg(figure)
    return figure


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.canvas.print_png(buffer)  # type: ignore[attr-defined,unused-ignore]
    return buffer.getvalue()


def plain(text: str) -> str:
    """A user's name, short enough for a label."""
    text = " ".join(text.split())
    if len(text) > LONGEST_LABEL:
        text = f"{text[: LONGEST_LABEL - 1]}…"
    return unmarked(text)


def unmarked(text: str) -> str:
    """Keeps Matplotlib from reading text as mathematics, or hiding it from a legend."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


def line_look(index: int) -> dict[str, Any]:
    """Lines differ in dashes as well as colour, for print."""
    return {
        "color": LINE_COLORS[index % len(LINE_COLORS)],
        "linestyle": DASHES[index % len(DASHES)],
    }


def finish(axes: Axes, across: str, up: str, title: str = "") -> None:
    axes.set(xlabel=across, ylabel=up)
    axes.set_title(title, loc="left", fontsize="medium")
    axes.grid(alpha=0.25)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)


def legend(axes: Axes, handles: Sequence[Any], names: Sequence[str], **placing: Any) -> None:
    axes.legend(handles, list(map(plain, names)), fontsize="small", edgecolor="none", **placing)


def plain_log_ticks(axis: Any, span: float) -> None:
    """Ordinary numbers on a logarithmic axis whose ends differ by the factor `span`."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 300 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:,.10g}" if x < 1e6 else f"{x:.0e}"))
    axis.set_minor_formatter(NullFormatter())
