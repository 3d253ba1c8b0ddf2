"""Short trips for many stops: take out neighboring runs of stops, put them back, and anneal."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..progress import Progress, Stage, checkpoint

ROUNDS_PER_STOP = 300
MOST_ROUNDS = 60_000
MOST_RUNS, LONGEST_RUN, NEIGHBORS = 3, 8, 30
# Temperatures, as shares of the mean leg.
HOTTEST, COLDEST = 0.6, 0.01
# The longest trip alone has wide plateaus. A norm of all trips also feels the others.
FIRST_POWER, LAST_POWER = 2.0, 30.0


@dataclass
class _Loops:
    """Each team's trip as a linked ring through its own copy of the depot.

    Places below `teams` are those copies. A stop that is taken out has a leg of minus infinity,
    so that putting another after it costs infinitely much.
    """

    costs: Floats
    after: Ints
    before: Ints
    team: Ints
    legs: Floats
    lengths: Floats

    @classmethod
    def through(cls, costs: Floats, orders: list[Ints]) -> _Loops:
        after, team = np.zeros((2, len(costs)), dtype=np.intp)
        for depot, order in enumerate(orders):
            ring = np.r_[depot, order]
            after[ring], team[ring] = np.roll(ring, -1), depot
        legs = costs[np.arange(len(costs)), after]
        return cls(
            costs, after, np.argsort(after), team, legs, np.bincount(team, legs).astype(float)
        )

    def copy(self) -> _Loops:
        state = (self.after, self.before, self.team, self.legs, self.lengths)
        return _Loops(self.costs, *(array.copy() for array in state))  # type: ignore[arg-type]

    def take_out(self, stop: int) -> None:
        left, right = self.before[stop], self.after[stop]
        shortcut = self.costs[left, right]
        self.lengths[self.team[stop]] += shortcut - self.legs[left] - self.legs[stop]
        self.after[left], self.before[right] = right, left
        self.legs[left], self.legs[stop] = shortcut, -np.inf

    def put_back(self, stop: int, power: float) -> None:
        detours = self.costs[:, stop] + self.costs[stop].take(self.after) - self.legs
        growth = detours
        if len(self.lengths) > 1:
            lengths = np.abs(self.lengths)  # an empty trip may round to just below 0
            growth = np.abs(lengths.take(self.team) + detours) ** power
            growth -= (lengths**power).take(self.team)
        left = int(growth.argmin())
        right = self.after[left]
        self.after[left] = self.before[right] = stop
        self.after[stop], self.before[stop], self.team[stop] = right, left, self.team[left]
        self.legs[left], self.legs[stop] = self.costs[left, stop], self.costs[stop, right]
        self.lengths[self.team[stop]] += detours[left]

    def strain(self, power: float) -> float:
        """The total of the trips where they are equal, and more where they are not."""
        return len(self.lengths) * float(np.mean(np.abs(self.lengths) ** power)) ** (1 / power)

    def rank(self) -> tuple[float, float]:
        return round(float(self.lengths.max()), 9), float(self.lengths.sum())

    def order(self, depot: int) -> list[int]:
        stops = [int(self.after[depot])]
        while stops[-1] != depot:
            stops.append(int(self.after[stops[-1]]))
        return stops[:-1]


def annealed_trips(
    costs: Floats, teams: int, random: np.random.Generator, progress: Progress
) -> list[list[int]]:
    tour = _untangled(costs, _nearest_first(costs), progress)
    places = np.r_[np.zeros(teams, dtype=int), 1 : len(costs)]
    # In units of the first tour, so that high powers stay in range.
    scaled = costs[np.ix_(places, places)] / (costs[[0, *tour], [*tour, 0]].sum() or 1.0)
    np.fill_diagonal(scaled, 0.0)
    start = _Loops.through(scaled, np.array_split(np.array(tour) + teams - 1, teams))
    best = _annealed(start, random, Stage(progress, 0.0, 0.98))
    return [_untangled(costs, places[best.order(team)].tolist(), progress) for team in range(teams)]


def _annealed(current: _Loops, random: np.random.Generator, progress: Progress) -> _Loops:
    teams, size = len(current.lengths), len(current.costs)
    neighbors = [
        (teams + np.argsort(row[teams:], kind="stable")[:NEIGHBORS]).tolist()
        for row in current.costs
    ]
    rounds = min(ROUNDS_PER_STOP * size, MOST_ROUNDS)
    depots = np.arange(teams)
    best = current
    for number in range(rounds):
        done = number / rounds
        if number % 50 == 0:
            checkpoint(progress, done)
        power = FIRST_POWER * (LAST_POWER / FIRST_POWER) ** done
        trial = current.copy()
        for stop in _take_out_runs(trial, neighbors[random.integers(size)], random):
            trial.put_back(stop, power)
        if (trial.after[:teams] == depots).any():
            continue  # every team gets a stop
        tolerance = HOTTEST * (COLDEST / HOTTEST) ** done / size * random.exponential()
        if trial.strain(power) < current.strain(power) + tolerance:
            current = trial
        if trial.rank() < best.rank():
            best = trial
    return best


def _take_out_runs(loops: _Loops, nearby: list[int], random: np.random.Generator) -> list[int]:
    """Take out a few runs of consecutive stops that begin close together, and shuffle them."""
    teams = len(loops.lengths)
    taken: list[int] = []
    starts = (stop for stop in nearby if stop not in taken)
    runs = random.random((random.integers(MOST_RUNS) + 1, 2)).tolist()
    for (length, direction), start in zip(runs, starts):
        onward, stop = loops.after if direction < 0.5 else loops.before, start
        for _ in range(math.ceil(length * LONGEST_RUN)):
            if stop < teams:
                break
            loops.take_out(stop)
            taken.append(stop)
            stop = int(onward[stop])
    random.shuffle(taken)
    return taken


def _nearest_first(costs: Floats) -> list[int]:
    order, visited = [0], np.zeros(len(costs))
    for _ in range(len(costs) - 1):
        visited[order[-1]] = np.inf
        order.append(int((costs[order[-1]] + visited).argmin()))
    return order[1:]


def _untangled(costs: Floats, order: list[int], progress: Progress) -> list[int]:
    """Reverse stretches of the trip while that shortens it (2-opt), minding one-way costs."""
    tour = np.array([0, *order, 0])
    improved = True
    while improved:
        improved = False
        for first in range(1, len(tour) - 2):
            checkpoint(progress)
            previous, stretch, beyond = tour[first - 1], tour[first:-1], tour[first + 1 :]
            turned = costs[stretch[1:], stretch[:-1]] - costs[stretch[:-1], stretch[1:]]
            old = costs[previous, stretch[0]] + costs[stretch, beyond]
            new = costs[previous, stretch] + costs[stretch[0], beyond] + np.r_[0, turned.cumsum()]
            last = int((new - old).argmin())
            if new[last] < old[last] * (1 - 1e-9):
                stretch[: last + 1] = stretch[last::-1].copy()
                improved = True
    return tour[1:-1].tolist()
