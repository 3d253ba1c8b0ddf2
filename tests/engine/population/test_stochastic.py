from dataclasses import fields, replace

import numpy as np
import pytest
from scipy import linalg, stats

from trapline.engine.errors import LimitError
from trapline.engine.landscape.kernel_movement import kernel_movement
from trapline.engine.landscape.kernels import MoveKernel
from trapline.engine.landscape.points import Points, Surface
from trapline.engine.population.constructs import mcr, mendelian, ridl, wolbachia
from trapline.engine.population.integrator import Integrator
from trapline.engine.population.migration import Migration
from trapline.engine.population.population import Population
from trapline.engine.population.releases import Sex, released_rows
from trapline.engine.population.simulation import mornings
from trapline.engine.population.species import LARVAE, MALES
from trapline.engine.population.species_presets import LIFE_CYCLES
from trapline.engine.population.stochastic import summaries
from trapline.engine.population.stochastic.development import daily_chances
from trapline.engine.population.stochastic.flight import Flight
from trapline.engine.population.stochastic.insects import Insects
from trapline.engine.population.stochastic.introductions import Detail, Experiment, draw_origins
from trapline.engine.population.stochastic.setting import Introduction, Monitoring, build_setting
from trapline.engine.population.temperature import Temperature
from trapline.engine.progress import SILENT
from trapline.engine.workers import Workers
from trapline.tests.recorded import Recorded

PULL = np.array([0.0, 0.01, 0.1])
ONE_IMMORTAL = Introduction(1, 0, births_and_deaths=False)


def village(movement, construct, females=200, species="aedes", weather=None):
    moving = (Migration.of_adults(movement, len(construct)),)
    sizes = np.full(len(movement), females)
    return Population(LIFE_CYCLES[species], construct, sizes, weather or Temperature(), moving)


def experiment(movement, runs, *protocol, construct=None, **options):
    population = village(movement, construct or mendelian())
    return Experiment(population, movement, np.zeros(runs, dtype=int), *protocol, **options)


def outcomes(trial, pull=PULL, **options):
    return trial.compare({"traps": [pull]}, **options)["traps"]


@pytest.mark.parametrize(
    ("species", "construct", "every_insect", "introduced"),
    [
        ("aedes", mendelian, True, 100_000_000),
        ("gambiae", mcr, True, 100_000_000),
        ("rossi", wolbachia, True, 100_000_000),
        ("abiodun", ridl, True, 100_000_000),
        ("aedes", mendelian, False, 1_000_000),
        ("rossi", wolbachia, False, 1_000_000),
    ],
)
def test_large_populations_follow_the_ode(
    three_sites, species, construct, every_insect, introduced
):
    weather = Temperature(26, 2, 0, 60) if LIFE_CYCLES[species].responds else None
    population = village(three_sites, construct(), 1e9, species, weather)
    setting = build_setting(
        population,
        Flight(three_sites),
        np.zeros(3),
        Introduction(introduced, introduced),
        Monitoring(horizon=50),
        every_insect=every_insect,
    )
    insects = Insects(setting, np.zeros(4, dtype=int), np.random.default_rng(0))
    for day in range(1, 51):
        insects.live(day)
    rows, state = setting.model.rows, np.zeros((len(setting.model.rows), 3))
    np.add.at(state, (insects.adults.row, insects.adults.patch % 3), insects.adults.size)
    patch, genotype, counts = insects.broods
    np.add.at(
        state, (genotype[:, None] + rows.genotypes * np.arange(7), patch[:, None] % 3), counts
    )
    model, start = population.start()
    start[released_rows(model, model.construct.released, Sex.BOTH), 0] += introduced
    *_, last = mornings(Integrator(model), start, population.temperature, 51)
    expected = rows.census(last)
    found = rows.census(state) / 4
    # Small counts are noise, and without every insect the wild type is not simulated.
    compared = (expected > 10_000) & (population.construct.carriers | every_insect)[:, None]
    found, expected = found * compared, expected * compared
    assert compared[LARVAE].any()
    assert found.sum(axis=1) == pytest.approx(expected.sum(axis=1), rel=0.05), "by stage and site"
    assert found[MALES:].sum(axis=2) == pytest.approx(expected[MALES:].sum(axis=2), rel=0.05)
    # Daily moves and rates of migration differ a little, most for a rare homozygote at one site.
    assert found == pytest.approx(expected, rel=0.08)


def test_a_new_species_grows_at_its_published_rate(three_sites):
    population = village(three_sites, mendelian(), 1e12)
    introduction = Introduction(1000, 1000, new_species=True)
    setting = build_setting(
        population, Flight(three_sites), np.zeros(3), introduction, Monitoring(), every_insect=False
    )
    insects, adults = Insects(setting, np.zeros(1, dtype=int), np.random.default_rng(0)), []
    for day in range(1, 61):
        insects.live(day)
        adults.append(insects.adults.size.sum())
    assert (adults[-1] / adults[-21]) ** (1 / 20) == pytest.approx(1.175, rel=0.01)


def test_a_days_chances_are_the_matrix_exponential():
    model, _ = Population(LIFE_CYCLES["fixed"], mendelian(), 500).start()
    chances, table = daily_chances(model, model.species.rates(27.0), np.zeros(1, int), np.ones(1))
    advance, deaths = np.repeat([[1 / 2, 1, 1 / 3], [0.05, 0.15, 0.05]], [2, 3, 2], axis=1)
    rates = np.diag(np.r_[-advance - deaths, 0]) + np.diag(advance, 1)
    assert chances[table[0], :8, :8] == pytest.approx(linalg.expm(rates), abs=1e-12)


