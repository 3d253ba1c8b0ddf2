"""Kinds of trap, and how strongly each draws insects from a distance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit

from ..arrays import Floats
from ..errors import InputError
from ..expressions import Expression, checked_weights

DEFAULT_STRENGTH = 0.5
DEFAULT_RANGE_M = 15.88
_PROBES_M = np.r_[0.0, np.geomspace(0.1, 4e7, 800)]


@dataclass(frozen=True)
class TrapType:
    """`count` is how many to place, or the most that a pool holds. `where` is for messages."""

    name: str = "household"
    kernel: str = "exponential"
    strength: float = DEFAULT_STRENGTH
    range_m: float = DEFAULT_RANGE_M
    steepness: float | None = None
    shape: float | None = None
    floor: float | None = None
    custom: Callable[[Floats], Floats] | None = None
    cost: float | None = field(default=None, compare=False)
    count: int | None = field(default=None, compare=False)
    where: str = field(default="TRAP_TYPES", compare=False)

    def __post_init__(self) -> None:
        if self.kernel not in KERNELS:
            raise InputError(
                f"{self.where}: unknown kernel '{self.kernel}'. Use {', '.join(KERNELS)}."
            )
        if self.kernel == "custom" and self.custom is None:
            raise InputError(f"{self.where}: a custom kernel needs a formula of d in 'formula'.")
        for column in ("strength", "range_m", *NEEDS.get(self.kernel, ())):
            value = getattr(self, column)
            if value is None or not 0 < value < np.inf:
                raise InputError(
                    f"{self.where}: the {self.kernel} kernel needs a {column} above 0"
                    + ("." if value is None else f", not {value:g}.")
                )
        if (self.floor or 0) < 0 or (self.cost or 0) < 0:
            raise InputError(f"{self.where}: floor and cost cannot be negative.")

    def attraction(self, distance: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return KERNELS[self.kernel](self, distance)

    def reach(self, least: float) -> float:
        """Metres beyond which the attraction stays below `least`."""
        above = np.flatnonzero(self.attraction(_PROBES_M) >= least)
        return float(_PROBES_M[min(above[-1] + 1, len(_PROBES_M) - 1)]) if len(above) else 0.0

    @property
    def formula(self) -> str | None:
        return self.custom.text if isinstance(self.custom, Expression) else None


def _custom(trap: TrapType, distance: Floats) -> Floats:
    weights = trap.custom(distance) if trap.custom else np.zeros_like(distance)
    return checked_weights(weights, distance, f"{trap.where}: the formula")


KERNELS: dict[str, Callable[[TrapType, Floats], Floats]] = {
    "exponential": lambda trap, d: trap.strength * np.exp(d / -trap.range_m),
    "sigmoid": lambda trap, d: trap.strength * expit((trap.steepness or 0) * (trap.range_m - d)),
    "stretched": lambda trap, d: (
        trap.strength * np.exp(-((d / trap.range_m) ** (trap.shape or 1))) + (trap.floor or 0)
    ),
    "sech": lambda trap, d: trap.strength / np.cosh(d / trap.range_m),
    "custom": _custom,
}
NEEDS = {"sigmoid": ("steepness",), "stretched": ("shape",)}

# The manual gives each value's source, and says which are assumptions.
PRESETS = {
    "household": TrapType(),
    "household-sharp": TrapType("household-sharp", "sigmoid", steepness=0.25),
    "village": TrapType("village", range_m=24.0),
    "bg-sentinel": TrapType("BG-Sentinel", strength=0.33, range_m=16.0),
    "dorsalis-lure": TrapType("dorsalis lure", "sech", range_m=36.0),
    "medfly-lure": TrapType("medfly lure", "sech", range_m=10.0),
}
ASSUMPTIONS = {
    "bg-sentinel": "its range of 16 m",
    "dorsalis-lure": "its strength of 0.5",
    "medfly-lure": "its strength of 0.5, and 10 m within the measured ranges of 7 to 14 m",
}
