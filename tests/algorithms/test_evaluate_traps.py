import csv
import hashlib
import json

import numpy as np
import pytest

from trapline.benchmarks.cases import liechtenstein
from trapline.engine.progress import SILENT
from trapline.engine.search.baselines import k_means
from trapline.tests.trap_scenes import LINE, rectangle

core = pytest.importorskip("qgis.core")
TEMPORARY = "TEMPORARY_OUTPUT"
PUBLISHED = {
    5: (2718.591724185, 5723.556827853),
    10: (925.530860774, 2962.959789067),
    15: (557.668219507, 2915.791111906),
    20: (405.761643077, 2834.928890418),
}


@pytest.fixture
def days(run, rows, memory_layer):
    """Each site's days: on the line of five with a trap at its start, unless told otherwise."""

    def evaluate(**given):
        usual = {"SITES": memory_layer(LINE), "TRAPS": memory_layer(LINE[:1])}
        results = run("evaluatetraps", **usual | given, OUTPUT_SITES=TEMPORARY)
        return [row["days"] for row in rows(results["OUTPUT_SITES"])]

    return evaluate


def reprojected(run, layer, crs):
    return run("native:reprojectlayer", INPUT=layer, TARGET_CRS=crs, OUTPUT=TEMPORARY)["OUTPUT"]


def test_yorkeys_knob_through_qgis_process(qgis_process, shared):
    town = shared / "data" / "yorkeys-knob"
    done = qgis_process(
        "evaluatetraps", SITES=town / "households.csv", TRAPS=town / "traps-random.csv"
    )
    figures = float(done.results["MEAN_DAYS"]), float(done.results["MAX_DAYS"])
    assert figures == pytest.approx((132.76151732972, 240.76669007506), rel=1e-9)


@pytest.mark.parametrize("count", PUBLISHED)
def test_sao_tome(run, shared, count):
    island = shared / "data" / "sao-tome"
    results = run(
        "evaluatetraps",
        SITES=island / "villages.csv",
        TRAPS=island / f"traps-published-{count}.csv",
        MOVEMENT=island / "movement.csv",
    )
    assert (results["MEAN_DAYS"], results["MAX_DAYS"]) == pytest.approx(PUBLISHED[count], rel=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_random_landscapes_agree_with_the_reference(days, reference, memory_layer, seed):
    rng = np.random.default_rng(seed)
    centre, stay, scale = (
        rng.uniform([-179, -70], [179, 70]),
        rng.uniform(0, 0.95),
        rng.uniform(30, 200),
    )
    sites, traps = (
        centre + rng.uniform(0, 0.003, (count, 2)) for count in (rng.integers(2, 40), 3)
    )
    columns = {
        "kernel": rng.choice(["exponential", "sigmoid"], 3),
        "strength": rng.uniform(0.1, 2, 3),
        "range_m": rng.uniform(20, 60, 3),
        "steepness": rng.uniform(0.05, 0.3, 3),
    }
    listed = [
        {"lon": x, "lat": y} | {key: v[k] for key, v in columns.items()}
        for k, (x, y) in enumerate(traps)
    ]
    expected = reference.days_until_trapped(
        reference.kernel_movement(sites, stay, scale), sites, listed
    )
    found = days(
        SITES=memory_layer(sites, "EPSG:4326"),
        TRAPS=memory_layer(traps, "EPSG:4326", **columns),
        STAY=float(stay),
        MOVE_SCALE=float(scale),
    )
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    "crs", ["EPSG:4326", "EPSG:3857", "PROJ:+proj=utm +zone=32 +datum=WGS84 +units=us-ft"]
)
def test_the_same_places_in_any_crs_and_project(days, run, memory_layer, crs):
    expected = days()
    core.QgsProject.instance().setCrs(core.QgsCoordinateReferenceSystem("EPSG:3566"))
    sites, traps = (reprojected(run, memory_layer(each), crs) for each in (LINE, LINE[:1]))
    assert days(SITES=sites) == pytest.approx(expected, rel=1e-6)
    assert days(SITES=sites, TRAPS=traps) == pytest.approx(expected, rel=1e-6)


def test_the_ellipsoid_matches_true_metres_and_the_plane_needs_consent(days, memory_layer):
    true_metres = [(x / 0.9996, y) for x, y in LINE]  # UTM's scale on its central meridian
    bare = {"SITES": memory_layer(true_metres, None), "TRAPS": memory_layer(true_metres[:1], None)}
    assert days(DISTANCES=1) == pytest.approx(days(**bare, DISTANCES=2), rel=1e-6)
    assert days(DISTANCES=1) != pytest.approx(days(), rel=1e-5)
    assert days(SITES=memory_layer(LINE, None), ASSUMED_CRS="EPSG:32632") == days()


