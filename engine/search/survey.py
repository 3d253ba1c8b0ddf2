"""A city under one layout, solved whole: each site's value, and how much it matters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..detection.chain import System
from ..detection.layout import Layout
from ..detection.objectives import weighted_quantile
from ..detection.study import Study
from ..progress import Progress
from .guides import TIE_BREAK
from .low_rank import LEAK

POWERS = (8, 32)
QUANTILE_WIDTHS = (0.2, 0.05)
WORST_CASE_POWER = 12


@dataclass(frozen=True)
class Burden:
    """What a site's value costs. Burdens add up over sites, so districts can be improved alone."""

    summary: str = "mean"
    centre: float = 1.0
    sharpness: float = 1.0

    @classmethod
    def around(cls, study: Study, values: Floats, stage: int) -> Burden:
        objective, weights = study.objective, study.sites.shares
        if objective.kind.summary == "max":
            return cls("max", float(values[weights > 0].max()), POWERS[stage])
        if objective.kind.summary == "quantile":
            centre = weighted_quantile(values, weights, objective.level)
            return cls("quantile", centre, 1 / QUANTILE_WIDTHS[stage])
        return cls()

    def cost(self, values: Floats) -> Floats:
        ratio = np.maximum(values / self.centre, 0.01)
        if self.summary == "max":
            return self.centre * np.minimum(ratio, 100) ** self.sharpness + TIE_BREAK * values
        if self.summary == "quantile":
            offset = (ratio - 1) * self.sharpness
            return self.centre * (1 + offset / np.hypot(1, offset)) + TIE_BREAK * values
        return values

    def slope(self, values: Floats) -> Floats:
        step = 1e-6 * np.maximum(np.abs(values), 1e-6)
        return (self.cost(values + step) - self.cost(values - step)) / (2 * step)


class Survey:
    """Lists run over the populations. `losses` are the daily rates of leaving the chain."""

    def __init__(
        self,
        study: Study,
        layout: Layout,
        progress: Progress,
        stage: int = 0,
        like: Survey | None = None,
    ) -> None:
        """With `like`, costs are on that survey's scale, so that the two can be compared."""
        self.study, self.forms = study, []
        self.attractions: list[sparse.csr_matrix] = []
        self.losses: list[Floats] = []
        self.values: list[Floats] = []
        self.systems: list[System] = []
        for population in study.populations:
            survival, source, offset = study.objective.linear_form(population.survival)
            attraction = study.attraction(layout, population)
            loss = attraction.T @ np.ones(len(layout)) + (1 - survival) + LEAK
            system = population.chain.system(loss, survival, progress)
            self.forms.append((survival, offset))
            self.attractions.append(attraction)
            self.losses.append(loss)
            self.values.append(offset + system.solve(np.full(len(loss), source)))
            self.systems.append(system)
        weights = study.sites.shares
        self.weights = (weights > 0) / len(weights) if study.objective.name == "max" else weights
        self.burdens: Sequence[Burden] = like.burdens if like else self._burdens(stage)

    def rescaled(self, stage: int) -> None:
        """Centre the burdens on this layout."""
        before, self.burdens = self.burdens, self._burdens(stage)
        if self.burdens == before:
            return
        for derived in ("costs", "adjoints", "importance"):
            self.__dict__.pop(derived, None)

    def _burdens(self, stage: int) -> list[Burden]:
        return [Burden.around(self.study, values, stage) for values in self.values]

    @cached_property
    def costs(self) -> Floats:
        return np.array([self.weights @ b.cost(v) for b, v in zip(self.burdens, self.values)])

    @cached_property
    def importance(self) -> Floats:
        """Each population's weight; for the worst case, mostly on the worst."""
        if not self.study.worst_case:
            return self.study.population_shares
        linear = self.burdens[0].summary == "mean"
        levels = self.costs if linear else np.array([burden.centre for burden in self.burdens])
        powers = (levels / levels.max()) ** WORST_CASE_POWER
        return powers / powers.sum()

    def gain_over(self, before: Survey) -> float:
        """The share by which this layout's cost is lower."""
        old, new = (float(before.importance @ each.costs) for each in (before, self))
        return (old - new) / old

    def worths(self, traps: Survey, after: Survey) -> Floats:
        """What each trap of `traps` saves, on the way from this layout to that of `after`.

        The cost changes by the worths of the traps that go, less those of the traps that come.
        """
        parts = zip(self.importance, traps.attractions, self.adjoints, after.values, self.forms)
        return np.sum([w * (a @ (v * (u - offset))) for w, a, v, u, (_, offset) in parts], axis=0)

    @cached_property
    def adjoints(self) -> list[Floats]:
        """How much the cost rises for a unit of source at each site."""
        return [
            system.solve_transposed(self.weights * burden.slope(values))
            for system, burden, values in zip(self.systems, self.burdens, self.values)
        ]
