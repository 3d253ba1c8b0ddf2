from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import fsolve

from trapline.engine.errors import InputError, LimitError
from trapline.engine.landscape.kernel_movement import kernel_movement
from trapline.engine.landscape.kernels import MoveKernel
from trapline.engine.landscape.points import Points, Surface
from trapline.engine.population.constructs import mcr, ridl, sterile_males, wolbachia
from trapline.engine.population.migration import Migration
from trapline.engine.population.planning.decision import DecisionModel
from trapline.engine.population.planning.planner import UnreachableTargetError, plan_releases
from trapline.engine.population.planning.problem import Aim, Objective, Strategy, Target
from trapline.engine.population.planning.program import Program
from trapline.engine.population.population import Population
from trapline.engine.population.releases import Release, Sex
from trapline.engine.population.simulation import simulate
from trapline.engine.population.species import FEMALES
from trapline.engine.population.species_presets import LIFE_CYCLES
from trapline.engine.population.temperature import Temperature

AEDES = LIFE_CYCLES["aedes"]
TOWN = Population(AEDES, ridl(), 500)
TARGET, WEEKLY = Target(0.5, 60, 80), Strategy(first_day=3, interval=7)


def worst(population, releases, target=TARGET):
    wild = simulate(population, target.horizon, releases).wild_females
    return wild[target.day - 1 :].max() / wild[0]


@pytest.fixture(scope="module")
def plain():
    return plan_releases([TOWN], TARGET, WEEKLY)


@pytest.mark.parametrize(("warming", "insects"), [(0, 95_604), (2, 146_498)])
def test_the_worked_examples_optimum_is_that_of_ipopt(example, warming, insects):
    population = replace(example, temperature=example.temperature.warmed(warming))
    program = Program([population], Target(), Strategy(first_day=10, interval=7, largest=50_000))
    sizes = program.fewest(program.even_schedule())
    assert program.meets(sizes)
    assert sizes.sum() == pytest.approx(insects, rel=1e-4)


