"""Where each sub-stage, sex and genotype stands among the rows of a state."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from .species import FEMALES, MALES, STAGES


@dataclass(frozen=True)
class Compartments:
    """Juveniles by sub-stage and genotype, males by genotype, females by genotype and mate."""

    substages: tuple[int, int, int]
    genotypes: int

    def __len__(self) -> int:
        return self.females.stop

    @cached_property
    def juveniles(self) -> slice:
        return slice(0, sum(self.substages) * self.genotypes)

    @cached_property
    def males(self) -> slice:
        return slice(self.juveniles.stop, self.juveniles.stop + self.genotypes)

    @cached_property
    def females(self) -> slice:
        return slice(self.males.stop, self.males.stop + self.genotypes**2)

    @cached_property
    def substage_stage(self) -> Ints:
        return np.repeat(np.arange(MALES), self.substages)

    @cached_property
    def stage(self) -> Ints:
        """Each row's position in STAGES."""
        count = self.genotypes
        return np.r_[np.repeat(self.substage_stage, count), [MALES] * count, [FEMALES] * count**2]

    @cached_property
    def genotype(self) -> Ints:
        """Each row's own genotype."""
        each = np.arange(self.genotypes)
        return np.r_[np.tile(each, sum(self.substages) + 1), np.repeat(each, self.genotypes)]

    @cached_property
    def by_stage(self) -> Floats:
        """Sums a state's rows by stage."""
        return np.eye(len(STAGES))[:, self.stage]

    def male(self, genotype: int) -> int:
        return self.males.start + genotype

    def female(self, genotype: int, mate: int) -> int:
        return self.females.start + genotype * self.genotypes + mate

    def of_one_genotype(self, genotype: int) -> Ints:
        """The rows that a population of this genotype alone fills, in order."""
        own = np.flatnonzero(self.genotype[: self.females.start] == genotype)
        return np.r_[own, self.female(genotype, genotype)]

    def census(self, state: Floats) -> Floats:
        """Insects by stage, own genotype and site."""
        return (self._census @ state).reshape(len(STAGES), self.genotypes, -1)

    @cached_property
    def _census(self) -> Floats:
        return np.eye(len(STAGES) * self.genotypes)[:, self.stage * self.genotypes + self.genotype]
