"""Finding and checking the coordinates in users' tables and layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError, counted
from ..progress import Progress
from ..tables import Table
from .points import Points, Surface

LONGITUDE_NAMES = ("lon", "longitude", "long", "lng")
LATITUDE_NAMES = ("lat", "latitude")
COORDINATE_NAMES = (*LONGITUDE_NAMES, *LATITUDE_NAMES, "x", "y")
# Columns x and y that span more than this are likelier small metres than degrees.
WIDEST_DEGREES = 5.0
FAR_FROM_SITES_M = 5_000.0

NO_CRS = (
    "{what} has no CRS, so distances are unknown. Assign one to the layer, or name it in "
    "ASSUMED_CRS, or set DISTANCES to 'Plane' if the coordinates are plain metres."
)


def table_coordinates(table: Table) -> tuple[Floats, bool]:
    """Each row's coordinates (NaN where blank), and whether the columns say they are degrees."""
    east, north = table.find(*LONGITUDE_NAMES), table.find(*LATITUDE_NAMES)
    named_degrees = bool(east and north)
    if not named_degrees:
        east, north = table.find("x"), table.find("y")
    if not east or not north:
        raise InputError(
            f"{table.what} has neither geometry nor coordinate columns. Name them lon and lat, "
            f"longitude and latitude, or x and y. Its columns are: {', '.join(table.columns)}."
        )
    xy = np.column_stack([table.numbers(name, blank=np.nan) for name in (east, north)])
    return xy.reshape(-1, 2), named_degrees


class Located(NamedTuple):
    """The `rows` that have a position, as a table of their own. `degrees` are WGS 84."""

    table: Table
    rows: Ints
    xy: Floats
    degrees: bool


def locate_rows(table: Table, surface: Surface, crs_assumed: bool, progress: Progress) -> Located:
    xy, degrees = table_coordinates(table)
    rows = np.flatnonzero(np.isfinite(xy).all(axis=1))
    warn_of_skipped(table.what, len(xy) - len(rows), progress)
    xy = xy[rows]
    if degrees and crs_assumed:
        degrees = bool((np.abs(xy) <= 360).all())
    elif not (degrees or crs_assumed) and surface is not Surface.PLANE and _look_like_degrees(xy):
        degrees = True
        progress.warn(
            f"{table.what} has no CRS. Its columns x and y are taken as WGS 84 longitude and "
            "latitude; if they are not, set ASSUMED_CRS or DISTANCES."
        )
    kept = replace(
        table, rows=[table.rows[row] for row in rows], labels=[table.labels[row] for row in rows]
    )
    return Located(kept, rows, xy, degrees)


def warn_of_skipped(what: str, skipped: int, progress: Progress) -> None:
    if skipped:
        progress.warn(f"{what}: skipped {counted(skipped, 'feature')} without a position.")


def _look_like_degrees(xy: Floats) -> bool:
    in_range = (np.abs(xy) <= 180).all()
    return bool(in_range and (len(xy) == 0 or np.ptp(xy, axis=0).max() <= WIDEST_DEGREES))


def check_degrees(xy: Floats, labels: Sequence[str], what: str) -> None:
    wrong = np.flatnonzero(~((np.abs(xy[:, 0]) <= 360) & (np.abs(xy[:, 1]) <= 90)))
    if not len(wrong):
        return
    x, y = xy[wrong[0]]
    cause = (
        "Latitude and longitude look swapped: exchange the two columns, or run 'Swap X and Y "
        "coordinates'."
        if abs(x) <= 90 and abs(y) <= 360
        else "These are not degrees: check the layer's CRS, or name the right one in ASSUMED_CRS."
    )
    raise InputError(f"{what}, {labels[wrong[0]]}: longitude {x:g}, latitude {y:g}. {cause}")


def warn_if_far(sites: Points, others: Points, what: str, progress: Progress) -> None:
    if len(others):
        distance = sites.nearest(others)[0]
        far = distance > FAR_FROM_SITES_M
        if far.any():
            progress.warn(
                f"{far.sum():,} of the {len(others):,} points in {what} lie far from every site: "
                f"the nearest site is {distance[far].min() / 1000:,.0f} km away or more. Check "
                "the CRS of both layers, and that latitude and longitude are not swapped."
            )
