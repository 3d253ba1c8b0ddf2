import numpy as np
import pytest

from trapline.tests.trap_scenes import LINE, rectangle, scatter

core = pytest.importorskip("qgis.core")
TEMPORARY = "TEMPORARY_OUTPUT"
QUICK = {"POPULATION_SIZE": 6, "GENERATIONS": 3}
TOWN = (scatter(40, 0, 400).xy + LINE[0]).tolist()


def positions(features):
    return [(each["geometry"].asPoint().x(), each["geometry"].asPoint().y()) for each in features]


def test_the_main_job_through_qgis_process(qgis_process, run, rows, shared, tmp_path):
    town, outputs = (
        shared / "data" / "yorkeys-knob",
        {"OUTPUT_TRAPS": tmp_path / "traps.gpkg", "OUTPUT_SITES": tmp_path / "sites.gpkg"},
    )
    done = qgis_process(
        "optimizetraps",
        SITES=town / "households.csv",
        TRAP_TYPES=town / "trap-types.csv",
        **outputs,
    )
    traps, sites = map(rows, outputs.values())
    assert float(done.results["MEAN_DAYS"]) <= 58.25
    assert np.mean([site["days"] for site in sites]) == pytest.approx(
        float(done.results["MEAN_DAYS"])
    )
    assert [site["id"] for site in sites] == list(range(923))
    assert (
        {site["main_trap"] for site in sites}
        == {trap["trap_id"] for trap in traps}
        == set(range(1, 17))
    )
    assert sum(trap["share"] for trap in traps) == pytest.approx(1)
    again = run("evaluatetraps", SITES=town / "households.csv", TRAPS=outputs["OUTPUT_TRAPS"])
    assert again["MEAN_DAYS"] == pytest.approx(float(done.results["MEAN_DAYS"]), rel=1e-9)


@pytest.mark.parametrize("suffix", ["csv", "shp", "geojson"])
def test_traps_feed_back_in_as_fixed_ones(run, rows, memory_layer, tmp_path, suffix):
    sites, types = (
        memory_layer(TOWN),
        memory_layer(name=["=odd"], formula=["exp(-d / 30)"], count=[2]),
    )
    first = run(
        "optimizetraps", SITES=sites, TRAP_TYPES=types, OUTPUT_TRAPS=tmp_path / f"t.{suffix}"
    )
    again = run("evaluatetraps", SITES=sites, TRAPS=first["OUTPUT_TRAPS"])
    assert again["MEAN_DAYS"] == pytest.approx(first["MEAN_DAYS"], rel=1e-6)
    more = run(
        "optimizetraps",
        SITES=sites,
        TRAP_COUNT=1,
        FIXED_TRAPS=first["OUTPUT_TRAPS"],
        OUTPUT_TRAPS=TEMPORARY,
    )
    traps = rows(more["OUTPUT_TRAPS"])
    assert [(each["trap_type"], each["fixed"]) for each in traps] == [
        ("=odd", 1),
        ("=odd", 1),
        ("household", 0),
    ]
    assert [each["lon"] for each in traps[:2]] == pytest.approx(
        [float(each["lon"]) for each in rows(first["OUTPUT_TRAPS"])], abs=1e-9
    )
    assert "evenly spread" in more.log
    assert "random" in more.log


@pytest.mark.parametrize("placement", [0, 1])
def test_layers_in_three_crss_give_the_same_traps(run, rows, memory_layer, placement):
    x, y = LINE[0]
    area = memory_layer([rectangle(x + 250, y, 100, 99)])
    found = []
    for trap_crs, area_crs in (("EPSG:32632", "EPSG:32632"), ("EPSG:4326", "EPSG:3857")):
        fixed, excluded = (
            run("native:reprojectlayer", INPUT=layer, TARGET_CRS=crs, OUTPUT=TEMPORARY)["OUTPUT"]
            for layer, crs in ((memory_layer(LINE[:1]), trap_crs), (area, area_crs))
        )
        results = run(
            "optimizetraps",
            SITES=memory_layer(LINE),
            TRAP_COUNT=1,
            FIXED_TRAPS=fixed,
            EXCLUDED_AREA=excluded,
            PLACEMENT=placement,
            OUTPUT_TRAPS=TEMPORARY,
        )
        assert results["OUTPUT_TRAPS"].crs().authid() == "EPSG:32632"
        found.append(positions(rows(results["OUTPUT_TRAPS"])))
    assert np.array(found[1]) == pytest.approx(np.array(found[0]), abs=0.01)
    assert found[0][1] == pytest.approx(LINE[4], abs=0.01)


