"""Movement from a kernel of least-cost distance."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...arrays import Floats
from ...errors import InputError, counted
from ...progress import SILENT, Progress, Stage, checkpoint, muted
from ..calibration import calibrate
from ..kernel_movement import REMOTE_SCALES, with_diagonal
from ..kernels import MoveKernel
from ..movement import Movement
from ..neighbors import linked_groups
from ..points import Points
from .distances import adjoining_distances, effective_distances
from .target import DispersalTarget
from .territories import Territories

REACH_SCALES = 12  # an exponential kernel over open ground puts 1 move in 12,000 beyond this
_TAIL_LEFT_OUT = 1e-4
_SMALLEST_SCALE_M = 1e-3
_GROWTH = 2.0
_SAMPLED_SITES = 500


def least_cost_movement(
    land: Territories, kernel: MoveKernel, stay: float | None, progress: Progress = SILENT
) -> Movement:
    """The kernel as it is, fed with effective distances."""
    _check_scale(land, kernel, progress)
    distances = effective_distances(land, cost_limits(land, kernel), progress)
    return weighted(land.sites.points, distances, kernel, stay)


def calibrated_least_cost(
    land: Territories,
    kernel: MoveKernel,
    stay: float | None,
    target: DispersalTarget,
    progress: Progress = SILENT,
) -> Movement:
    """The kernel at the scale that meets the target."""
    if not kernel.has_scale:
        raise InputError(
            f"The {kernel.name} kernel has no scale to calibrate. Clear DISPERSAL, or choose "
            "another MOVE_KERNEL."
        )
    points, distances = land.sites.points, adjoining_distances(land, progress)

    def dispersal_at(scale: float) -> float:
        checkpoint(progress)
        movement = weighted(points, distances, replace(kernel, scale=scale), stay)
        return target.reached_by(movement, muted(progress))

    lowest, highest = dispersal_at(_SMALLEST_SCALE_M), _well_mixed(land, stay, target.survival)
    if target.metres > highest or (kernel.decay_length and target.metres < lowest):
        raise target.out_of_range(lowest, highest)
    # How far to search depends on the scale, so widen both until the target is passed.
    scale, done = 0.75 * target.typical_move(stay) * land.typical_resistance, 0.0
    sizes = np.bincount(land.groups)
    half_across = np.ptp(points.local, axis=0).max() / 2 * land.typical_resistance
    while True:
        limits = cost_limits(land, replace(kernel, scale=scale))
        if limits.min() >= half_across:  # going all the way costs less than a second guess
            limits[:] = np.inf
        distances = effective_distances(land, limits, Stage(progress, done, 0.7 + 0.3 * done))
        if distances.nnz == sizes @ (sizes - 1) and limits.min() >= distances.data.max():
            scale = max(scale, 1e3 * distances.data.max())  # every pair is known
            break
        if dispersal_at(scale) >= target.metres:
            break
        scale, done = scale * _GROWTH, 0.7 + 0.3 * done
    lowest = dispersal_at(_SMALLEST_SCALE_M)
    if target.metres < lowest:
        raise target.out_of_range(lowest, highest)
    scale = calibrate(dispersal_at, target.metres, _SMALLEST_SCALE_M, scale, "DISPERSAL", 1e-4)
    return weighted(points, distances, replace(kernel, scale=scale), stay)


def cost_limits(land: Territories, kernel: MoveKernel) -> Floats:
    """For each anchor, the cost past which the kernel is negligible beside its nearest move."""
    cell_costs = 1.5 * land.grid.cell_m * land.grid.resistance[land.anchors.cells]
    nearest = land.nearest_costs + cell_costs  # sites lie off their cells' centres
    if kernel.decay_length is not None:
        return nearest + REACH_SCALES * kernel.decay_length
    if kernel.name == "2dt":
        return np.hypot(nearest, kernel.scale) * _TAIL_LEFT_OUT ** (-0.5 / max(kernel.shape, 0.1))
    return np.full(len(nearest), np.inf)


def weighted(
    points: Points, distances: sparse.csr_matrix, kernel: MoveKernel, stay: float | None
) -> Movement:
    """Movement from the kernel's weights at the stored distances."""
    lengths = np.diff(distances.indptr)
    offsets = []
    if kernel.custom:
        offsets = [axis[distances.indices] - np.repeat(axis, lengths) for axis in points.local.T]
    logs = kernel.log_weight(distances.data, *offsets)
    log_unit = np.zeros(len(points))
    log_unit[lengths > 0] = np.maximum.reduceat(logs, distances.indptr[:-1][lengths > 0])
    log_unit = np.nan_to_num(log_unit, neginf=0.0)
    logs -= np.repeat(log_unit, lengths)
    logs[logs < -100] = -np.inf  # subnormal numbers slow linear algebra to a crawl
    layout = (distances.indices.copy(), distances.indptr.copy())
    near = sparse.csr_matrix((np.exp(logs, out=logs), *layout), shape=distances.shape)
    near.eliminate_zeros()
    method = {"source": "least cost", "kernel": kernel.describe(), "stay": stay}
    if kernel.has_scale:
        method["scale_m"] = kernel.scale
    weights = Movement(points, np.zeros(len(points)), near, method=method)
    return with_diagonal(weights, log_unit, kernel, stay)


def _well_mixed(land: Territories, stay: float | None, survival: float) -> float:
    """The dispersal at an endless scale, when a move may end at any site that paths reach."""
    points, sizes = land.sites.points, np.bincount(land.groups)
    sample = np.random.default_rng(0).permutation(len(points))[:_SAMPLED_SITES]
    total = 0.0
    for site in sample:
        size = sizes[land.groups[site]]
        if size > 1:
            # The matrix has two eigenvalues: 1, and this one for everything but the mean.
            memory = 0.0 if stay is None else stay - (1 - stay) / (size - 1)
            unmixed = (1 - survival) / (1 - survival * memory)
            apart = points[[site]].distances(points)[0, land.groups == land.groups[site]].mean()
            total += (1 - unmixed) * apart
    return total / len(sample)


def _check_scale(land: Territories, kernel: MoveKernel, progress: Progress) -> None:
    scale, alone = kernel.decay_length, land.anchors.sizes == 1
    if scale is None:
        return
    nearest = np.repeat(land.nearest_costs * alone, land.anchors.sizes)
    spacing = float(np.median(nearest))
    if spacing > REMOTE_SCALES * scale:
        raise InputError(
            f"The movement scale of {scale:,.0f} m does not fit these sites: through the terrain, "
            f"the median cost to the nearest neighbor is that of {spacing:,.0f} m of open ground. "
            "For villages, raise MOVE_SCALE or choose the Anopheles gambiae preset in SPECIES."
        )
    links = land.adjoining.tocoo()
    close = links.data <= REMOTE_SCALES * scale
    parts = linked_groups(len(alone), links.row[close], links.col[close]).max() + 1
    remote = parts - len(np.unique(land.groups[land.anchors.of_site >= 0]))
    if remote:
        progress.warn(
            f"Through the terrain, {counted(int(remote), 'group')} of sites lie over "
            f"{REMOTE_SCALES} scales from all others, and exchange few insects with them."
        )
