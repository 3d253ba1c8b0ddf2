import re

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from trapline.engine.landscape.movement_file import load_movement
from trapline.tests.terrain_scenes import BASE, EAST, NORTH, write_huge_raster, write_raster


@pytest.fixture
def move(run, memory_layer, tmp_path):
    """Runs on the given cells, and adds the resulting `matrix` to the results."""

    def through(values, sites=BASE, cell=10.0, nodata=None, **parameters):
        if not isinstance(values, str):
            values = write_raster(tmp_path / "resistance.tif", values, cell, nodata=nodata)
        results = run(
            "resistancemovement",
            SITES=memory_layer(sites),
            RESISTANCE=values,
            OUTPUT="TEMPORARY_OUTPUT",
            **parameters,
        )
        results.matrix = load_movement(results["OUTPUT"]).matrix().toarray()
        return results

    return through


def open_ground():
    return np.ones((60, 100), "float32")


def test_a_uniform_raster_in_degrees_gives_kernel_movement(move, run, memory_layer, tmp_path):
    degrees = write_raster(
        tmp_path / "a.tif", np.ones((200, 300)), 1e-4, (8.99, 46.06), "EPSG:4326"
    )
    kernel = run("kernelmovement", SITES=memory_layer(BASE), OUTPUT="TEMPORARY_OUTPUT")
    expected = load_movement(kernel["OUTPUT"]).matrix().toarray()
    assert move(degrees).matrix == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("method", [0, 1])
def test_both_methods_report_the_targets_that_they_reach(move, method):
    results = move(open_ground(), METHOD=method, STAY=0.3, DISPERSAL=125, CELL_SIZE=20)
    assert results["MEAN_STAY"] == pytest.approx(0.3)
    assert results["MEAN_DISPERSAL"] == pytest.approx(125, rel=0.002)
    assert "lifetime dispersal of 125 m" in results.log


def test_without_a_target_the_walk_takes_that_of_the_species_kernel(move):
    kernel, walk = (move(open_ground(), METHOD=method, CELL_SIZE=20) for method in (0, 1))
    assert walk["MEAN_DISPERSAL"] == pytest.approx(kernel["MEAN_DISPERSAL"], rel=0.01)


def test_clashing_or_unreachable_targets_are_refused(move):
    with pytest.raises(QgsProcessingException, match=r"7,000 m cannot be reached.*from \d+ to \d+"):
        move(open_ground(), SPECIES=1)
    with pytest.raises(QgsProcessingException, match="DISPERSAL and MOVE_SCALE"):
        move(open_ground(), DISPERSAL=100, MOVE_SCALE=50)


@pytest.mark.parametrize("wrong", [0, -1])
def test_zero_or_negative_resistance_gives_the_count_the_place_and_the_cure(move, wrong):
    values = np.ones((5, 5), "float32")
    values[1, 3] = wrong
    place = rf"{wrong} at x {EAST + 700:.0f}, y {NORTH - 300:.0f} \(row 2, column 4\)"
    with pytest.raises(QgsProcessingException, match=f"1 cell of zero.*{place}.*Raster Calculator"):
        move(values, cell=200.0)


@pytest.mark.parametrize(
    ("value", "declared"),
    [(-9999, -9999), (np.nan, np.nan), (np.nan, None), (3.4e38, 3.4e38), (-3.4e38, None)],
)
def test_every_kind_of_nodata_is_the_same_barrier(move, value, declared):
    values = open_ground()
    values[:, 55] = value
    matrix = move(values, nodata=declared).matrix
    assert not matrix[:3, 3:].any()
    assert matrix[3:, 3:] == pytest.approx(np.array([[0.72, 0.28], [0.28, 0.72]]))


@pytest.mark.parametrize("method", [{"METHOD": 0}, {"METHOD": 1, "FLIGHT": 200}])
def test_sites_in_one_cell_and_exact_twins(move, method):
    x, y = BASE[0]
    matrix = move(np.ones((20, 34)), [*BASE, (x + 3, y), BASE[4]], cell=30.0, **method).matrix
    assert (matrix >= 0).all()
    assert matrix.sum(axis=1) == pytest.approx(np.ones(7))
    assert matrix[0, 5] > matrix[0, 2] > 0
    assert matrix[4, 6] > matrix[4, 2] > 0


def test_a_coastal_site_is_snapped_and_named(move):
    values = open_ground()
    values[:, :35] = np.nan
    results = move(values)
    assert re.search(r"Snapped 1 site.*within 250 m.*feature 1 \(45 m away\)", results.warnings[0])
    assert results.matrix[0, 1] > 0.2
    with pytest.raises(QgsProcessingException, match="no open cell within 40 m"):
        move(values, SNAP_DISTANCE=40)


def test_sites_off_the_raster_and_on_nodata_are_listed_with_both_extents(move):
    values, sites = open_ground(), [*BASE, (EAST + 3000, NORTH - 305)]
    values[:, :35] = np.nan
    with pytest.raises(QgsProcessingException) as refusal:
        move(values, sites)
    for part in (
        "^There is no open cell",
        r"Outside the raster: feature 6 \(2,000 m",
        "On NoData or a barrier: feature 1",
        "The sites span longitude 9.003",
        "RESISTANCE spans longitude 9.000",
    ):
        assert re.search(part, str(refusal.value))
    kept = move(values, sites, KEEP_STRANDED=True)
    assert kept.matrix[5].tolist() == [0, 0, 0, 0, 0, 1]
    assert "feature 6" in kept.warnings[0]


def test_sites_that_are_all_elsewhere_point_to_the_crs(move):
    with pytest.raises(QgsProcessingException, match=r"None of the sites.*Check the CRS"):
        move(open_ground(), [(x + 90_000, y) for x, y in BASE])


def test_a_huge_raster_is_read_only_around_the_sites(move, tmp_path):
    assert move(write_huge_raster(tmp_path)).matrix == pytest.approx(move(open_ground()).matrix)
