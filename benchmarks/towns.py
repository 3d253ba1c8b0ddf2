"""Generated towns of any size, in metres on a plane."""

from __future__ import annotations

import numpy as np

from ..engine.landscape.points import Points, Surface


def dense_block(count: int, seed: int = 0, spacing: float = 15.0) -> Points:
    """One square of households, with this mean spacing."""
    rng = np.random.default_rng(seed)
    return Points(rng.uniform(0, spacing * np.sqrt(count), (count, 2)), Surface.PLANE)


def scattered_hamlets(count: int, seed: int = 0, size: int = 60, apart: float = 700.0) -> Points:
    """Hamlets of very unequal size, near the corners of a grid."""
    rng = np.random.default_rng(seed)
    side = int(np.ceil(np.sqrt(count / size)))
    centres = apart * (
        np.indices((side, side)).reshape(2, -1).T + rng.uniform(0, 0.7, (side**2, 2))
    )
    shares = rng.lognormal(0, 1, side**2)
    hamlet = rng.choice(side**2, count, p=shares / shares.sum())
    radius = 8 * np.sqrt(np.bincount(hamlet, minlength=side**2))
    return Points(
        centres[hamlet] + radius[hamlet, None] * rng.normal(size=(count, 2)), Surface.PLANE
    )
