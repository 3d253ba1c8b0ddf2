"""The households or villages between which insects move."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError, listed
from ..limits import MOST_SITES, check_limit
from .points import Points

ID_NAMES = ("site_id", "id", "name")


@dataclass(frozen=True, eq=False)
class Sites:
    """Checked sites.

    `labels` name them in messages, as in "feature 12". `ids` are the user's own identifiers.
    """

    points: Points
    labels: Sequence[str]
    weights: Floats
    kinds: Sequence[str] | None = None
    attractiveness: Floats | None = None
    ids: Sequence[str] | None = None

    @classmethod
    def of(
        cls,
        points: Points,
        labels: Sequence[str] | None = None,
        weights: Floats | None = None,
        kinds: Sequence[str] | None = None,
        attractiveness: Floats | None = None,
        ids: Sequence[str] | None = None,
        fewest: int = 2,
    ) -> Sites:
        count = len(points)
        if count == 0:
            raise InputError(
                "SITES has no sites with a position. Check the layer's filter and selection."
            )
        if count < fewest:
            raise InputError("SITES has only one site. Insects need at least two to move between.")
        check_limit(count, MOST_SITES, "Sites in SITES")
        labels = [f"site {index}" for index in range(count)] if labels is None else labels
        weights = _amounts(np.ones(count) if weights is None else weights, labels, "WEIGHT_FIELD")
        if attractiveness is not None:
            attractiveness = _amounts(attractiveness, labels, "ATTRACTION_FIELD")
        if kinds is not None and not all(kinds):
            blank = [label for label, kind in zip(labels, kinds) if not kind]
            raise InputError(f"SITE_TYPE_FIELD is empty for {listed(blank)}. Give each a type.")
        return cls(points, labels, weights, kinds, attractiveness, ids)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def shares(self) -> Floats:
        """The weights, scaled to sum to 1."""
        return self.weights / self.weights.sum()

    def names_near(self, points: Points) -> list[str]:
        names = self.ids or self.labels
        return [names[index] for index in self.points.nearest(points)[1].tolist()]

    def listed(self, indexes: Ints, most: int) -> str:
        return listed(map(self.describe, indexes.tolist()), most)

    def describe(self, index: int) -> str:
        return f"{self.labels[index]} ({self.points.describe(index)})"


def _amounts(values: Floats, labels: Sequence[str], what: str) -> Floats:
    values = np.asarray(values, dtype=float)
    if values.shape != (len(labels),):
        raise InputError(f"{what} has {values.size} values for {len(labels)} sites.")
    wrong = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
    if len(wrong):
        raise InputError(
            f"{what} is NULL or negative for {listed(labels[index] for index in wrong.tolist())}. "
            "Give each site a number of 0 or more."
        )
    if not values.any():
        raise InputError(f"{what} is 0 for every site. At least one must be above 0.")
    return values
