"""Running the engine in a plain Python thread, beside QGIS's own.

pyproj crashes when it is used twice from Processing's worker threads, but not from Python's. The
waiting thread can also answer Cancel while a long call into a library is still under way.
"""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from qgis.core import QgsProcessingFeedback

from ...engine.errors import CancelledError
from ...engine.progress import Progress, Stage

Result = TypeVar("Result")

POLL_SECONDS = 0.05
# After Cancel, the time that the engine gets to hand over its best result.
GRACE_SECONDS = 1.5
COMPUTING_SHARE = 0.95


class FeedbackProgress:
    """The engine's progress on QGIS's feedback. It keeps the warnings, for reports."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self.feedback = feedback
        self.warnings: list[str] = []

    def advance(self, fraction: float) -> None:
        self.feedback.setProgress(100 * float(fraction))

    def info(self, message: str) -> None:
        self.feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        self.feedback.pushWarning(message)

    def cancelled(self) -> bool:
        return self.feedback.isCanceled()


class _Relay:
    """Carries reports between the threads, since the feedback may be gone before the engine is."""

    def __init__(self) -> None:
        self.reports: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self.stop = threading.Event()
        self._shown = -1.0

    def advance(self, fraction: float) -> None:
        if abs(fraction - self._shown) >= 0.005:
            self._shown = fraction
            self.reports.put(("advance", fraction))

    def info(self, message: str) -> None:
        self.reports.put(("info", message))

    def warn(self, message: str) -> None:
        self.reports.put(("warn", message))

    def cancelled(self) -> bool:
        return self.stop.is_set()


def compute(work: Callable[[Progress], Result], progress: Progress) -> Result:
    relay, bar = _Relay(), Stage(progress, 0.0, COMPUTING_SHARE)
    outcome: Future[Result] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work(relay))
        except BaseException as error:  # noqa: BLE001 - raised again in the waiting thread
            outcome.set_exception(error)
        relay.reports.put(("done", None))

    if progress.cancelled():
        raise CancelledError
    threading.Thread(target=attempt, name="trapline-engine", daemon=True).start()
    deadline = float("inf")
    try:
        while time.monotonic() < deadline:
            if progress.cancelled() and not relay.stop.is_set():
                relay.stop.set()
                deadline = time.monotonic() + GRACE_SECONDS
            try:
                method, argument = relay.reports.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if method == "done":
                return outcome.result()
            getattr(bar, method)(argument)
    finally:
        relay.stop.set()
    raise CancelledError
