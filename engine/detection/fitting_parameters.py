"""The parameters that recaptures can fit, by the names that the other algorithms give them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from ..errors import InputError, counted
from ..landscape.kernels import MoveKernel
from ..landscape.movement_model import MovementModel

STARTING_SCALE_M = 100.0


@dataclass(frozen=True)
class Parameter:
    """The range searched. A chance is fitted as its log odds, anything else as its logarithm."""

    least: float
    most: float
    is_chance: bool = False

    def unbounded(self, value: float) -> float:
        value = min(max(value, self.least), self.most)
        return float(logit(value) if self.is_chance else np.log(value))

    def value(self, unbounded: float) -> float:
        return float(expit(unbounded) if self.is_chance else np.exp(unbounded))

    @property
    def bounds(self) -> tuple[float, float]:
        return self.unbounded(self.least), self.unbounded(self.most)


CHANCE = Parameter(0.001, 0.999, is_chance=True)
LENGTH = Parameter(1.0, 100_000.0)
PARAMETERS = {
    "STAY": CHANCE,
    "MOVE_SCALE": LENGTH,
    "SURVIVAL": CHANCE,
    "STRENGTH_FACTOR": Parameter(0.001, 1_000.0),
    "MOVE_TAIL_SCALE": LENGTH,
    "MOVE_TAIL_SHARE": Parameter(1e-5, 0.999, is_chance=True),
    "MOVE_SHAPE": Parameter(0.01, 100.0),
}


def starting_values(model: MovementModel, free: Sequence[str]) -> dict[str, float]:
    """The parameters that this model has, at the user's or the preset's values."""
    if model.dispersal_m is not None:
        if "MOVE_SCALE" not in free:
            raise InputError(
                f"{model.species.name} has no preset scale. Fit MOVE_SCALE, or give it."
            )
        model = replace(model, scale=STARTING_SCALE_M)
    kernel = model.scaled_kernel()
    values = {"SURVIVAL": model.daily_survival, "STRENGTH_FACTOR": 1.0}
    if model.daily_stay is not None:
        if not 0 <= model.daily_stay < 1:
            raise InputError(f"STAY must be at least 0 and below 1, not {model.daily_stay:g}.")
        values["STAY"] = model.daily_stay
    if kernel.has_scale:
        values["MOVE_SCALE"] = kernel.scale
    if kernel.name == "mixture":
        values["MOVE_TAIL_SCALE"] = kernel.scale * kernel.tail_ratio
        values["MOVE_TAIL_SHARE"] = kernel.tail_share
    if kernel.name == "2dt":
        values["MOVE_SHAPE"] = kernel.shape
    return values


def kernel_with(kernel: MoveKernel, values: Mapping[str, float]) -> MoveKernel:
    scale = values.get("MOVE_SCALE", kernel.scale)
    return replace(
        kernel,
        scale=scale,
        tail_ratio=values.get("MOVE_TAIL_SCALE", scale) / scale,
        tail_share=values.get("MOVE_TAIL_SHARE", kernel.tail_share),
        shape=values.get("MOVE_SHAPE", kernel.shape),
    )


def check_free(free: Sequence[str], values: Mapping[str, float], counts: int) -> None:
    if not free:
        raise InputError("FIT is empty. Choose at least one parameter to fit.")
    for name in free:
        if name not in values:
            raise InputError(
                f"FIT: this movement has no {name}, only {', '.join(values)}. Untick it, or "
                "change MOVE_KERNEL or USE_STAY."
            )
    if counts < len(free):
        raise InputError(
            f"TRAPS gives {counted(counts, 'count')}, too few to fit {len(free)} parameters. Free "
            "fewer in FIT, or give counts by day."
        )