def test_two_traps_at_one_site_are_both_written(run, rows, memory_layer, tmp_path):
    sites = run("native:savefeatures", INPUT=memory_layer(LINE), OUTPUT=tmp_path / "s.gpkg")[
        "OUTPUT"
    ]
    given = {
        "SITES": sites,
        "CANDIDATES": memory_layer(LINE[2:3]),
        "TRAP_COUNT": 2,
        "SHARE_CANDIDATES": True,
    }
    direct = run("optimizetraps", **given, OUTPUT_TRAPS=tmp_path / "a.gpkg")["OUTPUT_TRAPS"]
    temporary = run("optimizetraps", **given, OUTPUT_TRAPS=TEMPORARY)["OUTPUT_TRAPS"]
    saved = run("native:savefeatures", INPUT=temporary, OUTPUT=tmp_path / "b.gpkg")["OUTPUT"]
    for path in (direct, saved):
        assert np.array(positions(rows(path))) == pytest.approx(np.array([LINE[2]] * 2), abs=1e-4)


@pytest.mark.parametrize(("count", "lost"), [(5, []), (1, ["24", "212"])])
def test_sao_tome_without_its_fixed_traps(run, rows, shared, count, lost):
    island = shared / "data" / "sao-tome"
    files = {"SITES": "villages.csv", "MOVEMENT": "movement.csv", "TRAP_TYPES": "trap-types.csv"}
    results = run(
        "optimizetraps",
        **{k: island / v for k, v in files.items()},
        TRAP_COUNT=count,
        OUTPUT_SITES=TEMPORARY,
        **QUICK,
    )
    assert [str(row["id"]) for row in rows(results["OUTPUT_SITES"]) if row["days"] is None] == lost
    assert results["MEAN_DAYS"] == (None if lost else pytest.approx(2718.591724185))
    assert any("2 separate groups" in each for each in results.warnings) == bool(lost)


@pytest.mark.parametrize("method", range(3))
@pytest.mark.parametrize("objective", range(7))
def test_every_method_and_objective_writes_what_it_scored(
    run, rows, memory_layer, method, objective
):
    given = {"SITES": memory_layer(TOWN), "OBJECTIVE": objective}
    outputs = dict.fromkeys(("OUTPUT_TRAPS", "OUTPUT_LOG", "OUTPUT_BACKUPS"), TEMPORARY)
    results = run(
        "optimizetraps",
        **given,
        **outputs,
        TRAP_COUNT=3,
        METHOD=method,
        PLACEMENT=objective % 2,
        POPULATION_SIZE=4,
        GENERATIONS=2,
    )
    again = run("evaluatetraps", **given, TRAPS=results["OUTPUT_TRAPS"])
    best = [row["best"] for row in rows(results["OUTPUT_LOG"])]
    assert best == sorted(best, reverse=True)
    assert best[-1] == pytest.approx(results["OBJECTIVE_VALUE"]) == again["OBJECTIVE_VALUE"]
    assert [row["rank"] for row in rows(results["OUTPUT_BACKUPS"])] == [1, 2, 3] * 3


