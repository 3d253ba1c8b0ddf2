"""The default search against every possible layout, scored and checked without the engine."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from shapely.geometry import box

from trapline.engine.detection.evaluation import evaluate
from trapline.engine.detection.layout import Layout
from trapline.engine.detection.objectives import KINDS, Objective
from trapline.engine.progress import SILENT
from trapline.engine.search.backups import find_backups
from trapline.engine.search.count_curve import count_curve, stocks_by_budget, stocks_by_count
from trapline.engine.search.settings import SearchSettings
from trapline.engine.search.solve import search
from trapline.tests.trap_scenes import (
    PLAIN,
    SHARP,
    plain_score,
    population,
    problem_of,
    scatter,
    study_of,
)

QUICK = SearchSettings(population=8, patience=3)


def every_layout(points, types, counts, share=False):
    choose = combinations_with_replacement if share else combinations
    options = [(place, trap) for place in range(len(points)) for trap in types]
    for count in counts:
        for chosen in choose(options, count):
            places, kinds = zip(*chosen)
            if share or len(set(places)) == count:
                yield Layout.of(points[list(places)], kinds)


def assert_optimal(problem, layouts, keeps_rules=lambda layout: True):
    study, fixed = problem.study, problem.fixed
    best = min(plain_score(study, fixed.joined(each)) for each in layouts if keeps_rules(each))
    found = search(problem, QUICK).best.layout
    assert keeps_rules(found.take(np.flatnonzero(~found.fixed)))
    assert plain_score(study, found) == pytest.approx(best, rel=1e-9)
    return found


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", KINDS)
def test_every_objective(name, seed):
    points, weights = scatter(12, seed), np.random.default_rng(seed).integers(0, 4, 12)
    squares = Objective("custom", custom=lambda days, weights: np.average(days**2, weights=weights))
    study = study_of(points, squares if name == "custom" else name, weights)
    assert_optimal(problem_of(study, 3), every_layout(points, [PLAIN], [3]))


def test_two_types_with_their_counts():
    points, types = scatter(9, 2), [replace(PLAIN, count=2), replace(SHARP, count=1)]
    problem, layouts = problem_of(study_of(points), None, types), every_layout(points, types, [3])
    assert_optimal(problem, layouts, lambda each: Counter(each.types) == {PLAIN: 2, SHARP: 1})


def test_types_from_a_pool():
    points, types = scatter(9, 3), [replace(PLAIN, count=3), replace(SHARP, count=2)]
    problem = problem_of(study_of(points), 3, types, choose=True)
    layouts = every_layout(points, types, [3])
    assert_optimal(
        problem, layouts, lambda each: len(each) == 3 and Counter(each.types)[SHARP] <= 2
    )


@pytest.mark.parametrize("price", [1.2, 1.9, 2.5])
def test_a_budget(price):
    points, types = scatter(8, 4), [replace(PLAIN, cost=1), replace(SHARP, cost=price)]
    problem = problem_of(study_of(points), None, types, budget=3.9)
    assert_optimal(problem, every_layout(points, types, [1, 2, 3]), lambda each: each.cost <= 3.9)


@pytest.mark.parametrize("spacing", [100, 190])
def test_spacing_from_new_and_fixed_traps(spacing):
    points = scatter(14, 5, 400)
    fixed = Layout.of(points[0], [SHARP], fixed=True)
    problem = problem_of(study_of(points), 2, fixed=fixed, spacing=spacing)

    def spaced(layout):
        return pdist(fixed.joined(layout).points.xy).min() >= spacing

    found = assert_optimal(problem, every_layout(points, [PLAIN], [2]), spaced)
    assert found.points.xy[0].tolist() == points.xy[0].tolist()


def test_candidates_and_areas():
    points, candidates = scatter(12, 6), scatter(20, 7)
    areas = {"allowed": [box(0, 0, 300, 220)], "excluded": [box(100, 0, 200, 300)]}
    problem = problem_of(study_of(points), 2, candidates=candidates, **areas)

    def permitted(layout):
        x, y = layout.points.xy.T
        return ((y <= 220) & ((x < 100) | (x > 200))).all()

    assert_optimal(problem, every_layout(candidates, [PLAIN], [2]), permitted)


@pytest.mark.parametrize("share", [False, True])
def test_sharing_a_candidate_only_when_allowed(share):
    points = scatter(8, 8)
    problem = problem_of(study_of(points, weights=[200, 1, 1, 1, 1, 1, 1, 1]), 3, share=share)
    found = assert_optimal(problem, every_layout(points, [PLAIN], [3], share))
    assert (pdist(found.points.xy).min() == 0) == share


@pytest.mark.parametrize("name", ["mean", "max"])
@pytest.mark.parametrize("worst_case", [False, True])
def test_several_populations(worst_case, name):
    points = scatter(11, 9)
    pair = population(points, 25, 0.8), population(points, 120, 0.3, weight=3, trap_factor=0.3)
    study = replace(study_of(points, name), populations=pair, worst_case=worst_case)
    assert_optimal(problem_of(study, 3), every_layout(points, [PLAIN], [3]))


@pytest.mark.parametrize("name", ["mean", "max", "escape"])
def test_backups_are_the_next_best_places(name):
    points = scatter(12, 10)
    problem = problem_of(study_of(points, name), 3)
    layout = search(problem, QUICK).best.layout
    backups = find_backups(problem, evaluate(problem.study, layout), 2)
    free = [place for place in range(12) if layout.points.nearest(points[place])[0] > 0]
    for trap in range(3):
        others = layout.take(np.delete(np.arange(3), trap))
        scores = [
            plain_score(problem.study, others.joined(Layout.of(points[p], [PLAIN]))) for p in free
        ]
        expected = np.sort(scores)[:2] - plain_score(problem.study, layout)
        assert [each.loss for each in backups if each.trap == trap] == pytest.approx(expected)


def test_the_curve_by_count_and_by_budget():
    points, types = scatter(8, 11), [replace(PLAIN, cost=2), replace(SHARP, cost=3)]
    study = study_of(points)
    scored = [(each, plain_score(study, each)) for each in every_layout(points, types, [1, 2, 3])]
    for stocks in (
        stocks_by_count(types, 1, 3, None, choose_types=True),
        stocks_by_budget(types, 7, 1),
    ):
        problem = replace(problem_of(study, 3, types), stock=stocks[-1])
        for stock, point in zip(stocks, count_curve(problem, stocks, QUICK, SILENT).points):
            within = (
                score
                for layout, score in scored
                if len(layout) <= stock.count and layout.cost <= (stock.budget or np.inf)
            )
            assert point.value == pytest.approx(min(within))
