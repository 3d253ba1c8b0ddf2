from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from trapline.engine.errors import CancelledError, InputError, LimitError
from trapline.engine.population.constructs import homing, mendelian, sterile_males, wolbachia
from trapline.engine.population.migration import Migration
from trapline.engine.population.population import Population
from trapline.engine.population.releases import Release, Sex
from trapline.engine.population.simulation import simulate, simulate_all
from trapline.engine.population.species import FEMALES, LARVAE, MALES
from trapline.engine.population.species_presets import LIFE_CYCLES
from trapline.engine.population.temperature import Shock, Temperature
from trapline.engine.progress import Silent
from trapline.engine.workers import Workers
from trapline.tests.recorded import Recorded

AEDES, ROSSI = LIFE_CYCLES["aedes"], LIFE_CYCLES["rossi"]


@pytest.mark.parametrize(
    ("size", "expected"),
    [(0, [508.7177, 437.3881, 263.3337, 478.123]), (20_000, [488.2139, 250.1116, 39.0022, 8.3272])],
)
def test_the_worked_example(example, size, expected):
    releases = [Release(day, size, example.construct.released) for day in range(10, 366, 7)]
    wild = simulate(example, 365, releases).wild_females
    assert wild[[29, 99, 199, 364]] == pytest.approx(expected, rel=1e-4)


def test_a_network_agrees_with_the_equations_written_plainly(three_sites):
    """Wolbachia under seasons and a shock, with females that move faster if infected."""
    weather = Temperature(25, 3, 10, 40, shocks=(Shock(4, 6, 3.0),), offsets=np.array([0, 1, -2]))
    factors = np.array([[0, 0], [0.1, 0.1], [0, 0], [1, 1], [1.5, 0.5]])
    moving = (Migration(three_sites, factors),)
    population = Population(ROSSI, wolbachia(), [300, 100, 50], weather, moving)
    model, start = population.start()
    moves, frailty = three_sites.near.toarray(), np.array([[1.1], [1.0]])

    def flow(insects):
        return insects @ moves - insects * moves.sum(axis=1)

    def change(time, flat, day):
        young, males, females = np.split(flat.reshape(20, 3), [14, 16])
        young, females = young.reshape(7, 2, 3), females.reshape(2, 2, 3)
        celsius = 25 + 3 * np.cos(np.pi * (time - 10) / 20) + 3 * (4 <= day <= 6) + weather.offsets
        egg, larva, pupa, adult, *pace = ROSSI.curves(celsius)
        larva = larva * (1 + young[2:5].sum(axis=(0, 1)) * model.slopes[LARVAE])
        arriving, rows = 63 * np.array([females[0].sum(axis=0), females[1, 1]]), []
        for insects, stage in zip(young, (0, 0, 1, 1, 1, 2, 2)):
            rate, deaths = (2, 3, 2)[stage] * pace[stage], (egg, larva, pupa)[stage]
            rows.append(arriving - (rate + deaths) * insects + 0.1 * (stage == 1) * flow(insects))
            arriving = rate * insects
        rows.append(arriving / 2 - frailty * adult * males + flow(males))
        for own in (0, 1):
            mated = arriving[own] / 2 * males / males.sum(axis=0)
            moved = factors[FEMALES, own] * flow(females[own])
            rows.append(mated - frailty[own] * adult * females[own] + moved)
        result = np.vstack(rows)
        result[[14, 17], 0] += 200 * (day in (2, 3))
        return result.ravel()

    state = start.ravel()
    for day in range(1, 12):
        state = solve_ivp(change, (day, day + 1), state, args=(day,), rtol=1e-7).y[:, -1]
    releases = [Release(day, 200, 0, Sex.BOTH, site=0) for day in (2, 3)]
    found = simulate(population, 12, releases).by_site[-1]
    assert found == pytest.approx(model.rows.census(state.reshape(20, 3)), rel=2e-4)


