"""The grid of square cells in true metres on which terrain is computed, and how it is chosen."""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, floor, log10, sqrt

import numpy as np
import pyproj

from ...arrays import Floats
from ...errors import InputError, LimitError
from ..points import Points, Surface
from .rasters import LONGITUDE_LATITUDE, OpenRaster, Reprojection, describe_extent, lattice

MOST_CELLS = 25_000_000
WIDEST_M = 2_000_000.0  # a local projection is 0.4% out at the edge of this
_AUTOMATIC_CELLS = 4_200_000
_LEAST_MARGIN_M = 1_000.0
_CELLS_BETWEEN_SITES = 32
_TRUE_SCALE = 0.002  # a raster's own projection serves if it is this close to true metres


@dataclass(frozen=True)
class Grid:
    crs: str | None  # in metres; None on a plain plane
    west: float
    north: float
    cell_m: float
    shape: tuple[int, int]  # rows, columns

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """The south-west and north-east corners."""
        height, width = np.multiply(self.shape, self.cell_m)
        return np.array([self.west, self.north - height]), np.array([self.west + width, self.north])

    def positions(self, coordinates: Floats) -> Floats:
        """Rows of (column, row), in cells from the north-west corner."""
        return (coordinates - [self.west, self.north]) / [self.cell_m, -self.cell_m]

    def locate(self, points: Points) -> Floats:
        return self.positions(Reprojection(LONGITUDE_LATITUDE, self.crs)(points.xy))


@dataclass(frozen=True, eq=False)
class Coverage:
    """What a grid must cover, and how finely."""

    around: Points | None = None  # the whole raster without them
    margin_m: float = 0.0
    cell_m: float | None = None  # the user's choice
    fine_enough_m: float = 0.0  # an automatic cell need be no smaller

    @classmethod
    def of_sites(
        cls, sites: Points | None, margin_m: float | None, cell_m: float | None
    ) -> Coverage:
        """For a surface that is made before it is known how far insects move."""
        if sites is None:
            return cls(cell_m=cell_m)
        if margin_m is None:
            margin_m = max(float(np.ptp(sites.local, axis=0).max()) / 4, _LEAST_MARGIN_M)
        spacing = float(np.median(sites.neighbor_distances())) if len(sites) > 1 else 0.0
        return cls(sites, margin_m, cell_m, spacing / _CELLS_BETWEEN_SITES)


def plan_grid(raster: OpenRaster, coverage: Coverage) -> Grid:
    """The part of the raster around the sites, in its own projection if that is true to scale."""
    if coverage.cell_m is not None and not 0 < coverage.cell_m < np.inf:
        raise InputError("The cell size (CELL_SIZE) must be above 0 m, or left empty.")
    focus = _focus(raster, coverage.around)
    start: Floats = np.zeros(2)
    stop = raster.size.astype(float)
    crs = _local_projection(focus)
    wanted = None
    if coverage.around is not None:
        wanted = _box(Reprojection(LONGITUDE_LATITUDE, crs)(focus.xy), coverage.margin_m)
        start, stop = pixel_window(raster, crs, *wanted)
    own_lattice = _is_true_to_scale(raster, start, stop)
    if own_lattice:
        crs, wanted, native = raster.crs, None, float(raster.axes[0, 0])
    else:
        native = float(raster.pixel_size((start + stop) / 2).min())
    low, high = _box(Reprojection(raster.crs, crs)(raster.coordinates(lattice(start, stop))))
    if wanted is not None:
        low, high = np.maximum(low, wanted[0]), np.minimum(high, wanted[1])
    if not (high - low).max() <= WIDEST_M:
        raise LimitError(
            f"The area is over {WIDEST_M / 1000:,.0f} km across, too wide for one grid in true "
            "metres. Give the sites of one region (SITES), or clip the raster to it."
        )
    cell = coverage.cell_m or _automatic_cell(high - low, native, coverage, own_lattice)
    columns, rows = _cell_counts(high - low, cell)
    if rows * columns > MOST_CELLS:
        raise LimitError(
            f"At {cell:g} m the area takes {columns:,} × {rows:,} cells, and the limit is "
            f"{MOST_CELLS:,}. Set the cell size (CELL_SIZE) to {_cell_that_fits(high - low):g} m "
            "or more, or leave it empty."
        )
    return Grid(crs, float(low[0]), float(high[1]), cell, (rows, columns))


