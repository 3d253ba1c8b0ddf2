import numpy as np
import pytest

from trapline.engine.errors import InputError
from trapline.engine.population import constructs
from trapline.engine.population.genetics import Genotype, from_rules


def offspring(construct, mother, father):
    shares = construct.inheritance[construct.index(mother, ""), construct.index(father, "")]
    return {name: share for name, share in zip(construct.genotypes, shares) if share}


@pytest.mark.parametrize("name", constructs.CONSTRUCTS)
def test_inheritance_sums_to_one(name):
    inheritance = constructs.CONSTRUCTS[name]().inheritance
    assert inheritance.min() >= 0
    assert inheritance.sum(axis=2) == pytest.approx(1, abs=1e-14)


def test_mendels_ratios():
    assert offspring(constructs.mendelian(), "Aa", "Aa") == {"AA": 0.25, "Aa": 0.5, "aa": 0.25}
    assert offspring(constructs.ridl(), "WW", "RR") == {"WR": 1}


def test_mcr_homes_in_both_sexes_but_not_onto_resistance():
    mcr = constructs.mcr()
    assert offspring(mcr, "Hh", "hh") == offspring(mcr, "hh", "Hh") == {"Hh": 1}
    assert offspring(mcr, "HR", "hh") == {"Hh": 0.5, "hR": 0.5}


def test_homing_gametes_follow_cutting_and_repair():
    expected = {"WW": 0.1, "WH": 0.8, "WR": 0.025, "WB": 0.075}
    assert offspring(constructs.homing(0.8, 0.75, 0.25), "WH", "WW") == pytest.approx(expected)
    for rates in np.random.default_rng(0).random((10, 3)):
        assert constructs.homing(*rates).inheritance.sum(axis=2) == pytest.approx(1)


def test_wolbachia_is_maternal_and_incompatible_in_one_direction():
    wolbachia = constructs.wolbachia()
    assert offspring(wolbachia, "infected", "uninfected") == {"infected": 1}
    assert np.argwhere(wolbachia.viability == 0).tolist() == [[wolbachia.wild, wolbachia.released]]


def test_a_missing_genotype_is_named():
    genotypes = [Genotype("WW", ("W", "W")), Genotype("RR", ("R", "R"))]
    with pytest.raises(InputError, match="W/R, an unknown genotype"):
        from_rules("Mine", genotypes, "WW", "RR")
