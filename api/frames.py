"""Between data frames and the engine's tables, points and shapes."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import pyproj

from ..engine.arrays import Floats
from ..engine.columns import Column, free_names, inferred_column
from ..engine.errors import InputError
from ..engine.landscape import coordinates
from ..engine.landscape.points import Points, Surface
from ..engine.landscape.shapes import redrawn
from ..engine.progress import Progress
from ..engine.tables import Table, read_table

WGS84 = "EPSG:4326"
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".ods")
# Long edges bend from one CRS to another, so they are cut into this many pieces.
EDGE_PIECES = 16
DTYPES = {int: "Int64", float: "float64", datetime.datetime: "datetime64[ns]"}


@dataclass(frozen=True, eq=False)
class Places:
    """The rows that have a position."""

    points: Points
    table: Table
    frame: geopandas.GeoDataFrame

    def extended(self, columns: Sequence[Column], progress: Progress) -> geopandas.GeoDataFrame:
        names = free_names(columns, map(str, self.frame.columns), progress.warn)
        return self.frame.assign(**{names[each.name]: _array(each) for each in columns})

    def new_points(self, columns: Sequence[Column], points: Points) -> geopandas.GeoDataFrame:
        return self.new_shapes(columns, geopandas.points_from_xy(*points.xy.T))

    def new_shapes(self, columns: Sequence[Column], shapes: Any) -> geopandas.GeoDataFrame:
        """From the engine's coordinates to the CRS of these places."""
        frame = geopandas.GeoDataFrame(data_frame(columns), geometry=geopandas.GeoSeries(shapes))
        if self.points.surface is Surface.PLANE:
            return frame if self.frame.crs is None else frame.set_crs(self.frame.crs)
        return frame.set_crs(WGS84).to_crs(self.frame.crs)


def data_frame(columns: Sequence[Column]) -> pd.DataFrame:
    return pd.DataFrame({column.name: _array(column) for column in columns})


def table_of(source: Any, what: str, expected: Sequence[str] = ()) -> Table:
    if _is_table_file(source):
        return read_table(source, what, expected)
    frame = _frame(source, what)
    shapes = [name for name, dtype in frame.dtypes.items() if dtype.name == "geometry"]
    cells = pd.DataFrame(frame.drop(columns=shapes)).astype(object)
    rows = cells.to_numpy(copy=True)
    rows[cells.isna().to_numpy(dtype=bool)] = None
    return Table(
        what, list(map(str, cells.columns)), rows.tolist(), [f"index {i}" for i in frame.index]
    )


