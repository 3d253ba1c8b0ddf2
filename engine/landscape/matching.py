"""Matching stored movement to the same sites in another order or CRS."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..errors import InputError
from .movement import Movement
from .points import Points, Surface
from .sites import Sites

SAME_PLACE_M = 0.5


def matched_to_sites(movement: Movement, sites: Sites) -> Movement:
    """The same movement, for the same places in any order."""
    stored = movement.points
    cure = "Make the movement again from these sites."
    if (stored.surface is Surface.PLANE) != (sites.points.surface is Surface.PLANE):
        raise InputError(f"Only one of MOVEMENT and SITES lies on a plane (DISTANCES). {cure}")
    stored = Points(stored.xy, sites.points.surface)
    distance, nearest = stored.nearest(sites.points)
    strangers = np.flatnonzero(distance > SAME_PLACE_M)
    sizes = f"MOVEMENT was made for other sites: it holds {len(stored):,}, SITES {len(sites):,}."
    if len(strangers):
        raise InputError(
            f"{sizes} The first mismatch is {sites.describe(strangers[0])}, "
            f"{distance[strangers[0]]:,.1f} m from the nearest site in the file. {cure}"
        )
    order = _one_to_one(stored, sites.points, nearest)
    if (order < 0).any():
        extra = sites.describe(int(np.argmin(order)))
        raise InputError(f"{sizes} The first mismatch is {extra}, one too many there. {cure}")
    if len(order) < len(stored):
        missing = stored.describe(np.setdiff1d(np.arange(len(stored)), order)[0])
        raise InputError(f"{sizes} The first mismatch is at {missing}, which SITES lacks. {cure}")
    return movement.reordered(order, sites.points)


def _one_to_one(stored: Points, wanted: Points, nearest: Ints) -> Ints:
    """`nearest`, with coincident sites dealt out in their order; -1 where none is left."""
    shared = np.bincount(nearest, minlength=len(stored))[nearest] > 1
    order, taken = nearest.copy(), set(nearest[~shared].tolist())
    for index in np.flatnonzero(shared):
        around = stored.tree.query_ball_point(wanted.xyz[index], SAME_PLACE_M, return_sorted=True)
        order[index] = next((other for other in around if other not in taken), -1)
        taken.add(order[index])
    return order
