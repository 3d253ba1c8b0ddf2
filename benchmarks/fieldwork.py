"""How often fitted intervals hold the truth, and how near routes come to the proven optimum."""

from __future__ import annotations

import time

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

from ..engine.arrays import Floats, Ints
from ..engine.detection.fitting import fit_movement
from ..engine.detection.layout import Layout
from ..engine.detection.recaptures import Recaptures
from ..engine.detection.trap_types import TrapType
from ..engine.landscape.movement_model import MovementModel
from ..engine.landscape.points import Points, Surface
from ..engine.search.routing import plan_trips
from ..engine.tables import read_table
from .data import data_path, markdown_table

TRUTH = {"STAY": 0.6, "MOVE_SCALE": 40.0, "SURVIVAL": 0.91}
STUDIES = 400


def simulated_study(
    sites: Points, trapped: Ints, released: int, days: int, random: np.random.Generator
) -> Recaptures:
    """Daily catches of insects from site 0, moved one day at a time without the engine."""
    distances = sites.distances(sites)
    weights = np.exp(-distances / TRUTH["MOVE_SCALE"]) * (1 - np.eye(len(sites)))
    moves = (1 - TRUTH["STAY"]) * weights / weights.sum(axis=1, keepdims=True)
    moves += TRUTH["STAY"] * np.eye(len(sites))
    pull = np.column_stack([0.5 * np.exp(-distances[:, trapped] / 16), np.ones(len(sites))])
    insects, counts = np.bincount([0] * released, minlength=len(sites)), []
    for _ in range(days):
        fates = random.multinomial(insects, pull / pull.sum(axis=1, keepdims=True))
        counts.append(fates[:, :-1].sum(axis=0))
        alive = random.binomial(fates[:, -1], TRUTH["SURVIVAL"])
        insects = random.multinomial(alive, moves).sum(axis=0)
    traps = Layout.of(sites[trapped], [TrapType(strength=0.5, range_m=16.0)] * len(trapped))
    return Recaptures(sites[:1], released, traps, np.arange(1, days + 1), np.array(counts, float))


def coverage(released: int, free: list[str], studies: int) -> dict[str, tuple[float, float]]:
    """For each parameter, its median estimate and the share of intervals that hold the truth."""
    random = np.random.default_rng(released)
    sites = Points(np.vstack([[0, 0], random.uniform(-130, 130, (39, 2))]), Surface.PLANE)
    fits = [
        fit_movement(
            sites,
            simulated_study(sites, np.arange(1, 11), released, 6, random),
            MovementModel(),
            free,
        )
        for _ in range(studies)
    ]
    results = {}
    for name in free:
        each = [fit.estimates[name] for fit in fits]
        holds = [(e.low or 0) <= TRUTH[name] <= (e.high or np.inf) for e in each]
        results[name] = float(np.median([e.value for e in each])), float(np.mean(holds))
    return results


def proven_optimum(costs: Floats) -> float:
    """The shortest tour by integer programming, forbidding separate loops until none is left."""
    first, second = np.triu_indices(len(costs), 1)
    edges = np.arange(len(first))
    ends = sparse.csr_matrix((np.ones(2 * len(edges)), (np.r_[first, second], np.r_[edges, edges])))
    rules = [LinearConstraint(ends, 2, 2)]
    while True:
        found = milp(costs[first, second], constraints=rules, integrality=1, bounds=Bounds(0, 1))
        used = found.x > 0.5
        graph = sparse.csr_matrix((found.x[used], (first[used], second[used])), shape=costs.shape)
        loops, loop = connected_components(graph, directed=False)
        if loops == 1:
            return float(found.fun)
        for number in range(loops):
            inside = loop == number
            within = inside[first] & inside[second]
            rules.append(LinearConstraint(within.astype(float), 0, inside.sum() - 1))


def households() -> Points:
    table = read_table(data_path("yorkeys-knob", "households.csv"), "households")
    return Points(np.column_stack([table.numbers("lon"), table.numbers("lat")]))


def route_row(town: Points, stops: int) -> list[object]:
    gaps, seconds = [], []
    for seed in range(5):
        places = town[np.random.default_rng(seed).choice(len(town), stops + 1, replace=False)]
        costs, start = places.distances(places), time.process_time()
        (trip,) = plan_trips(costs)
        seconds.append(time.process_time() - start)
        gaps.append(max(trip.cost / proven_optimum(costs) - 1, 0))
    return [stops, f"{np.mean(gaps):.2%}", f"{max(gaps):.2%}", f"{np.mean(seconds):.1f}"]


def main() -> None:
    rows = [
        [released, len(free), name, TRUTH[name], f"{median:.3g}", f"{share:.1%}"]
        for released, free in ((300, ["STAY", "MOVE_SCALE"]), (3000, [*TRUTH]))
        for name, (median, share) in coverage(released, free, STUDIES).items()
    ]
    header = [
        "released",
        "fitted",
        "parameter",
        "truth",
        "median estimate",
        "95% intervals hold it",
    ]
    print(markdown_table(header, rows), end="\n\n")

    town = households()
    town = town[np.argsort(town.distances(town).sum(axis=1))]
    study = simulated_study(town, np.arange(5, 305, 10), 2000, 10, np.random.default_rng(0))
    start = time.process_time()
    fit_movement(town, study, MovementModel())
    print(f"One fit in Yorkeys Knob, 30 traps, 10 days: {time.process_time() - start:.1f} s\n")

    header = ["traps", "mean excess", "worst excess", "CPU seconds"]
    print(markdown_table(header, [route_row(town, stops) for stops in (12, 25, 50, 100)]))


if __name__ == "__main__":
    main()
