"""Rings around each trap, where its attraction has fallen to a share of its peak."""

from __future__ import annotations

import numpy as np
from shapely.geometry import Polygon

from ..columns import Column
from ..detection.layout import Layout
from ..detection.trap_types import TrapType
from .outlines import outline

# The widest comes first, so that the others are drawn over it.
LEVELS = (0.01, 0.1, 0.5)
# A trap with a floor may never fall to a level.
WIDEST_M = 100_000.0
_ANGLES = np.linspace(0, 2 * np.pi, 72, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_PROBES_M = np.r_[0.0, np.geomspace(0.01, WIDEST_M, 4_000)]


def reach_rings(layout: Layout) -> tuple[list[Column], list[Polygon]]:
    """Discs in the layout's coordinates. Factors by site type or population do not change them."""
    radii = {trap: ring_radii(trap) for trap in layout.by_type()}
    rings = [
        (index, trap, level, radii[trap][level])
        for level in LEVELS
        for index, trap in enumerate(layout.types)
        if level in radii[trap]
    ]
    pulls = np.array([trap.attraction(np.array([radius]))[0] for _, trap, _, radius in rings])
    columns = [
        Column("trap_id", "Trap", int, [ring[0] + 1 for ring in rings]),
        Column("trap_type", "Trap type", str, [ring[1].name for ring in rings]),
        Column("level", "Share of the peak attraction (0 to 1)", float, [r[2] for r in rings]),
        Column("radius_m", "Radius (m)", float, [ring[3] for ring in rings]),
        Column("p_day", "Daily chance of capture here (0 to 1)", float, pulls / (1 + pulls)),
    ]
    return columns, [_disc(layout, index, radius) for index, _, _, radius in rings]


def ring_radii(trap: TrapType) -> dict[float, float]:
    """For each level that the trap falls to, the distance beyond which it stays below it."""
    pull, radii = trap.attraction(_PROBES_M), {}
    for level in LEVELS:
        least = level * pull.max()
        last = np.flatnonzero(pull >= least)[-1]
        if last + 1 < len(pull):
            finer = np.linspace(_PROBES_M[last], _PROBES_M[last + 1], 1_000)
            radii[level] = round(float(finer[trap.attraction(finer) >= least][-1]), 3)
    return {level: radius for level, radius in radii.items() if radius > 0}


def _disc(layout: Layout, index: int, radius: float) -> Polygon:
    return Polygon(outline(layout.points[index], radius * _CIRCLE))
