"""Movement kernels: the weight of a day's move, by its length."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..expressions import Expression, checked_weights

CustomKernel = Callable[[Floats, Floats, Floats], Floats]


@dataclass(frozen=True)
class MoveKernel:
    """A kernel by name, with the parameters of all kernels; each reads only its own."""

    name: str = "exponential"
    scale: float = 1.0
    tail_ratio: float = 5.0  # the mixture's second scale, as a multiple of the first
    tail_share: float = 0.05
    shape: float = 1.0
    floor: float = 1.0
    custom: CustomKernel | None = None  # of the distance and the offsets east and north

    def __post_init__(self) -> None:
        if self.name not in LOG_WEIGHTS and not (self.name == "custom" and self.custom):
            raise InputError(
                f"MOVE_KERNEL: unknown kernel '{self.name}'. Use {', '.join(LOG_WEIGHTS)}, or "
                "custom with a formula in MOVE_EXPRESSION."
            )
        for what, value in (
            ("MOVE_SCALE", self.scale),
            ("MOVE_TAIL_SCALE", self.tail_ratio),
            ("MOVE_SHAPE", self.shape),
            ("MOVE_FLOOR", self.floor),
        ):
            if not 0 < value < np.inf:
                raise InputError(f"{what} must be above 0, not {value:g}.")
        if not 0 < self.tail_share < 1:
            raise InputError(f"MOVE_TAIL_SHARE must lie between 0 and 1, not {self.tail_share:g}.")

    @property
    def has_scale(self) -> bool:
        return self.name not in ("inverse", "custom")

    @property
    def decay_length(self) -> float | None:
        """The length over which the far tail falls by e, where it falls exponentially."""
        return {
            "exponential": self.scale,
            "mixture": self.scale * max(self.tail_ratio, 1.0),
        }.get(self.name)

    def log_weight(
        self, distance: Floats, east: Floats | None = None, north: Floats | None = None
    ) -> Floats:
        """Logarithms, so that a remote site's row can be scaled before it underflows."""
        with np.errstate(divide="ignore", over="ignore"):
            if self.custom is None:
                return LOG_WEIGHTS[self.name](self, distance)
            zero = np.zeros_like(distance)
            weights = self.custom(
                distance, zero if east is None else east, zero if north is None else north
            )
            return np.log(checked_weights(weights, distance, "MOVE_EXPRESSION"))

    def describe(self) -> str:
        return {
            "exponential": f"exponential, scale {self.scale:.6g} m",
            "mixture": f"two exponentials, scales {self.scale:.6g} and "
            f"{self.scale * self.tail_ratio:.6g} m, share of the second {self.tail_share:g}",
            "2dt": f"2Dt, scale {self.scale:.6g} m, shape {self.shape:g}",
            "inverse": f"inverse distance, floor {self.floor:g} m",
            "custom": f"custom, {getattr(self.custom, 'text', 'a Python function')}",
        }[self.name]


def move_expression(text: str, what: str = "MOVE_EXPRESSION") -> Expression:
    return Expression(text, ("d", "east", "north"), what)


def _mixture(kernel: MoveKernel, distance: Floats) -> Floats:
    return np.logaddexp(
        np.log1p(-kernel.tail_share) - distance / kernel.scale,
        np.log(kernel.tail_share) - distance / (kernel.scale * kernel.tail_ratio),
    )


LOG_WEIGHTS: dict[str, Callable[[MoveKernel, Floats], Floats]] = {
    "exponential": lambda kernel, distance: distance / -kernel.scale,
    "mixture": _mixture,
    "2dt": lambda kernel, distance: -(kernel.shape + 1) * np.log1p((distance / kernel.scale) ** 2),
    "inverse": lambda kernel, distance: -np.log(np.maximum(distance, kernel.floor)),
}
