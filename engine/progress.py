"""How progress, messages and cancelling pass between the engine and whoever runs it."""

from __future__ import annotations

import logging
import warnings
from dataclasses import dataclass
from typing import Protocol

from .errors import CancelledError


class TraplineWarning(UserWarning):
    """A result stands, but deserves a second look."""


class Progress(Protocol):
    def advance(self, fraction: float) -> None:
        """Report the share of the work that is done, from 0 to 1."""

    def info(self, message: str) -> None: ...

    def warn(self, message: str) -> None: ...

    def cancelled(self) -> bool: ...


class Silent:
    """Reports nothing and never cancels."""

    def advance(self, fraction: float) -> None:
        pass

    def info(self, message: str) -> None:
        pass

    def warn(self, message: str) -> None:
        pass

    def cancelled(self) -> bool:
        return False


SILENT = Silent()


class Logged(Silent):
    """For scripts: messages go to the `trapline` logger, warnings to Python's warnings."""

    def info(self, message: str) -> None:
        logging.getLogger("trapline").info(message)

    def warn(self, message: str) -> None:
        warnings.warn(message, TraplineWarning, stacklevel=2)


@dataclass(frozen=True)
class Stage:
    """One part of a longer job, which fills its parent's bar from `start` to `end`."""

    parent: Progress
    start: float
    end: float
    quiet: bool = False

    def advance(self, fraction: float) -> None:
        if self.end > self.start:
            self.parent.advance(self.start + (self.end - self.start) * min(fraction, 1.0))

    def info(self, message: str) -> None:
        if not self.quiet:
            self.parent.info(message)

    def warn(self, message: str) -> None:
        if not self.quiet:
            self.parent.warn(message)

    def cancelled(self) -> bool:
        return self.parent.cancelled()


class Uncancellable(Stage):
    """For the short work that turns a cancelled search into a whole result."""

    def __init__(self, parent: Progress) -> None:
        super().__init__(parent, 0.0, 1.0)

    def cancelled(self) -> bool:
        return False


def muted(progress: Progress) -> Progress:
    """For inner work that should only notice a cancel."""
    return Stage(progress, 0.0, 0.0, quiet=True)


def checkpoint(progress: Progress, fraction: float | None = None) -> None:
    """Report progress, and stop here if the user has cancelled."""
    if progress.cancelled():
        raise CancelledError
    if fraction is not None:
        progress.advance(fraction)
