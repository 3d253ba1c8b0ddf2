import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import pdist
from shapely.geometry import box

from trapline.benchmarks.cases import sao_tome, yorkeys_knob
from trapline.benchmarks.traps import PUBLISHED
from trapline.engine.detection.layout import Layout
from trapline.engine.detection.objectives import KINDS
from trapline.engine.errors import InputError
from trapline.engine.progress import SILENT, Silent
from trapline.engine.search.gradient import Slider
from trapline.engine.search.low_rank import State
from trapline.engine.search.monitor import (
    ALL_GENERATIONS,
    CANCELLED,
    CONVERGED,
    TIME_LIMIT,
    Monitor,
)
from trapline.engine.search.settings import METHODS, Operators, SearchSettings
from trapline.engine.search.solve import optimize, search
from trapline.engine.search.stand_ins import whole_models
from trapline.tests.trap_scenes import (
    PLAIN,
    SHARP,
    plain_score,
    plane,
    problem_of,
    scatter,
    study_of,
)

SHORT = SearchSettings(population=6, generations=3)


@pytest.mark.parametrize("count", PUBLISHED)
def test_sao_tome_reaches_the_published_best(shared, count):
    assert search(sao_tome(count), SHORT).best.score <= (0, PUBLISHED[count])


@pytest.mark.parametrize(
    ("objective", "anywhere", "target"),
    [("mean", False, 58.25), ("max", False, 74.5), ("mean", True, 57.5)],
)
def test_yorkeys_knob_by_the_reference_scorer(reference, objective, anywhere, target, monkeypatch):
    monkeypatch.setattr("trapline.engine.search.towns.SLIDING_WORK", 0)
    problem = yorkeys_knob(objective, anywhere=anywhere)
    layout = search(problem, SearchSettings(population=8, generations=4)).best.layout
    sites = problem.study.sites.points.xy
    traps = [{"lon": x, "lat": y, **vars(t)} for (x, y), t in zip(layout.points.xy, layout.types)]
    movement = reference.kernel_movement(sites, 0.72, reference.AEDES_SCALE_M)
    assert getattr(np, objective)(reference.days_until_trapped(movement, sites, traps)) <= target
    assert sorted(trap.kernel for trap in layout.types) == ["exponential"] * 8 + ["sigmoid"] * 8


def test_the_stand_in_scores_every_swap_as_it_would_score_the_layout():
    problem = problem_of(study_of(scatter(30, 0)), 4, [PLAIN, SHARP])
    (model,), options = whole_models(problem), np.array([3, 11, 40, 52])
    state = State(model, options)
    assert state.value == pytest.approx(
        problem.study.score(problem.chosen_layout(options)).value, rel=0.05
    )
    for trap, option in [(0, 7), (2, 20), (3, 59)]:
        swapped = State(model, np.where(np.arange(4) == trap, option, options))
        assert state.value + state.swap_changes()[trap, option] == pytest.approx(
            swapped.value, rel=1e-5
        )
        values = state.swap_site_values(np.array([trap]), np.array([option]))[0]
        assert values == pytest.approx(swapped.site_values, rel=1e-4)


@pytest.mark.parametrize("name", [name for name in KINDS if name != "custom"])
def test_the_gradient_matches_finite_differences(name):
    problem = problem_of(study_of(scatter(25, 1), name), 2, [PLAIN, SHARP], anywhere=True)
    slider, local = (
        Slider(problem, np.array([0, 1]), Monitor(SILENT)),
        np.array([[-40.0, 9], [60, -25]]),
    )
    slope = slider.value_and_slope(local, 0)[1]
    steps = 0.05 * np.eye(4).reshape(4, 2, 2)
    rises = [
        np.subtract(*(slider.value_and_slope(local + s * d, 0)[0] for s in (1, -1))) for d in steps
    ]
    assert slope.ravel() == pytest.approx(np.array(rises) / 0.1, abs=0.01 * np.abs(slope).max())


def test_one_free_trap_finds_the_best_point_of_a_fine_grid():
    study = study_of(scatter(10, 2, 120))

    def score(xy):
        return plain_score(study, Layout.of(plane([xy]), [SHARP]))

    start = min(((x, y) for x in range(0, 121, 5) for y in range(0, 121, 5)), key=score)
    found = search(problem_of(study, 1, [SHARP], anywhere=True), SHORT).best
    assert found.score.value == pytest.approx(
        minimize(score, start, method="Nelder-Mead").fun, rel=1e-4
    )
    assert found.score < search(problem_of(study, 1, [SHARP]), SHORT).best.score


