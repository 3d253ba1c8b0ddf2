"""Averaging a raster onto the grid, a block at a time, so that no barrier is lost."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from math import ceil, hypot
from typing import Callable

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError, LimitError
from ...progress import Progress, checkpoint
from .grid import Grid, pixel_window
from .rasters import OpenRaster, Reprojection, describe_extent, lattice

MOST_CELLS_READ = 2_000_000_000
_BLOCK_SIDE = 512
_KNOTS = 9  # positions in a block are interpolated between this many exact ones each way


@dataclass(frozen=True, eq=False)
class Block:
    """A window of a raster, between two pixel positions."""

    raster: OpenRaster
    start: Ints
    stop: Ints

    def read(self, rim: int = 0) -> Floats:
        return self.raster.read(self.start - rim, self.stop + rim)

    def describe(self, row: int, column: int) -> str:
        pixel = self.start + np.array([[column, row]])
        x, y = self.raster.coordinates(pixel + 0.5)[0]
        return f"x {x:.10g}, y {y:.10g} (row {pixel[0, 1] + 1}, column {pixel[0, 0] + 1})"


def averaged(
    raster: OpenRaster, grid: Grid, convert: Callable[[Block], Floats], progress: Progress
) -> Floats:
    """Each grid cell's mean of the converted raster cells in it; infinite if any is, or none is.

    Raster cells are carried forward to the grid. GDAL's averaging works backward from two corners
    of each grid cell, and so skips raster cells where the two are turned against each other.
    """
    start, stop = (corner.astype(int) for corner in pixel_window(raster, grid.crs, *grid.bounds))
    _check_window(raster, stop - start)
    to_grid = Reprojection(raster.crs, grid.crs)
    totals, counts = np.zeros(grid.shape), np.zeros(grid.shape, dtype=np.float32)
    splits = _splits(raster, grid, start, stop)
    side = np.maximum(_BLOCK_SIDE // splits, 1)
    corners = list(product(range(start[1], stop[1], side[1]), range(start[0], stop[0], side[0])))
    for done, (top, left) in enumerate(corners):
        checkpoint(progress, done / len(corners))
        corner = np.array([left, top])
        block = Block(raster, corner, np.minimum(corner + side, stop))
        values = convert(block)
        knots = lattice(block.start, block.stop, _KNOTS)
        positions = grid.positions(to_grid(raster.coordinates(knots)))
        if np.isfinite(positions).all():
            _add(totals, counts, np.where(np.isnan(values), np.inf, values), positions, splits)
    totals[counts == 0] = np.inf
    totals /= np.maximum(counts, 1)
    return totals.astype(np.float32)


def _check_window(raster: OpenRaster, size: Ints) -> None:
    if size.min() == 0:
        raise InputError(
            f"{raster.name} does not overlap the area. It spans "
            f"{describe_extent(raster.outline())}. Check its CRS, or use another raster."
        )
    excess = int(size[0]) * int(size[1]) / MOST_CELLS_READ
    if excess > 1:
        cell = ceil(raster.pixel_size(raster.size / 2).max() * excess**0.5)
        raise LimitError(
            f"{raster.name} has {size[0]:,} × {size[1]:,} cells in the area, and at most "
            f"{MOST_CELLS_READ:,} are read. Resample it to cells of {cell} m or more, or give the "
            "sites of a smaller area (SITES)."
        )


def _splits(raster: OpenRaster, grid: Grid, start: Ints, stop: Ints) -> Ints:
    """Into how many parts to split a raster cell each way.

    With parts whose diagonal is under one grid cell, every grid cell gets a part, and raster cells
    that touch land in grid cells that touch: a line of barriers stays unbroken.
    """
    if raster.crs == grid.crs and np.array_equal(raster.axes, np.diag([1, -1]) * grid.cell_m):
        return np.array([1, 1])
    sizes = np.max([raster.pixel_size(pixel) for pixel in lattice(start, stop, 2)], axis=0)
    splits: Ints = np.ceil(1.02 * hypot(1, 1) * sizes / grid.cell_m).astype(int)
    if splits.max() > 4 * _BLOCK_SIDE:
        raise InputError(
            f"{raster.name} has cells of {sizes.max():,.0f} m, far too coarse for a grid of "
            f"{grid.cell_m:g} m. Use a finer raster, or a larger cell size (CELL_SIZE)."
        )
    return splits


def _add(totals: Floats, counts: Floats, values: Floats, knots: Floats, splits: Ints) -> None:
    """Add a block's values to the grid cells in which their parts lie."""
    values = values.repeat(splits[1], axis=0).repeat(splits[0], axis=1)
    down, across = (_interpolation(length) for length in values.shape)
    columns, rows = (
        np.floor(down @ axis.reshape(_KNOTS, _KNOTS) @ across.T).astype(np.intp) for axis in knots.T
    )
    inside = (rows >= 0) & (rows < totals.shape[0]) & (columns >= 0) & (columns < totals.shape[1])
    if not inside.any():
        return
    rows, columns, values = rows[inside], columns[inside], values[inside]
    top, left = rows.min(), columns.min()
    height, width = rows.max() + 1 - top, columns.max() + 1 - left
    cells = (rows - top) * width + (columns - left)
    patch = np.s_[top : top + height, left : left + width]
    totals[patch] += np.bincount(cells, values, height * width).reshape(height, width)
    counts[patch] += np.bincount(cells, None, height * width).reshape(height, width)


def _interpolation(length: int) -> Floats:
    """The weight of each knot (columns) at the centre of each of `length` equal parts (rows)."""
    centres = (np.arange(length) + 0.5) / length * (_KNOTS - 1)
    weights: Floats = np.maximum(1 - np.abs(centres[:, None] - np.arange(_KNOTS)), 0)
    return weights
