"""The Python API against the reference scorer, exhaustive search and the toolbox."""

import itertools
import re
import subprocess
import sys

import geopandas
import numpy as np
import pandas as pd
import pytest
from shapely.geometry import LineString, MultiPoint, box

from trapline import api
from trapline.api import options
from trapline.engine.about import RESOURCES, ROOT

SAMPLE = RESOURCES / "sample"
TRAP = {"kernel": "exponential", "strength": 0.5, "range_m": 15.88}
SCALE = 1 / 0.01848777


def frame(xy, crs="EPSG:4326", **columns):
    return geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy(*xy.T), crs=crs)


@pytest.fixture
def xy():
    return np.random.default_rng(4).uniform(0, 0.002, (9, 2)) + np.array([9.5, 47.1])


def true_days(reference, xy, places, movement=None):
    movement = reference.kernel_movement(xy, 0.72, SCALE) if movement is None else movement
    traps = [{**TRAP, "lon": lon, "lat": lat} for lon, lat in places]
    return reference.days_until_trapped(movement, xy, traps)


def test_the_published_values(shared):
    town, island = shared / "data" / "yorkeys-knob", shared / "data" / "sao-tome"
    result = api.evaluate_traps(
        town / "households.csv", town / "traps-random.csv", trap_types=town / "trap-types.csv"
    )
    assert (result.mean_days, result.max_days) == pytest.approx((132.76151732972, 240.76669007506))
    result = api.evaluate_traps(
        pd.read_csv(island / "villages.csv"),
        island / "traps-published-10.csv",
        trap_types=pd.read_csv(island / "trap-types.csv"),
        movement=np.loadtxt(island / "movement.csv", delimiter=","),
    )
    assert result.mean_days == pytest.approx(925.530860774, rel=1e-9)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32632", "EPSG:3857"])
def test_buildings_in_any_crs_keep_their_rows_and_stay_untouched(reference, xy, crs):
    sites = frame(xy, days=list("abcdefghi")).to_crs(crs).set_axis(list("zyxwvutsr"))
    sites.geometry = [point.buffer(1e-5 if crs == "EPSG:4326" else 4) for point in sites.geometry]
    before = sites.copy()
    with pytest.warns(api.TraplineWarning, match="days_2"):
        result = api.evaluate_traps(sites, frame(xy[:2]))
    assert list(result.sites.days_2) == pytest.approx(true_days(reference, xy, xy[:2]), rel=1e-6)
    assert sites.equals(before)
    assert result.sites[before.columns].equals(before)
    assert result.traps.crs == sites.crs
    assert sites.geometry.iloc[0].contains(result.traps.geometry[0])


def test_the_search_equals_exhaustive_search_outside_an_excluded_area(reference, xy):
    def worst_pair(days, _weights):
        return np.sort(days)[-2:].sum()

    west = xy[:, 0] < np.median(xy[:, 0])
    area = geopandas.GeoSeries([box(9.49, 47.09, np.median(xy[:, 0]) - 1e-6, 47.11)], crs=4326)
    result = api.optimize_traps(frame(xy), 2, objective=worst_pair, excluded_area=area.to_crs(3857))
    pairs = itertools.combinations(xy[~west], 2)
    best = min(worst_pair(true_days(reference, xy, pair), None) for pair in pairs)
    assert result.objective_value == pytest.approx(best, rel=1e-9)
    assert result.log.best.iloc[-1] == pytest.approx(best, rel=1e-9)
    assert (result.backups(1).loss_days > 0).all()


def test_functions_as_kernels_also_when_the_traps_come_back_in(reference, xy):
    types = [{"name": "own", "count": 2, "kernel": lambda d: 0.5 * np.exp(-d / TRAP["range_m"])}]
    given = {"trap_types": types, "move_kernel": lambda d, east, north: np.exp(-d / 90)}
    result = api.optimize_traps(frame(xy), **given)
    places = result.traps[["lon", "lat"]].to_numpy()
    days = true_days(reference, xy, places, reference.kernel_movement(xy, 0.72, 90))
    assert list(result.sites.days) == pytest.approx(days, rel=1e-9)
    again = api.evaluate_traps(frame(xy), result.traps, **given)
    assert again.mean_days == pytest.approx(days.mean(), rel=1e-9)


def test_own_operators_steer_the_classic_search(reference, xy):
    def go_to_the_last_site(genes, rng):
        genes[0] = 8

    calls = []
    result = api.optimize_traps(
        frame(xy),
        1,
        method="classic",
        population_size=2,
        generations=1,
        mutation_chance=1,
        mutation=go_to_the_last_site,
        crossover_chance=1,
        crossover=lambda first, second, rng: calls.append("crossover"),
        selection=lambda population, count, rng: calls.append("selection") or population,
    )
    assert calls == ["selection", "crossover"]
    assert result.log["mean"][1] == pytest.approx(true_days(reference, xy, xy[8:]).mean())


def test_the_curve_equals_exhaustive_search(reference, xy):
    best = [
        min(true_days(reference, xy, places).mean() for places in itertools.combinations(xy, count))
        for count in (1, 2, 3)
    ]
    curve = api.trap_count_curve(frame(xy), 3, target=best[1] + 0.01)
    assert list(curve.table.mean_days) == pytest.approx(best, rel=1e-9)
    assert (curve.fewest_traps, len(curve.layouts)) == (2, 6)


