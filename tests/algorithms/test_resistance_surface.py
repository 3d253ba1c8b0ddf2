from pathlib import Path

import numpy as np
import pytest
import rasterio
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsRasterLayer,
    QgsRasterRange,
)

from trapline.tests.terrain_scenes import BASE, EAST, NORTH, UTM, write_huge_raster, write_raster

TEMPORARY = "TEMPORARY_OUTPUT"


def values_of(path):
    with rasterio.open(path) as file:
        return file.read(1, masked=True).filled(np.inf).tolist()


def test_a_table_of_classes_and_a_barrier(run, memory_layer, tmp_path):
    classes = write_raster(tmp_path / "classes.tif", np.array([[1, 2, 3], [1, 1, 1]], "uint8"))
    table = memory_layer(**{"class": [1, 2, 3], "resistance": ["1.5", "barrier", "4"]})
    fence = memory_layer([f"LINESTRING ({EAST + 22} {NORTH - 15}, {EAST + 28} {NORTH - 15})"])
    results = run(
        "resistancesurface", LAND_USE=classes, CLASS_TABLE=table, BARRIERS=fence, OUTPUT=TEMPORARY
    )
    assert values_of(results["OUTPUT"]) == [[1.5, np.inf, 4], [1.5, 1.5, np.inf]]
    assert results["CELL_SIZE_USED"] == 10


def test_a_factor_of_zero_is_turned_off(run, tmp_path):
    heights = write_raster(tmp_path / "heights.tif", np.array([[0.0, 500], [0, 500]]))
    results = run("resistancesurface", ELEVATION=heights, SLOPE_DOUBLING=0, OUTPUT=TEMPORARY)
    assert values_of(results["OUTPUT"]) == [[1, 1.5], [1, 1.5]]


def test_the_crs_and_nodata_set_in_qgis_count(run, tmp_path):
    layer = QgsRasterLayer(write_raster(tmp_path / "a.tif", np.array([[10, 7]], "uint8"), crs=None))
    layer.setCrs(QgsCoordinateReferenceSystem(UTM))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(7, 7)])
    results = run("resistancesurface", LAND_USE=layer, OUTPUT=TEMPORARY)
    assert values_of(results["OUTPUT"]) == [[3, np.inf]]


def test_a_failed_run_leaves_no_file(run, tmp_path):
    classes = write_raster(tmp_path / "classes.tif", np.array([[10, 7]], "uint8"))
    with pytest.raises(QgsProcessingException, match=r"LAND_USE has 1 cell .*\(7\).*CLASS_TABLE"):
        run("resistancesurface", LAND_USE=classes, OUTPUT=tmp_path / "out.tif")
    with pytest.raises(QgsProcessingException, match="would overwrite LAND_USE"):
        run("resistancesurface", LAND_USE=classes, OUTPUT=classes)
    assert list(tmp_path.iterdir()) == [Path(classes)]


def test_a_huge_raster_is_cropped_to_the_sites_or_refused(run, memory_layer, tmp_path):
    huge = {"ELEVATION": write_huge_raster(tmp_path), "CELL_SIZE": 10, "OUTPUT": TEMPORARY}
    cropped = run("resistancesurface", SITES=memory_layer(BASE), **huge)
    assert np.shape(values_of(cropped["OUTPUT"])) == (131, 171)
    with pytest.raises(QgsProcessingException, match=r"\(CELL_SIZE\) to 36 m or more"):
        run("resistancesurface", **huge)


def test_cancelling_a_huge_raster_leaves_no_file(run, new_feedback, tmp_path):
    feedback, output = new_feedback(), tmp_path / "out" / "resistance.tif"
    feedback.progressChanged.connect(lambda done: done > 0 and feedback.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(
            "resistancesurface",
            ELEVATION=write_huge_raster(tmp_path),
            OUTPUT=output,
            feedback=feedback,
        )
    assert not list(output.parent.iterdir())
