"""Mean lifetime dispersal, and finding the movement that gives a wanted one."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from ..errors import InputError
from ..limits import DENSE_SITES
from ..progress import SILENT, Progress, checkpoint
from .movement import Movement

SAMPLED_STARTS = 64
SURVIVORS_LEFT = 1e-4
TOLERANCE = 1e-6


def lifetime_dispersal(movement: Movement, survival: float, progress: Progress = SILENT) -> float:
    """Mean straight metres from an insect's site to its place of death.

    Past the dense size it is estimated from a fixed sample of starting sites.
    """
    count, points = len(movement), movement.points
    if count <= DENSE_SITES:
        deaths = (1 - survival) * np.linalg.inv(
            np.eye(count) - survival * movement.matrix().toarray()
        )
        return float((deaths * points.distances(points)).sum() / count)
    starts = np.random.default_rng(0).choice(count, SAMPLED_STARTS, replace=False)
    distance = points.distances(points[starts])
    insects = np.zeros_like(distance)
    insects[starts, np.arange(len(starts))] = 1 / len(starts)
    alive, total = 1.0, 0.0
    while alive > SURVIVORS_LEFT:
        checkpoint(progress)
        insects, alive = movement.step(insects), alive * survival
        total += (1 - survival) * alive * float((insects * distance).sum())
    return total


def calibrate(
    dispersal_at: Callable[[float], float],
    target: float,
    lowest: float,
    highest: float,
    what: str,
    tolerance: float = TOLERANCE,
) -> float:
    """The value between `lowest` and `highest` at which the dispersal meets `target`."""

    @cache
    def reached(log_value: float) -> float:
        return dispersal_at(float(np.exp(log_value)))

    low, high = float(np.log(lowest)), float(np.log(highest))
    if not reached(low) <= target <= reached(high):
        raise InputError(
            f"{what}: a mean lifetime dispersal of {target:,.0f} m cannot be reached on these "
            f"sites. With this stay probability and survival it can be from {reached(low):,.0f} to "
            f"{reached(high):,.0f} m."
        )
    return float(np.exp(brentq(lambda value: reached(value) - target, low, high, xtol=tolerance)))
