import re

import numpy as np
import pyproj
import pytest
from rasterio.transform import Affine
from scipy import ndimage
from shapely.geometry import LineString, box

from trapline.engine.errors import CancelledError, InputError, LimitError
from trapline.engine.landscape.points import Points, Surface
from trapline.engine.landscape.terrain.classes import ClassTable
from trapline.engine.landscape.terrain.grid import MOST_CELLS, Coverage, plan_grid
from trapline.engine.landscape.terrain.rasters import Raster, Reprojection
from trapline.engine.landscape.terrain.surface import Terrain
from trapline.engine.tables import read_table
from trapline.tests.recorded import Recorded
from trapline.tests.terrain_scenes import (
    EAST,
    NORTH,
    UTM,
    CancelledAfter,
    write_huge_raster,
    write_raster,
)


@pytest.fixture
def raster(tmp_path):
    def build(values, *arguments, **options):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.tif"
        return Raster(write_raster(path, values, *arguments, **options), "INPUT")

    return build


def degrees(xy, crs=UTM):
    return Points(Reprojection(crs, "EPSG:4326")(np.array(xy)), Surface.ELLIPSOID)


def value_at(surface, points):
    columns, rows = surface.grid.locate(points).astype(int).T
    return surface.values[rows, columns]


def test_classes_become_resistances_before_cells_merge(raster):
    """Averaging the codes of trees and grass would give shrubs, whose resistance is 2."""
    stripes = np.tile(np.array([10, 30], "uint8"), (8, 4))
    surface = Terrain(raster(stripes)).surface(Coverage(cell_m=20))
    assert surface.values.tolist() == [[2.25] * 4] * 4


def test_slope_and_height_multiply_the_class_value(raster):
    heights = np.tile(500 + np.tan(np.radians(30)) * 10 * np.arange(600), (4, 1))
    terrain = Terrain(raster(np.full(heights.shape, 20, "uint8")), elevation=raster(heights))
    expected = 2 * (1 + 30 / 15) * (1 + heights / 1000)
    assert terrain.surface(Coverage()).values == pytest.approx(expected, rel=1e-3)


def test_a_slope_raster_replaces_the_derived_slope(raster):
    heights = np.tile(10.0 * np.arange(9), (4, 1))
    terrain = Terrain(
        elevation=raster(heights),
        slope=raster(np.full((4, 9), 5.0)),
        doubling_degrees=10,
        doubling_m=np.inf,
    )
    assert terrain.surface(Coverage()).values == pytest.approx(np.full((4, 9), 1.5))


def test_slope_is_in_true_metres_on_a_raster_in_degrees(raster):
    """At 60° north a degree east is 55,800 m, so this plane rises at 45°."""
    heights = np.tile(5.58 * np.arange(40), (40, 1))
    terrain = Terrain(elevation=raster(heights, 1e-4, (10, 60.002), "EPSG:4326"), doubling_m=np.inf)
    surface = terrain.surface(Coverage())
    assert surface.values[np.isfinite(surface.values)] == pytest.approx(4, rel=1e-3)
    size = np.multiply(surface.grid.shape, surface.grid.cell_m)
    assert size == pytest.approx([445.6, 223.2], abs=surface.grid.cell_m)


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:2263", "EPSG:3413"])
def test_cells_are_true_metres_whatever_the_raster_claims(raster, crs):
    corner = Reprojection("EPSG:4326", crs)(np.array([[-74.0, 41]]))[0]
    ends = degrees([corner, np.add(corner, (900, -300))], crs)
    grid = Terrain(resistance=raster(np.ones((30, 90)), 10, corner, crs)).surface(Coverage()).grid
    length = np.hypot(*np.diff(grid.locate(ends), axis=0)[0]) * grid.cell_m
    assert length == pytest.approx(pyproj.Geod(ellps="WGS84").inv(*ends.xy.ravel())[2], rel=1e-3)


def test_rasters_may_differ_in_crs_cell_size_and_extent(raster):
    classes = np.full((100, 200), 40, "uint8")
    classes[50:] = 10
    west, north = degrees([(EAST - 300, NORTH + 300)]).xy[0]
    elevation = raster(np.full((20, 22), 1000.0), 1e-3, (west, north), "EPSG:4326")
    log = Recorded()
    surface = Terrain(raster(classes), elevation=elevation).surface(Coverage(), progress=log)
    places = degrees([(EAST + 99, NORTH - 99), (EAST + 99, NORTH - 900), (EAST + 1900, NORTH - 99)])
    assert value_at(surface, places).tolist() == [2, 6, np.inf]
    assert re.search(r"no data for 3\d% of the otherwise open cells", log.warnings[0])


