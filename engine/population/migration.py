"""Migration between sites, as rates by stage, sex and genotype."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, product
from ..landscape.movement import Movement
from ..limits import DENSE_SITES
from .species import MALES, STAGES

# Above this share of filled entries, a dense product is the faster one.
DENSE_FILL = 0.1


@dataclass(frozen=True, eq=False)
class Migration:
    """Insects go from site i to j at the rate `movement[i, j] * factors[stage, genotype]`.

    Taking the daily chances as rates keeps the mean stay at each site. The diagonal is not used.
    """

    movement: Movement
    factors: Floats

    @classmethod
    def of_adults(cls, movement: Movement, genotypes: int) -> Migration:
        factors = np.zeros((len(STAGES), genotypes))
        factors[MALES:] = 1
        return cls(movement, factors)

    def net_arrivals(self, insects: Floats) -> Floats:
        """Per day, at a factor of 1, for rows of insects by site."""
        if self._dense is None:
            arriving = self.movement.arrivals(insects.T)
        else:
            arriving = product(insects, self._dense).T
        return arriving.T - insects * self.movement.leave

    def generator(self) -> Floats:
        """The matrix whose product with insects by site is their net arrivals. For a few sites."""
        return self.net_arrivals(np.eye(len(self.movement))).T

    def between_zones(self, members: Floats, weights: Floats) -> Migration:
        """`members[site, zone]` is 0 or 1, and `weights` are each zone's shares by site."""
        rates = weights.T @ self.movement.at_destination(members)
        np.fill_diagonal(rates, 0)
        centres = self.movement.points[weights.argmax(axis=0)]
        movement = Movement(centres, np.zeros(len(rates)), sparse.csr_matrix(rates))
        return Migration(movement, self.factors)

    @cached_property
    def _dense(self) -> Floats | None:
        movement, count = self.movement, len(self.movement)
        if movement.far or count > DENSE_SITES or movement.near.nnz < DENSE_FILL * count**2:
            return None
        return movement.near.toarray()
