"""Selections, filters, temporary outputs and users' models work as with QGIS's own algorithms."""

from pathlib import Path

import pytest
from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source

from trapline.engine.about import RESOURCES
from trapline.provider.provider import algorithm_classes

SAMPLE = RESOURCES / "sample"
LINE = [(500_000 + 100 * step, 5_100_000) for step in range(5)]


def selected(layer, ids):
    QgsProject.instance().addMapLayer(layer)
    layer.selectByIds(ids)
    return QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)


def test_a_selection_or_a_filter_equals_a_layer_of_those_sites(run, memory_layer, rows, tmp_path):
    def days(sites):
        results = run("optimizetraps", SITES=sites, TRAP_COUNT=2, OUTPUT_SITES="memory:")
        return [site["days"] for site in rows(results["OUTPUT_SITES"])]

    expected = days(memory_layer([LINE[0], LINE[1], LINE[3]]))
    assert sorted(days(selected(memory_layer(LINE), [1, 2, 4]))) == pytest.approx(sorted(expected))
    filtered = memory_layer(LINE, keep=[1, 1, 0, 1, 0])
    assert filtered.setSubsetString("keep = 1")
    assert days(filtered) == pytest.approx(expected)


def test_a_selection_and_a_filter_hold_for_a_plain_table_too(run, rows):
    def ids(sites):
        results = run("optimizetraps", SITES=sites, TRAP_COUNT=1, OUTPUT_SITES="memory:")
        return sorted(int(site["id"]) for site in rows(results["OUTPUT_SITES"]))

    table = QgsVectorLayer(str(SAMPLE / "households.csv"))
    assert ids(selected(table, [1, 2, 4])) == [1, 2, 4]
    assert table.setSubsetString("id IN ('3', '5')")
    assert ids(table) == [3, 5]


def test_an_empty_selection_gets_a_plain_error(run, memory_layer):
    with pytest.raises(QgsProcessingException, match=r"no sites.*selection"):
        run("optimizetraps", SITES=selected(memory_layer(LINE), []), TRAP_COUNT=2)


def small_job(run, name):
    """On temporary layers."""

    def temporary(file, count):
        first = QgsProcessingFeatureSourceDefinition(str(SAMPLE / file), featureLimit=count)
        columns = {"XFIELD": "lon", "YFIELD": "lat", "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
        return run("native:createpointslayerfromtable", INPUT=first, **columns)["OUTPUT"]

    land_use, traps = {"LAND_USE": SAMPLE / "land-cover.tif"}, temporary("existing-traps.csv", 3)
    if name == "resistancemovement":
        land_use = run("resistancesurface", **land_use, OUTPUT="TEMPORARY_OUTPUT")
    jobs = {
        "evaluatetraps": {"TRAPS": traps},
        "fitmovement": {
            "SITES": temporary("households.csv", -1),
            "TRAPS": temporary("recaptures.csv", -1),
            "RELEASE": "151.141016,-14.466110 [EPSG:4326]",
            "RELEASED": 2000,
            "COUNT_FIELD": "count",
            "DAY_FIELD": "day",
            "FIT": [1],
        },
        "generatesites": {"EXTENT": "500000,501000,5100000,5101000 [EPSG:32632]"},
        "optimizereleases": {"CONSTRUCT": 2, "TARGET": 50, "TARGET_DAY": 60, "DAYS": 60},
        "optimizetraps": {"TRAP_COUNT": 2},
        "resistancemovement": {"RESISTANCE": land_use.get("OUTPUT")},
        "resistancesurface": land_use,
        "servicingroute": {"TRAPS": traps},
        "simulatedetection": {"TRAPS": traps, "RUNS": 10},
        "simulatepopulation": {"DAYS": 10},
        "trapcountcurve": {"MAX_COUNT": 2},
    }
    return {"SITES": temporary("households.csv", 6), **jobs.get(name, {})}


@pytest.mark.parametrize("name", sorted(each.algorithm_id for each in algorithm_classes()))
def test_every_temporary_output_opens(run, qgis_app, name):
    algorithm = qgis_app.processingRegistry().algorithmById(f"trapline:{name}")
    outputs = {each.name(): each.type() for each in algorithm.destinationParameterDefinitions()}
    results = run(name, **small_job(run, name), **dict.fromkeys(outputs, "TEMPORARY_OUTPUT"))
    for output, kind in outputs.items():
        value = results[output]
        if kind == "sink":
            assert isinstance(value, QgsMapLayer), output
            assert value.featureCount() > 0, output
        elif kind == "rasterDestination":
            assert QgsRasterLayer(value).isValid()
        elif kind == "folderDestination":
            assert any(Path(value).iterdir())
        else:
            assert Path(value).stat().st_size > 0, output


def test_a_users_model_loads_only_its_own_output(run, memory_layer, new_feedback):
    import processing

    model, project = QgsProcessingModelAlgorithm("around traps"), QgsProject.instance()
    buildings = project.addMapLayer(memory_layer(LINE))
    steps = {
        "native:centroids": {"INPUT": Source.fromStaticValue(buildings.id())},
        "trapline:optimizetraps": {
            "SITES": Source.fromChildOutput("centroids", "OUTPUT"),
            "TRAP_COUNT": Source.fromStaticValue(2),
        },
        "native:buffer": {"INPUT": Source.fromChildOutput("optimizetraps", "OUTPUT_TRAPS")},
    }
    for algorithm_id, sources in steps.items():
        child = QgsProcessingModelChildAlgorithm(algorithm_id)
        child.setChildId(algorithm_id.split(":")[1])
        for name, source in sources.items():
            child.addParameterSources(name, [source])
        if child.childId() == "buffer":
            output = QgsProcessingModelOutput("zones", "zones")
            output.setChildId("buffer")
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"zones": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    (zones,) = model.destinationParameterDefinitions()
    context, feedback = QgsProcessingContext(), new_feedback()
    context.setProject(project)
    wanted = {zones.name(): QgsProcessingOutputLayerDefinition("memory:", project)}
    results = processing.run(model, wanted, context=context, feedback=feedback)
    assert list(context.layersToLoadOnCompletion()) == [results[zones.name()].id()]
    assert results[zones.name()].featureCount() == 2
    assert not feedback.errors
