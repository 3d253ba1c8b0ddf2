"""How many of the quickest routes between other sites pass through each site."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from ...arrays import Floats
from ...progress import SILENT, Progress, checkpoint

EXACT_SITES = 2_000
FEWEST_SOURCES = 64
_TIED = 1e-6  # of a move's length, so that rounding does not pick among a grid's equal routes


def betweenness(
    chances: sparse.csr_matrix, progress: Progress = SILENT, exact_sites: int = EXACT_SITES
) -> Floats:
    """From 0 to 1, with 1 / chance as the length of a move.

    Above `exact_sites` it is estimated from the routes that start at a fixed sample of sites.
    """
    count = chances.shape[0]
    if count < 3:
        return np.zeros(count)
    lengths = chances.copy()
    lengths.data = 1 / lengths.data
    sources = np.random.default_rng(0).permutation(count)
    sources = sources[: max(FEWEST_SOURCES, exact_sites**2 // count)]
    if len(sources) < count:
        progress.info(f"Betweenness is estimated from routes that start at {len(sources):,} sites.")
    moves, total, used = lengths.tocoo(), np.zeros(count), 0
    for done, source in enumerate(sources):
        checkpoint(progress, done / len(sources))
        through = _dependencies(moves, dijkstra(lengths, indices=source))
        if np.isfinite(through).all():  # across a huge grid, the count of equal routes overflows
            total, used = total + through, used + 1
    return total * (count / max(used, 1)) / ((count - 1) * (count - 2))


def _dependencies(moves: sparse.coo_matrix, distance: Floats) -> Floats:
    """For each site, the routes from one source that pass through it, by Brandes's two sweeps.

    With the sites in order of distance, each sweep is one triangular solve.
    """
    order = np.argsort(distance)[: np.count_nonzero(np.isfinite(distance))]
    rank = np.full(len(distance), -1)
    rank[order] = np.arange(len(order))
    before, after = distance.take(moves.row), distance.take(moves.col)
    quickest = np.flatnonzero(before + moves.data * (1 - _TIED) <= after)
    tails, heads = rank[moves.row[quickest]], rank[moves.col[quickest]]
    onward = (tails >= 0) & (tails < heads)
    size = len(order)
    steps = sparse.csc_matrix((np.ones(onward.sum()), (heads[onward], tails[onward])), (size, size))
    system = sparse.identity(size, format="csc") - steps
    sweeps = splu(system, "NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
    routes = np.maximum(sweeps.solve(np.eye(1, size)[0]), 1)
    through = np.zeros(len(distance))
    with np.errstate(invalid="ignore"):
        through[order[1:]] = (routes * (steps.T @ sweeps.solve(1 / routes, "T")))[1:]
    return through
