"""The nonlinear programs over release sizes, solved by SciPy with the model's derivatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import Bounds, least_squares, minimize

from ...arrays import Floats
from ...limits import check_limit
from ...progress import SILENT, Progress
from ..population import Population
from .decision import DecisionModel, reachable_rows
from .problem import Aim, Objective, Strategy, Target
from .zones import zones_for

RELEASE_COST = 1e-8  # α in Vásquez (2023): the weight of one insect beside a squared miss
MOST_SIZES = 750
# Days of the target times sizes. SciPy cannot be cancelled within an iteration over them.
MOST_SLOPES = 600_000
MOST_MATRIX_ENTRIES = 120_000_000
# Zones times compartments: the work of a day grows with the cube of this.
USUAL_BLOCK = 200
MOST_ITERATIONS = 300
FEASIBLE = 5e-5
WORTHWHILE = 1e-4
_TINY = 1e-300

Solver = Callable[[Floats, Floats, Floats], Floats]  # start, lower and upper bounds to sizes


class Program:
    """Sizes are flat, by release day and then zone. All scenarios share them."""

    def __init__(
        self,
        scenarios: Sequence[Population],
        target: Target,
        strategy: Strategy,
        progress: Progress = SILENT,
    ) -> None:
        self.target, self.days = target, strategy.days(target.horizon)
        check_limit(len(self.days), MOST_SIZES, "Days on which to release", "Raise INTERVAL.")
        each = len(reachable_rows(scenarios[0], strategy.sex))
        slopes = len(scenarios) * (target.horizon - target.day + 1) * len(self.days)
        cure = "Raise INTERVAL or TARGET_DAY, or plan for fewer DAYS or scenarios."
        check_limit(slopes, MOST_SLOPES, "Days of the target times days of release", cure)
        releasing = min(MOST_SIZES // len(self.days), MOST_SLOPES // slopes)
        self.zones = zones_for(scenarios[0], strategy, max(USUAL_BLOCK // each, 1), releasing)
        sizes = len(self.days) * self.zones.releasing
        daily = (len(self.zones) * each) ** 2 + 4 * len(self.zones) * sizes
        check_limit(
            len(scenarios) * target.horizon * daily,
            MOST_MATRIX_ENTRIES,
            "Entries of the planning model",
            "Plan for fewer DAYS, temperature scenarios or genotypes.",
        )
        self._models = [
            DecisionModel(
                self.zones.merged(each), target.horizon, strategy.sex, self.days, progress
            )
            for each in scenarios
        ]
        self._chances = np.array([each.temperature.probability for each in scenarios])
        self._wild = float(scenarios[0].females.sum())
        self.budget = strategy.budget / len(strategy.sex.value)
        self._cost = RELEASE_COST * len(strategy.sex.value)
        self.least = np.full(sizes, np.ceil(strategy.smallest))
        self.most = np.tile(self.zones.largest(strategy), len(self.days))
        self._known: tuple[bytes, Floats, Floats] | None = None
        # Added to the logarithms of the wild shares, to make the model agree with the ODE.
        self.correction: Floats | float = 0.0

    def excess(self, sizes: Floats) -> tuple[Floats, Floats]:
        """By scenario and day, `log(wild share / limit)`, and its derivatives."""
        counts, slopes = (values.sum(axis=3) for values in self._females(sizes))
        counts = np.maximum(counts, _TINY)
        logs, relative = np.log(counts), slopes / counts[..., None]
        if self.target.aim is Aim.SUPPRESS:
            logs, relative = logs[:, 0] - logs[:, 0, :1], relative[:, 0]
        else:
            logs, relative = logs[:, 0] - logs[:, 1], relative[:, 0] - relative[:, 1]
        window = self.target.window
        excess = logs[:, window].ravel() - np.log(self.target.limit) + self.correction
        return excess, relative[:, window].reshape(len(excess), -1)

    def meets(self, sizes: Floats) -> bool:
        return bool(self.excess(sizes)[0].max() <= FEASIBLE)

    def even_schedule(self) -> Floats:
        """Equal releases, doubled until they meet the target; failing that, the best of them.

        More is not always better: fewer eggs ease the crowding, so that more larvae may emerge.
        """
        best, lowest, level = np.zeros_like(self.most), np.inf, 0.0
        while lowest > FEASIBLE and level < 2 * self.most.max():
            sizes = np.minimum(level, self.most)
            worst = self.excess(sizes)[0].max()
            if worst < lowest - WORTHWHILE or worst <= FEASIBLE:
                best, lowest = sizes, worst
            level = 2 * level or 0.01 * self._wild / self.zones.releasing
        return best

    def fewest(self, start: Floats) -> Floats:
        """The fewest insects that meet the target. The caller checks them against the budget."""
        return self._with_smallest_size(self._fewest, start, lambda x: (not self.meets(x), x.sum()))

    def nearest(self, start: Floats) -> Floats:
        """The schedule within the budget whose worst day is best."""
        return self._within_budget(self._nearest, start, lambda x: self.excess(x)[0].max())

    def least_squares(self, start: Floats) -> Floats:
        return self._within_budget(self._least_squares, start, self.squared_miss)

    def squared_miss(self, sizes: Floats) -> float:
        return float(np.sum(self._misses(sizes)[0] ** 2) + self._cost * sizes.sum())

    def _fewest(self, start: Floats, lower: Floats, upper: Floats) -> Floats:
        scale = max(start.max(), 1.0)

        # Not in logarithms: those plunge where the population collapses, and mislead the search.
        def slack(x: Floats) -> Floats:
            return 1 - np.exp(self.excess(x * scale)[0])

        def slopes(x: Floats) -> Floats:
            return scale * (slack(x) - 1)[:, None] * self.excess(x * scale)[1]

        kept = {"type": "ineq", "fun": slack, "jac": slopes}
        bounds = Bounds(lower / scale, upper / scale)
        found = _sequential_quadratic(np.ones(len(start)), start / scale, bounds, [kept]) * scale
        return start if self.meets(start) and not self.meets(found) else found

    def _nearest(self, start: Floats, lower: Floats, upper: Floats) -> Floats:
        """The last variable is a ceiling on the excess."""
        scale, worst = max(start.max(), 1.0), self.excess(start)[0].max()

        def slack(x: Floats) -> Floats:
            sizes = x[:-1] * scale
            return np.r_[x[-1] - self.excess(sizes)[0], (self.budget - sizes.sum()) / scale]

        def slopes(x: Floats) -> Floats:
            by_size = np.vstack([-scale * self.excess(x[:-1] * scale)[1], -np.ones(len(start))])
            return np.column_stack([by_size, np.r_[np.ones(len(by_size) - 1), 0]])

        bounds = Bounds(np.r_[lower / scale, -np.inf], np.r_[upper / scale, np.inf])
        kept = {"type": "ineq", "fun": slack, "jac": slopes}
        cost = np.r_[np.zeros(len(start)), 10.0]
        found = (
            _sequential_quadratic(cost, np.r_[start / scale, worst], bounds, [kept])[:-1] * scale
        )
        return found if self.excess(found)[0].max() < worst else start

    def _least_squares(self, start: Floats, lower: Floats, upper: Floats) -> Floats:
        """Gauss-Newton. Two further residuals carry the insects' cost and the budget."""
        scale, free = max(start.max(), 1.0), lower < upper
        stiffness = 100 * np.sqrt(self.squared_miss(start)) / self.budget

        def sizes_of(x: Floats) -> Floats:
            sizes = lower.copy()
            sizes[free] = x * scale
            return sizes

        def residuals(x: Floats) -> Floats:
            total = sizes_of(x).sum()
            over = stiffness * max(total - self.budget, 0)
            return np.r_[self._misses(sizes_of(x))[0], np.sqrt(self._cost * (total + 1)), over]

        def slopes(x: Floats) -> Floats:
            total = sizes_of(x).sum()
            by_total = [np.sqrt(self._cost / (total + 1)) / 2, stiffness * (total > self.budget)]
            further = np.outer(by_total, np.ones(len(x)))
            return scale * np.vstack([self._misses(sizes_of(x))[1][:, free], further])

        if not free.any():
            return lower
        bounds = (lower[free] / scale, np.minimum(upper[free], self.budget + lower[free]) / scale)
        first = np.clip(start[free] / scale, *bounds)
        found = least_squares(residuals, first, slopes, bounds, ftol=1e-6, max_nfev=MOST_ITERATIONS)
        return sizes_of(found.x)

    def _misses(self, sizes: Floats) -> tuple[Floats, Floats]:
        """Wild females less those aimed at, by scenario, day and zone; and their derivatives."""
        counts, slopes = self._females(sizes)
        target, days, zones = self.target, self.target.window, slice(None)
        aimed = np.full(target.horizon, target.limit)
        if target.objective is Objective.DECAY:
            aimed = target.daily_decay ** np.arange(1.0, target.horizon + 1)
            days, zones = slice(None), slice(self.zones.releasing)
        if target.aim is Aim.SUPPRESS:
            misses, by_size = counts[:, 0] - aimed[:, None] * counts[:, 0, :1], slopes[:, 0]
        else:
            misses = counts[:, 0] - aimed[:, None] * counts[:, 1]
            by_size = slopes[:, 0] - aimed[:, None, None] * slopes[:, 1]
        weights = np.sqrt(self._chances)[:, None, None]
        by_size = weights[..., None] * by_size[:, days, zones]
        return (weights * misses[:, days, zones]).ravel(), by_size.reshape(-1, len(sizes))

    def _females(self, sizes: Floats) -> tuple[Floats, Floats]:
        """`[scenario, kind, day, zone]`. SciPy asks for values and derivatives separately."""
        if self._known is None or self._known[0] != sizes.tobytes():
            table = np.maximum(sizes, 0).reshape(len(self.days), -1)
            counts, slopes = zip(*(model.females(table) for model in self._models))
            self._known = sizes.tobytes(), np.array(counts), np.array(slopes)
        return self._known[1:]

    def _within_budget(
        self, solve: Solver, start: Floats, score: Callable[[Floats], Any]
    ) -> Floats:
        def affordable(sizes: Floats, lower: Floats) -> Floats:
            spare = max(self.budget - lower.sum(), 0) / max((sizes - lower).sum(), 1e-9)
            return lower + (sizes - lower) * min(spare, 1)

        def solve_affordably(sizes: Floats, lower: Floats, upper: Floats) -> Floats:
            last_made = np.cumsum(lower) <= self.budget
            lower, upper = lower * last_made, upper * last_made
            first = affordable(np.clip(sizes, lower, upper), lower)
            return affordable(solve(first, lower, upper), lower)

        return self._with_smallest_size(solve_affordably, start, score)

    def _with_smallest_size(
        self, solve: Solver, start: Floats, score: Callable[[Floats], Any]
    ) -> Floats:
        """A release is 0 or at least the smallest size: round a free solution, and solve again."""
        free = solve(start, np.zeros(len(start)), self.most)
        if not self.least.any() or not ((free >= 1) & (free < self.least)).any():
            return free
        # Besides two thresholds: save small releases up until they make a large enough one.
        table = (free / self.least).reshape(len(self.days), -1)
        saved = np.diff(np.ceil(np.cumsum(table, axis=0) - 1e-3), axis=0, prepend=0).ravel() > 0
        choices = {made.tobytes(): made for made in (saved, free >= self.least / 2, free >= 1)}
        bounds = [(self.least * made, self.most * made) for made in choices.values() if made.any()]
        return min((solve(np.clip(free, *each), *each) for each in bounds), key=score)


def _sequential_quadratic(
    cost: Floats, start: Floats, bounds: Bounds, constraints: list[dict[str, Any]]
) -> Floats:
    result = minimize(
        lambda x: float(cost @ x),
        start,
        jac=lambda _: cost,
        method="SLSQP",
        bounds=bounds,
        constraints=constraints,
        options={"maxiter": MOST_ITERATIONS, "ftol": 1e-5},
    )
    return np.clip(result.x, bounds.lb, bounds.ub)
