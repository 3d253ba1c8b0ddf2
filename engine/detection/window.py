"""A small dense model of one district: its own sites exactly, and the cells around it."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..landscape.points import Points
from .chain import System
from .coarse import Coarsening
from .iterative import IterativeSystem


def chance_taken(coarse: Coarsening, whole: System, loss: Floats) -> Floats:
    """For each cell, the chance that this part of the `whole` system's loss takes its insects."""
    if isinstance(whole, IterativeSystem):
        return np.clip(whole.by_cell(loss[:, None])[:, 0], 0, 1)
    return np.clip(coarse.averaging @ whole.solve(loss), 0, 1)


class Window:
    """Its nodes are `sites`, then the cells of `ring`."""

    def __init__(self, coarse: Coarsening, sites: Ints, ring_cells: int) -> None:
        """`sites` are whole cells of `coarse`."""
        self._coarse, self.sites = coarse, sites
        inner = np.unique(coarse.cells[sites])
        self.ring = _ring(coarse.centres, inner, ring_cells)
        own = sparse.csr_matrix(
            (np.ones(len(sites)), sites, np.arange(len(sites) + 1)),
            shape=(len(sites), len(coarse.cells)),
        )
        self.averaging = sparse.vstack([own, coarse.averaging[self.ring]], format="csr")
        self.summing = sparse.vstack([own, coarse.summing[self.ring]], format="csr")
        self._beyond = np.ones(len(coarse.centres))
        self._beyond[np.r_[inner, self.ring]] = 0

    def matrix(self, loss: Floats, survival: float, gone: Floats) -> Floats:
        """The chain's matrix on the nodes, with only this part of the whole system's loss.

        An insect that passes the ring is gone only if this part then takes it: see `chance_taken`.
        The others come back, as do all from a hamlet that has no other trap to go to.
        """
        moves, escaping = self._moves(self._beyond * gone)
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


def _ring(centres: Points, inner: Ints, count: int) -> Ints:
    """The other cells that are nearest to the inner ones."""
    count = min(count, len(centres) - len(inner))
    # There are enough within this distance, and a tree rules out the rest at once.
    enough = centres.tree.query(centres.xyz[inner[0]], [count + len(inner)])[0][0]
    distance = centres[inner].tree.query(centres.xyz, distance_upper_bound=enough + 1)[0]
    distance[inner] = np.inf
    return np.sort(np.argsort(distance, kind="stable")[:count])
