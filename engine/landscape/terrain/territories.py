"""The ground that is nearest to each site by cost, and the costs between adjoining sites."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...arrays import Floats, Ints
from ...errors import counted, listed
from ...progress import SILENT, Progress, Stage, checkpoint
from ..sites import Sites
from .anchors import Anchors
from .wavefront import CostGrid, nearest_source

_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Territories:
    """Sites on a grid, with the territory of each anchor.

    `adjoining` holds the cheapest path across each border between two territories. For an
    anchor's nearest neighbor, that is the cheapest path of all.
    """

    sites: Sites
    grid: CostGrid
    anchors: Anchors
    owner: Ints  # for each cell its anchor, or -1 where none can get
    adjoining: sparse.csr_matrix

    @classmethod
    def around(
        cls, sites: Sites, grid: CostGrid, anchors: Anchors, progress: Progress = SILENT
    ) -> Territories:
        cost, owner = nearest_source(grid, anchors.cells, Stage(progress, 0.0, 0.7))
        adjoining = _border_costs(grid, cost, owner, len(anchors.cells), Stage(progress, 0.7, 1.0))
        return cls(sites, grid, anchors, owner, adjoining)

    @cached_property
    def nearest_costs(self) -> Floats:
        """From each anchor to its nearest neighbor; 0 if it has none."""
        starts, costs = self.adjoining.indptr[:-1], np.zeros(len(self.anchors.cells))
        linked = np.diff(self.adjoining.indptr) > 0
        costs[linked] = np.minimum.reduceat(self.adjoining.data, starts[linked])
        return costs

    @cached_property
    def groups(self) -> Ints:
        """For each site, the number of the group that paths join it to."""
        count, of_anchor = connected_components(self.adjoining, directed=False)
        of_site = self.anchors.of_site
        apart = np.where(of_site >= 0, of_anchor[of_site], count + np.arange(len(of_site)))
        return np.unique(apart, return_inverse=True)[1]

    @property
    def typical_resistance(self) -> float:
        """Cost per straight metre between adjoining sites."""
        links = self.adjoining.tocoo()
        if links.nnz == 0:
            return self.grid.lowest
        return float(np.median(links.data / self.straight_m(links.row, links.col)))

    def straight_m(self, first: Ints | int, second: Ints) -> Floats:
        """Metres between the centres of anchors' cells."""
        rows, columns = self._rows_and_columns
        cells_apart = np.hypot(rows[first] - rows[second], columns[first] - columns[second])
        return self.grid.cell_m * cells_apart

    def warn_if_cut_off(self, progress: Progress) -> None:
        placed = self.anchors.of_site >= 0
        sizes = np.bincount(self.groups, placed)
        apart = placed & (self.groups != sizes.argmax())
        enclosed = placed & (sizes[self.groups] == 1)
        labels = self.sites.labels
        if (apart & ~enclosed).any():
            names = listed(labels[site] for site in np.flatnonzero(apart & ~enclosed).tolist())
            progress.warn(
                f"Barriers split the sites into {np.count_nonzero(sizes)} groups that exchange no "
                f"insects, so each needs a trap. Cut off from the largest: {names}."
            )
        if enclosed.any():
            names = listed(labels[site] for site in np.flatnonzero(enclosed).tolist())
            progress.warn(
                f"Barriers wholly enclose {counted(int(enclosed.sum()), 'site')}, whose insects "
                f"never leave: {names}. If there is a narrow way out, use a smaller CELL_SIZE."
            )

    @cached_property
    def _rows_and_columns(self) -> tuple[Ints, Ints]:
        return np.divmod(self.anchors.cells, self.grid.width)


def _border_costs(
    grid: CostGrid, cost: Floats, owner: Ints, count: int, progress: Progress
) -> sparse.csr_matrix:
    pairs: list[Ints] = []
    totals: list[Floats] = []
    for start in range(0, len(owner), _CELLS_AT_ONCE):
        checkpoint(progress, start / len(owner))
        cells = start + np.flatnonzero(owner[start : start + _CELLS_AT_ONCE] >= 0)
        own = owner.take(cells)
        for step, step_cost in grid.step_costs(cells):
            ends = cells + (step.down * grid.width + step.right)
            other = owner.take(ends)
            crossing = np.flatnonzero((other > own) & (step_cost < np.inf))
            keys, cheapest = cheapest_by_key(
                own[crossing].astype(np.int64) * count + other[crossing],
                cost[cells[crossing]] + step_cost[crossing] + cost[ends[crossing]],
            )
            pairs.append(keys)
            totals.append(cheapest)
    keys, cheapest = cheapest_by_key(np.concatenate(pairs), np.concatenate(totals))
    one_way = sparse.csr_matrix((cheapest, np.divmod(keys, count)), shape=(count, count))
    return (one_way + one_way.T).tocsr()


def cheapest_by_key(keys: Ints, costs: Floats) -> tuple[Ints, Floats]:
    """The distinct keys in rising order, and the least cost of each."""
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return keys[order[starts]], np.minimum.reduceat(costs[order], starts)
