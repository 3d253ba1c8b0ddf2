"""Independent jobs, on local threads or on a Dask cluster."""

from __future__ import annotations

import importlib.util
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from .errors import InputError
from .progress import SILENT, Progress, Silent, checkpoint

Item = TypeVar("Item")
Result = TypeVar("Result")

POLL_SECONDS = 0.05
CONNECT_SECONDS = 10
MOST_THREADS = 8


class _Stoppable(Silent):
    def __init__(self, stopped: Callable[[], bool]) -> None:
        self._stopped = stopped

    def cancelled(self) -> bool:
        return self._stopped()


@dataclass(frozen=True)
class Workers:
    """Where jobs run. A job carries its own seed, so results never depend on the workers."""

    scheduler: str | None = None
    threads: int | None = None

    def map(
        self,
        job: Callable[[Item, Progress], Result],
        items: Sequence[Item],
        progress: Progress = SILENT,
    ) -> list[Result]:
        """`job(item, progress)` for each item, in order.

        For a cluster, the job must be a module's function or a `functools.partial` of one.
        """
        if self.scheduler:
            return self._on_cluster(job, items, progress)
        stop = threading.Event()
        inner = _Stoppable(lambda: stop.is_set() or progress.cancelled())
        with ThreadPoolExecutor(self.threads or min(os.cpu_count() or 1, MOST_THREADS)) as pool:
            futures = [pool.submit(job, item, inner) for item in items]
            try:
                for done, future in enumerate(as_completed(futures), 1):
                    future.result()
                    progress.advance(done / len(futures))
            finally:
                stop.set()
                for future in futures:
                    future.cancel()
        return [future.result() for future in futures]

    def _on_cluster(
        self, job: Callable[[Item, Progress], Result], items: Sequence[Item], progress: Progress
    ) -> list[Result]:
        pause = threading.Event()
        with self._client() as client:
            # A task, not scattered data: the scheduler can make it again if its worker dies.
            shared = client.submit(_unwrap, _Opaque(job), pure=False)
            futures = [client.submit(_call, shared, _Opaque(item), pure=False) for item in items]
            while (done := sum(future.done() for future in futures)) < len(futures):
                checkpoint(progress, done / len(futures))
                pause.wait(POLL_SECONDS)
            return [future.result() for future in futures]

    @contextmanager
    def _client(self) -> Iterator[Any]:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "SCHEDULER needs the Python package 'distributed' (Dask). Install it, or leave "
                "SCHEDULER empty to work on this computer."
            ) from None
        try:
            client = Client(self.scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at SCHEDULER '{self.scheduler}'. Give the address "
                "that `dask scheduler` printed, or leave it empty to work on this computer."
            ) from error
        with client:
            if not client.scheduler_info()["workers"]:
                raise InputError(
                    f"The scheduler at '{self.scheduler}' has no workers. Start some with "
                    "`dask worker`, or leave SCHEDULER empty."
                )
            if not all(client.run(importlib.util.find_spec, __name__.split(".")[0]).values()):
                raise InputError(
                    "A worker of SCHEDULER cannot import Trapline. Install the same release on "
                    "every worker."
                )
            yield client


LOCAL = Workers()


class _Opaque:
    """Keeps Dask from reading a tuple or a dataclass as a task of its own."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unwrap(wrapped: _Opaque) -> Any:
    return wrapped.value


def _call(job: Callable[[Any, Progress], Result], item: _Opaque) -> Result:
    return job(item.value, SILENT)
