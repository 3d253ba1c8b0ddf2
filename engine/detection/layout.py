"""Traps at their places."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints
from ..landscape.points import Points
from .trap_types import TrapType


@dataclass(frozen=True, eq=False)
class Layout:
    points: Points
    types: tuple[TrapType, ...]
    fixed: Bools

    @classmethod
    def of(cls, points: Points, types: Sequence[TrapType], *, fixed: bool = False) -> Layout:
        return cls(points, tuple(types), np.full(len(points), fixed))

    @classmethod
    def empty(cls, like: Points) -> Layout:
        return cls.of(like[:0], ())

    def __len__(self) -> int:
        return len(self.types)

    def joined(self, other: Layout) -> Layout:
        return Layout(
            self.points.joined(other.points),
            self.types + other.types,
            np.r_[self.fixed, other.fixed],
        )

    def take(self, index: Ints) -> Layout:
        return Layout(self.points[index], tuple(self.types[k] for k in index), self.fixed[index])

    def by_type(self) -> dict[TrapType, Ints]:
        members: dict[TrapType, list[int]] = {}
        for index, trap in enumerate(self.types):
            members.setdefault(trap, []).append(index)
        return {trap: np.array(indexes) for trap, indexes in members.items()}

    @property
    def cost(self) -> float:
        """Of the new traps; a type without a cost counts as 0."""
        return sum(trap.cost or 0.0 for trap, fixed in zip(self.types, self.fixed) if not fixed)