def test_movement_with_site_types_is_saved_and_matched(reference, xy, tmp_path):
    sites = frame(xy, kind=["home"] * 5 + ["water"] * 4)
    table = {"home": {"home": 1, "water": 3}, "water": {"home": 1, "water": 1}}
    movement = api.kernel_movement(sites, site_type_field="kind", type_table=table)
    expected = reference.kernel_movement(xy, 0.72, SCALE)
    expected[:5, 5:] *= 3
    expected /= expected.sum(axis=1, keepdims=True)
    assert movement.matrix().toarray() == pytest.approx(expected, rel=1e-8)
    movement.save(tmp_path / "movement.npz")
    for given in (movement, tmp_path / "movement.npz"):
        result = api.evaluate_traps(sites[::-1], frame(xy[:1]), movement=given)
        assert result.mean_days == pytest.approx(true_days(reference, xy, xy[:1], expected).mean())


def test_the_toolbox_gives_the_same(run, rows):
    given = {
        "trap_types": SAMPLE / "trap-types.csv",
        "fixed_traps": SAMPLE / "existing-traps.csv",
        "land_use": SAMPLE / "land-cover.tif",
        "weight_field": "people",
        "min_spacing": 60,
        "generations": 1,
        "seed": 7,
    }
    ours = api.optimize_traps(SAMPLE / "households.csv", **given)
    upper = {name.upper(): value for name, value in given.items()}
    theirs = run("optimizetraps", SITES=SAMPLE / "households.csv", OUTPUT_TRAPS="memory:", **upper)
    assert ours.mean_days == pytest.approx(theirs["MEAN_DAYS"], rel=1e-12)
    assert list(ours.traps.columns) == list(rows(theirs["OUTPUT_TRAPS"])[0])


def test_every_parameter_of_the_toolbox_is_a_keyword(qgis_app):
    algorithm = qgis_app.processingRegistry().algorithmById("trapline:optimizetraps")
    names = {p.name().lower() for p in algorithm.parameterDefinitions() if not p.isDestination()}
    keywords = {"sites", "trap_count", "backup_count", *options.SearchOptions.__annotations__}
    assert keywords - {"mutation", "selection"} == names


@pytest.mark.parametrize(
    ("change", "given", "message"),
    [
        (lambda s: frame(np.eye(2), crs=None), {}, "SITES has no CRS"),
        (lambda s: frame(np.array([[47, 120.0], [47, 121]])), {}, "index 0.*swapped"),
        (lambda s: s.assign(w=[1, None] + [1] * 7), {"weight_field": "w"}, 'index 1: "w" is empty'),
        (lambda s: s.set_geometry([MultiPoint([(1, 2), (3, 4)])] * 9), {}, "index 0 has 2 points"),
        (lambda s: s.set_geometry([LineString([(1, 2), (3, 4)])] * 9), {}, "is a line"),
        (lambda s: s[:0], {}, "no sites"),
        (lambda s: "nowhere.gpkg", {}, "SITES could not be read"),
        (lambda s: s, {"weight_field": "w"}, 'column named "w"'),
        (lambda s: s, {"placement": 1}, "PLACEMENT must be candidates or anywhere"),
        (lambda s: s, {"min_spacing": -1}, "MIN_SPACING must be a number"),
        (lambda s: s, {"generations": 2.5}, "GENERATIONS must be a whole number"),
        (
            lambda s: s,
            {"trap_types": [{"kernel": "cone", "strength": 1}]},
            "index 0: unknown kernel",
        ),
        (lambda s: s, {"cell_size": 10}, "CELL_SIZE needs a raster"),
    ],
)
def test_bad_input_is_named(xy, change, given, message):
    with pytest.raises(api.TraplineError, match=message):
        api.optimize_traps(change(frame(xy)), 2, **given)


def test_a_mistyped_keyword_gets_a_hint(xy):
    with pytest.raises(TypeError, match="Did you mean 'move_scale'"):
        api.kernel_movement(frame(xy), movescale=3)


def test_rows_without_a_position_are_skipped_and_untrapped_sites_get_no_days():
    table = pd.DataFrame({"x": [0, 30, None, 60], "y": [0, 0, 0, 0]})
    apart = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]])
    with pytest.warns(api.TraplineWarning) as caught:
        result = api.evaluate_traps(
            table, table[:1], distances="plane", movement=apart, trap_range=1
        )
    assert "skipped 1 feature" in str(caught[0].message)
    assert result.sites.days.isna().to_dict() == {0: False, 1: False, 3: True}
    assert result.mean_days is None


def test_the_manuals_examples_run_without_qgis(tmp_path):
    page = (ROOT / "docs" / "python-api.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    for name, target in (("trapline", ROOT), ("resources", RESOURCES)):
        (tmp_path / name).symlink_to(target)
    code = "\n".join(["import sys; sys.modules['qgis'] = None", *examples])
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert {"report.html", "map.png", "matrix.png"} <= {path.name for path in tmp_path.iterdir()}
