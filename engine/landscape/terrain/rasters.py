"""Raster files: opening them, placing their cells on the Earth, and reading them by window."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj.network
import rasterio
from rasterio.errors import RasterioError, RasterioIOError
from rasterio.windows import Window

from ...arrays import Bools, Floats
from ...errors import InputError
from ..points import Points, Surface

LONGITUDE_LATITUDE = "EPSG:4326"
_FLOAT_NODATA = 1e30  # programs write ±3.4e38 for NoData, and often do not declare it


@dataclass(frozen=True)
class Raster:
    """The first band of a file that GDAL reads."""

    path: str
    name: str = "The raster"  # how messages refer to it
    crs: str | None = None  # overrides the file's own
    nodata: tuple[tuple[float, float], ...] = ()  # further ranges of values that mean NoData

    @contextmanager
    def opened(self, surface: Surface) -> Iterator[OpenRaster]:
        """Open the file for sites on `surface`. On a plane, its coordinates are the sites'."""
        try:
            with rasterio.Env(GDAL_CACHEMAX=128), rasterio.open(self.path) as dataset:
                yield OpenRaster(self, dataset, surface)
        except (RasterioError, RasterioIOError) as error:
            raise InputError(
                f"{self.name} could not be read: {error.__cause__ or error}. "
                "Save it as a GeoTIFF (Export > Save As) and use that file."
            ) from error


@contextmanager
def _offline() -> Iterator[None]:
    """Some installations let PROJ download datum grids, and it then fails without a connection."""
    online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        yield
    finally:
        pyproj.network.set_network_enabled(online)


class Reprojection:
    """Carries rows of x and y from one CRS to another. None stands for a plain plane."""

    def __init__(self, source: str | None, target: str | None) -> None:
        self._transformer = None
        if source and target and source != target:
            try:
                with _offline():
                    self._transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
            except pyproj.exceptions.ProjError as error:
                raise InputError(
                    "A raster's CRS cannot be placed on the Earth. Give the raster its true CRS "
                    "with Raster > Projections > Assign Projection."
                ) from error

    def __call__(self, xy: Floats) -> Floats:
        """The same places in the target CRS; NaN where it does not reach."""
        if self._transformer is None:
            return xy
        with _offline():
            moved = np.column_stack(self._transformer.transform(*xy.T.tolist()))
        return np.where(np.isfinite(moved), moved, np.nan)


class OpenRaster:
    """An open file. Pixel positions are rows of (column, row), with 0, 0 at the first corner."""

    def __init__(self, raster: Raster, dataset: Any, surface: Surface) -> None:
        self.name = raster.name
        self.size = np.array([dataset.width, dataset.height])
        self.crs = _crs_of(raster, dataset, surface)
        self.surface = surface
        self.axes: Floats = np.reshape(dataset.transform[:6], (2, 3))[:, :2]
        self.corner: Floats = np.array([dataset.transform.c, dataset.transform.f])
        self._dataset = dataset
        self._nodata = raster.nodata
        self._to_degrees = Reprojection(self.crs, LONGITUDE_LATITUDE)
        self._from_degrees = Reprojection(LONGITUDE_LATITUDE, self.crs)

    def coordinates(self, pixels: Floats) -> Floats:
        return pixels @ self.axes.T + self.corner

    def pixels(self, coordinates: Floats) -> Floats:
        return (coordinates - self.corner) @ np.linalg.inv(self.axes).T

    def places(self, pixels: Floats) -> Points:
        degrees = self._to_degrees(self.coordinates(pixels))
        if self.crs and not (np.abs(degrees[:, 1]) <= 90.5).all():
            raise InputError(
                f"{self.name} has coordinates that its CRS cannot hold. Give it its true CRS "
                "with Raster > Projections > Assign Projection."
            )
        return Points(degrees, self.surface)

    def covers(self, points: Points) -> Bools:
        pixels = self.pixels(self._from_degrees(points.xy))
        return np.all((pixels >= 0) & (pixels <= self.size), axis=1)

    def pixel_size(self, pixel: Floats) -> Floats:
        """The true width and height in metres of the cell at a pixel position."""
        ends = self.places(pixel + np.array([[-0.5, 0], [0, -0.5], [0.5, 0], [0, 0.5]]))
        return ends.pair_distances(np.array([0, 1]), ends, np.array([2, 3]))

    def outline(self) -> Points:
        """Points that span the raster. A map of the whole world may have corners off the Earth."""
        pixels = lattice(np.zeros(2), self.size)
        on_earth = np.isfinite(self._to_degrees(self.coordinates(pixels))[:, 0])
        return self.places(pixels[on_earth] if on_earth.any() else pixels)

    def read(self, start: Any, stop: Any) -> Floats:
        """The values between two pixel positions, with NaN for NoData and beyond the edges."""
        first, last = np.maximum(start, 0), np.minimum(stop, self.size)
        window = Window(*first.tolist(), *(last - first).tolist())
        values: Floats = self._dataset.read(1, window=window).astype(float)
        missing = self._dataset.read_masks(1, window=window) == 0
        missing |= np.abs(values) > _FLOAT_NODATA
        for low, high in self._nodata:
            missing |= (values >= low) & (values <= high)
        values[missing] = np.nan
        values = values * self._dataset.scales[0] + self._dataset.offsets[0]
        beyond = np.column_stack([first - start, stop - last])[::-1]
        return np.pad(values, beyond, constant_values=np.nan) if beyond.any() else values


def lattice(low: Any, high: Any, side: int = 9) -> Floats:
    """`side` rows of `side` positions that span a rectangle, as rows of x and y."""
    x, y = np.meshgrid(*np.linspace(low, high, side).T)
    return np.column_stack([x.ravel(), y.ravel()])


def describe_extent(points: Points) -> str:
    xy = points.xy.round(5) + 0.0  # no minus before a zero
    (west, south), (east, north) = xy.min(axis=0), xy.max(axis=0)
    if points.surface is Surface.PLANE:
        return f"x {west:.1f} to {east:.1f}, y {south:.1f} to {north:.1f}"
    return f"longitude {west:.5f} to {east:.5f}, latitude {south:.5f} to {north:.5f}"


def _crs_of(raster: Raster, dataset: Any, surface: Surface) -> str | None:
    crs = raster.crs or (dataset.crs.to_wkt() if dataset.crs else None)
    if dataset.count == 0 or dataset.count >= 3:
        raise InputError(
            f"{raster.name} has {dataset.count} bands, so it may be a picture of a map. Use a "
            "raster with one band of values; GDAL's Rearrange Bands extracts one."
        )
    if surface is not Surface.PLANE:
        if crs is None:
            raise InputError(
                f"{raster.name} has no CRS. Give it one with Raster > Projections > Assign "
                "Projection."
            )
        return crs
    if crs is not None and pyproj.CRS(crs).axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"The sites are plain metres with no CRS, but {raster.name} is not in metres. "
            "Give the sites their CRS."
        )
    return None
