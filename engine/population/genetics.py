"""Genotypes, what each costs its bearer, and who is born to whom."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError, listed

Shares = Mapping[str, float]


@dataclass(frozen=True)
class Traits:
    """Relative to an insect without costs, but for `female_share`."""

    fertility: float = 1.0
    male_fertility: float = 1.0
    female_share: float = 0.5
    male_emergence: float = 1.0
    female_emergence: float = 1.0
    extra_mortality: float = 0.0
    mating: float = 1.0


TRAITS = tuple(trait.name for trait in fields(Traits))


@dataclass(frozen=True)
class Genotype:
    """Each of its alleles goes into half of its gametes, unless their shares are given."""

    name: str
    alleles: tuple[str, ...] = ()
    traits: Traits = Traits()
    egg_gametes: Shares | None = None
    sperm_gametes: Shares | None = None


@dataclass(frozen=True)
class Cross:
    """What one pair's eggs become, in place of what their alleles give."""

    mother: str
    father: str
    offspring: Shares = field(default_factory=dict)
    viability: float = 1.0


@dataclass(frozen=True, eq=False)
class Construct:
    """`inheritance[mother, father, egg]` sums to 1 over the eggs; `viability` is per pair."""

    name: str
    genotypes: tuple[str, ...]
    traits: tuple[Traits, ...]
    inheritance: Floats
    viability: Floats
    wild: int
    released: int

    def __len__(self) -> int:
        return len(self.genotypes)

    def trait(self, name: str) -> Floats:
        return np.array([getattr(traits, name) for traits in self.traits])

    @property
    def carriers(self) -> Bools:
        return np.arange(len(self)) != self.wild

    def index(self, genotype: str, where: str) -> int:
        return _position(self.genotypes, genotype, f"{where}: {self.name}")

    def with_carrier_traits(self, **changes: float) -> Construct:
        traits = tuple(
            replace(traits, **changes) if carrier else traits
            for traits, carrier in zip(self.traits, self.carriers)
        )
        return replace(self, traits=traits)

    def wild_only(self) -> Construct:
        name, traits = self.genotypes[self.wild], self.traits[self.wild]
        viability = self.viability[np.ix_([self.wild], [self.wild])]
        return Construct(self.name, (name,), (traits,), np.ones((1, 1, 1)), viability, 0, 0)


def from_rules(
    name: str,
    genotypes: Sequence[Genotype],
    wild: str,
    released: str,
    crosses: Sequence[Cross] = (),
) -> Construct:
    """Offspring follow from the parents' gametes, except where a cross lists them."""
    names = tuple(genotype.name for genotype in genotypes)
    by_alleles = _by_alleles(genotypes, name)
    ruled: dict[tuple[int, ...], Cross] = {
        (_position(names, cross.mother, name), _position(names, cross.father, name)): cross
        for cross in crosses
    }
    inheritance, viability = np.zeros((len(names),) * 3), np.ones((len(names),) * 2)
    for pair in itertools.product(range(len(names)), repeat=2):
        mother, father = (genotypes[parent] for parent in pair)
        cross = ruled.get(pair, Cross(mother.name, father.name))
        where = f"{name}, mother {mother.name} with father {father.name}"
        offspring = cross.offspring or _offspring(mother, father, by_alleles, where)
        _check_sum(offspring, f"{where}: the offspring")
        for genotype, share in offspring.items():
            inheritance[(*pair, _position(names, genotype, name))] = share / sum(offspring.values())
        viability[pair] = cross.viability
    first = _position(names, wild, name)
    if inheritance[first, first, first] != 1:
        raise InputError(f"{name}: two wild parents ({wild}) must have only wild offspring.")
    traits = tuple(genotype.traits for genotype in genotypes)
    return Construct(
        name, names, traits, inheritance, viability, first, _position(names, released, name)
    )


def _by_alleles(genotypes: Sequence[Genotype], name: str) -> dict[tuple[str, ...], str]:
    found: dict[tuple[str, ...], str] = {}
    for position, genotype in enumerate(genotypes):
        alleles = tuple(sorted(genotype.alleles))
        if alleles in found or any(genotype.name == other.name for other in genotypes[:position]):
            raise InputError(f"{name} lists the genotype {genotype.name} twice. Remove one.")
        if alleles:
            found[alleles] = genotype.name
    return found


def _offspring(
    mother: Genotype, father: Genotype, by_alleles: Mapping[tuple[str, ...], str], where: str
) -> Shares:
    eggs = _gametes(mother, mother.egg_gametes, where)
    sperm = _gametes(father, father.sperm_gametes, where)
    offspring: dict[str, float] = {}
    for first, second in itertools.product(eggs, sperm):
        genotype = by_alleles.get(tuple(sorted((first, second))))
        if genotype is None:
            raise InputError(
                f"{where}: some offspring are {first}/{second}, an unknown genotype. Add it."
            )
        offspring[genotype] = offspring.get(genotype, 0.0) + eggs[first] * sperm[second]
    return offspring


def _gametes(parent: Genotype, given: Shares | None, where: str) -> Shares:
    if given:
        _check_sum(given, f"{where}: the gametes of {parent.name}")
        return {allele: share / sum(given.values()) for allele, share in given.items() if share}
    if len(parent.alleles) != 2:
        raise InputError(
            f"{where}: {parent.name} is not a pair of alleles. Write it like W/R, or list this "
            "pair's offspring under crosses."
        )
    return {allele: parent.alleles.count(allele) / 2 for allele in parent.alleles}


def _check_sum(shares: Shares, what: str) -> None:
    total = sum(shares.values())
    if min(shares.values()) < 0 or not abs(total - 1) <= 0.002:  # thirds may be typed as 0.333
        raise InputError(f"{what} add up to {total:.6g}. Give shares of 0 or more that sum to 1.")


def _position(names: Sequence[str], genotype: str, owner: str) -> int:
    if genotype not in names:
        raise InputError(
            f'{owner} has no genotype "{genotype}". Use one of {listed(names, 20)}; '
            "capital letters matter."
        )
    return names.index(genotype)
