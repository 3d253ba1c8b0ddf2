"""Effective distances between sites: the cost of the cheapest path, in metres of open ground."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints
from ...limits import AGGREGATE, check_limit
from ...progress import SILENT, Progress, checkpoint, muted
from .territories import Territories, cheapest_by_key
from .wavefront import Search, costs_within

MOST_PAIRS = 40_000_000
MOST_CELL_VISITS = 5_000_000_000
_SAMPLED_SEARCHES = 32


def effective_distances(
    land: Territories, limits: Floats, progress: Progress = SILENT
) -> sparse.csr_matrix:
    """From each site to those within its anchor's cost limit, and to the adjoining ones.

    Sites at one place have a stored distance of 0.
    """
    _check_size(land, limits, progress)
    anchors = np.arange(len(land.anchors.cells))
    searches = costs_within(land.grid, land.anchors.cells, anchors, limits, progress)
    return _between_sites(land, searches, progress)


def adjoining_distances(land: Territories, progress: Progress = SILENT) -> sparse.csr_matrix:
    """Only to the sites that share a site's cell or whose territories adjoin its own."""
    sizes = land.anchors.sizes.astype(float)
    _check_pairs(sizes @ (sizes + (land.adjoining > 0) @ sizes))
    itself = (Search(anchor, np.array([anchor]), np.zeros(1), 1) for anchor in range(len(sizes)))
    return _between_sites(land, itself, progress)


def _check_pairs(count: float) -> None:
    check_limit(int(count), MOST_PAIRS, "Pairs of sites that exchange insects through the terrain")


def _check_size(land: Territories, limits: Floats, progress: Progress) -> None:
    """Refuse a job that is too large, judging by a few of its searches."""
    grid, cells, sizes = land.grid, land.anchors.cells, land.anchors.sizes
    if len(land.sites) ** 2 <= MOST_PAIRS and len(cells) * len(grid.resistance) <= MOST_CELL_VISITS:
        return
    # One search may cross the whole grid, so fewer are tried on a large one.
    trials = min(_SAMPLED_SEARCHES, len(cells), max(4, 40_000_000 // len(grid.resistance)))
    sample = np.random.default_rng(0).choice(len(cells), trials, replace=False)
    pairs = visits = 0.0
    for anchor, found, _, visited in costs_within(grid, cells, sample, limits, muted(progress)):
        pairs += float(sizes[anchor]) * sizes[found].sum() * len(cells) / trials
        visits += visited * len(cells) / trials
    _check_pairs(min(pairs, len(land.sites) ** 2))
    cure = (
        f"Set CELL_SIZE to {grid.cell_m * (1.3 * visits / MOST_CELL_VISITS) ** 0.5:,.0f} m or more."
    )
    check_limit(int(visits), MOST_CELL_VISITS, "Cells to search", f"{cure} Or: {AGGREGATE}")


def _between_sites(
    land: Territories, searches: Iterable[Search], progress: Progress
) -> sparse.csr_matrix:
    count, adjoining = len(land.sites), land.adjoining
    columns: list[Ints] = [np.zeros(0, dtype=np.int32)] * count
    distances: list[Floats] = [np.zeros(0)] * count
    stored = 0
    for anchor, found, costs, _ in searches:
        borders = slice(*adjoining.indptr[anchor : anchor + 2])
        reached, cheapest = cheapest_by_key(
            np.concatenate([found, adjoining.indices[borders]]),
            np.concatenate([costs, adjoining.data[borders]]),
        )
        for site, ends, lengths in _rows(land, anchor, reached, cheapest):
            checkpoint(progress)
            columns[site], distances[site] = ends.astype(np.int32), lengths
            stored += len(ends)
            _check_pairs(stored // 2)  # in case the sampled searches misled
    starts = np.cumsum([0, *map(len, columns)])
    return sparse.csr_matrix(
        (np.concatenate(distances), np.concatenate(columns), starts), shape=(count, count)
    )


def _rows(
    land: Territories, anchor: int, reached: Ints, costs: Floats
) -> Iterable[tuple[int, Ints, Floats]]:
    """For each site on an anchor: the other sites that it reaches, and the distances to them.

    Paths run between the centres of cells. The difference to the sites' true distance is added at
    the lower resistance of the two ends, so that near neighbors are not rounded to whole cells.
    """
    grid, points, cells = land.grid, land.sites.points, land.anchors.cells
    ends, position = land.anchors.members(reached)
    order = np.argsort(ends)
    ends, position = ends[order], position[order]
    resistance = np.minimum(grid.resistance[cells[reached]], grid.resistance[cells[anchor]])
    excess = (costs - resistance * land.straight_m(anchor, reached))[position]
    resistance = resistance[position]
    for site in ends[reached[position] == anchor]:
        straight = points.pair_distances(np.array([site]), points, ends)
        lengths = np.maximum(excess + resistance * straight, grid.lowest * straight)
        yield int(site), ends[ends != site], lengths[ends != site]
