import datetime

import numpy as np
import pytest

LINE = [(500_000 + 60 * index, 5_000_000) for index in range(3)]
TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.fixture
def hamlet(memory_layer):
    return memory_layer(LINE, name=["=A1", "$b$", "c"], females=[40, 0, 10])


@pytest.fixture
def refusal(run):
    from qgis.core import QgsProcessingException

    def message(**parameters):
        with pytest.raises(QgsProcessingException) as error:
            run("simulatepopulation", **{"DAYS": 3, **parameters})
        return str(error.value)

    return message


def test_the_worked_example_from_a_table_of_releases(run, rows, shared, tmp_path):
    releases = tmp_path / "releases.csv"
    releases.write_text("Day;Count;Genotype;Interval\n10;20000;RR;7\n")
    results = run(
        "simulatepopulation",
        SPECIES=3,
        CONSTRUCT=2,
        DAYS=100,
        TEMPERATURES=shared / "data/field/genedrive-example-temperature.csv",
        RELEASES=releases,
        OUTPUT=TEMPORARY,
        OUTPUT_PLOT=tmp_path / "plot.png",
    )
    table = {(row["day"], row["genotype"]): row for row in rows(results["OUTPUT"])}
    assert table[1, "WW"]["eggs"] == pytest.approx(18463.0896 + 14519.337)
    assert table[30, "WW"]["females"] == pytest.approx(488.2139, rel=1e-4)
    assert results["WILD_FEMALES"] == pytest.approx(250.1116, rel=1e-4)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert "as in GeneDrive.jl" in results.warnings[0]


def test_several_species_at_sites_add_up_to_their_totals(run, rows, hamlet, memory_layer, tmp_path):
    results = run(
        "simulatepopulation",
        SITES=hamlet,
        POPULATION_FIELD="females",
        SPECIES=[0, 6],
        RELEASES=memory_layer(day=[2], count=[300], site=["$b$"], species=["Fixed rates"]),
        MIGRATION=memory_layer(stage=["males"], genotype=["S"], factor=[0]),
        DAYS=10,
        RECORD_EVERY=4,
        OUTPUT=TEMPORARY,
        OUTPUT_TOTALS=TEMPORARY,
        OUTPUT_PLOT=tmp_path / "plot.svg",
    )
    table = rows(results["OUTPUT"])
    assert sorted({row["day"] for row in table}) == [1, 5, 9, 10]
    sterile = [row for row in table if row["genotype"] == "S" and row["males"]]
    assert {(row["species"], row["site"]) for row in sterile} == {("Fixed rates", "$b$")}
    last = sum(row["females"] for row in table if row["day"] == 10)
    totals = [row["females"] for row in rows(results["OUTPUT_TOTALS"]) if row["day"] == 10]
    assert (len(totals), sum(totals)) == (2, pytest.approx(last))


def test_a_movement_file_decides_where_adults_live(run, rows, memory_layer, tmp_path):
    matrix = tmp_path / "moves.csv"
    matrix.write_text("0.9,0.1\n0,1\n")
    sites = memory_layer(LINE[:2], females=[100, 0])
    results = run(
        "simulatepopulation",
        SITES=sites,
        POPULATION_FIELD="females",
        MOVEMENT=matrix,
        DAYS=2,
        OUTPUT_SITES=TEMPORARY,
    )
    source, sink = (row["females"] for row in rows(results["OUTPUT_SITES"])[:2])
    assert sink / source == pytest.approx(0.1 / 0.09), "arrivals balance deaths"


def test_the_temporal_controller_shows_each_site_once(run, hamlet, tmp_path):
    from qgis.core import (
        QgsDateTimeRange,
        QgsFeatureRequest,
        QgsProcessingOutputLayerDefinition,
        QgsProject,
        QgsTemporalUtils,
        QgsVectorLayer,
        QgsVectorLayerTemporalContext,
    )

    path = str(tmp_path / "sites.gpkg")
    output = QgsProcessingOutputLayerDefinition(path, QgsProject.instance())
    results = run(
        "simulatepopulation",
        SITES=hamlet,
        DAYS=20,
        RECORD_EVERY=7,
        START_DATE="2024-02-25",
        OUTPUT_SITES=output,
    )
    layer, context = QgsVectorLayer(path), QgsVectorLayerTemporalContext()
    styler = results.context.layerToLoadOnCompletionDetails(path).postProcessor()
    styler.postProcessLayer(layer, results.context, results.feedback)
    context.setLayer(layer)
    for elapsed, shown in ((0, 1), (6, 1), (7, 8), (19, 20)):
        start = datetime.datetime(2024, 2, 25) + datetime.timedelta(elapsed)
        frame = QgsDateTimeRange(start, start + datetime.timedelta(1), True, False)
        test = layer.temporalProperties().createFilterString(context, frame)
        features = layer.getFeatures(QgsFeatureRequest().setFilterExpression(test))
        assert [feature["day"] for feature in features] == [shown] * 3
    QgsProject.instance().addMapLayer(layer)
    extent = QgsTemporalUtils.calculateTemporalRangeForProject(QgsProject.instance())
    assert extent.begin().daysTo(extent.end()) == 20
    assert layer.renderer().classAttribute() == "wild_pct"
    assert max(map(len, layer.fields().names())) <= 10


def test_seasons_shocks_and_warming_add_up(run, rows, memory_layer):
    results = run(
        "simulatepopulation",
        SITES=memory_layer(LINE[:2], warmer=[0.0, 1.0]),
        WARMING_FIELD="warmer",
        SPECIES=3,
        TEMPERATURE=21.5,
        SEASON_SWING=7.5,
        WARMING=1,
        SHOCKS=memory_layer(first_day=[2], last_day=[3], change_c=[-4]),
        DAYS=4,
        OUTPUT_TOTALS=TEMPORARY,
    )
    expected = 23 + 7.5 * np.cos(2 * np.pi * np.arange(1, 5) / 365) + [0, -4, -4, 0]
    assert [row["temp_c"] for row in rows(results["OUTPUT_TOTALS"])] == pytest.approx(expected)


def test_bad_input_is_named_and_nothing_is_written(refusal, memory_layer, hamlet, tmp_path):
    def weather(days, values):
        return {"SPECIES": 3, "TEMPERATURES": memory_layer(day=days, temperature=values)}

    cases = [
        ("gap of 1 day from day 2", weather([1, 3, 4], [25, 25, 25])),
        ("out of order", weather([1, 3, 2], [25, 25, 25])),
        ("Fahrenheit", weather([1, 2, 3], [77, 79, 80])),
        ("cannot persist at 2.0 °C", {"SPECIES": 3, "TEMPERATURE": 2}),
        ("(Rossi, El Moustaid or Abiodun)", {"TEMPERATURE": 30}),
        ('no genotype "RR"', {"RELEASES": memory_layer(day=[1], count=[5], genotype=["RR"])}),
        ("feature 2", {"SITES": memory_layer(LINE, n=[1, None, 2]), "POPULATION_FIELD": "n"}),
        ("STAY needs SITES", {"STAY": 0.5}),
        ("CUTTING", {"CUTTING": 0.5}),
        (
            "RECORD_EVERY",
            {
                "SITES": hamlet,
                "CONSTRUCT": 5,
                "SPECIES": [0, 1, 2, 6],
                "DAYS": 36_000,
                "RECORD_EVERY": 1,
            },
        ),
    ]
    for expected, parameters in cases:
        assert expected in refusal(OUTPUT=tmp_path / "out.csv", **parameters)
    assert not list(tmp_path.iterdir())