@pytest.mark.parametrize("anywhere", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_every_rule_and_improves(method, anywhere):
    points, types = scatter(40, 3, 400), [replace(PLAIN, cost=1, count=3), replace(SHARP, cost=2.5)]
    fixed = Layout.of(points[5], [PLAIN], fixed=True)
    rules = {"anywhere": anywhere, "spacing": 70, "excluded": [box(150, -99, 260, 500)]}
    problem = problem_of(study_of(points), None, types, fixed, budget=6, **rules)
    size = (
        {"population": 4, "generations": 2}
        if method == "memetic"
        else {"population": 12, "generations": 12}
    )
    record = search(problem, SearchSettings(method, **size))
    for step in record.improvements:
        x = step.layout.points.xy[1:, 0]
        assert ((x <= 150) | (x >= 260)).all()
        assert pdist(step.layout.points.xy).min() >= 70 - 1e-6
        assert step.layout.cost <= 6
        assert step.layout.types[1:].count(PLAIN) <= 3
        assert step.score.value == pytest.approx(plain_score(problem.study, step.layout))
    rng = np.random.default_rng(0)
    chance = [
        problem.study.score(problem.chosen_layout(problem.choices.random(rng))) for _ in range(9)
    ]
    assert record.best.score < sorted(chance)[1]


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_repeats_beside_another_run_and_leaves_pythons_generator_alone(method):
    problem = problem_of(study_of(scatter(60, 4, 500)), 5)

    def history(seed):
        record = search(problem, replace(SHORT, method=method, seed=seed))
        return [each.mean for each in record.generations], record.best.layout.points.xy.tolist()

    state, alone = random.getstate(), history(1)
    with ThreadPoolExecutor(2) as pool:
        same, other = pool.map(history, (1, 2))
    assert same == alone
    assert method == "memetic" or other != alone
    assert random.getstate() == state


def test_custom_operators_replace_deaps():
    problem = problem_of(study_of(scatter(20, 5)), 1)
    best, calls = search(problem, SHORT).best, set()
    place = int(problem.candidates.nearest(best.layout.points)[1][0])

    def mutation(genes, rng):
        genes[:] = [place]

    def selection(population, count, rng):
        calls.add("selection")
        return sorted(population, key=lambda each: each.score)[:1] * count

    operators = Operators(
        1,
        mutation_chance=1,
        mutation=mutation,
        selection=selection,
        crossover=lambda *_: calls.add("crossover"),
    )
    record = search(
        problem, SearchSettings("classic", population=2, generations=1, operators=operators)
    )
    assert record.generations[0].best > record.best.score.value == pytest.approx(best.score.value)
    assert calls == {"selection", "crossover"}
    with pytest.raises(InputError, match="classic"):
        SearchSettings(operators=operators)


class CancelAtFirstProgress(Silent):
    stopped = False

    def advance(self, fraction):
        self.stopped = True

    def cancelled(self):
        return self.stopped


@pytest.mark.parametrize(("generations", "reason"), [(2, ALL_GENERATIONS), (400, CONVERGED)])
def test_the_search_says_why_it_stopped(generations, reason):
    problem = problem_of(study_of(scatter(20, 6)), 2)
    assert search(problem, SearchSettings(generations=generations)).stopped_because == reason


@pytest.mark.parametrize("method", METHODS)
def test_a_cut_search_keeps_its_best_layout(method):
    problem = problem_of(study_of(scatter(40, 6)), 4)
    cancelled = optimize(problem, SearchSettings(method), CancelAtFirstProgress())
    timed = optimize(problem, SearchSettings(method, time_limit=1e-9))
    assert (cancelled.record.stopped_because, timed.record.stopped_because) == (
        CANCELLED,
        TIME_LIMIT,
    )
    for result in (cancelled, timed):
        assert len(result.evaluation.layout) == 4
        assert result.evaluation.score == pytest.approx(result.record.best.score)


def test_spacing_that_cannot_be_kept_is_refused_with_what_fits():
    problem = problem_of(study_of(plane([(100 * k, 0) for k in range(5)])), 4, spacing=150)
    with pytest.raises(InputError, match=r"only 3 of the 4 .* MIN_SPACING"):
        search(problem, SHORT)


@pytest.mark.parametrize(("count", "spacing"), [(12, 0), (3, 400)])
def test_free_traps_find_room_where_the_sites_offer_none(count, spacing):
    problem = problem_of(study_of(scatter(4, 0, 100)), count, anywhere=True, spacing=spacing)
    points = search(problem, SHORT).best.layout.points
    assert len(points) == count
    assert pdist(points.xy).min() >= max(spacing, 1) - 1e-6
