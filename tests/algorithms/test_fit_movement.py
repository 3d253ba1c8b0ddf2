"""`fitmovement` in QGIS, on the sample's recaptures: stay 0.6, scale 40 m."""

import csv
from pathlib import Path

import pytest

qgis = pytest.importorskip("qgis.core")

SAMPLE = Path(__file__).resolve().parents[2] / "resources" / "sample"
STUDY = {
    "SITES": str(SAMPLE / "households.csv"),
    "TRAPS": str(SAMPLE / "recaptures.csv"),
    "RELEASE": "151.141016,-14.466110 [EPSG:4326]",
    "RELEASED": 2000,
    "COUNT_FIELD": "count",
    "DAY_FIELD": "day",
}


@pytest.fixture
def edited(tmp_path):
    """The study, with its rows of recaptures passed through a function."""

    def edit(change):
        with (SAMPLE / "recaptures.csv").open() as file:
            records = change(list(csv.DictReader(file)))
        with (tmp_path / "edited.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(records[0]))
            writer.writeheader()
            writer.writerows(records)
        return {**STUDY, "TRAPS": tmp_path / "edited.csv"}

    return edit


def test_the_sample_gives_back_its_parameters(run, rows):
    results = run(
        "fitmovement", **STUDY, OUTPUT="TEMPORARY_OUTPUT", OUTPUT_TRAPS="TEMPORARY_OUTPUT"
    )
    assert 0.4 < results["STAY_LOW"] < 0.6 < results["STAY_HIGH"] < 0.8
    assert 30 < results["MOVE_SCALE_LOW"] < 40 < results["MOVE_SCALE_HIGH"] < 55
    assert (results["SURVIVAL"], results["SURVIVAL_LOW"]) == (0.91, None)
    estimates = {row["parameter"]: row for row in rows(results["OUTPUT"])}
    assert estimates["STAY"]["low"] == results["STAY_LOW"]
    traps = rows(results["OUTPUT_TRAPS"])
    assert len(traps) == 140
    for row in traps:
        assert abs(row["count"] - row["expected"]) < 4 * (row["expected"] + 1) ** 0.5
        assert (row["residual"] > 0) == (row["count"] > row["expected"])


def test_rows_in_any_order_and_without_the_zeros_give_the_same_fit(run, edited):
    def shorten(records):
        return [row for row in records[::-1] if row["count"] != "0" or row["day"] == "7"]

    results = run("fitmovement", **edited(shorten))
    assert results["MOVE_SCALE"] == pytest.approx(run("fitmovement", **STUDY)["MOVE_SCALE"], 1e-4)
    assert "count as 0" in results.warnings[0]


def test_totals_fit_the_scale(run, edited):
    def add_up(records):
        weeks = (records[start : start + 7] for start in range(0, len(records), 7))
        return [{**week[0], "count": sum(int(row["count"]) for row in week)} for week in weeks]

    totals = {**edited(add_up), "DAY_FIELD": None}
    results = run("fitmovement", **totals, DAYS=7, FIT=[1], STAY=0.6)
    assert 30 < results["MOVE_SCALE_LOW"] < 40 < results["MOVE_SCALE_HIGH"] < 55
    assert results["STAY"] == 0.6


def test_its_outputs_chain_into_kernelmovement_in_a_model(run, tmp_path, new_feedback):
    source = qgis.QgsProcessingModelChildParameterSource
    model = qgis.QgsProcessingModelAlgorithm("fit, then move")
    fixed = {"fit": STUDY, "move": {"SITES": STUDY["SITES"], "OUTPUT": str(tmp_path / "a.npz")}}
    for step, algorithm in (("fit", "fitmovement"), ("move", "kernelmovement")):
        child = qgis.QgsProcessingModelChildAlgorithm(f"trapline:{algorithm}")
        child.setChildId(step)
        for name, value in fixed[step].items():
            child.addParameterSources(name, [source.fromStaticValue(value)])
        for name in ("STAY", "MOVE_SCALE") if step == "move" else ():
            child.addParameterSources(name, [source.fromChildOutput("fit", name)])
        model.addChildAlgorithm(child)
    feedback = new_feedback()
    results, succeeded = model.run({}, qgis.QgsProcessingContext(), feedback)
    assert succeeded, feedback.errors
    fit = run("fitmovement", **STUDY)
    by_hand = {"SITES": STUDY["SITES"], "STAY": fit["STAY"], "MOVE_SCALE": fit["MOVE_SCALE"]}
    direct = run("kernelmovement", **by_hand, OUTPUT=tmp_path / "b.npz")
    assert results["CHILD_RESULTS"]["move"]["MEAN_MOVE"] == pytest.approx(direct["MEAN_MOVE"])


@pytest.mark.parametrize(
    ("first_row", "parameters", "message"),
    [
        ({"count": ""}, {}, 'TRAPS, row 2: "count" is empty'),
        ({"count": "-1"}, {}, 'row 2: "count" is -1'),
        ({"count": "2.5"}, {}, "row 2.*whole number"),
        ({"day": "0"}, {}, 'row 2: "day" is 0'),
        ({"day": "2"}, {}, "row 3 repeats a trap's place and day 2"),
        ({"lon": "151.2", "count": "1"}, {}, "beyond its reach"),
        ({}, {"DAYS": 5}, 'row 7: "day" is 6'),
        ({}, {"DAY_FIELD": None}, "Give DAYS"),
        ({}, {"RELEASED": 100}, "but RELEASED is 100"),
        ({}, {"RELEASE": "-14.466,151.141"}, "RELEASE.*swapped"),
        ({}, {"RELEASE": "150,-14"}, "RELEASE is .* from the nearest site"),
    ],
)
def test_a_wrong_study_gets_its_cause(run, edited, first_row, parameters, message):
    study = edited(lambda records: [{**records[0], **first_row}, *records[1:]])
    with pytest.raises(qgis.QgsProcessingException, match=message):
        run("fitmovement", **{**study, **parameters})