def test_multipoints_buildings_and_blanks_give_the_points_result(days, run, rows, memory_layer):
    multi = [f"MULTIPOINT Z (({x} {y} 9))" for x, y in LINE]
    squares = [rectangle(x, y, 5, 5) for x, y in LINE]
    assert days(SITES=memory_layer(multi)) == days()
    assert days(SITES=memory_layer(squares)) == pytest.approx(days())
    sites = memory_layer([LINE[0], None, *LINE[1:]], name=list("axbcde"))
    results = run(
        "evaluatetraps", SITES=sites, TRAPS=memory_layer(LINE[:1]), OUTPUT_SITES=TEMPORARY
    )
    assert {row["name"]: row["days"] for row in rows(results["OUTPUT_SITES"])} == dict(
        zip("abcde", days())
    )
    assert results.warnings == ["SITES: skipped 1 feature without a position."]


def test_coincident_sites_share_their_days(days, memory_layer):
    for kernel in range(4):
        found = days(SITES=memory_layer([*LINE, LINE[4]]), MOVE_KERNEL=kernel)
        assert found[4] == pytest.approx(found[5])


def test_weights_may_be_zero(days, run, memory_layer):
    weights = [1, 3, 0, 2, 0]
    results = run(
        "evaluatetraps",
        SITES=memory_layer(LINE, w=weights),
        WEIGHT_FIELD="w",
        TRAPS=memory_layer(LINE[:1]),
    )
    assert results["MEAN_DAYS"] == pytest.approx(np.average(days(), weights=weights))
    assert results["MAX_DAYS"] == pytest.approx(days()[3])


def test_two_sexes_agree_with_mgsurve(run, rows, memory_layer, shared, tmp_path):
    """Each sex has its own movement file; the second also has trap factors by site type."""
    peer = json.loads((shared / "reference" / "peer-cases.json").read_text())
    second, kinds = peer["cases"]["everything"]["settings"], [f"t{k}" for k in peer["site_types"]]
    sites = memory_layer(peer["sites"], None, kind_=kinds, pull=second["attractiveness"])
    columns = {
        key: [trap.get(key) for trap in peer["traps"]]
        for key in ("kernel", "strength", "range_m", "steepness", "shape", "floor")
    }
    traps = memory_layer(
        [(t["x"], t["y"]) for t in peer["traps"]], None, trap_type=list("abc"), **columns
    )

    def table(values, **names):
        return memory_layer(
            **names, **{f"t{k}": [float(row[k]) for row in values] for k in range(3)}
        )

    run(
        "kernelmovement",
        SITES=sites,
        DISTANCES=2,
        STAY=0.4,
        MOVE_SCALE=80,
        ATTRACTION_FIELD="pull",
        SITE_TYPE_FIELD="kind_",
        TYPE_TABLE=table(second["type_table"], origin=["t0", "t1", "t2"]),
        OUTPUT=tmp_path / "males.npz",
    )
    (tmp_path / "sexes.csv").write_text(
        "name,weight,move_scale,movement\nfemales,1,54,\nmales,3,,males.npz\n"
    )
    results = run(
        "evaluatetraps",
        SITES=sites,
        TRAPS=traps,
        DISTANCES=2,
        POPULATIONS=tmp_path / "sexes.csv",
        SITE_TYPE_FIELD="kind_",
        TRAP_FACTORS=table(second["trap_factors"], population=["males"] * 3, trap=list("abc")),
        OUTPUT_SITES=TEMPORARY,
    )
    found = rows(results["OUTPUT_SITES"])
    assert [row["days_p1"] for row in found] == pytest.approx(
        peer["cases"]["stay"]["days"], rel=1e-9
    )
    assert [row["days_p2"] for row in found] == pytest.approx(
        peer["cases"]["everything"]["days"], rel=1e-9
    )
    assert results["MEAN_DAYS"] == pytest.approx(peer["two_sexes"]["weighted_mean_days"], rel=1e-9)


def test_the_worst_case_and_factors_by_population(days, run, memory_layer):
    table = memory_layer(name=["calm", "shy"], stay=[0.5, None], factor_household=[None, 0.2])
    results = run(
        "evaluatetraps",
        SITES=memory_layer(LINE),
        TRAPS=memory_layer(LINE[:1]),
        POPULATIONS=table,
        COMBINE=1,
    )
    assert results["MEAN_DAYS"] == pytest.approx(np.mean(days(TRAP_STRENGTH=0.1)))
    assert results["MEAN_DAYS"] > np.mean(days(STAY=0.5))


