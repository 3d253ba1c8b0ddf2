"""Which sites no trap can ever serve, found on the graph of moves."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Bools, Floats
from ..landscape.movement import NEGLIGIBLE


class Reachability:
    """Groups of sites that all reach one another. Insects never leave a closed group."""

    def __init__(self, links: sparse.csr_matrix) -> None:
        self.count, self.groups = connected_components(links, connection="strong")
        members = sparse.csr_matrix(
            (np.ones(len(self.groups), dtype=bool), (np.arange(len(self.groups)), self.groups))
        )
        onward = (members.T.tocsr() @ (links @ members)).astype(float)
        self._onward = (onward - sparse.diags(onward.diagonal())).tocsr()
        self.closed = self._onward @ np.ones(self.count) == 0

    def dead_ends(self, attraction: Floats) -> Bools:
        """The sites of closed groups from which no trap draws."""
        served = np.bincount(self.groups[attraction >= NEGLIGIBLE], minlength=self.count) > 0
        return (self.closed & ~served)[self.groups]

    def leading_to(self, sites: Bools) -> Bools:
        """The sites from which insects may reach these."""
        reached = np.bincount(self.groups[sites], minlength=self.count) > 0
        newly = reached
        while newly.any():
            newly = (self._onward @ newly.astype(float) > 0) & ~reached
            reached = reached | newly
        return reached[self.groups]

    def separate_groups(self, sites: Bools) -> int:
        return len(np.unique(self.groups[sites]))
