import os
import signal
import socket
import time
from dataclasses import replace
from functools import partial

import pytest

from trapline.engine.errors import InputError
from trapline.engine.progress import SILENT, Silent
from trapline.engine.search.count_curve import count_curve, stocks_by_count
from trapline.engine.search.settings import SearchSettings
from trapline.engine.search.solve import search
from trapline.engine.workers import Workers
from trapline.tests.trap_scenes import PLAIN, problem_of, scatter, study_of

ISLANDS = SearchSettings("classic", population=20, generations=40, islands=8)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    from distributed import LocalCluster

    folder = str(tmp_path_factory.mktemp("dask"))
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": folder}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as started:
        yield started


@pytest.fixture
def problem():
    return problem_of(study_of(scatter(60, 0, 500)), 12)


class KillsAWorker(Silent):
    def __init__(self, cluster):
        self.victim, self.killed_at = cluster.workers[0].pid, None

    def advance(self, fraction):
        if self.killed_at is None and fraction > 0:
            os.kill(self.victim, signal.SIGKILL)
            self.killed_at = fraction


def test_islands_agree_on_threads_and_on_a_cluster_that_loses_a_worker(cluster, problem):
    killer = KillsAWorker(cluster)
    records = [
        search(problem, replace(ISLANDS, workers=Workers(threads=1))),
        search(problem, replace(ISLANDS, workers=Workers(threads=3))),
        search(problem, replace(ISLANDS, workers=Workers(cluster.scheduler_address)), killer),
    ]
    assert 0 < killer.killed_at < 1
    assert len({record.best.layout.points.xy.tobytes() for record in records}) == 1
    assert records[0].best.score <= search(problem, replace(ISLANDS, islands=1)).best.score


def test_the_curve_agrees_on_a_cluster(cluster, problem):
    stocks = stocks_by_count([PLAIN], 1, 12, None, choose_types=False)
    here, there = (
        count_curve(problem, stocks, SearchSettings(workers=workers), SILENT)
        for workers in (Workers(), Workers(cluster.scheduler_address))
    )
    assert [p.value for p in there.points] == pytest.approx(
        [p.value for p in here.points], rel=1e-12
    )


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr("trapline.engine.workers.CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        workers = Workers(f"tcp://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(InputError, match="No Dask scheduler answers at SCHEDULER"):
            workers.map(partial(print), [1])


def test_a_failing_job_stops_the_others_and_raises_its_own_error():
    def job(item, progress):
        if item == 1:
            raise InputError("row 2 is wrong")
        for _ in range(3_000):
            if progress.cancelled():
                return stopped.append(item)
            time.sleep(0.001)
        return None

    stopped = []
    with pytest.raises(InputError, match="row 2"):
        Workers(threads=2).map(job, [0, 1])
    assert stopped == [0]