def test_formulas_and_presets_equal_the_kernels_that_they_spell(days, memory_layer):
    assert days(MOVE_KERNEL=4, MOVE_EXPRESSION="exp(-d / 80)") == pytest.approx(days(MOVE_SCALE=80))
    formula = memory_layer(name=["own"], formula=["0.5 / cosh(d / 36)"])
    assert days(TRAP_TYPES=formula) == pytest.approx(days(TRAP_PRESET=4))
    assert days(TRAP_TYPES=memory_layer(preset=["BG-Sentinel"])) == days(
        TRAP_STRENGTH=0.33, TRAP_RANGE=16
    )
    east, west = (days(MOVE_KERNEL=4, MOVE_EXPRESSION=f"exp(-d / 80 {s} east / 200)") for s in "+-")
    assert west[4] < east[4] / 3


def test_remote_huts_are_finite_or_null_and_warned_of(run, rows, memory_layer, shared):
    points = liechtenstein(2_000)
    centres = k_means(points.local, 20, np.empty((0, 2)), np.random.default_rng(0), SILENT)
    traps = points[points.nearest(points.frame.unproject(centres))[1]]
    layers = {
        "SITES": memory_layer(points.xy, "EPSG:4326"),
        "TRAPS": memory_layer(traps.xy, "EPSG:4326"),
    }
    results = run("evaluatetraps", **layers, OUTPUT_SITES=TEMPORARY)
    assert all(
        row["days"] is None or 1 <= row["days"] <= 1e12 for row in rows(results["OUTPUT_SITES"])
    )
    assert any(
        "Remote hamlets dominate" in each and "WEIGHT_FIELD" in each for each in results.warnings
    )
    assert any("over 10 scales" in each for each in results.warnings)
    placed = run(
        "optimizetraps", SITES=layers["SITES"], TRAP_COUNT=20, POPULATION_SIZE=2, GENERATIONS=1
    )
    assert any("Remote hamlets dominate" in each for each in placed.warnings)


def test_a_wrong_utm_zone_is_warned_of(run, memory_layer):
    results = run(
        "evaluatetraps", SITES=memory_layer(LINE), TRAPS=memory_layer(LINE[:1], "EPSG:32636")
    )
    assert "1,84" in results.warnings[0]
    assert "Check the CRS" in results.warnings[0]
    assert results["MEAN_DAYS"] is None


def test_a_field_that_the_input_has_is_kept_and_names_stay_text(run, memory_layer, tmp_path):
    sites = memory_layer(LINE, DAYS=[7] * 5, name=["=1+1", "b", "c", "d", "-4"], fid=[1] * 5)
    results = run(
        "evaluatetraps", SITES=sites, TRAPS=memory_layer(LINE[:1]), OUTPUT_SITES=tmp_path / "s.csv"
    )
    with (tmp_path / "s.csv").open() as file:
        written = list(csv.DictReader(file))
    assert [row["name"] for row in written] == ["'=1+1", "b", "c", "d", "-4"]
    assert {row["DAYS"] for row in written} == {"7"}
    assert np.mean([float(row["days_2"]) for row in written]) == pytest.approx(results["MEAN_DAYS"])
    assert any("'days_2'" in each for each in results.warnings)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("sites.txt", "Longitude\tLatitude\n9\t46\n9.001\t46\n9.002\t46.001\n"),
        ("sites.csv", "\nlon|lat\n9|46\n9.001|46\n9.002|46.001\n"),
        ("sites.csv", "Survey\n\nX;Y\n9;46\n9,0010;46\n;\n9,002;46,001\n"),
    ],
)
def test_tables_that_qgis_itself_misreads(days, memory_layer, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    clean = memory_layer([(9, 46), (9.001, 46), (9.002, 46.001)], "EPSG:4326")
    assert days(SITES=tmp_path / name) == days(SITES=clean)


def test_an_input_is_never_overwritten(run, memory_layer, tmp_path):
    path = run("native:savefeatures", INPUT=memory_layer(LINE), OUTPUT=tmp_path / "town.gpkg")[
        "OUTPUT"
    ]
    before = hashlib.sha256((tmp_path / "town.gpkg").read_bytes()).digest()
    with pytest.raises(core.QgsProcessingException, match="OUTPUT_SITES would overwrite SITES"):
        run("evaluatetraps", SITES=path, TRAPS=memory_layer(LINE[:1]), OUTPUT_SITES=path)
    assert hashlib.sha256((tmp_path / "town.gpkg").read_bytes()).digest() == before


def test_a_run_that_fails_while_writing_leaves_nothing(run, memory_layer, tmp_path):
    outputs = {"OUTPUT_SITES": tmp_path / "sites.shp", "OUTPUT_TRAPS": tmp_path / "traps.gpx"}
    with pytest.raises(core.QgsProcessingException):
        run("evaluatetraps", SITES=memory_layer(LINE), TRAPS=memory_layer(LINE[:1]), **outputs)
    assert not list(tmp_path.iterdir())
