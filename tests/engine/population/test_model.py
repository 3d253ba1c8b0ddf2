from dataclasses import replace

import numpy as np
import pytest

from trapline.engine.errors import InputError
from trapline.engine.population.constructs import CONSTRUCTS, homing, mendelian, ridl
from trapline.engine.population.equilibrium import calibrated
from trapline.engine.population.genetics import Traits
from trapline.engine.population.migration import Migration
from trapline.engine.population.population import Population
from trapline.engine.population.species import LARVAE, LINEAR, STAGES, Crowding
from trapline.engine.population.species_presets import LIFE_CYCLES
from trapline.engine.population.temperature import Temperature

CROWDED = replace(
    LIFE_CYCLES["fixed"],
    substages=(1, 4, 3),
    crowding={
        "eggs": Crowding(1, 1e-5),
        "larvae": LINEAR,
        "pupae": Crowding(1, 1e-3),
        "males": Crowding(0, 2e-3),
        "females": Crowding(1, 1e-3),
    },
)


def test_the_worked_examples_equilibrium():
    model, state = Population(LIFE_CYCLES["rossi"], ridl(), 500, Temperature(27)).start()
    juveniles = [18463.0896, 14519.337, 921.148723, 100.970226, 11.0676878, 8.48767298, 8.32841452]
    assert state[state > 0] == pytest.approx([*juveniles, 500, 500], rel=1e-6)
    assert 1 / model.slopes[LARVAE, 0] == pytest.approx(3.12144698, rel=1e-6)


@pytest.mark.parametrize("species", [*LIFE_CYCLES.values(), CROWDED], ids=lambda each: each.name)
def test_nothing_changes_at_equilibrium_even_if_the_wild_type_has_costs(species):
    costly = Traits(0.9, 0.8, 0.4, 0.7, 0.95, 0.1, 0.5)
    construct = replace(mendelian(), traits=(costly,) * 3)
    celsius = np.array([24.0, 28.0])
    model, state = calibrated(species, construct, np.array([500.0, 20.0]), celsius)
    assert model.rows.census(state)[-1].sum(axis=0) == pytest.approx([500, 20])
    assert (np.abs(model.change(state, species.rates(celsius))) <= 1e-9 * state).all()


@pytest.mark.parametrize("name", CONSTRUCTS)
def test_derivatives_agree_with_finite_differences(name):
    construct = CONSTRUCTS[name]().with_carrier_traits(mating=0.4, extra_mortality=0.3)
    model, state = calibrated(CROWDED, construct, np.array([500.0]), np.array([27.0]))
    rng, rates = np.random.default_rng(1), CROWDED.rates(27.0)
    state, direction = rng.uniform(10, 100, state.shape), rng.normal(size=state.shape)
    ahead, behind = (model.change(state + step * direction, rates) for step in (1e-4, -1e-4))
    exact = model.local_jacobians(state, rates)[0] @ direction
    assert exact == pytest.approx((ahead - behind) / 2e-4, rel=1e-6, abs=1e-6)


def test_lopsided_migration_neither_makes_nor_loses_insects(three_sites):
    construct, rng = homing(), np.random.default_rng(2)
    moving = Migration(three_sites, rng.random((len(STAGES), len(construct))))
    model, state = calibrated(CROWDED, construct, np.full(3, 100.0), np.array([27.0]))
    state, rates = rng.uniform(1, 100, state.shape), CROWDED.rates(27.0)
    moved = replace(model, migrations=(moving,)).change(state, rates) - model.change(state, rates)
    assert np.abs(moved).max() > 1
    assert moved.sum(axis=1) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("name", ["rossi", "el moustaid"])
def test_a_temperature_at_which_the_species_cannot_persist_is_refused(name):
    population = Population(LIFE_CYCLES[name], ridl(), 500, Temperature(5))
    with pytest.raises(InputError, match=r"cannot persist at 5\.0 °C"):
        population.start()
