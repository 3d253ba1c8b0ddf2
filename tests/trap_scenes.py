"""Small landscapes, and a plain scorer that shares no code with the engine."""

import numpy as np

from trapline.engine.detection.chain import Chain
from trapline.engine.detection.layout import Layout
from trapline.engine.detection.objectives import Objective
from trapline.engine.detection.study import Population, Study
from trapline.engine.detection.trap_types import TrapType
from trapline.engine.landscape.kernel_movement import kernel_movement
from trapline.engine.landscape.kernels import MoveKernel
from trapline.engine.landscape.points import Points, Surface
from trapline.engine.landscape.sites import Sites
from trapline.engine.progress import SILENT
from trapline.engine.search.problem import Placement, Problem
from trapline.engine.search.stock import Stock

SURVIVAL = 0.9
PLAIN = TrapType("plain", range_m=20.0)
SHARP = TrapType("sharp", "sigmoid", 0.7, 25.0, steepness=0.2)
# Five sites in a line, in UTM zone 32 at about 46° N.
LINE = [(500_000.0 + 100 * index, 5_094_000.0) for index in range(5)]


def rectangle(x, y, half_width, half_height):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    ring = ", ".join(f"{x + a * half_width} {y + b * half_height}" for a, b in corners)
    return f"POLYGON (({ring}))"


def plane(xy):
    return Points(np.array(xy, dtype=float), Surface.PLANE)


def scatter(count, seed, side=300.0):
    return plane(np.random.default_rng(seed).uniform(0, side, (count, 2)))


def population(points, scale=54.0, stay=0.72, dense_sites=10_000, kernel=None, **more):
    movement = kernel_movement(points, kernel or MoveKernel(scale=scale), stay, SILENT, dense_sites)
    return Population(Chain(movement, dense_sites), SURVIVAL, **more)


def study_of(points, objective="mean", weights=None, **movement):
    objective = Objective(objective, 0.75, 7) if isinstance(objective, str) else objective
    return Study(Sites.of(points, weights=weights), (population(points, **movement),), objective)


def problem_of(study, count, types=(PLAIN,), fixed=None, budget=None, choose=False, **rules):
    stock = Stock.of(types, count, SILENT, choose_types=choose, budget=budget)
    fixed = fixed or Layout.empty(study.sites.points)
    return Problem.of(study, stock, fixed, Placement(**rules), SILENT)


def plain_pulls(sites, traps, types):
    distance = np.linalg.norm(sites[:, None] - traps[None], axis=2)
    return np.column_stack(
        [
            trap.strength * np.exp(-d / trap.range_m)
            if trap.kernel == "exponential"
            else trap.strength / (1 + np.exp(np.minimum(trap.steepness * (d - trap.range_m), 700)))
            for trap, d in zip(types, distance.T)
        ]
    )


def plain_values(matrix, pull, name):
    """Each site's value, from the full chain with `pull` as its absorbing column."""
    identity, onward = np.eye(len(pull)), matrix / (1 + pull)[:, None]
    caught = pull / (1 + pull)
    if name == "escape":
        return 1 - np.linalg.solve(identity - SURVIVAL * onward, caught)
    if name == "within":
        return 1 - sum(np.linalg.matrix_power(SURVIVAL * onward, day) @ caught for day in range(7))
    visits = np.linalg.inv(identity - onward)
    return visits.max(axis=1) if name == "row_max" else visits.sum(axis=1)


def plain_score(study, layout):
    """For whole-number weights, which it takes as repeats of a site."""
    name, scores = study.objective.name, []
    pull = plain_pulls(study.sites.points.xy, layout.points.xy, layout.types).sum(axis=1)
    for each in study.populations:
        values = plain_values(each.chain.movement.matrix().toarray(), pull * each.trap_factor, name)
        values = np.repeat(values, study.sites.weights.astype(int))
        summaries = {
            "max": np.max,
            "median": np.median,
            "quantile": lambda v: np.quantile(v, 0.75, method="averaged_inverted_cdf"),
            "custom": lambda v: study.objective.custom(v, np.ones(len(v))),
        }
        scores.append(summaries.get(name, np.mean)(values))
    weights = [each.weight for each in study.populations]
    return max(scores) if study.worst_case else np.average(scores, weights=weights)
