"""A small dense model of one district: its own sites exactly, and the cells around it."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from .chain import System
from .coarse import Coarsening
from .iterative import IterativeSystem


class Window:
    """Its nodes are `sites`, then the cells of `ring`."""

    def __init__(self, coarse: Coarsening, sites: Ints, ring_cells: int) -> None:
        """`sites` are whole cells of `coarse`."""
        self._coarse, self.sites = coarse, sites
        inner = np.unique(coarse.cells[sites])
        distance = coarse.centres[inner].nearest(coarse.centres)[0]
        distance[inner] = np.inf
        self.ring = np.sort(np.argsort(distance)[: min(ring_cells, len(distance) - len(inner))])
        own = sparse.csr_matrix(
            (np.ones(len(sites)), sites, np.arange(len(sites) + 1)),
            shape=(len(sites), len(coarse.cells)),
        )
        self.averaging = sparse.vstack([own, coarse.averaging[self.ring]], format="csr")
        self.summing = sparse.vstack([own, coarse.summing[self.ring]], format="csr")
        self._beyond = np.isfinite(distance).astype(float)
        self._beyond[self.ring] = 0

    def matrix(self, loss: Floats, survival: float, whole: System) -> Floats:
        """The chain's matrix on the nodes, with only this part of the `whole` system's loss.

        An insect that passes the ring is gone only if this part then takes it. The others come
        back, as do all from a hamlet beyond the ring that has no other trap to go to.
        """
        if isinstance(whole, IterativeSystem):
            gone = whole.by_cell(loss[:, None])[:, 0]
        else:
            gone = self._coarse.averaging @ whole.solve(loss)
        moves, escaping = self._moves(self._beyond * np.clip(gone, 0, 1))
        np.fill_diagonal(moves, 0)
        leave = moves.sum(axis=1) + escaping
        moves *= -survival
        np.fill_diagonal(moves, survival * leave * (1 + 2e-15) + self.node_loss(loss))
        return moves

    def node_loss(self, loss: Floats) -> Floats:
        in_ring = self._coarse.averaging[self.ring] @ (loss * self._coarse.exposure(loss))
        return np.r_[loss[self.sites], in_ring]

    def _moves(self, gone: Floats) -> tuple[Floats, Floats]:
        coarse, sites, ring = self._coarse, self.sites, self.ring
        to_cells, between = coarse.to_cells[sites], coarse.moves[ring]
        within = coarse.movement.near[sites][:, sites].toarray()
        outward, inward = to_cells[:, ring].toarray(), coarse.from_cells[sites][:, ring].T.toarray()
        far = coarse.movement.far
        if far is not None and coarse.far_ends is not None:
            leaving, landing = far.leaving[sites], far.landing[sites]
            within += far.block(leaving, landing)
            outward += far.block(leaving, coarse.far_ends[1][ring])
            inward += far.block(coarse.far_ends[0][ring], landing)
        moves = np.block([[within, outward], [inward, between[:, ring].toarray()]])
        return np.maximum(moves, 0), np.r_[to_cells @ gone, between @ gone]