@dataclass(frozen=True)
class Reader:
    """Reads anything that has positions."""

    surface: Surface
    assumed_crs: Any
    progress: Progress

    def places(self, source: Any, what: str) -> Places:
        source = source if _is_table_file(source) else _frame(source, what)
        if not isinstance(source, geopandas.GeoDataFrame):
            return self._from_columns(source, what)
        frame = source[_has_position(source.geometry)]
        coordinates.warn_of_skipped(what, len(source) - len(frame), self.progress)
        table = table_of(frame, what)
        xy = [_position(shape, table, index) for index, shape in enumerate(frame.geometry)]
        return self._placed(np.reshape(xy, (-1, 2)), table, self._with_crs(frame, what))

    def shapes(self, source: Any, what: str, *, lines_too: bool = False) -> list[Any]:
        """In the engine's coordinates."""
        frame = _frame(source, what)
        if not isinstance(frame, geopandas.GeoDataFrame):
            raise InputError(f"{what} has no geometry. Give a GeoDataFrame or a GeoSeries.")
        frame = self._with_crs(frame[_has_position(frame.geometry)], what)
        if not frame.geom_type.str.contains("Polygon|Line" if lines_too else "Polygon").all():
            raise InputError(f"{what} must hold only polygons{' or lines' * lines_too}.")

        def carried(xy: Floats) -> Floats:
            corners = np.arange(len(xy))
            steps = np.arange((len(xy) - 1) * EDGE_PIECES + 1) / EDGE_PIECES
            return np.column_stack(project(*(np.interp(steps, corners, axis) for axis in xy.T)))

        project = self._projection(frame.crs, what)
        return [redrawn(shape, carried) for shape in frame.geometry]

    def _from_columns(self, source: Any, what: str) -> Places:
        table = table_of(source, what, coordinates.COORDINATE_NAMES)
        assumed = self.assumed_crs is not None
        table, rows, xy, degrees = coordinates.locate_rows(
            table, self.surface, assumed, self.progress
        )
        if _is_table_file(source):
            cells = data_frame([inferred_column(table, name) for name in table.columns])
        else:
            cells = source.iloc[rows].copy()
        shapes = geopandas.points_from_xy(*xy.T, crs=WGS84 if degrees else None)
        frame = geopandas.GeoDataFrame(cells, geometry=shapes)
        return self._placed(xy, table, self._with_crs(frame, what))

    def _placed(self, xy: Floats, table: Table, frame: geopandas.GeoDataFrame) -> Places:
        if self.surface is not Surface.PLANE and frame.crs.is_geographic:
            coordinates.check_degrees(xy, table.labels, table.what)
        xy = np.column_stack(self._projection(frame.crs, table.what)(*xy.T.tolist()))
        wrong = np.flatnonzero(~np.isfinite(xy).all(axis=1))
        if len(wrong):
            raise InputError(
                f"{table.where(wrong[0])} lies outside the area of its CRS. Check that the CRS is "
                "the right one."
            )
        return Places(Points(xy, self.surface), table, frame)

    def _with_crs(self, frame: geopandas.GeoDataFrame, what: str) -> geopandas.GeoDataFrame:
        if self.surface is Surface.PLANE:
            if frame.crs is not None:
                self.progress.warn(
                    f"{what} has a CRS, but distances is 'plane', so its coordinates are taken as "
                    "plain metres."
                )
            return frame
        if frame.crs is not None:
            return frame
        if self.assumed_crs is None:
            raise InputError(coordinates.NO_CRS.format(what=what))
        try:
            return frame.set_crs(self.assumed_crs)
        except pyproj.exceptions.CRSError:
            raise InputError(
                f"ASSUMED_CRS: {self.assumed_crs!r} is no CRS. Give one such as 'EPSG:32632'."
            ) from None

    def _projection(self, crs: Any, what: str) -> Any:
        if self.surface is Surface.PLANE:
            return lambda x, y: (x, y)
        try:
            return pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform
        except pyproj.exceptions.ProjError:
            raise InputError(f"{what}: its CRS has no place on the Earth. Set another.") from None


def _is_table_file(source: Any) -> bool:
    return isinstance(source, (str, Path)) and Path(source).suffix.lower() in TABLE_SUFFIXES


def _frame(source: Any, what: str) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, geopandas.GeoSeries):
        return geopandas.GeoDataFrame(geometry=source)
    try:
        if isinstance(source, (str, Path)):
            return geopandas.read_file(source)
        return pd.DataFrame(source)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            f"{what} could not be read ({error}). Give a data frame, or the path of a file."
        ) from error


def _has_position(shapes: geopandas.GeoSeries) -> Any:
    return ~(shapes.array.isna() | shapes.array.is_empty)


def _position(shape: Any, table: Table, index: int) -> tuple[float, float]:
    kind = shape.geom_type
    if "Line" in kind:
        raise InputError(f"{table.where(index)} is a line. Give points, or polygons of buildings.")
    if kind == "MultiPoint" and len(shape.geoms) > 1:
        raise InputError(
            f"{table.where(index)} has {len(shape.geoms)} points. Use explode() first."
        )
    return (shape if kind == "Point" else shape.centroid).coords[0][:2]


def _array(column: Column) -> Any:
    return pd.Series(column.cells(), dtype=DTYPES.get(column.kind, object)).array