def test_the_decision_model_is_backward_euler_with_exact_derivatives(three_sites):
    moving = (Migration.of_adults(three_sites, 2),)
    population = Population(AEDES, wolbachia(), [300, 50, 90], migrations=moving)
    decision = DecisionModel(population, 8, Sex.BOTH, np.array([2, 5]))
    sizes, direction = np.array([[900.0, 40], [10, 300]]), np.array([[1.0, -2], [0.5, 1]])
    counts, slopes = decision.females(sizes)
    ahead, behind = (decision.females(sizes + step * direction)[0] for step in (0.01, -0.01))
    assert slopes @ direction.ravel() == pytest.approx((ahead - behind) / 0.02, abs=1e-6)

    (model, state), rates = population.start(), AEDES.rates(27.0)

    def gap(flat, before):
        after = flat.reshape(before.shape)
        return (before + model.change(after, rates) - after).ravel()

    for day in range(1, 9):
        if day in (2, 5):
            state[[model.rows.male(0), model.rows.female(0, 1)], :2] += sizes[day // 5]
        state = fsolve(gap, state.ravel(), args=(state,)).reshape(state.shape)
    assert counts[1, -1] == pytest.approx(model.rows.census(state)[FEMALES].sum(axis=0), rel=1e-6)


def test_the_ode_just_meets_the_target_and_equal_releases_do_not(plain):
    assert 0.498 < worst(TOWN, plain.releases) <= 0.5
    days = WEEKLY.days(TARGET.day)
    assert worst(TOWN, [Release(day, plain.insects / len(days), 2) for day in days]) > 0.5


def test_limits_on_days_and_sizes_hold(plain):
    largest = 0.9 * max(release.size for release in plain.releases)
    strategy = replace(WEEKLY, last_day=52, smallest=0.8 * largest, largest=largest)
    plan = plan_releases([TOWN], TARGET, strategy)
    assert {release.day for release in plan.releases} <= set(range(3, 53, 7))
    assert all(strategy.smallest <= release.size <= largest for release in plan.releases)
    assert worst(TOWN, plan.releases) <= 0.5
    assert plain.insects < plan.insects < 1.2 * plain.insects


def test_too_small_a_budget_gives_the_best_that_it_can_buy(plain):
    budget = plain.insects // 2
    with pytest.raises(UnreachableTargetError, match="raise BUDGET") as refusal:
        plan_releases([TOWN], TARGET, replace(WEEKLY, budget=budget))
    best = refusal.value.best
    assert 0.99 * budget < best.insects <= budget
    assert f"can be reached is {100 * worst(TOWN, best.releases):.4g}%" in str(refusal.value)
    halved = [replace(release, size=release.size / 2) for release in plain.releases]
    assert best.worst <= worst(TOWN, halved)


def test_a_target_that_comes_too_soon_is_refused_whatever_the_numbers():
    with pytest.raises(UnreachableTargetError, match="Ease TARGET or TARGET_DAY"):
        plan_releases([TOWN], Target(0.1, 10, 20), WEEKLY)


def test_the_best_is_no_release_where_sterile_males_only_ease_the_crowding():
    population, target = Population(LIFE_CYCLES["rossi"], sterile_males(), 500), Target(0.5, 20, 25)
    assert worst(population, [Release(3, 1e6, 1)], target) > 1.01
    with pytest.raises(UnreachableTargetError, match="is 100%, with 0 insects"):
        plan_releases([population], target, WEEKLY)


def test_one_schedule_holds_in_every_scenario():
    mild, hot = (Population(LIFE_CYCLES["rossi"], ridl(), 500, Temperature(c)) for c in (27, 30))
    target = replace(TARGET, share=0.85)
    assert worst(mild, plan_releases([hot], target, WEEKLY).releases) > 0.851
    both = plan_releases([hot, mild], target, WEEKLY).releases
    assert 0.84 < max(worst(mild, both), worst(hot, both)) <= 0.85


def test_replacement_counts_both_sexes():
    population, target = Population(AEDES, wolbachia(), 500), Target(0.8, 60, 80, Aim.REPLACE)
    plan = plan_releases([population], target, replace(WEEKLY, sex=Sex.BOTH))
    result = simulate(population, 80, plan.releases)
    assert 0.8 <= (1 - result.wild_females / result.females)[59:].min() < 0.805
    assert plan.insects == result.released.sum()


@pytest.mark.parametrize("objective", [Objective.LEAST_SQUARES, Objective.DECAY])
def test_no_nearby_schedule_has_a_smaller_sum_of_squares(objective):
    strategy = replace(WEEKLY, interval=14, largest=20_000)
    program = Program([TOWN], replace(TARGET, objective=objective), strategy)
    decision = DecisionModel(TOWN, 80, Sex.MALE, program.days)

    def squares(sizes):
        wild = decision.females(sizes[:, None])[0][0, :, 0]
        decay = objective is Objective.DECAY
        misses = wild - 500 * 0.98 ** np.arange(1, 81) if decay else wild[59:] - 250
        return misses @ misses + 1e-8 * sizes.sum()

    sizes = program.least_squares(program.even_schedule())
    nudges = np.r_[np.eye(len(sizes)), -np.eye(len(sizes))] * 100
    assert squares(sizes) <= 1.0001 * min(squares(np.clip(sizes + n, 0, 20_000)) for n in nudges)


def test_least_squares_keeps_to_the_budget():
    target = replace(TARGET, objective=Objective.LEAST_SQUARES)
    assert 9_900 < plan_releases([TOWN], target, replace(WEEKLY, budget=10_000)).insects <= 10_000


@pytest.mark.parametrize(("count", "smallest"), [(30, 0), (10, 500)])
def test_releases_go_only_to_permitted_sites(count, smallest):
    points = Points(np.random.default_rng(0).uniform(0, 200, (count, 2)), Surface.PLANE)
    moving = (Migration.of_adults(kernel_movement(points, MoveKernel(scale=54), 0.72), 2),)
    population = Population(AEDES, sterile_males(), np.full(count, 50), migrations=moving)
    permitted = np.arange(1, count, 2)
    plan = plan_releases(
        [population], TARGET, replace(WEEKLY, interval=14, sites=permitted, smallest=smallest)
    )
    assert {release.site for release in plan.releases} <= set(permitted)
    assert min(release.size for release in plan.releases) >= smallest
    assert 0.49 < worst(population, plan.releases) <= 0.5


def test_a_target_that_the_weather_meets_needs_no_release():
    winter = Temperature(series=np.r_[27, np.full(39, 20)][:, None])
    population = Population(LIFE_CYCLES["rossi"], mcr(), 500, winter)
    assert plan_releases([population], Target(0.9, 30, 40), WEEKLY).releases == []


def test_contradictions_and_oversized_programs_are_refused():
    with pytest.raises(InputError, match=r"MAX_SIZE \(5\) is below MIN_SIZE \(10\)"):
        Strategy(smallest=10, largest=5)
    with pytest.raises(InputError, match="No day is left"):
        plan_releases([TOWN], TARGET, Strategy(first_day=90))
    with pytest.raises(LimitError, match="Raise INTERVAL"):
        plan_releases([TOWN], Target(horizon=3000), Strategy())
