"""Land use and elevation given straight to the trap algorithms."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from trapline.tests.terrain_scenes import BASE, write_raster

TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.fixture
def river(tmp_path):
    """Crops, with NoData between the third site and the fourth."""
    classes = np.full((60, 100), 40, "uint8")
    classes[:, 55] = 0
    return write_raster(tmp_path / "river.tif", classes, nodata=0)


def test_one_step_equals_the_three(run, memory_layer, tmp_path):
    random, sites = np.random.default_rng(0), memory_layer(BASE)
    rasters = {
        "LAND_USE": write_raster(tmp_path / "a.tif", random.choice([10.0, 30, 40], (60, 100))),
        "ELEVATION": write_raster(tmp_path / "b.tif", random.uniform(0, 30, (20, 34)), 30.0),
    }
    surface = run("resistancesurface", OUTPUT=TEMPORARY, **rasters)["OUTPUT"]
    moves = run("resistancemovement", SITES=sites, RESISTANCE=surface, OUTPUT=TEMPORARY)["OUTPUT"]
    one_step, three_steps, straight = (
        run("evaluatetraps", SITES=sites, TRAPS=memory_layer(BASE[:1]), **inputs)["MEAN_DAYS"]
        for inputs in (rasters, {"MOVEMENT": moves}, {})
    )
    assert one_step == pytest.approx(three_steps, rel=1e-6)
    assert one_step != pytest.approx(straight, rel=0.05)


def test_sites_beyond_a_river_are_named_and_never_detected(run, memory_layer, rows, river):
    results = run(
        "evaluatetraps",
        SITES=memory_layer(BASE),
        TRAPS=memory_layer(BASE[:1]),
        LAND_USE=river,
        OUTPUT_SITES=TEMPORARY,
    )
    assert [row["days"] is None for row in rows(results["OUTPUT_SITES"])] == [False] * 3 + [
        True
    ] * 2
    assert any("feature 4, feature 5" in warning for warning in results.warnings)


def test_each_bank_of_a_river_gets_a_trap(run, memory_layer, rows, river):
    results = run(
        "optimizetraps",
        SITES=memory_layer(BASE),
        TRAP_COUNT=2,
        LAND_USE=river,
        OUTPUT_TRAPS=TEMPORARY,
    )
    west, east = sorted(row["geometry"].asPoint().x() for row in rows(results["OUTPUT_TRAPS"]))
    assert west < BASE[2][0] + 50 < east


def test_one_trap_does_not_draw_across_a_river(run, memory_layer, rows, river):
    results = run(
        "optimizetraps",
        SITES=memory_layer(BASE),
        TRAP_COUNT=1,
        LAND_USE=river,
        OUTPUT_SITES=TEMPORARY,
    )
    never = [row["days"] is None for row in rows(results["OUTPUT_SITES"])]
    assert never == [False, False, False, True, True]


def test_barriers_without_a_raster_are_not_silently_ignored(run, memory_layer):
    wall = memory_layer(["LINESTRING (500550 5099000, 500550 5101000)"])
    with pytest.raises(QgsProcessingException, match="BARRIERS works only with a raster"):
        run("evaluatetraps", SITES=memory_layer(BASE), TRAPS=memory_layer(BASE), BARRIERS=wall)
