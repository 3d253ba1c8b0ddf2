"""The one family of errors that the engine raises, worded for an analyst."""

from __future__ import annotations

from collections.abc import Iterable


class TraplineError(Exception):
    """A problem that the user can mend. The message names the cause and what to do."""


class InputError(TraplineError, ValueError):
    """A parameter, feature, row or file is wrong."""


class LimitError(TraplineError):
    """The job is larger than Trapline's stated limits."""


class CancelledError(TraplineError):
    """The user cancelled, and there is no result to keep."""

    def __init__(self, message: str = "Cancelled. Nothing was written.") -> None:
        super().__init__(message)


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, for a message: '1, 2, 3 and 40 more'."""
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def counted(number: int, noun: str) -> str:
    """'1 site' or '1,200 sites'."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"