def test_without_births_and_deaths_the_days_are_those_of_the_absorbing_chain(three_sites):
    staying = three_sites.matrix().toarray() / (1 + PULL)[:, None]
    days = np.linalg.solve(np.eye(3) - staying, np.ones(3))[0]
    found = outcomes(experiment(three_sites, 1500, ONE_IMMORTAL, Monitoring(1, horizon=2000)))
    assert found.day.mean() == pytest.approx(days, abs=3 * stats.sem(found.day))


def test_a_catch_counts_at_the_next_collection_and_only_if_tested(three_sites):
    trial = experiment(three_sites, 2000, ONE_IMMORTAL, Monitoring(5, tested=0.3))
    found = outcomes(trial, np.full(3, 1e9))
    assert set(found.day[found.detected]) == {5}
    assert found.detected.mean() == pytest.approx(0.3, abs=0.03)
    assert np.array_equal(found.died_out, ~found.detected)


def test_a_lone_male_is_caught_before_it_dies_as_the_geometric_series_says(three_sites):
    trial = experiment(three_sites, 2000, Introduction(0, 1, new_species=True))
    catch, survival = 0.1 / 1.1, np.exp(-0.09)
    expected = catch / (1 - (1 - catch) * survival)
    assert outcomes(trial, np.full(3, 0.1)).detected.mean() == pytest.approx(expected, abs=0.03)
    females_only = replace(
        trial, origins=trial.origins[:50], monitoring=Monitoring(caught=Sex.FEMALE)
    )
    assert outcomes(females_only, np.full(3, 0.1)).died_out.all()


def test_following_only_carriers_agrees_with_following_every_insect(three_sites):
    trial = experiment(three_sites, 400, Introduction(1, 1), Monitoring(7, 0.3, 56))
    trial = replace(trial, population=village(three_sites, mendelian(), 40))
    fast, full = (outcomes(replace(trial, detail=each)) for each in list(Detail)[1:])
    for figure in ("detected", "died_out", "day", "carriers", "spread_m"):
        samples = (getattr(each, figure).astype(float) for each in (fast, full))
        assert stats.ttest_ind(*samples, nan_policy="omit").pvalue > 0.01, figure


def test_common_carriers_bring_the_full_model_or_a_warning(three_sites):
    trial = experiment(
        three_sites, 10, Introduction(60, 60), Monitoring(7, 0.01, 28), construct=mcr()
    )
    automatic, forced = Recorded(), Recorded()
    found = outcomes(trial, progress=automatic)
    full = outcomes(replace(trial, detail=Detail.EVERY_INSECT))
    assert np.array_equal(found.carriers, full.carriers, equal_nan=True)
    assert "run again with every wild insect" in automatic.infos[0]
    outcomes(replace(trial, detail=Detail.CARRIERS), progress=forced)
    assert "those runs are approximate" in forced.warnings[0]


def test_results_follow_the_seed_and_not_the_workers(three_sites):
    trial = experiment(three_sites, 250, Introduction(), Monitoring(horizon=28))
    one, two = (outcomes(trial, workers=Workers(threads=count)) for count in (1, 3))
    for field in fields(one):
        assert np.array_equal(getattr(one, field.name), getattr(two, field.name), equal_nan=True)
    assert not np.array_equal(one.day, outcomes(replace(trial, seed=2)).day, equal_nan=True)


@pytest.mark.parametrize("size", [1, 20_000])
def test_flights_through_a_far_field_follow_its_rows(size):
    points = Points(np.random.default_rng(0).uniform(0, 250, (1500, 2)), Surface.PLANE)
    movement = kernel_movement(points, MoveKernel(scale=54), 0.72, dense_sites=0)
    assert movement.far is not None
    cohorts = 20_000 // size
    _, sites, counts = Flight(movement).draw(
        np.full(cohorts, 7), np.full(cohorts, size), np.random.default_rng(1), SILENT
    )
    metres = points.distances(points[[7]])[:, 0]
    assert counts.sum() == 20_000
    expected = movement.expected_tomorrow(metres)[7]
    assert np.average(metres[sites], weights=counts) == pytest.approx(expected, rel=0.04)


def test_each_site_gets_its_share_of_the_origins():
    assert np.bincount(draw_origins(np.array([1.0, 0, 3, 6]), 100, 1)).tolist() == [10, 0, 30, 60]
    with pytest.raises(LimitError, match="RUNS"):
        draw_origins(np.ones(3), 10**9, 1)


def test_intervals_agree_with_scipy_and_cover_the_truth():
    wilson = stats.binomtest(3, 20).proportion_ci(method="wilson")
    assert summaries.chance(np.arange(20) < 3) == pytest.approx((0.15, *wilson))
    samples = np.random.default_rng(0).exponential(size=(400, 200))
    for estimate, truth in ((summaries.mean, 1), (lambda x: summaries.quantile(x, 0.5), np.log(2))):
        covered = [low <= truth <= high for _, low, high in map(estimate, samples)]
        assert 0.92 < np.mean(covered) < 0.98