def test_a_cancelled_search_writes_its_best_layout_whole(
    run, rows, memory_layer, new_feedback, tmp_path
):
    feedback = new_feedback()
    feedback.progressChanged.connect(lambda percent: percent > 6 and feedback.cancel())
    results = run(
        "optimizetraps",
        feedback=feedback,
        SITES=memory_layer(TOWN),
        TRAP_COUNT=4,
        METHOD=1,
        PATIENCE=0,
        OUTPUT_TRAPS=tmp_path / "t.gpkg",
        OUTPUT_SITES=tmp_path / "s.gpkg",
    )
    assert "it was cancelled" in results.log
    assert (len(rows(tmp_path / "t.gpkg")), len(rows(tmp_path / "s.gpkg"))) == (4, 40)


def test_a_run_cancelled_before_any_result_writes_nothing(
    run, memory_layer, new_feedback, tmp_path
):
    feedback = new_feedback()
    feedback.cancel()
    with pytest.raises(core.QgsProcessingException, match="Cancelled"):
        run(
            "optimizetraps",
            feedback=feedback,
            SITES=memory_layer(TOWN),
            TRAP_COUNT=4,
            OUTPUT_TRAPS=tmp_path / "t.gpkg",
        )
    assert not list(tmp_path.iterdir())


def test_the_curve_names_the_fewest_traps_for_a_target(run, rows, memory_layer, tmp_path):
    sites, types = (
        memory_layer(TOWN),
        memory_layer(
            name=["a", "b"], preset=["household", "household-sharp"], count=[2, 1], cost=[3, 5]
        ),
    )
    outputs = dict.fromkeys(("OUTPUT", "OUTPUT_TRAPS", "OUTPUT_LAYOUTS"), TEMPORARY)
    results = run(
        "trapcountcurve",
        SITES=sites,
        TRAP_TYPES=types,
        MAX_COUNT=6,
        TARGET=20,
        OUTPUT_PLOT=tmp_path / "p.png",
        **outputs,
    )
    curve, fewest = rows(results["OUTPUT"]), results["FEWEST_TRAPS"]
    assert [row["cost"] for row in curve] == [3, 8, 11, 14, 19, 22]
    assert curve[fewest - 1]["objective"] <= 20 < curve[fewest - 2]["objective"]
    alone = run("optimizetraps", SITES=sites, TRAP_TYPES=types)
    assert curve[2]["mean_days"] == pytest.approx(alone["MEAN_DAYS"])
    again = run("evaluatetraps", SITES=sites, TRAPS=results["OUTPUT_TRAPS"])
    assert again["MEAN_DAYS"] == pytest.approx(curve[fewest - 1]["objective"])
    assert len(rows(results["OUTPUT_LAYOUTS"])) == 21
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_a_curve_by_budget_that_misses_its_target_says_so(run, rows, memory_layer):
    types = memory_layer(name=["a", "b"], preset=["household", "village"], cost=[3, 5])
    results = run(
        "trapcountcurve",
        SITES=memory_layer(TOWN),
        TRAP_TYPES=types,
        MAX_BUDGET=10,
        TARGET=2,
        OUTPUT=TEMPORARY,
    )
    assert [row["budget"] for row in rows(results["OUTPUT"])] == [3, 6, 9, 10]
    assert all(row["cost"] <= row["budget"] for row in rows(results["OUTPUT"]))
    assert results["FEWEST_TRAPS"] is None
    assert "No layout meets the TARGET of 2" in results.warnings[0]


def test_a_cancelled_city_keeps_its_traps(run, rows, memory_layer, new_feedback, tmp_path):
    feedback, sites = new_feedback(), memory_layer(scatter(2_600, 0, 4_000).xy + LINE[0])
    feedback.progressChanged.connect(lambda percent: percent > 10 and feedback.cancel())
    outputs = {"OUTPUT_TRAPS": tmp_path / "t.gpkg", "OUTPUT_SITES": tmp_path / "s.gpkg"}
    results = run("optimizetraps", feedback=feedback, SITES=sites, TRAP_COUNT=9, **outputs)
    assert "Only the best traps so far are written" in results.warnings[-1]
    assert [path.name for path in tmp_path.iterdir()] == ["t.gpkg"]
    assert len(rows(tmp_path / "t.gpkg")) == 9
