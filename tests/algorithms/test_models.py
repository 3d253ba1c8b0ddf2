"""The shipped models, through qgis_process, against their steps run one by one."""

import numpy as np
import pytest
from qgis.core import QgsProcessingModelAlgorithm

from trapline.engine.about import RESOURCES

SAMPLE = RESOURCES / "sample"
HOUSEHOLDS = SAMPLE / "households.csv"


def places(features):
    return sorted((round(each["lon"], 7), round(each["lat"], 7)) for each in features)


def test_the_toolbox_has_three_models_that_it_offers_no_way_to_damage(qgis_app):
    from processing.modeler.DeleteModelAction import DeleteModelAction
    from processing.modeler.EditModelAction import EditModelAction

    algorithms = qgis_app.processingRegistry().providerById("trapline").algorithms()
    models = [each for each in algorithms if isinstance(each, QgsProcessingModelAlgorithm)]
    assert len(models) == 3
    for model in models:
        assert model.create().canExecute()[0]
        assert all(model.parameterDefinition(name).help() for name in model.parameterComponents())
        for action in (EditModelAction(), DeleteModelAction()):
            action.setData(model, None)
            assert not action.isEnabled()


def test_buildings_and_land_use_to_traps(qgis_process, run, rows, tmp_path):
    given = {"LAND_USE": SAMPLE / "land-cover.tif", "TRAP_COUNT": 2}
    outputs = {
        "place:Traps": tmp_path / "traps.gpkg",
        "place:Report": tmp_path / "r.html",
    }
    qgis_process("Buildings and land use to traps", BUILDINGS=HOUSEHOLDS, **given, **outputs)
    sites = run("aggregatesites", SITES=HOUSEHOLDS, RADIUS=20, MAX_DIAMETER=40, OUTPUT="memory:")
    alone = run(
        "optimizetraps",
        SITES=sites["OUTPUT"],
        WEIGHT_FIELD="weight",
        OUTPUT_TRAPS="memory:",
        **given,
    )
    assert places(rows(tmp_path / "traps.gpkg")) == places(rows(alone["OUTPUT_TRAPS"]))
    assert "least cost: exponential" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_existing_traps_to_a_route_among_villages(qgis_process, rows, tmp_path):
    """For Anopheles, 60 houses merge into 12 villages, which get village traps."""
    villages = np.array([(6.5 + 0.02 * i, 0.1 + 0.02 * j) for i in range(4) for j in range(3)])
    houses = np.vstack([villages + np.array([0.002 * step, 0]) for step in range(-2, 3)])
    for name, xy in (("houses", houses), ("old", villages[:1])):
        np.savetxt(tmp_path / f"{name}.csv", xy, "%.6f", ",", header="lon,lat", comments="")
    qgis_process(
        "Existing traps to added traps to a route",
        BUILDINGS=tmp_path / "houses.csv",
        SPECIES=1,
        MOVE_SCALE=1_500,
        FIXED_TRAPS=tmp_path / "old.csv",
        TRAP_COUNT=3,
        **{
            "place:Traps": tmp_path / "traps.gpkg",
            "route:Route": tmp_path / "trip.gpkg",
        },
    )
    traps, (trip,) = rows(tmp_path / "traps.gpkg"), rows(tmp_path / "trip.gpkg")
    assert [(t["fixed"], t["trap_type"]) for t in traps] == [(1, "village")] + [(0, "village")] * 3
    assert set(places(traps)) <= set(map(tuple, villages.round(7)))
    visited = {(round(v.x(), 7), round(v.y(), 7)) for v in trip["geometry"].vertices()}
    assert visited == set(places(traps))


def test_a_release_to_its_detection(qgis_process, run, rows, tmp_path):
    qgis_process(
        "A release to its detection",
        BUILDINGS=HOUSEHOLDS,
        TRAP_COUNT=2,
        RUNS=20,
        **{"place:Traps": tmp_path / "traps.gpkg", "detect:Detection": tmp_path / "found.gpkg"},
    )
    sites = run("aggregatesites", SITES=HOUSEHOLDS, RADIUS=20, MAX_DIAMETER=40, OUTPUT="memory:")
    counted = run(
        "native:fieldcalculator",
        INPUT=sites["OUTPUT"],
        FIELD_NAME="f",
        FORMULA='10 * "count"',
        OUTPUT="memory:",
    )
    alone = run(
        "simulatedetection",
        SITES=counted["OUTPUT"],
        POPULATION_FIELD="f",
        TRAPS=tmp_path / "traps.gpkg",
        RUNS=20,
        OUTPUT="memory:",
    )
    found, (expected,) = rows(tmp_path / "found.gpkg"), rows(alone["OUTPUT"])
    assert len(found) == 3
    assert {name: found[0][name] for name in expected} == pytest.approx(expected)
