"""What a release program aims for, and what it may do."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import TypeVar

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ..releases import Sex

UNLIMITED = 9e9

Share = TypeVar("Share", float, Floats)


class Aim(Enum):
    SUPPRESS = "suppress"
    REPLACE = "replace"

    @property
    def measure(self) -> str:
        return "Wild females (% of day 1)" if self is Aim.SUPPRESS else "Carriers among females (%)"


class Objective(Enum):
    """The last two are those of Vásquez (2023). They follow the target, but need not meet it."""

    FEWEST = "fewest insects"
    LEAST_SQUARES = "least squares"
    DECAY = "steady decay"


@dataclass(frozen=True)
class Target:
    """Holds from `day` to `horizon`.

    To suppress is to keep the wild females at or below `share` of their number on day 1. To
    replace is to keep carriers at or above `share` of all females.
    """

    share: float = 0.4
    day: int = 200
    horizon: int = 365
    aim: Aim = Aim.SUPPRESS
    objective: Objective = Objective.FEWEST
    daily_decay: float = 0.98

    def __post_init__(self) -> None:
        if not 0 < self.share < 1:
            raise InputError("TARGET must lie above 0 and below 100 percent.")
        if not 2 <= self.day <= self.horizon:
            raise InputError(
                f"TARGET_DAY is {self.day}, but must lie from 2 to DAYS ({self.horizon})."
            )

    @property
    def window(self) -> slice:
        return slice(self.day - 1, self.horizon)

    @property
    def limit(self) -> float:
        """The most that `wild_share` may be."""
        return self.share if self.aim is Aim.SUPPRESS else 1 - self.share

    def wild_share(self, wild: Floats, females: Floats) -> Floats:
        """By day, from the wild females and all females."""
        return wild / (wild[0] if self.aim is Aim.SUPPRESS else np.maximum(females, 1e-300))

    def percent(self, wild_share: Share) -> Share:
        """A `wild_share` in the user's terms."""
        return 100 * (wild_share if self.aim is Aim.SUPPRESS else 1 - wild_share)

    def describe(self, wild_share: float) -> str:
        percent = self.percent(wild_share)
        if self.aim is Aim.SUPPRESS:
            return f"wild females at or below {percent:.4g}% of their start from day {self.day}"
        return f"carriers at or above {percent:.4g}% of females from day {self.day}"


@dataclass(frozen=True, eq=False)
class Strategy:
    """Sizes are per release, site and sex. The budget counts all insects. No `sites` means all."""

    sex: Sex = Sex.MALE
    first_day: int = 2
    last_day: int | None = None
    interval: int = 1
    smallest: float = 0.0
    largest: float = UNLIMITED
    budget: float = UNLIMITED
    sites: Ints | None = None

    def __post_init__(self) -> None:
        if self.first_day < 2 or self.interval < 1:
            raise InputError(
                "FIRST_DAY must be 2 or later, as day 1 is the start, and INTERVAL 1 or more."
            )
        if self.largest < max(self.smallest, 1):
            raise InputError(
                f"MAX_SIZE ({self.largest:,.0f}) is below MIN_SIZE ({self.smallest:,.0f}) or below "
                "1. Raise it."
            )
        if self.budget < max(self.smallest, 1) * len(self.sex.value):
            raise InputError(f"BUDGET ({self.budget:,.0f}) is too small for one release. Raise it.")

    def days(self, horizon: int) -> Ints:
        # A release on the last day would come after that morning's count.
        last = min(self.last_day or horizon, horizon - 1)
        if last < self.first_day:
            raise InputError(
                f"No day is left for a release: FIRST_DAY is {self.first_day}, and LAST_DAY and "
                f"DAYS allow none after day {last}."
            )
        return np.arange(self.first_day, last + 1, self.interval)
