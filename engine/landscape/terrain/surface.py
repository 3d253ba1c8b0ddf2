"""The resistance surface: class value × slope factor × elevation factor, with barriers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.features import rasterize
from rasterio.transform import Affine

from ...arrays import Bools, Floats
from ...errors import InputError
from ...files import written_whole
from ...progress import SILENT, Progress, Stage, checkpoint
from ..points import Surface
from ..shapes import redrawn
from .classes import WORLDCOVER, ClassTable
from .factors import ClassResistance, Factor, GivenResistance, GivenSlope, Relief
from .grid import Coverage, Grid, plan_grid
from .rasters import LONGITUDE_LATITUDE, Raster, Reprojection, describe_extent
from .resampling import averaged

NODATA = -9999.0
_ROWS_AT_ONCE = 256
_SHAPES_AT_ONCE = 500
_LOSS_WORTH_A_WARNING = 0.01


@dataclass(frozen=True, eq=False)
class ResistanceSurface:
    values: Floats  # infinite on barriers
    grid: Grid
    source: str  # the raster that it covers, and that raster's extent, for messages

    def write(self, path: str | Path, progress: Progress = SILENT) -> None:
        """A GeoTIFF with barriers as NoData."""
        height, width = self.grid.shape
        layout = {"height": height, "width": width, "count": 1, "dtype": "float32"}
        placing = {"crs": self.grid.crs, "transform": _affine(self.grid), "nodata": NODATA}
        with written_whole(path) as draft:  # noqa: SIM117 (one line would need Python 3.10)
            with rasterio.open(
                draft, "w", "GTiff", compress="deflate", **layout, **placing
            ) as file:
                for top in range(0, height, _ROWS_AT_ONCE):
                    checkpoint(progress, top / height)
                    rows = self.values[top : top + _ROWS_AT_ONCE]
                    window = ((top, top + len(rows)), (0, width))
                    file.write(np.where(np.isinf(rows), NODATA, rows), 1, window=window)
        Path(f"{path}.aux.xml").unlink(missing_ok=True)  # statistics of the file that was replaced


@dataclass(frozen=True, eq=False)
class Terrain:
    """What a surface is made from. The factors of all the rasters that are given multiply.

    `barriers` and `land` are Shapely geometries in the sites' coordinates. Resistance doubles at
    a slope of `doubling_degrees` and at a height of `doubling_m`; infinity turns a factor off.
    """

    land_use: Raster | None = None
    classes: ClassTable = WORLDCOVER
    elevation: Raster | None = None
    slope: Raster | None = None
    resistance: Raster | None = None
    doubling_degrees: float = 15.0
    doubling_m: float = 1000.0
    barriers: Sequence[Any] = ()
    land: Sequence[Any] | None = None

    def __post_init__(self) -> None:
        if not (self.land_use or self.elevation or self.slope or self.resistance):
            raise InputError("Give a land-use raster (LAND_USE), an elevation raster, or both.")
        if not (self.doubling_degrees > 0 and self.doubling_m > 0):
            raise InputError("SLOPE_DOUBLING and ELEVATION_DOUBLING must be above 0.")
        if self.land is not None and len(self.land) == 0:
            raise InputError("LAND has no polygons. Check its filter and selection.")

    def surface(
        self, coverage: Coverage, earth: Surface = Surface.ELLIPSOID, progress: Progress = SILENT
    ) -> ResistanceSurface:
        layers = self._layers()
        with layers[0][0].opened(earth) as first:
            grid = plan_grid(first, coverage)
            source = f"{first.name} spans {describe_extent(first.outline())}"
        values = np.ones(grid.shape, dtype=np.float32)
        if self.land is not None:
            values[~_burnt(self.land, grid, progress, all_touched=False)] = np.inf
        for number, (raster, factor) in enumerate(layers):
            stage = Stage(progress, number / len(layers), (number + 1) / len(layers))
            with raster.opened(earth) as opened:
                factors = averaged(opened, grid, factor, stage)
            factor.check(raster.name)
            if number:
                _warn_of_gaps(raster, values, factors, progress)
            values *= factors
        values[_burnt(self.barriers, grid, progress, all_touched=True)] = np.inf
        _describe(values, grid, progress)
        return ResistanceSurface(values, grid, source)

    def _layers(self) -> list[tuple[Raster, Factor]]:
        derived_slope = np.inf if self.slope else self.doubling_degrees
        layers = [
            (self.resistance, GivenResistance()),
            (self.land_use, ClassResistance(self.classes)),
            (self.elevation, Relief(self.doubling_m, derived_slope)),
            (self.slope, GivenSlope(self.doubling_degrees)),
        ]
        return [(raster, factor) for raster, factor in layers if raster is not None]


def _affine(grid: Grid) -> Affine:
    return Affine(grid.cell_m, 0, grid.west, 0, -grid.cell_m, grid.north)


def _burnt(shapes: Sequence[Any], grid: Grid, progress: Progress, *, all_touched: bool) -> Bools:
    """The cells whose centres lie in the shapes or, with `all_touched`, that they touch."""
    to_grid = Reprojection(LONGITUDE_LATITUDE, grid.crs)
    burnt = np.zeros(grid.shape, dtype=np.uint8)
    for start in range(0, len(shapes), _SHAPES_AT_ONCE):
        checkpoint(progress)
        batch = [redrawn(shape, to_grid) for shape in shapes[start : start + _SHAPES_AT_ONCE]]
        batch = [shape for shape in batch if not shape.is_empty and np.isfinite(shape.bounds).all()]
        if batch:
            rasterize(batch, out=burnt, transform=_affine(grid), all_touched=all_touched)
    if len(shapes) and not burnt.any():
        progress.warn(
            f"{'BARRIERS' if all_touched else 'LAND'} lies wholly outside the area. Check its CRS."
        )
    return burnt.astype(bool)


def _warn_of_gaps(raster: Raster, before: Floats, factors: Floats, progress: Progress) -> None:
    was_open = np.isfinite(before)
    lost = np.isinf(factors[was_open]).mean() if was_open.any() else 0.0
    if lost > _LOSS_WORTH_A_WARNING:
        progress.warn(
            f"{raster.name} has no data for {lost:.0%} of the otherwise open cells, which makes "
            "them barriers. Unless they are sea, use a raster that covers them, or run Fill NoData."
        )


def _describe(values: Floats, grid: Grid, progress: Progress) -> None:
    passable = values[np.isfinite(values)]
    if len(passable) == 0:
        raise InputError(
            "Every cell of the area is NoData or a barrier. Check the rasters' NoData values, the "
            "polygons in LAND and BARRIERS, and that the cell size (CELL_SIZE) is not too large."
        )
    progress.info(
        f"Resistance on {grid.shape[1]:,} × {grid.shape[0]:,} cells of {grid.cell_m:g} m: from "
        f"{passable.min():.3g} to {passable.max():.3g}, and {1 - len(passable) / values.size:.0%} "
        "barriers."
    )
