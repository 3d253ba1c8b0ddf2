"""Movement from a kernel of distance."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..errors import InputError, counted
from ..limits import DENSE_SITES
from ..progress import SILENT, Progress, checkpoint
from .calibration import calibrate, lifetime_dispersal
from .kernels import MoveKernel
from .movement import Movement
from .neighbors import adjoining_pairs, linked_groups
from .points import Points
from .sites import Sites

REMOTE_SCALES = 10
CALIBRATION_SITES = 1_000


def kernel_movement(
    points: Points,
    kernel: MoveKernel,
    stay: float | None,
    progress: Progress = SILENT,
    dense_sites: int = DENSE_SITES,
) -> Movement:
    """With `stay` None, the diagonal takes the kernel's weight at distance 0."""
    if len(points) <= dense_sites:
        near, log_unit = _all_weights(points, kernel)
        far = None
    else:
        from .sparse_kernel import sparse_weights

        near, far, log_unit = sparse_weights(points, kernel, progress)
    method = {"source": "kernel", "kernel": kernel.describe(), "stay": stay}
    if kernel.has_scale:
        method["scale_m"] = kernel.scale
    weights = Movement(points, np.zeros(len(points)), near, far, method)
    return with_diagonal(weights, log_unit, kernel, stay)


def with_diagonal(
    weights: Movement, log_unit: Floats, kernel: MoveKernel, stay: float | None
) -> Movement:
    """Chances from kernel weights whose row i has been divided by `exp(log_unit[i])`."""
    total = weights.leave
    moves = total > 0
    if stay is None:
        with np.errstate(over="ignore"):
            diagonal = np.minimum(np.exp(kernel.log_weight(np.zeros(1)) - log_unit), 1e300)
    else:
        diagonal = total * stay / (1 - stay)
    diagonal = np.where(moves, diagonal, 1.0)
    return weights.scaled(diagonal, diagonal + total)


def _all_weights(points: Points, kernel: MoveKernel) -> tuple[sparse.csr_matrix, Floats]:
    offsets = [axis - axis[:, None] for axis in points.local.T] if kernel.custom else []
    logs = kernel.log_weight(points.distances(points), *offsets)
    np.fill_diagonal(logs, -np.inf)
    log_unit = np.nan_to_num(logs.max(axis=1), neginf=0.0)
    logs -= log_unit[:, None]
    # Far below any effect, and subnormal numbers slow linear algebra to a crawl.
    logs[logs < -100] = -np.inf
    return sparse.csr_matrix(np.exp(logs, out=logs)), log_unit


def calibrated_kernel(
    points: Points,
    kernel: MoveKernel,
    stay: float | None,
    survival: float,
    dispersal_m: float,
    progress: Progress = SILENT,
) -> MoveKernel:
    """The kernel with the scale that gives this mean lifetime dispersal."""
    if len(points) > CALIBRATION_SITES:
        points = points[np.random.default_rng(0).permutation(len(points))[:CALIBRATION_SITES]]

    def dispersal_at(scale: float) -> float:
        checkpoint(progress)
        movement = kernel_movement(points, replace(kernel, scale=scale), stay)
        return lifetime_dispersal(movement, survival)

    extent = max(float(np.ptp(points.local, axis=0).max()), 1.0)
    try:
        scale = calibrate(dispersal_at, dispersal_m, extent * 1e-4, extent * 100, "SPECIES")
    except InputError as error:
        raise InputError(f"{error} Give MOVE_SCALE yourself, or cover a wider area.") from None
    return replace(kernel, scale=scale)


def check_scale(sites: Sites, kernel: MoveKernel, progress: Progress) -> None:
    """Refuse a scale that does not fit the sites, and warn of those that it leaves remote."""
    scale = kernel.decay_length
    if scale is None:
        return
    spacing = float(np.median(sites.points.neighbor_distances()))
    if spacing > REMOTE_SCALES * scale:
        raise InputError(
            f"The movement scale of {scale:,.0f} m does not fit these sites: the median distance "
            f"to the nearest neighbor is {spacing:,.0f} m, over {REMOTE_SCALES} times as far. For "
            "villages, raise MOVE_SCALE or choose the Anopheles gambiae preset in SPECIES. "
            "Otherwise check the layer's CRS."
        )
    rows, columns, length = adjoining_pairs(sites.points)
    close = length <= REMOTE_SCALES * scale
    groups = linked_groups(len(sites), rows[close], columns[close])
    sizes = np.bincount(groups)
    if len(sizes) > 1:
        remote = np.delete(np.unique(groups, return_index=True)[1], sizes.argmax())
        places = sites.listed(remote, 3)
        progress.warn(
            f"{counted(len(sites) - sizes.max(), 'site')} in {counted(len(remote), 'group')} lie "
            f"over {REMOTE_SCALES} scales ({REMOTE_SCALES * scale:,.0f} m) from all others, so "
            f"they exchange few insects with the rest: around {places}."
        )