def pixel_window(
    raster: OpenRaster, crs: str | None, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """The pixel positions in the raster between which a rectangle in `crs` lies."""
    pixels = raster.pixels(Reprojection(crs, raster.crs)(lattice(low, high, 21)))
    if np.isnan(pixels).all():
        return np.zeros(2), np.zeros(2)
    start, stop = _box(pixels.round(6))
    return np.clip(np.floor(start), 0, raster.size), np.clip(np.ceil(stop), 0, raster.size)


def _focus(raster: OpenRaster, around: Points | None) -> Points:
    if around is None:
        return raster.outline()
    covered = raster.covers(around)
    if not covered.any():
        raise InputError(
            f"None of the sites lies on {raster.name}. The sites span {describe_extent(around)}; "
            f"the raster spans {describe_extent(raster.outline())}. Check the CRS of both."
        )
    return around[covered]


def _local_projection(points: Points) -> str | None:
    if points.surface is Surface.PLANE:
        return None
    longitude, latitude = points.frame.unproject(np.zeros(2)).xy[0]
    return f"+proj=aeqd +lat_0={latitude:.4f} +lon_0={longitude:.4f} +datum=WGS84 +units=m"


def _box(xy: Floats, margin: float = 0.0) -> tuple[Floats, Floats]:
    return np.nanmin(xy, axis=0) - margin, np.nanmax(xy, axis=0) + margin


def _is_true_to_scale(raster: OpenRaster, start: Floats, stop: Floats) -> bool:
    """Whether the raster's cells are squares, north up, of as many metres as they claim."""
    side = raster.axes[0, 0]
    if side <= 0 or not np.allclose(raster.axes / side, [[1, 0], [0, -1]], rtol=0, atol=1e-9):
        return False
    if raster.crs is None:
        return True
    if pyproj.CRS(raster.crs).axis_info[0].unit_conversion_factor != 1:
        return False
    ends = np.array([[0.0, 0.0], [1, 0], [0, 1], [1, 1]])
    for pixel in lattice(start, stop, 3):
        corners = Points(raster.places(pixel + ends).xy, Surface.ELLIPSOID)
        lengths = corners[:1].distances(corners[1:])[0] / [1, 1, sqrt(2)]
        if not np.allclose(lengths, side, rtol=_TRUE_SCALE, atol=0):
            return False
    return True


def _automatic_cell(span: Floats, native: float, coverage: Coverage, own_lattice: bool) -> float:
    fits = sqrt(span.prod() / _AUTOMATIC_CELLS)
    if own_lattice:  # whole multiples keep every raster cell inside one grid cell
        return native * max(1, ceil(fits / native), floor(coverage.fine_enough_m / native))
    return _rounded_up(max(native, fits, coverage.fine_enough_m) * (1 - 1e-6))


def _cell_counts(span: Floats, cell: float) -> tuple[int, int]:
    columns, rows = (max(1, ceil(length / cell - 1e-6)) for length in span)
    return columns, rows


def _cell_that_fits(span: Floats) -> float:
    cell = _rounded_up(sqrt(span.prod() / MOST_CELLS))
    while np.prod(_cell_counts(span, cell)) > MOST_CELLS:
        cell = _rounded_up(cell * 1.001)
    return cell


def _rounded_up(length: float) -> float:
    """To two figures."""
    places = 1 - floor(log10(length))
    return round(ceil(length * 10.0**places) / 10.0**places, places)
