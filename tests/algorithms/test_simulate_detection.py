import pytest

GRID = [(500_000 + 40 * x, 5_000_000 + 40 * y) for x in range(4) for y in range(3)]
TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.fixture
def village(memory_layer):
    return {"SITES": memory_layer(GRID, id=list(range(100, 112))), "TRAPS": memory_layer(GRID[:2])}


def test_without_births_and_deaths_it_agrees_with_evaluate_traps(run, rows, shared):
    town = {
        "SITES": shared / "data/yorkeys-knob/households.csv",
        "TRAPS": shared / "data/yorkeys-knob/traps-random.csv",
    }
    results = run(
        "simulatedetection",
        **town,
        BIRTHS_AND_DEATHS=False,
        INTRODUCED_FEMALES=1,
        INTRODUCED_MALES=0,
        COLLECT_EVERY=1,
        DAYS=5_000,
        RUNS=500,
        OUTPUT=TEMPORARY,
    )
    (row,) = rows(results["OUTPUT"])
    assert row["p_detect"] == 1
    assert row["mean_lo"] < run("evaluatetraps", **town)["MEAN_DAYS"] < row["mean_hi"]


def test_layouts_are_compared_on_the_same_introductions(run, rows, village, memory_layer, tmp_path):
    traps = memory_layer([GRID[0], GRID[11]], plan=["$near", "_far$"])
    results = run(
        "simulatedetection",
        **village | {"TRAPS": traps},
        LAYOUT_FIELD="plan",
        OTHER_TRAPS=memory_layer(GRID),
        BASELINES=True,
        ORIGINS=memory_layer([(499_990, 4_999_995)]),
        INTRODUCE=1,
        INTRODUCED_FEMALES=1,
        INTRODUCED_MALES=1,
        COLLECT_EVERY=2,
        DAYS=30,
        RUNS=100,
        OUTPUT=TEMPORARY,
        OUTPUT_SITES=TEMPORARY,
        OUTPUT_RUNS=TEMPORARY,
        OUTPUT_PLOT=tmp_path / "plot.png",
    )
    summary = {row["layout"]: row for row in rows(results["OUTPUT"])}
    assert list(summary) == ["$near", "_far$", "Other traps", "Evenly spread", "Random"]
    assert summary["$near"]["mean_hi"] < summary["_far$"]["mean_lo"]
    by_site = rows(results["OUTPUT_SITES"])
    assert [(row["site"], row["runs"]) for row in by_site] == [("100", 100)] * 5
    assert tuple(by_site[0]["geometry"].asPoint()) == pytest.approx(GRID[0], abs=0.01)
    days = [
        row["day"] for row in rows(results["OUTPUT_RUNS"])[:100] if row["outcome"] == "detected"
    ]
    assert results["MEAN_DAY"] == pytest.approx(sum(days) / len(days))


def test_nothing_detected_gives_no_day_and_still_a_plot(run, village, tmp_path):
    results = run(
        "simulatedetection",
        **village,
        CONSTRUCT=1,
        INTRODUCED_FEMALES=0,
        CAUGHT_SEX=1,
        RUNS=5,
        OUTPUT_PLOT=tmp_path / "plot.png",
    )
    assert (results["P_DETECTED"], results["P_DIED_OUT"], results["MEAN_DAY"]) == (0, 1, None)


def test_a_dask_cluster_gives_the_same_runs_as_threads(run, rows, village):
    distributed = pytest.importorskip("distributed")
    parameters = {**village, "RUNS": 150, "DAYS": 14, "OUTPUT_RUNS": TEMPORARY}
    options = {
        "processes": False,
        "protocol": "tcp",
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        remote = run("simulatedetection", **parameters, SCHEDULER=cluster.scheduler_address)
    assert rows(remote["OUTPUT_RUNS"]) == rows(
        run("simulatedetection", **parameters)["OUTPUT_RUNS"]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"TESTED": 0}, "TESTED must lie above 0"),
        ({"COLLECT_EVERY": 30, "DAYS": 20}, "COLLECT_EVERY is 30"),
        ({"INTRODUCED_FEMALES": 0, "INTRODUCED_MALES": 0}, "must add up to 1"),
        ({"RUNS": 10**8}, "past the limit"),
    ],
)
def test_bad_settings_are_named(run, village, changes, message):
    from qgis.core import QgsProcessingException

    with pytest.raises(QgsProcessingException, match=message):
        run("simulatedetection", **village, **changes)
