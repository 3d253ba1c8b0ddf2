import numpy as np
import pytest

from trapline.engine.errors import InputError
from trapline.engine.population.constructs import mendelian
from trapline.engine.population.population import Population
from trapline.engine.population.species import from_growth
from trapline.engine.population.species_presets import LIFE_CYCLES

# From the tests of GeneDrive.jl, at 27 °C: μE, qE, μL, qL, μP, qP, μA.
PUBLISHED = {
    "rossi": (0.364427, 0.670839, 0.056716, 0.772694, 0.056716, 1.483, 0.024702),
    "el moustaid": (0.005044, 0.015189, 0.05868, 1.389409, 0, 0.479547, 0.03506),
    "abiodun": (0.424469, 1.166976, 0.885669, 7.069472, 0.896625, 0.928051, 0.10989),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_rates_agree_with_genedrive(name):
    rates = np.ravel(LIFE_CYCLES[name].curves(np.array([27.0])))
    assert rates[[0, 4, 1, 5, 2, 6, 3]] == pytest.approx(PUBLISHED[name], abs=1e-6)
    assert f"{(1 / rates[4:]).sum():.2g} days" in LIFE_CYCLES[name].caveat


@pytest.mark.parametrize("name", PUBLISHED)
def test_no_rate_is_negative_or_infinite_within_a_presets_range(name):
    coldest, hottest = np.clip(LIFE_CYCLES[name].celsius_range, -20, 46)
    rates = np.concatenate(LIFE_CYCLES[name].rates(np.linspace(coldest, hottest, 2000)))
    assert np.isfinite(rates).all()
    assert rates.min() >= 0


@pytest.mark.parametrize(
    ("name", "growth"), [("aedes", 1.175), ("gambiae", 1.096), ("coluzzii", 1.096)]
)
def test_realistic_stages_grow_as_published_when_rare(name, growth):
    model, state = Population(LIFE_CYCLES[name], mendelian().wild_only(), 500).start()
    jacobian = model.local_jacobians(state * 1e-12, model.species.rates(27.0))[0]
    assert np.exp(np.linalg.eigvals(jacobian).real.max()) == pytest.approx(growth, rel=1e-8)


def test_a_growth_that_the_stages_cannot_give_is_refused():
    with pytest.raises(InputError, match="cannot have a daily growth of 3"):
        from_growth("Slow", (5, 6, 4), 20, 0.09, 3.0)
