"""Smooth stand-ins for the objectives that have plateaus, from blunt to sharp."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Floats
from ..detection.objectives import Objective, weighted_quantile
from ..detection.study import Study
from .low_rank import State

# A little of the mean breaks ties, and keeps untrapped sites the first concern.
TIE_BREAK = 1e-4
NORM_DOUBLINGS = (4, 6, 9)
QUANTILE_WIDTHS = (0.15, 0.04, 0.008)


class Guide(Protocol):
    def value(self, days: Floats) -> Floats:
        """For each row of the sites' days."""

    def slope(self, days: Floats) -> Floats:
        """The derivative by each site's days."""


class Aim(Protocol):
    """What a local search makes small."""

    @property
    def stages(self) -> int: ...

    def guides(self, states: Sequence[State], stage: int) -> list[Guide] | None:
        """One for each population; None for a weighted sum, which needs no values by site."""

    def combined(self, values: Floats) -> Floats: ...


@dataclass(frozen=True)
class StudyAim:
    """The study's own objective. Stage -1 is the mean, which gives the others a quick start."""

    study: Study

    @property
    def stages(self) -> int:
        return stage_count(self.study.objective)

    def guides(self, states: Sequence[State], stage: int) -> list[Guide] | None:
        objective = self.study.objective
        if objective.kind.summary == "mean" or stage < 0:
            return None
        return [guide_for(objective, s.model.weights, s.site_values, stage) for s in states]

    def combined(self, values: Floats) -> Floats:
        return self.study.combined(values)


class Mean:
    def __init__(self, weights: Floats) -> None:
        self._weights = weights

    def value(self, days: Floats) -> Floats:
        return days @ self._weights

    def slope(self, days: Floats) -> Floats:
        return self._weights


class Norm:
    """The power mean of order 2 ** doublings, which nears the maximum."""

    def __init__(self, weights: Floats, doublings: int) -> None:
        self._weights, self._doublings = weights, doublings
        self._counted = (weights > 0).astype(np.float32)

    def _powers(self, days: Floats) -> tuple[Floats, Floats]:
        powers = days.astype(np.float32) * self._counted
        largest = np.maximum(powers.max(axis=-1), np.float32(1e-30))
        powers /= largest[..., None]
        # The floor keeps the squares from going subnormal, which is slow.
        np.maximum(powers, np.float32(1e-30 ** (0.5**self._doublings)), out=powers)
        for _ in range(self._doublings):
            powers *= powers
        return powers, largest

    def value(self, days: Floats) -> Floats:
        powers, largest = self._powers(days)
        norm = largest * powers.sum(axis=-1).astype(float) ** (0.5**self._doublings)
        return norm + TIE_BREAK * (days @ self._weights)

    def slope(self, days: Floats) -> Floats:
        powers, largest = self._powers(days)
        total = float(powers.sum())
        scale = largest * total ** (0.5**self._doublings - 1)
        return scale * powers / np.maximum(days, 1e-30) + TIE_BREAK * self._weights


class SoftQuantile:
    """The weight above the present quantile, counted softly and turned back into days."""

    def __init__(self, weights: Floats, days: Floats, level: float, width: float) -> None:
        self._weights = weights
        self._centre = weighted_quantile(days[weights > 0], weights[weights > 0], level)
        low, high = (weighted_quantile(days, weights, each) for each in (0.1, 0.9))
        self._width = width * min(max(high - low, 0.01 * self._centre), self._centre)
        self._level = 1 - 2 * level
        self._scale = 1 / max(float(self._bell(days) @ weights), 1e-3 / self._width)

    def _offset(self, days: Floats) -> Floats:
        return (days - self._centre) / self._width

    def _bell(self, days: Floats) -> Floats:
        return (1 + self._offset(days) ** 2) ** -1.5 / self._width

    def value(self, days: Floats) -> Floats:
        offset = self._offset(days)
        above = (offset / np.sqrt(1 + offset * offset)) @ self._weights - self._level
        return self._centre + self._scale * above + TIE_BREAK * (days @ self._weights)

    def slope(self, days: Floats) -> Floats:
        return (self._scale * self._bell(days) + TIE_BREAK) * self._weights


class Itself:
    """The objective as it is. Having no slope of its own, it borrows another guide's."""

    def __init__(self, objective: Objective, weights: Floats, blunt: Guide) -> None:
        self._objective, self._weights, self.slope = objective, weights, blunt.slope

    def value(self, days: Floats) -> Floats:
        counted, rows = self._weights > 0, np.atleast_2d(days)
        values = self._objective.summaries(rows[:, counted], self._weights[counted])
        return values.reshape(days.shape[:-1]) + TIE_BREAK * (days @ self._weights)


def stage_count(objective: Objective) -> int:
    return {"mean": 1, "custom": 1}.get(objective.kind.summary, len(NORM_DOUBLINGS) + 1)


def guide_for(objective: Objective, weights: Floats, days: Floats, stage: int) -> Guide:
    """The guide at this stage, around the present days. The last stage is the objective itself."""
    summary, smooth = objective.kind.summary, min(stage, len(NORM_DOUBLINGS) - 1)
    guide: Guide = Mean(weights)
    if summary == "max":
        guide = Norm(weights, NORM_DOUBLINGS[smooth])
    elif summary == "quantile":
        guide = SoftQuantile(weights, days, objective.level, QUANTILE_WIDTHS[smooth])
    return Itself(objective, weights, guide) if summary == "custom" or stage > smooth else guide
