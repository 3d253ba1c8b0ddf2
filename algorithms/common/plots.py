"""The OUTPUT_PLOT parameter."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...engine.errors import InputError
from .requirements import require

if TYPE_CHECKING:
    from .form import Form
    from .run import Run

SUFFIXES = (".png", ".svg", ".pdf")


def declare(form: Form, hint: str) -> None:
    formats = ";;".join(f"{suffix[1:].upper()} (*{suffix})" for suffix in SUFFIXES)
    form.file_output("OUTPUT_PLOT", "Plot", hint, formats, optional=True, createByDefault=True)


def check(run: Run) -> None:
    """Before the work, so that none is lost."""
    if run.outputs.wanted("OUTPUT_PLOT"):
        require("matplotlib")
        path = run.algorithm.parameterAsFileOutput(run.parameters, "OUTPUT_PLOT", run.context)
        if Path(path).suffix.lower() not in SUFFIXES:
            raise InputError(f"OUTPUT_PLOT must end in {', '.join(SUFFIXES)}. Choose another name.")


def write(run: Run, draw: Callable[[], Any]) -> None:
    """`draw` imports what it needs and returns the figure. It runs only if a plot is wanted."""
    if run.outputs.wanted("OUTPUT_PLOT"):
        with run.outputs.file("OUTPUT_PLOT") as draft:
            draw().savefig(draft)
