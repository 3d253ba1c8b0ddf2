"""The search by districts, on towns small enough for the dense search to judge it."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from trapline.benchmarks.towns import dense_block, scattered_hamlets
from trapline.engine.detection.evaluation import evaluate
from trapline.engine.detection.layout import Layout
from trapline.engine.progress import SILENT
from trapline.engine.search import cities
from trapline.engine.search.backups import find_backups
from trapline.engine.search.baselines import even_layout
from trapline.engine.search.count_curve import count_curve, stocks_by_count
from trapline.engine.search.settings import SearchSettings
from trapline.engine.search.solve import search
from trapline.engine.workers import Workers
from trapline.tests.trap_scenes import (
    PLAIN,
    SHARP,
    plane,
    population,
    problem_of,
    scatter,
    study_of,
)

HAMLETS = scattered_hamlets(600, apart=450)
DENSE = SearchSettings(population=6, generations=6)


@pytest.fixture(autouse=True)
def small_districts(monkeypatch):
    monkeypatch.setattr(cities, "DISTRICT_SITES", 200)


@pytest.mark.parametrize(
    ("points", "objective", "margin"),
    [
        (HAMLETS, "mean", 1.01),
        (HAMLETS, "escape", 1.01),
        (HAMLETS, "max", 1.1),
        (HAMLETS, "median", 1.1),
        (dense_block(700, spacing=25), "mean", 1.01),
    ],
)
def test_districts_come_close_to_the_dense_search(points, objective, margin):
    dense = problem_of(study_of(points, objective), 14)
    city = problem_of(study_of(points, objective, dense_sites=10), 14)
    found = dense.study.score(search(city, SearchSettings()).best.layout)
    assert found.value <= margin * search(dense, DENSE).best.score.value
    assert found < dense.study.score(even_layout(dense, np.random.default_rng(0)))


def test_traps_move_to_a_distant_district_that_matters_more():
    town = scatter(250, 0, 500)
    points = plane(np.vstack([town.xy, town.xy + 20_000]))
    study = study_of(points, weights=np.repeat([1, 25], 250), dense_sites=10)
    record = search(problem_of(study, 12), SearchSettings())
    start, end = (
        (step.layout.points.xy[:, 0] > 1e4).sum() for step in (record.improvements[0], record.best)
    )
    # Days fall as 1 / traps, so the best split is by the root of the weights: 2 and 10.
    assert (start, end) == (pytest.approx(6, abs=1), 10)


@pytest.mark.parametrize("anywhere", [False, True])
def test_rules_hold_and_threads_do_not_matter(anywhere):
    pair = population(HAMLETS, dense_sites=10), population(HAMLETS, 90, 0.5, dense_sites=10)
    study = replace(study_of(HAMLETS), populations=pair, worst_case=True)
    types = [replace(PLAIN, count=6), replace(SHARP, count=4)]
    fixed = Layout.of(HAMLETS[0], [PLAIN], fixed=True)
    problem = problem_of(study, None, types, fixed, spacing=150, anywhere=anywhere)
    settings = [SearchSettings(generations=2, workers=Workers(threads=n)) for n in (1, 3)]
    first, second = (search(problem, each) for each in settings)
    assert first.best.layout.points.xy.tolist() == second.best.layout.points.xy.tolist()
    assert first.best.score < first.improvements[0].score
    assert pdist(first.best.layout.points.xy).min() >= 150 - 1e-6
    assert Counter(first.best.layout.types) == {PLAIN: 7, SHARP: 4}


def test_a_budget_goes_to_the_better_buy():
    types = [replace(PLAIN, cost=5), replace(SHARP, cost=2)]
    study = study_of(HAMLETS, "escape", dense_sites=10)
    layout = search(problem_of(study, None, types, budget=24), SearchSettings()).best.layout
    assert Counter(layout.types) == {SHARP: 12}


def test_backups_and_the_curve():
    study = study_of(dense_block(700, spacing=25), dense_sites=10)
    problem, stocks = problem_of(study, 8), stocks_by_count([PLAIN], 4, 8, 4, choose_types=False)
    four, eight = count_curve(problem, stocks, SearchSettings(generations=3), SILENT).points
    assert (four.count, eight.count) == (4, 8)
    assert eight.value < 0.65 * four.value
    backups = find_backups(problem, evaluate(study, eight.layout), 2)
    assert len(backups) == 16
    for backup in backups[::3]:
        others = eight.layout.take(np.delete(np.arange(8), backup.trap))
        moved = study.score(others.joined(Layout.of(plane([backup.xy]), [PLAIN])))
        assert backup.loss == pytest.approx(moved.value - eight.value, abs=0.003 * eight.value)


def test_a_town_with_many_traps_goes_by_districts():
    problem = problem_of(study_of(HAMLETS), 150)
    record = search(problem, SearchSettings(generations=2))
    assert problem.study.dense
    assert problem.by_districts
    assert len(record.best.layout) == 150
    assert record.best.score.value < 0.95 * record.improvements[0].score.value
