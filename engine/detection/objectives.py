"""What makes one layout better than another. Lower is better for all."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..limits import DENSE_SITES, check_limit
from ..palette import readable
from ..progress import SILENT, Progress
from .chain import Chain, DenseSystem

MOST_HORIZON_DAYS = 1_000


class Score(NamedTuple):
    """Compared in order: the share of weight never trapped, then the objective elsewhere."""

    lost: float
    value: float


class Kind(NamedTuple):
    label: str
    per_site: str
    summary: str


KINDS = {
    "mean": Kind("mean days", "days", "mean"),
    "max": Kind("maximum days", "days", "max"),
    "escape": Kind("mean chance of escaping capture", "escape", "mean"),
    "median": Kind("median days", "days", "quantile"),
    "quantile": Kind("days at the {quantile:g} quantile", "days", "quantile"),
    "row_max": Kind("mean of row maxima", "visits", "mean"),
    "within": Kind("mean chance of no capture within {days} days", "missed", "mean"),
    "custom": Kind("custom objective", "days", "custom"),
}


@dataclass(frozen=True)
class Objective:
    """`custom` takes the sites' days and weights, and gives the number to make small."""

    name: str = "mean"
    quantile: float = 0.9
    days: int = 14
    custom: Callable[[Floats, Floats], float] | None = None

    def __post_init__(self) -> None:
        if self.name not in KINDS or (self.name == "custom") != (self.custom is not None):
            known = ", ".join(name for name in KINDS if name != "custom")
            raise InputError(f"OBJECTIVE: unknown objective '{self.name}'. Use {known}.")
        if not 0 <= self.quantile <= 1:
            raise InputError(f"QUANTILE must lie from 0 to 1, not {self.quantile:g}.")
        if not 1 <= self.days <= MOST_HORIZON_DAYS:
            raise InputError(f"WITHIN_DAYS must lie from 1 to {MOST_HORIZON_DAYS:,}.")

    @property
    def kind(self) -> Kind:
        return KINDS[self.name]

    @property
    def label(self) -> str:
        return self.kind.label.format(quantile=self.quantile, days=self.days)

    @property
    def level(self) -> float:
        return 0.5 if self.name == "median" else self.quantile

    @property
    def is_chance(self) -> bool:
        return self.kind.per_site in ("escape", "missed")

    @property
    def unit(self) -> str:
        return "chance" if self.is_chance else "days"

    def check_size(self, site_count: int, dense_sites: int = DENSE_SITES) -> None:
        if self.kind.per_site == "visits":
            cure = "It needs every pair of sites. Choose another OBJECTIVE."
            check_limit(site_count, dense_sites, "Sites for the mean of row maxima", cure)

    def linear_form(self, survival: float) -> tuple[float, float, float]:
        """The survival, source and offset of the linear system that is or resembles the values."""
        if not self.is_chance:
            return 1.0, 1.0, 1.0
        if self.kind.per_site == "missed":
            # An insect that lives this long on average meets traps on as many days.
            survival = 1 - (1 - survival) / (1 - survival**self.days)
        return survival, 1 - survival, 0.0

    def site_values(
        self, chain: Chain, attraction: Floats, survival: float, progress: Progress = SILENT
    ) -> Floats:
        """What each site adds to the objective: infinite where it is never trapped."""
        if self.kind.per_site == "escape":
            return chain.escaping(attraction, survival, progress).values
        if self.kind.per_site == "missed":
            return 1 - chain.caught_by_day(attraction, survival, self.days, progress)[-1]
        solved = chain.waiting(attraction, progress)
        values = 1 + solved.values
        if self.kind.per_site == "visits" and isinstance(solved.system, DenseSystem):
            values = (solved.system.inverse() * (1 + attraction)).max(axis=1)
        return np.where(solved.never, np.inf, values)

    def score(self, values: Floats, shares: Floats) -> Score:
        finite = np.isfinite(values)
        counted = finite & (shares > 0)
        # Rounded, so that equal losses tie whatever the order of their sum.
        lost = float(f"{shares[~finite].sum():.12g}")
        if not counted.any():
            return Score(lost, np.inf)
        return Score(lost, self.summary(values[counted], shares[counted]))

    def summary(self, values: Floats, weights: Floats) -> float:
        return float(self.summaries(values[None], weights)[0])

    def summaries(self, rows: Floats, weights: Floats) -> Floats:
        """One number for each row of the sites' values."""
        if self.custom is not None:
            values = np.array([float(self.custom(row, weights)) for row in rows])
            if np.isnan(values).any():
                raise InputError("The custom objective gave NaN. It must give a number.")
            return values
        if self.kind.summary == "max":
            return rows.max(axis=1)
        if self.kind.summary == "quantile":
            return weighted_quantiles(rows, weights, self.level)
        return rows @ weights / weights.sum()

    def describe(self, score: Score) -> str:
        figure = f"{score.value:.2%}" if self.is_chance else readable(score.value)
        if not score.lost:
            return figure
        never = f"{score.lost:.3%} of the sites' weight never trapped"
        return f"{figure} (but {never})" if np.isfinite(score.value) else never


def weighted_quantiles(rows: Floats, weights: Floats, level: float) -> Floats:
    """The value below which this share of the weight lies; the midpoint where it falls between."""
    if weights.min() == weights.max():
        ordered, below = np.sort(rows), np.cumsum(weights)[None]
    else:
        order = np.argsort(rows)
        ordered, below = np.take_along_axis(rows, order, axis=1), np.cumsum(weights[order], axis=1)
    either = [(below < (level + side) * weights.sum()).sum(axis=1) for side in (-1e-11, 1e-11)]
    positions = np.minimum(np.column_stack(either), len(weights) - 1)
    return np.take_along_axis(ordered, positions, axis=1).mean(axis=1)


def weighted_quantile(values: Floats, weights: Floats, level: float) -> float:
    return float(weighted_quantiles(values[None], weights, level)[0])
