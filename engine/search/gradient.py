"""Sliding free traps downhill, on the exact chain's gradient."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from ..detection.chain import DenseSystem
from ..detection.layout import Layout
from ..detection.study import Population
from ..errors import CancelledError
from ..progress import Progress, checkpoint
from .guides import guide_for, stage_count
from .monitor import Monitor
from .problem import Problem

# The exponential kernel has a cusp on each site; within this share of its range it is rounded.
ROUNDING_SHARE = 0.01
FAINT = 1e-10
CROWDING_PENALTY = 20.0


class Slider:
    """Traps of given types, whose positions are metres in the sites' local frame."""

    def __init__(self, problem: Problem, kinds: Ints, monitor: Monitor) -> None:
        self._problem, self._kinds, self._monitor = problem, kinds, monitor
        self._study, self._sites = problem.study, problem.study.sites.points
        self._ranges = np.array([problem.stock.types[kind].range_m for kind in kinds])
        self._fixed_pulls = [
            self._study.total_attraction(problem.fixed, each) for each in self._study.populations
        ]
        self._anchors: dict[int, Floats] = {}

    def slide(self, local: Floats, steps: int) -> Floats:
        """Stops early, at the best place yet, if the search is interrupted."""
        stages = stage_count(self._study.objective)
        with suppress(CancelledError):
            for stage in range(1, stages - 1) if stages > 1 else [0]:
                self._anchors.clear()
                local = self._minimize(local, stage, steps)
        return local

    def snapped(self, local: Floats) -> Floats:
        """With each trap that has all but reached a site put on it."""
        distance, nearest = self._sites.nearest(self._sites.frame.unproject(local))
        on_site = distance < 3 * ROUNDING_SHARE * self._ranges
        return np.where(on_site[:, None], self._sites.local[nearest], local)

    def _minimize(self, start: Floats, stage: int, steps: int) -> Floats:
        # In these units each trap's curvature is near 1, which L-BFGS assumes at first.
        unit, scale = self._ranges[:, None] / 2, 0.0

        def objective(flat: Floats) -> tuple[float, Floats]:
            nonlocal scale
            checkpoint(self._monitor.inner)
            local = start + flat.reshape(-1, 2) * unit
            value, slope = self.value_and_slope(local, stage)
            scale = scale or 20 * len(start) / max(abs(value), 1e-300)
            penalty, push = self._penalty(local)
            return value * scale + penalty, ((slope * scale + push) * unit).ravel()

        options = {"maxfun": steps, "maxiter": steps, "ftol": 1e-8, "gtol": 1e-4, "maxls": 8}
        found = minimize(
            objective, np.zeros(start.size), jac=True, method="L-BFGS-B", options=options
        )
        return start + found.x.reshape(-1, 2) * unit

    def value_and_slope(self, local: Floats, stage: int) -> tuple[float, Floats]:
        study = self._study
        layout = Layout.of(
            self._sites.frame.unproject(local), [self._problem.stock.types[k] for k in self._kinds]
        )
        values = []
        slopes: list[Any] = []
        for index, population in enumerate(study.populations):
            traps, sites, pull, steepness = self._pulls(layout, population)
            total = self._fixed_pulls[index] + np.bincount(sites, pull, len(self._sites))
            value, by_site = self._sensitivity(index, total, stage, self._monitor.inner)
            forces = (by_site[sites] * steepness) * (local[traps] - self._sites.local[sites]).T
            values.append(value)
            slopes.append(np.column_stack([np.bincount(traps, f, len(local)) for f in forces]))
        if study.worst_case:
            return max(values), slopes[int(np.argmax(values))]
        return float(study.combined(np.array(values))), study.combined(np.array(slopes))

    def _pulls(self, layout: Layout, population: Population) -> tuple[Ints, Ints, Floats, Floats]:
        """Pairs in reach, their rounded attraction, and its slope divided by the distance."""
        pairs = self._study.attraction(layout, population, FAINT).tocoo()
        rounding = ROUNDING_SHARE * self._ranges[pairs.row]
        distance = np.hypot(
            layout.points.pair_distances(pairs.row, self._sites, pairs.col), rounding
        )
        pull, steepness = np.zeros(pairs.nnz), np.zeros(pairs.nnz)
        for trap, members in layout.by_type().items():
            own = np.isin(pairs.row, members)
            factors, apart = self._study.factors(trap, population)[pairs.col[own]], distance[own]
            step = rounding[own] / 100
            pull[own] = factors * trap.attraction(apart)
            rise = trap.attraction(apart + step) - trap.attraction(apart - step)
            steepness[own] = factors * rise / (2 * step * apart)
        return pairs.row, pairs.col, pull, steepness

    def _sensitivity(
        self, index: int, total: Floats, stage: int, progress: Progress
    ) -> tuple[float, Floats]:
        """One population's objective, and its derivative by the attraction at each site."""
        study, population = self._study, self._study.populations[index]
        per_site, weights, chain = (
            study.objective.kind.per_site,
            study.sites.shares,
            population.chain,
        )
        if per_site == "missed":
            return _missed_sensitivity(population, total, weights, study.objective.days, progress)
        if per_site == "escape":
            solved = chain.escaping(total, population.survival, progress)
            slope = -solved.system.solve_transposed(weights) * solved.values
            return float(weights @ solved.values), slope
        solved = chain.waiting(total, progress)
        weights, waits = (
            np.where(solved.never, 0, weights),
            np.where(solved.never, 0, solved.values),
        )
        if not weights.any():
            return 0.0, np.zeros(len(total))
        if per_site == "visits" and isinstance(solved.system, DenseSystem):
            return _visits_sensitivity(solved.system.inverse(), total, weights)
        guide = guide_for(
            study.objective, weights, self._anchors.setdefault(index, 1 + waits), stage
        )
        adjoint = solved.system.solve_transposed(guide.slope(1 + waits))
        return float(guide.value(1 + waits)), -adjoint * waits

    def _penalty(self, local: Floats) -> tuple[float, Floats]:
        """For standing on forbidden ground, or too near another trap."""
        problem, stiffness = self._problem, CROWDING_PENALTY / (self._ranges.mean() / 10) ** 2
        push = np.zeros_like(local)
        if problem.region is not None:
            push = local - problem.region.pulled_inside(local)
        total = float((push**2).sum())
        if problem.gap:
            every = np.vstack([local, self._sites.frame.project(problem.fixed.points)])
            wanted = problem.gap * 1.001 + 0.005 * self._ranges.mean()
            first, second = cKDTree(every).query_pairs(wanted, output_type="ndarray").T
            first, second = first[first < len(local)], second[first < len(local)]
            offset = every[first] - every[second]
            apart = np.maximum(np.hypot(*offset.T), 1e-9)
            force = offset * (1 - wanted / apart)[:, None]
            total += float(((wanted - apart) ** 2).sum())
            np.add.at(push, first, force)
            np.add.at(push, second[second < len(local)], -force[second < len(local)])
        return stiffness * total, 2 * stiffness * push


def _missed_sensitivity(
    population: Population, total: Floats, weights: Floats, days: int, progress: Progress
) -> tuple[float, Floats]:
    chances = population.chain.caught_by_day(total, population.survival, days, progress)
    adjoint, slope = weights, np.zeros(len(total))
    for chance in reversed(chances):
        adjoint = adjoint / (1 + total)
        slope -= adjoint * (1 - chance)
        adjoint = population.survival * population.chain.movement.step(adjoint)
    return float(weights @ (1 - chances[-1])), slope


def _visits_sensitivity(inverse: Floats, total: Floats, weights: Floats) -> tuple[float, Floats]:
    most = (inverse * (1 + total)).argmax(axis=1)
    visits, weighted = inverse[np.arange(len(total)), most], weights * (1 + total[most])
    slope = np.bincount(most, weights * visits, len(total))
    return float(weighted @ visits), slope - weighted @ (inverse * inverse[:, most].T)
