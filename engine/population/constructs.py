"""The genetic constructs that come with Trapline. Values are from GeneDrive.jl, after MGDrivE."""

from __future__ import annotations

import itertools
from collections.abc import Callable

from .genetics import Construct, Cross, Genotype, Shares, Traits, from_rules


def mendelian() -> Construct:
    genotypes = [Genotype(name, tuple(name)) for name in ("AA", "Aa", "aa")]
    return from_rules("Mendelian", genotypes, wild="aa", released="AA")


def sterile_males() -> Construct:
    """With some `male_fertility` left, their offspring are wild."""
    genotypes = [Genotype("wild"), Genotype("S", traits=Traits(male_fertility=0, fertility=0))]
    pairs = itertools.product(("wild", "S"), repeat=2)
    crosses = [Cross(mother, father, {"wild": 1}) for mother, father in pairs]
    return from_rules("Sterile males", genotypes, "wild", "S", crosses)


def ridl() -> Construct:
    """Carriers compete as larvae, and die on emerging."""
    lethal = Traits(male_emergence=0, female_emergence=0, extra_mortality=0.18, mating=0.031)
    genotypes = [
        Genotype(name, tuple(name), lethal if "R" in name else Traits())
        for name in ("WW", "WR", "RR")
    ]
    return from_rules("RIDL", genotypes, wild="WW", released="RR")


def wolbachia() -> Construct:
    """Offspring take the mother's state. An infected father spoils an uninfected mother's eggs."""
    genotypes = [Genotype("infected", traits=Traits(extra_mortality=0.1)), Genotype("uninfected")]
    crosses = [
        Cross(mother, father, {mother: 1}, float((mother, father) != ("uninfected", "infected")))
        for mother, father in itertools.product(("infected", "uninfected"), repeat=2)
    ]
    return from_rules("Wolbachia", genotypes, "uninfected", "infected", crosses)


def mcr() -> Construct:
    """Perfect homing. R resists it, and never arises anew."""
    names = ("HH", "Hh", "HR", "hh", "hR", "RR")
    return from_rules("MCR homing", _driven(names, "Hh", {"H": 1}), wild="hh", released="HH")


def homing(cutting: float = 0.95, repair: float = 0.95, in_frame: float = 1 / 3) -> Construct:
    """A cut wild allele W becomes the drive H, or resists it: R still works, and B is broken."""
    resisting = cutting * (1 - repair) / 2
    gametes = {
        "W": (1 - cutting) / 2,
        "H": (1 + cutting * repair) / 2,
        "R": resisting * in_frame,
        "B": resisting * (1 - in_frame),
    }
    names = tuple(map("".join, itertools.combinations_with_replacement("WHRB", 2)))
    return from_rules("Homing drive", _driven(names, "WH", gametes), wild="WW", released="HH")


def _driven(names: tuple[str, ...], converting: str, gametes: Shares) -> list[Genotype]:
    return [
        Genotype(name, tuple(name), egg_gametes=gametes, sperm_gametes=gametes)
        if name == converting
        else Genotype(name, tuple(name))
        for name in names
    ]


# Models store positions in this order.
CONSTRUCTS: dict[str, Callable[..., Construct]] = {
    "mendelian": mendelian,
    "sterile": sterile_males,
    "ridl": ridl,
    "wolbachia": wolbachia,
    "mcr": mcr,
    "homing": homing,
}
