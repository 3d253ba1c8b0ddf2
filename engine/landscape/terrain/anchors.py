"""Placing sites on the open cells of a surface."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, Ints
from ...errors import InputError, counted, listed
from ...progress import Progress
from ..sites import Sites
from .rasters import describe_extent
from .surface import ResistanceSurface
from .wavefront import CostGrid

SNAP_M = 250.0


@dataclass(frozen=True, eq=False)
class Anchors:
    """The cells that hold sites. Several sites may share one."""

    cells: Ints  # in rising order
    of_site: Ints  # each site's anchor, or -1 for a site that is left off the surface

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.of_site[self.of_site >= 0])

    def member(self, anchors: Ints, ranks: Ints) -> Ints:
        """For each anchor, the site of the given rank among those that it holds."""
        return self._sites_by_anchor[self._starts[anchors] + ranks]

    def members(self, anchors: Ints) -> tuple[Ints, Ints]:
        """All the sites on these anchors, and for each the position of its anchor among them."""
        sizes = self.sizes[anchors]
        position = np.repeat(np.arange(len(anchors)), sizes)
        ranks = np.arange(len(position)) - (np.cumsum(sizes) - sizes)[position]
        return self.member(anchors[position], ranks), position

    @cached_property
    def _starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def _sites_by_anchor(self) -> Ints:
        return np.argsort(self.of_site, kind="stable")[np.count_nonzero(self.of_site < 0) :]


def anchor_sites(
    sites: Sites,
    surface: ResistanceSurface,
    grid: CostGrid,
    snap_m: float | None,
    keep_stranded: bool,
    progress: Progress,
) -> Anchors:
    """Put each site on its cell or, failing that, on the nearest open one within `snap_m`."""
    if snap_m is None:  # coarse cells widen barriers, so the default grows with them
        snap_m = max(SNAP_M, 2 * grid.cell_m)
    passable = np.isfinite(surface.values)
    positions = np.nan_to_num(surface.grid.locate(sites.points), nan=-1e9)[:, ::-1]
    on_grid = np.all((positions >= 0) & (positions <= passable.shape), axis=1)
    cells = np.clip(positions, 0, np.subtract(passable.shape, 1)).astype(int)
    misplaced = ~(on_grid & passable[cells[:, 0], cells[:, 1]])
    gap_m = np.zeros(len(sites))
    if misplaced.any():
        cells[misplaced], gaps = _nearest_open(passable, positions[misplaced])
        gap_m[misplaced] = gaps * grid.cell_m
    stranded = gap_m > snap_m
    if misplaced.any():
        report = _Misplaced(sites, on_grid, gap_m, surface.source)
        report.tell(misplaced & ~stranded, stranded, snap_m, keep_stranded, progress)
    flat, inverse = np.unique(grid.index(*cells[~stranded].T), return_inverse=True)
    of_site = np.full(len(sites), -1)
    of_site[~stranded] = inverse
    return Anchors(flat, of_site)


def _nearest_open(passable: Bools, positions: Floats) -> tuple[Ints, Floats]:
    """The nearest open cell to each position, and the distance to its edge, in cells."""
    shore = np.argwhere(passable & ~ndimage.binary_erosion(passable))
    cells = shore[cKDTree(shore + 0.5, balanced_tree=False).query(positions)[1]]
    return cells, np.linalg.norm(np.maximum(np.abs(positions - cells - 0.5) - 0.5, 0), axis=1)


@dataclass(frozen=True, eq=False)
class _Misplaced:
    """The wording about sites that are not on an open cell."""

    sites: Sites
    on_grid: Bools
    gap_m: Floats
    source: str

    def tell(
        self, snapped: Bools, stranded: Bools, snap_m: float, keep: bool, progress: Progress
    ) -> None:
        messages = []
        if stranded.any():
            messages.append(
                f"There is no open cell within {snap_m:,.0f} m of "
                f"{counted(int(stranded.sum()), 'site')}. {self._named(stranded)}"
            )
        if snapped.any():
            messages.append(
                f"Snapped {counted(int(snapped.sum()), 'site')} to the nearest open cell, within "
                f"{snap_m:,.0f} m. {self._named(snapped)}"
            )
        if stranded.any() or not self.on_grid.all():
            messages.append(f"The sites span {describe_extent(self.sites.points)}; {self.source}.")
        if stranded.all() or (stranded.any() and not keep):
            raise InputError(
                f"{' '.join(messages)} Use a raster that covers them, remove them, raise the "
                "snapping distance (SNAP_DISTANCE), or tick KEEP_STRANDED to keep them as sites "
                "that exchange no insects."
            )
        if stranded.any():
            messages.append("The sites without an open cell exchange no insects.")
        progress.warn(" ".join(messages))

    def _named(self, chosen: Bools) -> str:
        kinds = (("Outside the raster", ~self.on_grid), ("On NoData or a barrier", self.on_grid))
        return " ".join(
            f"{title}: {listed(map(self._label, np.flatnonzero(chosen & kind).tolist()))}."
            for title, kind in kinds
            if (chosen & kind).any()
        )

    def _label(self, index: int) -> str:
        return f"{self.sites.labels[index]} ({self.gap_m[index]:,.0f} m away)"