@pytest.mark.parametrize("turn", [0, 17, 45])
@pytest.mark.parametrize("cell", [7, 10, 13, 85])
def test_a_thin_diagonal_barrier_survives_turning_and_coarsening(raster, turn, cell):
    values = np.ones((120, 120))
    np.fill_diagonal(values, np.nan)
    cos, sin = 10 * np.cos(np.radians(turn)), 10 * np.sin(np.radians(turn))
    affine = Affine(cos, sin, EAST, sin, -cos, NORTH)
    surface = Terrain(resistance=raster(values, affine=affine)).surface(Coverage(cell_m=cell))
    banks = degrees(np.dot([(90, 30, 1), (30, 90, 1)], np.reshape(affine[:6], (2, 3)).T))
    columns, rows = surface.grid.locate(banks).astype(int).T
    first, second = ndimage.label(np.isfinite(surface.values))[0][rows, columns]
    assert 0 != first != second != 0


def test_barrier_lines_and_the_sea_are_impassable(raster):
    terrain = Terrain(
        resistance=raster(np.ones((10, 10)), corner=(0, 100)),
        barriers=[LineString([(31, -5), (31, 105)])],
        land=[box(-50, 20, 150, 150)],
    )
    expected = np.zeros((10, 10), bool)
    expected[:, 3] = expected[8:] = True
    assert (np.isinf(terrain.surface(Coverage(), Surface.PLANE).values) == expected).all()


def test_missing_classes_are_all_named(raster):
    classes = np.array([[10, 7, 7], [255, 10, 10]], "uint8")
    with pytest.raises(InputError, match=r"3 cells of classes .* \(7, 255\).*row 1, column 2"):
        Terrain(raster(classes)).surface(Coverage())


@pytest.mark.parametrize(
    ("role", "value", "message"),
    [
        ("elevation", 29_000, "in metres"),
        ("slope", 140, "in degrees"),
        ("resistance", np.nan, "Every"),
    ],
)
def test_values_that_make_no_sense_are_refused(raster, role, value, message):
    with pytest.raises(InputError, match=message):
        Terrain(**{role: raster(np.full((3, 3), float(value)))}).surface(Coverage())


def test_a_raster_without_a_crs_or_elsewhere_is_refused(raster):
    with pytest.raises(InputError, match="INPUT has no CRS"):
        Terrain(resistance=raster(np.ones((3, 3)), crs=None)).surface(Coverage())
    elsewhere = raster(np.ones((3, 3)), corner=(EAST + 9000, NORTH))
    with pytest.raises(InputError, match="does not overlap"):
        Terrain(resistance=raster(np.ones((3, 3))), elevation=elsewhere).surface(Coverage())


def test_a_damaged_file_is_refused(tmp_path):
    path = tmp_path / "cut.tif"
    write_raster(path, np.ones((200, 200)))
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="could not be read"):
        Terrain(resistance=Raster(str(path))).surface(Coverage())


def test_the_suggested_cell_size_fits(tmp_path):
    with Raster(write_huge_raster(tmp_path)).opened(Surface.SPHERE) as huge:
        with pytest.raises(LimitError, match="18,000 × 18,000") as refusal:
            plan_grid(huge, Coverage(cell_m=10))
        cell = float(re.search(r"to ([\d.]+) m or more", str(refusal.value))[1])
        assert (
            0.9 * MOST_CELLS < np.prod(plan_grid(huge, Coverage(cell_m=cell)).shape) <= MOST_CELLS
        )


def test_reading_a_huge_raster_can_be_cancelled(tmp_path):
    with pytest.raises(CancelledError):
        Terrain(resistance=Raster(write_huge_raster(tmp_path))).surface(
            Coverage(), progress=CancelledAfter(3)
        )


def class_table(folder, text):
    path = folder / "classes.csv"
    path.write_text(text, encoding="utf-8")
    return ClassTable.from_table(read_table(path, "CLASS_TABLE", ("class", "resistance")))


def test_a_class_table_as_a_spreadsheet_saves_it(tmp_path):
    text = "\ufeffMy classes;;\n\nClass;Name;RESISTANCE\n1;Wald;2,5\n2;See;Barrier\n"
    assert class_table(tmp_path, text).resistances == {1: 2.5, 2: np.inf}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,2\n2,0", "row 3: the resistance is 0"),
        ("1,-1", "row 2: the resistance is -1"),
        ("1,2\n1,3", "row 3: class 1 already"),
        ("1,2\n2,", "row 3.*write barrier"),
        ("", "no rows"),
    ],
)
def test_a_wrong_class_table_names_the_row(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        class_table(tmp_path, f"class,resistance\n{rows}\n")
