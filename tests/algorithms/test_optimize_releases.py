import pytest

SHORT = {"CONSTRUCT": 2, "TARGET": 50, "TARGET_DAY": 60, "DAYS": 80, "FIRST_DAY": 3}


def test_the_worked_example_through_qgis_process(qgis_process, run, rows, shared, tmp_path):
    temperatures = shared / "data/field/genedrive-example-temperature.csv"
    example = {"SPECIES": 3, "CONSTRUCT": 2, "FEMALES": 500, "TEMPERATURES": temperatures}
    schedule = tmp_path / "schedule.csv"
    plan = qgis_process("optimizereleases", **example, MAX_SIZE=50_000, OUTPUT=schedule).results
    # IPOPT's optimum of the daily model, from which the ODE differs a little.
    assert plan["RELEASED"] == pytest.approx(95_604, rel=0.02)

    def worst(**changes):
        results = run(
            "simulatepopulation",
            **example,
            **changes,
            RELEASES=schedule,
            OUTPUT_TOTALS="TEMPORARY_OUTPUT",
        )
        assert results["RELEASED"] == plan["RELEASED"]
        return max(row["wild_fem"] for row in rows(results["OUTPUT_TOTALS"])[199:])

    assert 199.5 < worst() <= 200
    assert worst(WARMING=2) > 250


def test_a_schedule_by_site_feeds_the_simulation(run, rows, memory_layer, tmp_path):
    line = [(500_000 + 60 * index, 5_000_000) for index in range(3)]
    sites = memory_layer(line, id=[7, 8, 9], open=["yes", "no", "1"])
    plan = run(
        "optimizereleases",
        **SHORT,
        SITES=sites,
        RELEASE_FIELD="open",
        INTERVAL=14,
        MAX_SIZE=1_500,
        OUTPUT=tmp_path / "plan.shp",
        OUTPUT_PLOT=tmp_path / "plan.pdf",
    )
    schedule = rows(plan["OUTPUT"].replace(".shp", ".dbf"))
    assert {row["site"] for row in schedule} == {"7", "9"}
    assert max(row["count"] for row in schedule) <= 1_500
    replay = run(
        "simulatepopulation",
        SITES=sites,
        CONSTRUCT=2,
        DAYS=80,
        RELEASES=tmp_path / "plan.dbf",
        OUTPUT_TOTALS="TEMPORARY_OUTPUT",
    )
    worst = max(row["wild_pct"] for row in rows(replay["OUTPUT_TOTALS"])[59:])
    assert worst == pytest.approx(plan["REACHED"])
    assert worst <= 50


def test_least_squares_warns_that_it_misses_the_target(run):
    results = run("optimizereleases", **SHORT, OBJECTIVE=1, BUDGET=20_000)
    assert results["REACHED"] > 50
    assert "does not promise 50%" in results.warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"BUDGET": 1_000}, r"best that can be reached is 9\d.*raise BUDGET"),
        ({"TARGET_DAY": 90}, "TARGET_DAY is 90"),
        ({"TARGET": 100}, "TARGET must lie"),
    ],
)
def test_an_impossible_request_writes_nothing(run, tmp_path, changes, message):
    from qgis.core import QgsProcessingException

    with pytest.raises(QgsProcessingException, match=message):
        run("optimizereleases", **SHORT | changes, OUTPUT=tmp_path / "plan.csv")
    assert not list(tmp_path.iterdir())
