from collections import Counter

import numpy as np
import pytest
from qgis.core import QgsProcessingException

TEMPORARY = "TEMPORARY_OUTPUT"


def test_a_grid_follows_the_axes_of_the_extent(run, rows):
    """Far from the zone's middle, where grid north is two degrees from true north."""
    extent = "700000,701000,5100000,5101000 [EPSG:32632]"
    layer = run("generatesites", EXTENT=extent, SITE_TYPES="a=3, b=1", OUTPUT=TEMPORARY)["OUTPUT"]
    sites = rows(layer)
    assert layer.crs().authid() == "EPSG:32632"
    assert Counter(site["site_type"] for site in sites) == {"a": 75, "b": 25}
    x = np.array([site["geometry"].asPoint().x() for site in sites])
    assert x == pytest.approx(np.tile(700_050 + 100 * np.arange(10), 10), abs=3)


@pytest.mark.parametrize("pattern", range(4))
def test_every_pattern_stays_inside_the_polygons(run, memory_layer, rows, pattern):
    area = memory_layer(["POLYGON ((6 0, 6.02 0, 6.01 0.02, 6 0))"], crs="EPSG:4326")
    sites = rows(
        run("generatesites", AREA=area, PATTERN=pattern, COUNT=40, OUTPUT=TEMPORARY)["OUTPUT"]
    )
    assert [site["site_id"] for site in sites] == list(range(1, 41))
    assert all(rows(area)[0]["geometry"].contains(site["geometry"]) for site in sites)


def test_a_missing_or_empty_area_is_refused(run, memory_layer):
    with pytest.raises(QgsProcessingException, match="AREA or a rectangle in EXTENT"):
        run("generatesites")
    with pytest.raises(QgsProcessingException, match="AREA is empty"):
        run("generatesites", AREA=memory_layer([], kind="Polygon"))
