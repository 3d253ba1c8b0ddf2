"""How many traps of which types a layout may use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..detection.trap_types import TrapType
from ..errors import InputError
from ..limits import MOST_TRAPS, check_limit
from ..progress import Progress


@dataclass(frozen=True, eq=False)
class Stock:
    """At most `limits` of each type, and `count` in all; under a `budget`, at most that many."""

    types: tuple[TrapType, ...]
    limits: Ints
    count: int
    budget: float | None = None

    @classmethod
    def of(
        cls,
        types: Sequence[TrapType],
        count: int | None,
        progress: Progress,
        *,
        choose_types: bool = False,
        budget: float | None = None,
    ) -> Stock:
        """The table's counts hold, unless it has none or the search is to choose the types."""
        uncounted = [trap for trap in types if trap.count is None]
        if choose_types or budget is not None or len(uncounted) == len(types):
            return cls.pool(types, count, budget)
        if uncounted:
            raise InputError(
                f"{uncounted[0].where} has no count, though other rows do. Give it one, or tick "
                "CHOOSE_TYPES to let the search choose."
            )
        total = sum(trap.count or 0 for trap in types)
        if count is not None and count != total:
            progress.warn(
                f"TRAP_TYPES gives counts for {total} traps, so TRAP_COUNT ({count}) is not used. "
                "Tick CHOOSE_TYPES to choose that many from them."
            )
        return cls.pool(types, total, None)

    @classmethod
    def pool(cls, types: Sequence[TrapType], count: int | None, budget: float | None) -> Stock:
        """Any mix of the types, each up to its own count if it has one."""
        types = [trap for trap in types if trap.count != 0]
        if not types or count == 0:
            raise InputError("There are no traps to place. Raise TRAP_COUNT or the table's counts.")
        limits = np.array([MOST_TRAPS + 1 if trap.count is None else trap.count for trap in types])
        if budget is not None:
            count = min(_most_affordable(types, budget), limits.sum(), count or limits.sum())
        elif count is None:
            raise InputError(
                "Say how many traps to place: in TRAP_COUNT, or by type in TRAP_TYPES."
            )
        check_limit(count, MOST_TRAPS, "Traps to place", "Work by district.")
        if count > limits.sum():
            raise InputError(
                f"TRAP_COUNT is {count}, but the counts in TRAP_TYPES add up to only "
                f"{limits.sum()}. Lower the one or raise the others."
            )
        return cls(tuple(types), limits, int(count), budget)

    @cached_property
    def costs(self) -> Floats:
        return np.array([trap.cost or 0.0 for trap in self.types])

    @property
    def has_choice(self) -> bool:
        return self.budget is not None or (len(self.types) > 1 and self.limits.sum() > self.count)

    def open_types(self, used: Ints) -> Bools:
        """The types of which one more may be added, for counts by type along the last axis."""
        room = (used < self.limits) & (used.sum(axis=-1, keepdims=True) < self.count)
        if self.budget is None:
            return room
        return room & ((used @ self.costs)[..., None] + self.costs <= self.budget * (1 + 1e-9))

    def used(self, kinds: Sequence[int] | Ints) -> Ints:
        return np.bincount(np.asarray(kinds, dtype=int), minlength=len(self.types))

    def draw(self, rng: np.random.Generator, preferred: Sequence[int] = ()) -> Ints:
        """A full set of types, which follows `preferred` as far as the stock allows."""
        kinds: list[int] = []
        used = self.used(kinds)
        while (room := self.open_types(used)).any():
            wish = preferred[len(kinds)] if len(kinds) < len(preferred) else None
            kinds.append(wish if wish is not None and room[wish] else rng.choice(room.nonzero()[0]))
            used[kinds[-1]] += 1
        return np.array(kinds)


def _most_affordable(types: Sequence[TrapType], budget: float) -> int:
    for trap in types:
        if not trap.cost:
            raise InputError(f"{trap.where}: a budget needs a cost above 0 for '{trap.name}'.")
    cheapest = min(trap.cost or 0 for trap in types)
    if budget < cheapest:
        raise InputError(f"A budget of {budget:g} buys no trap: the cheapest costs {cheapest:g}.")
    return int(budget * (1 + 1e-9) / cheapest)
