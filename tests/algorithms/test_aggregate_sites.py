import pytest
from qgis.core import QgsProcessingException

from trapline.tests.terrain_scenes import BASE, EAST, NORTH

TEMPORARY = "TEMPORARY_OUTPUT"


def test_buildings_become_settlements_with_counts_and_weights(run, memory_layer, rows):
    corners = [*BASE, (EAST + 5000, NORTH)]
    buildings = [f"POLYGON (({x} {y}, {x + 9} {y}, {x} {y + 9}, {x} {y}))" for x, y in corners]
    layer = memory_layer(buildings, people=[1, 2, 3, 4, 5, 6], cluster=list("abcdef"))
    results = run(
        "aggregatesites",
        SITES=layer,
        WEIGHT_FIELD="people",
        OUTPUT=TEMPORARY,
        OUTPUT_MEMBERS=TEMPORARY,
    )
    settlements, members = rows(results["OUTPUT"]), rows(results["OUTPUT_MEMBERS"])
    assert [(row["site_id"], row["count"], row["weight"]) for row in settlements] == [
        (1, 5, 15),
        (2, 1, 6),
    ]
    assert settlements[0]["geometry"].asPoint().x() == pytest.approx(BASE[3][0] + 3)
    assert [(row["cluster"], row["cluster_2"]) for row in members[-2:]] == [("e", 1), ("f", 2)]


@pytest.mark.parametrize(("radius", "expected"), [(95, 5), (105, 1)])
def test_the_radius_is_true_metres_in_web_mercator(run, memory_layer, radius, expected):
    moved = run(
        "native:reprojectlayer", INPUT=memory_layer(BASE), TARGET_CRS="EPSG:3857", OUTPUT=TEMPORARY
    )
    assert run("aggregatesites", SITES=moved["OUTPUT"], RADIUS=radius)["SETTLEMENTS"] == expected


def test_a_largest_diameter_cuts_the_ribbon_that_the_warning_names(run, memory_layer):
    ribbon = memory_layer([(EAST + 50 * step, NORTH) for step in range(40)])
    assert "MAX_DIAMETER" in run("aggregatesites", SITES=ribbon, RADIUS=60).warnings[0]
    assert run("aggregatesites", SITES=ribbon, RADIUS=60, MAX_DIAMETER=1500)["SETTLEMENTS"] == 2


def test_a_null_weight_names_the_field_and_feature(run, memory_layer):
    layer = memory_layer(BASE, people=[1, None, 0, 2, 1])
    with pytest.raises(QgsProcessingException, match=r"feature 2.*people"):
        run("aggregatesites", SITES=layer, WEIGHT_FIELD="people")
