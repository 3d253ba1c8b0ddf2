"""Everything that the network says about each site, and its main flows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...arrays import Floats, Ints
from ...errors import InputError
from ...progress import SILENT, Progress, Stage
from ..movement import Movement
from .backbone import STRONGEST_MOVES, backbone, strongest
from .betweenness import betweenness
from .long_run import long_run_shares

MOST_FLOWS_PER_SITE = 100


@dataclass(frozen=True, eq=False)
class Flows:
    """Moves from site to site, the largest flow first."""

    origins: Ints
    destinations: Ints
    chances: Floats
    amounts: Floats  # the origin's weight times the chance
    lengths_m: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """One value for each site, and the main flows."""

    groups: Ints  # from 0, the largest first
    long_run_shares: Floats
    inflows: Floats
    outflows: Floats
    betweenness: Floats
    flows: Flows


def analyze_network(
    movement: Movement,
    weights: Floats,
    flows_per_site: int = 3,
    most_flows: int = 20_000,
    progress: Progress = SILENT,
) -> Network:
    """`weights` are the insects at each site today, in any unit; flows are in that unit a day.

    Flows start from the weights because, in the long run, each site's inflow equals its outflow.
    """
    if not 1 <= flows_per_site <= MOST_FLOWS_PER_SITE or most_flows < 1:
        raise InputError(
            f"FLOWS_PER_SITE must be from 1 to {MOST_FLOWS_PER_SITE}, and MAX_FLOWS 1 or more."
        )
    strong = backbone(movement, max(STRONGEST_MOVES, flows_per_site), Stage(progress, 0.0, 0.2))
    groups = connected_components(strong, directed=False)[1]
    by_size = np.argsort(np.argsort(-np.bincount(groups), kind="stable"))
    return Network(
        groups=by_size[groups],
        long_run_shares=long_run_shares(movement, strong, weights, Stage(progress, 0.2, 0.4)),
        inflows=np.maximum(movement.arrivals(weights), 0),
        outflows=weights * movement.leave,
        betweenness=betweenness(strong, Stage(progress, 0.4, 1.0)),
        flows=_main_flows(movement, strongest(strong, flows_per_site), weights, most_flows),
    )


def _main_flows(movement: Movement, moves: sparse.csr_matrix, weights: Floats, most: int) -> Flows:
    listed = moves.tocoo()
    amounts = weights[listed.row] * listed.data
    kept = np.argsort(-amounts, kind="stable")[: min(most, np.count_nonzero(amounts))]
    origins, destinations, points = listed.row[kept], listed.col[kept], movement.points
    lengths = points.pair_distances(origins, points, destinations)
    return Flows(origins, destinations, listed.data[kept], amounts[kept], lengths)