@pytest.mark.parametrize("name", LIFE_CYCLES)
def test_an_undisturbed_network_stays_at_equilibrium(name, three_sites):
    moving = (Migration.of_adults(three_sites, 3),)
    population = Population(LIFE_CYCLES[name], mendelian(), [400, 0, 90], migrations=moving)
    by_site = simulate(population, 100, every=99).by_site
    assert by_site[-1] == pytest.approx(by_site[0], rel=1e-6)
    assert by_site[0, FEMALES, 2, 1] > 10, "adults pass through the site that has no breeding"
    assert by_site[0, :MALES, 2, 1] == pytest.approx(0)


def test_releases_on_successive_days_each_deliver_their_size():
    releases = [Release(day, 1000, 1) for day in (3, 4)]
    result = simulate(Population(AEDES, sterile_males(), 500), 10, releases)
    expected = 1000 / 0.09 * (1 - np.exp(-0.09 * 2)) * np.exp(-0.09 * 5)
    assert result.totals[-1, MALES, 1] == pytest.approx(expected, rel=1e-4)
    assert result.released.sum() == 2000


def test_proportional_releases_follow_their_own_site_and_are_clipped():
    population = Population(AEDES, sterile_males(), [500, 20])
    cases = [
        (2, 1, Sex.MALE, 40),
        (2, 0, Sex.BOTH, 2000),
        (1e6, 0, Sex.FEMALE, 1e5),
        (2, None, Sex.MALE, 1040),
    ]
    for ratio, site, basis, size in cases:
        release = Release(1, ratio, 1, site=site, share_of=basis)
        assert simulate(population, 2, [release]).released[0] == pytest.approx(size)


def test_a_neutral_allele_reaches_hardy_weinberg_proportions():
    result = simulate(Population(AEDES, mendelian(), 500), 300, [Release(1, 500, 0, Sex.BOTH)])
    pure, mixed, wild = result.totals[-1, FEMALES]
    assert pure > 5
    assert mixed**2 == pytest.approx(4 * pure * wild, rel=1e-3)


def test_scenarios_do_not_depend_on_the_workers():
    runs = [(Population(ROSSI, mendelian(), 500, Temperature(mean, 2)), ()) for mean in (24, 28)]
    one, two = (simulate_all(runs, 10, workers=Workers(threads=count)) for count in (1, 2))
    assert np.array_equal([each.totals for each in one], [each.totals for each in two])
    assert not np.allclose(one[0].totals, one[1].totals)


@pytest.mark.parametrize("name", ["rossi", "el moustaid"])
def test_a_lethal_cold_snap_is_warned_of(name):
    weather, log = Temperature(27, shocks=(Shock(5, 7, -22),)), Recorded()
    simulate(Population(LIFE_CYCLES[name], mendelian(), 500, weather), 8, progress=log)
    assert "cannot persist at the temperature of 3 days, first on day 5 (5.0 °C)" in log.warnings[0]


def test_days_without_a_rate_or_a_temperature_are_refused():
    population = Population(
        LIFE_CYCLES["abiodun"], mendelian(), 5, Temperature(shocks=(Shock(3, 3, 14),))
    )
    with pytest.raises(InputError, match=r"only from 3\.8 to 39\.8 °C, but day 3 has 41\.0"):
        simulate(population, 5)
    with pytest.raises(InputError, match="DAYS is 5, but TEMPERATURES covers 4 days"):
        simulate(replace(population, temperature=Temperature(series=np.full((4, 1), 25))), 5)


def test_jobs_past_the_limits_are_refused():
    with pytest.raises(LimitError, match="aggregatesites"):
        Population(AEDES, homing(), np.ones(200_000))
    with pytest.raises(LimitError, match="RECORD_EVERY"):
        simulate(Population(AEDES, homing(), np.ones(2_000)), 365)


def test_cancelling_stops_a_run():
    class Impatient(Silent):
        done = 0.0

        def advance(self, fraction):
            self.done = fraction

        def cancelled(self):
            return self.done > 0.01

    progress = Impatient()
    with pytest.raises(CancelledError):
        simulate(Population(AEDES, mendelian(), 500), 1000, progress=progress)
    assert progress.done < 0.02
