"""The parameters that describe terrain: rasters, barriers, and the grid on which they are used."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from qgis.core import QgsCoordinateReferenceSystem

from ...engine.errors import InputError
from .requirements import require

if TYPE_CHECKING:
    from ...engine.landscape.movement_model import MovementMaker
    from ...engine.landscape.terrain.model import ThroughTerrain
    from ...engine.landscape.terrain.rasters import Raster
    from ...engine.landscape.terrain.surface import Terrain
    from .form import Form
    from .run import Run

PACKAGES = ("rasterio", "pyproj", "shapely")
_RASTERS = ("LAND_USE", "ELEVATION", "SLOPE", "RESISTANCE")
_NEED_A_RASTER = ("BARRIERS", "LAND", "CELL_SIZE", "SNAP_DISTANCE")


def declare(form: Form) -> None:
    """For an algorithm that may make its own movement through terrain, by least cost."""
    declare_rasters(replace(form, is_advanced=False), " With it, insects move by least cost.")
    declare_classes_and_barriers(form.advanced)
    declare_cell_size(form.advanced)
    declare_snapping(form.advanced)


def declare_rasters(form: Form, effect: str = "") -> None:
    form.raster(
        "LAND_USE",
        "Land use",
        "A raster of class codes in any CRS: ESA WorldCover's, unless a table of classes is given. "
        f"NoData cannot be crossed.{effect}",
        optional=True,
    )
    form.raster(
        "ELEVATION",
        "Elevation (m)",
        "A raster in any CRS. Steep and high ground resists movement, and NoData cannot be "
        f"crossed.{effect}",
        optional=True,
    )


def declare_classes_and_barriers(form: Form) -> None:
    form.features(
        "CLASS_TABLE",
        "Resistance of each land-use class",
        "A table with the columns class and resistance: 1 is open, easy ground, and the word "
        "barrier cannot be crossed. Without it, ESA WorldCover gets these starting assumptions, "
        "which are not measurements: crops, built-up land and wetland 1, grass 1.5, shrubs and "
        "mangroves 2, trees 3, bare ground and moss 4, water 20, snow a barrier.",
        optional=True,
    )
    form.features(
        "BARRIERS",
        "Barriers",
        "Polygons or lines that insects cannot cross, however thin.",
        "geometry",
        optional=True,
    )
    form.features(
        "LAND",
        "Land",
        "Polygons outside which everything is a barrier. WorldCover gives the sea the class of "
        "rivers, so without them insects can cross it.",
        "polygon",
        optional=True,
    )


def declare_cell_size(form: Form) -> None:
    form.number(
        "CELL_SIZE",
        "Cell size (m)",
        "Left empty, it follows from the raster, the sites' spacing and how far insects move; the "
        "log gives it. A cell with any barrier in it is a barrier, so gaps under two cells wide "
        "may close.",
    )


def declare_snapping(form: Form) -> None:
    form.number(
        "SNAP_DISTANCE",
        "Snapping distance (m)",
        "A site on NoData, on a barrier or off the raster's edge uses the nearest open cell within "
        "this distance, with a warning. Left empty, it is 250 m, or two cells if that is more.",
    )
    form.flag(
        "KEEP_STRANDED",
        "Keep sites with no open cell in snapping distance",
        "They then exchange no insects, so each needs a trap of its own. Otherwise they stop the "
        "run with an error that lists them.",
    )


def read(run: Run) -> MovementMaker | None:
    """Least-cost movement, if any raster is given."""
    if any(map(run.given, _RASTERS)):
        return read_movement(run)
    for name in ("CLASS_TABLE", *_NEED_A_RASTER):
        if run.given(name):
            raise InputError(f"{name} works only with a raster in LAND_USE or ELEVATION. Give one.")
    return None


def read_movement(run: Run) -> ThroughTerrain:
    require(*PACKAGES)
    from ...engine.landscape.terrain.model import ThroughTerrain

    return ThroughTerrain(
        read_terrain(run),
        cell_m=run.optional_number("CELL_SIZE"),
        margin_m=run.optional_number("MARGIN"),
        snap_m=run.optional_number("SNAP_DISTANCE"),
        keep_stranded=run.flag("KEEP_STRANDED"),
    )


def read_terrain(run: Run) -> Terrain:
    """From whichever of these parameters the algorithm declares."""
    from shapely import wkb

    from ...engine.landscape.terrain import classes
    from ...engine.landscape.terrain.surface import Terrain

    table = run.table("CLASS_TABLE", (*classes.CLASS_COLUMNS, *classes.RESISTANCE_COLUMNS))
    if table is not None and not run.given("LAND_USE"):
        raise InputError("CLASS_TABLE describes the classes of LAND_USE. Give that raster too.")
    land = run.polygons("LAND")
    terrain = Terrain(
        land_use=_raster(run, "LAND_USE"),
        classes=classes.WORLDCOVER if table is None else classes.ClassTable.from_table(table),
        elevation=_raster(run, "ELEVATION"),
        slope=_raster(run, "SLOPE"),
        resistance=_raster(run, "RESISTANCE"),
        barriers=[wkb.loads(shape) for shape in run.polygons("BARRIERS") or ()],
        land=None if land is None else [wkb.loads(shape) for shape in land],
    )
    if not run.given("SLOPE_DOUBLING"):
        return terrain
    # A spin box cannot hold infinity, so 0 turns a factor off.
    return replace(
        terrain,
        doubling_degrees=run.number("SLOPE_DOUBLING") or float("inf"),
        doubling_m=run.number("ELEVATION_DOUBLING") or float("inf"),
    )


def _raster(run: Run, name: str) -> Raster | None:
    """The layer's file, with the CRS and NoData values that the user has set in QGIS."""
    from ...engine.landscape.terrain.rasters import Raster

    if not run.given(name):
        return None
    layer = run.algorithm.parameterAsRasterLayer(run.parameters, name, run.context)
    if layer is None or not layer.isValid():
        raise InputError(run.algorithm.invalidRasterError(run.parameters, name))
    if layer.providerType() != "gdal":
        raise InputError(f"{name} is not a file. Save it as a GeoTIFF (Export > Save As) first.")
    crs = layer.crs()
    if not crs.isValid() and run.given("ASSUMED_CRS"):
        crs = run.algorithm.parameterAsCrs(run.parameters, "ASSUMED_CRS", run.context)
    text = (
        crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) if crs.isValid() else None
    )
    nodata = tuple((span.min(), span.max()) for span in layer.dataProvider().userNoDataValues(1))
    return Raster(layer.source(), name, text, nodata)
