"""Short round trips from a depot that visit every stop once.

Costs are a square matrix, from row to column, in which place 0 is the depot. With several teams
the longest trip is made as short as possible, and then the total.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError, counted
from ..limits import MOST_TRAPS, check_limit
from ..progress import SILENT, Progress
from .routing_annealed import annealed_trips
from .routing_exact import shortest_trips

EXACT_STOPS = 12


@dataclass(frozen=True)
class Trip:
    """The stops in order, and the cost of reaching each and then the depot again."""

    stops: list[int]
    legs: list[float]

    @property
    def cost(self) -> float:
        return sum(self.legs)

    def depot_stop_first(self, stop: int) -> Trip:
        """A stop at the depot itself is as cheap last as first, and reads better first."""
        if self.stops[-1] != stop:
            return self
        return Trip([stop, *self.stops[:-1]], [self.legs[-1], *self.legs[:-1]])


def check_stops(stops: int, teams: int) -> None:
    check_limit(stops, MOST_TRAPS, "Stops in TRAPS", "Plan each district on its own.")
    if not stops:
        raise InputError("TRAPS has no traps. Check the layer's filter and selection.")
    if not 1 <= teams <= stops:
        raise InputError(
            f"TEAMS is {teams}, but TRAPS gives {counted(stops, 'stop')} to share. "
            f"Choose from 1 to {stops} teams."
        )


def plan_trips(
    costs: Floats,
    teams: int = 1,
    stop_cost: float = 0.0,
    seed: int = 0,
    progress: Progress = SILENT,
) -> list[Trip]:
    """One trip for each team. `stop_cost` is the work at a stop, which counts in the balance."""
    stops = len(costs) - 1
    check_stops(stops, teams)
    if not (np.isfinite(costs).all() and costs.min() >= 0 and 0 <= stop_cost < np.inf):
        raise InputError("COSTS and STOP_COST must be numbers of 0 or more.")
    effort = costs + np.r_[0.0, np.full(stops, stop_cost)]
    if stops <= EXACT_STOPS:
        orders = shortest_trips(effort, teams, progress)
    else:
        orders = annealed_trips(effort, teams, np.random.default_rng(seed), progress)
    return [Trip(order, costs[[0, *order], [*order, 0]].tolist()) for order in sorted(orders)]
