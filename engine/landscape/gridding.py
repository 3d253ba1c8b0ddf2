"""Putting crowded sites on grids, which then carry the smooth, far part of the kernel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from .far_field import Patch
from .kernels import MoveKernel
from .neighbors import adjoining_pairs, linked_groups
from .points import Points

# A site with more neighbors than this within the kernel's reach is crowded.
CROWDED = 400
NEAR_NEIGHBORS = 80
FRINGE_RANK = 4
FRINGE_REACH = 0.1
SAMPLE_STEP = 16
# The near part fades out over this many grid steps.
FADE_STEPS = 5
FEWEST_STEPS_IN_REACH = 20
MOST_NODES = 1_000_000
# In reaches: the widest gap within a patch, and the longest move that its grid carries.
PATCH_GAP = 0.3
STENCIL_REACH = 2.5
MARGIN_NODES = 12


@dataclass(frozen=True, eq=False)
class Grid:
    """`spread` shares each member among the 16 nodes around it, by cubic B-splines."""

    members: Ints
    near_m: float
    patch: Patch
    spread: sparse.csr_matrix


def far_share(distance: Floats, near_m: float | Floats) -> Floats:
    """Rises smoothly from 0 at no distance to 1 at `near_m`."""
    x = np.minimum(distance / near_m, 1.0)
    return x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3)


def crowded_grids(points: Points, kernel: MoveKernel, reach: float, log_unit: float) -> list[Grid]:
    """A grid for each group of crowded sites, with weights in units of `exp(log_unit)`."""
    sample = np.random.default_rng(0).permutation(len(points))[::SAMPLE_STEP]
    ranks = [NEAR_NEIGHBORS // SAMPLE_STEP, CROWDED // SAMPLE_STEP]
    near, wide = cKDTree(points.xyz[sample]).query(points.xyz, k=ranks)[0].T
    # A site on the fringe has only long moves, for which a grid is too rough.
    fringe = points.tree.query(points.xyz, k=[FRINGE_RANK])[0][:, 0] > FRINGE_REACH * reach
    crowded = np.flatnonzero((wide < reach) & ~fringe)
    if not len(crowded):
        return []
    rows, columns, length = adjoining_pairs(points[crowded])
    close = length <= PATCH_GAP * reach
    groups = linked_groups(len(crowded), rows[close], columns[close])
    members = [crowded[groups == each] for each in np.flatnonzero(np.bincount(groups) > CROWDED)]
    return [
        _grid(points, each, kernel, reach, float(np.quantile(near[each], 0.3)), log_unit)
        for each in members
    ]


def _grid(
    points: Points, members: Ints, kernel: MoveKernel, reach: float, near_m: float, log_unit: float
) -> Grid:
    local = points[members].local
    extent = np.ptp(local, axis=0) + 1.0
    finest = max(float(np.sqrt(extent.prod() / MOST_NODES)), extent.max() / MOST_NODES * 10)
    step = min(max(near_m / FADE_STEPS, finest), reach / FEWEST_STEPS_IN_REACH)
    position = (local - local.min(axis=0)) / step + 1
    corner = np.floor(position).astype(int) - 1
    height, width = (int(nodes) for nodes in corner.max(axis=0) + 4)
    east, north = (_spline_weights(axis % 1) for axis in position.T)
    around = np.arange(4)
    nodes = (corner[:, :1] + around)[:, :, None] * width + (corner[:, 1:] + around)[:, None, :]
    spread = sparse.csr_matrix(
        (
            (east[:, :, None] * north[:, None, :]).ravel(),
            nodes.ravel(),
            16 * np.arange(len(local) + 1),
        ),
        shape=(len(local), height * width),
    )
    radii = [min(nodes - 1, int(STENCIL_REACH * reach / step)) for nodes in (height, width)]
    stencil = _stencil(kernel, step, radii, log_unit)
    return Grid(members, FADE_STEPS * step, Patch((height, width), stencil), spread)


def _spline_weights(t: Floats) -> Floats:
    return (
        np.column_stack(
            [(1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, -3 * t**3 + 3 * t**2 + 3 * t + 1, t**3]
        )
        / 6
    )


def _stencil(kernel: MoveKernel, step: float, radii: list[int], log_unit: float) -> Floats:
    axes = [step * np.arange(-radius - MARGIN_NODES, radius + MARGIN_NODES + 1) for radius in radii]
    east, north = np.meshgrid(*axes, indexing="ij")
    distance = np.maximum(np.hypot(east, north), step / 100)
    weights = np.exp(kernel.log_weight(distance, east, north) - log_unit)
    weights *= far_share(distance, FADE_STEPS * step)
    # Spreading blurs at both ends of a move, so the stencil is sharpened twice.
    sharpened = ndimage.spline_filter(ndimage.spline_filter(weights))
    return sharpened[MARGIN_NODES:-MARGIN_NODES, MARGIN_NODES:-MARGIN_NODES].copy()
