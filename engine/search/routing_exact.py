"""The best trips for a few stops, by dynamic programming over sets of stops (Held and Karp).

A set is an integer whose bit k stands for stop k + 1.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..progress import Progress, checkpoint


def shortest_trips(costs: Floats, teams: int, progress: Progress) -> list[list[int]]:
    paths = _shortest_paths(costs)
    trip_costs = (paths + costs[1:, 0]).min(axis=1)
    longest, _ = _best_shares(trip_costs, teams, np.maximum, progress)
    short_enough = np.where(trip_costs <= longest * (1 + 1e-12), trip_costs, np.inf)
    _, shares = _best_shares(short_enough, teams, np.add, progress)
    return [_order(share, paths, costs) for share in shares]


def _shortest_paths(costs: Floats) -> Floats:
    """`paths[set, k]`: the least cost from the depot through the set, ending at its stop k."""
    count = len(costs) - 1
    bits = 1 << np.arange(count)
    paths = np.full((1 << count, count), np.inf)
    paths[bits, np.arange(count)] = costs[0, 1:]
    for visited in range(1, 1 << count):
        new = np.flatnonzero(visited & bits == 0)
        paths[visited | bits[new], new] = (paths[visited, :, None] + costs[1:, new + 1]).min(axis=0)
    return paths


def _best_shares(
    trip_costs: Floats, teams: int, combine: Callable[[Floats, Floats], Floats], progress: Progress
) -> tuple[float, list[int]]:
    """The split of all stops into one set for each team whose combined cost is least."""
    sets = np.arange(len(trip_costs))
    best = trip_costs
    choices: list[Ints] = []
    for _ in range(teams - 1):
        checkpoint(progress)
        with_one_more, choice = np.full_like(best, np.inf), np.zeros_like(sets)
        for share in np.flatnonzero(np.isfinite(trip_costs)):
            others = np.flatnonzero(sets & share == 0)
            value = combine(best[others], trip_costs[share])
            better = value < with_one_more[others | share]
            with_one_more[others[better] | share] = value[better]
            choice[others[better] | share] = share
        best = with_one_more
        choices.append(choice)
    left, shares = int(sets[-1]), []
    for chosen in reversed(choices):
        shares.append(int(chosen[left]))
        left ^= shares[-1]
    return float(best[-1]), [*shares, left]


def _order(stops: int, paths: Floats, costs: Floats) -> list[int]:
    backwards = [0]
    while stops:
        last = int((paths[stops] + costs[1:, backwards[-1]]).argmin())
        backwards.append(last + 1)
        stops ^= 1 << last
    return backwards[:0:-1]
