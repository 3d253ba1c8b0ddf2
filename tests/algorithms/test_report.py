"""The report and the other outputs that show a layout."""

import html
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import Qt

from trapline.tools.browser import browse, find_browser

LINE = [(500_000 + 100 * step, 5_100_000) for step in range(5)]
MARKUP = "<img src=x onerror=\"document.title='hit'\"> $x^$ {{ 7*7 }} =1+1"


def table(page, name):
    body = re.search(rf'<table[^>]*id="{name}">.*?</thead>(.*?)</table>', page, re.DOTALL)[1]
    return [
        [
            html.unescape(cell).strip()
            for cell in re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row, re.DOTALL)
        ]
        for row in body.split("</tr>")[:-1]
    ]


def test_the_figures_agree_with_the_reference_and_the_log(run, shared, tmp_path):
    town = shared / "data" / "yorkeys-knob"
    results = run(
        "evaluatetraps",
        SITES=town / "households.csv",
        TRAPS=town / "traps-random.csv",
        TRAP_TYPES=town / "trap-types.csv",
        SURVIVAL=0.875,
        SEED=12,
        OUTPUT_REPORT=tmp_path / "report.html",
    )
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    mean, _, most, _ = table(page, "comparison")
    assert (mean[1], most[1]) == ("133", "241")
    logged = re.search(r"; ([\d.]+) with evenly spread traps; ([\d.]+) with random", results.log)
    assert list(map(float, mean[2:])) == pytest.approx(list(map(float, logged.groups())), rel=5e-3)
    given = np.genfromtxt(town / "traps-random.csv", delimiter=",", names=True)
    shown = np.array([row[3:5] for row in table(page, "traps")], dtype=float)
    assert shown == pytest.approx(np.column_stack([given["lon"], given["lat"]]), abs=1e-6)
    for text in ("households.csv", "0.875", 'id="seed">12<', "QGIS 3.", "numpy", "no forecast"):
        assert text in page
    assert not re.findall(r'(?:src|href)="(?!data:)', page)


def test_a_lone_trap_is_compared_with_the_middle_site(run, reference, memory_layer):
    xy = np.array([(9 + 0.001 * step, 46) for step in range(5)])
    sites, end = (memory_layer(each.tolist(), "EPSG:4326") for each in (xy, xy[:1]))
    trap = {"lon": xy[2, 0], "lat": 46, "kernel": "exponential", "strength": 0.5, "range_m": 20}
    days = reference.days_until_trapped(reference.kernel_movement(xy, 0.72, 50), xy, [trap])
    given = {"SITES": sites, "TRAPS": end, "TRAP_RANGE": 20, "MOVE_SCALE": 50}
    assert f"{days.mean():,.6g} with evenly spread" in run("evaluatetraps", **given).log
    assert "evenly spread" not in run("evaluatetraps", COMPARE=False, **given).log


def test_a_browser_shows_names_as_text(run, memory_layer, tmp_path):
    if not find_browser() and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed.")
    run(
        "optimizetraps",
        SITES=memory_layer(
            [*LINE, (509_000, 5_100_000), (509_050, 5_100_000)],
            layer_name=MARKUP,
            name=[MARKUP] * 7,
        ),
        TRAP_TYPES=memory_layer(name=[MARKUP], count=[1], preset=["household"]),
        POPULATIONS=memory_layer(name=[MARKUP, "males"], stay=[0.7, 0.3]),
        OUTPUT_REPORT=tmp_path / "report.html",
    )
    page = browse(tmp_path / "report.html", "--dump-dom")
    assert "<title>1 trap for 7 sites" in page
    assert page.count("<img") == page.count('<img src="data:image/png') == 4
    assert table(page, "traps")[0][1:3] == [MARKUP, MARKUP]
    assert [row[0] for row in table(page, "populations")] == [MARKUP, "males"]
    assert table(page, "comparison")[0][1].startswith("28.6% never trapped")
    assert 'id="mean">–<' in page


def test_a_cancelled_search_keeps_its_report(run, memory_layer, new_feedback, rows, tmp_path):
    feedback = new_feedback()
    feedback.progressChanged.connect(
        lambda percent: percent > 8 and feedback.cancel(), Qt.ConnectionType.DirectConnection
    )
    results = run(
        "optimizetraps",
        feedback=feedback,
        SITES=memory_layer(LINE),
        TRAP_COUNT=2,
        METHOD=1,
        PATIENCE=0,
        GENERATIONS=2_000,
        OUTPUT_CATCHMENTS=tmp_path / "catchments.gpkg",
        OUTPUT_REPORT=tmp_path / "report.html",
        OUTPUT_ANIMATION=tmp_path / "search.gif",
    )
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "because it was cancelled" in page
    assert float(table(page, "comparison")[0][1]) == pytest.approx(results["MEAN_DAYS"], rel=5e-3)
    assert len(rows(tmp_path / "catchments.gpkg")) == 2
    assert not (tmp_path / "search.gif").exists()


def test_shapes_come_in_the_sites_crs(run, memory_layer, rows):
    sites = memory_layer(LINE)
    results = run(
        "evaluatetraps",
        SITES=sites,
        TRAPS=memory_layer([LINE[0], LINE[3]]),
        TRAP_RANGE=10,
        OUTPUT_RINGS="memory:",
        OUTPUT_CATCHMENTS="memory:",
    )
    rings = [ring for ring in rows(results["OUTPUT_RINGS"]) if ring["level"] == 0.1]
    areas = [ring["geometry"].area() for ring in rings]
    assert areas == pytest.approx([np.pi * (10 * np.log(10)) ** 2] * 2, rel=0.01)
    held = [
        [each["geometry"].contains(site.geometry()) for site in sites.getFeatures()]
        for each in rows(results["OUTPUT_CATCHMENTS"])
    ]
    assert held == [[True, True, False, False, False], [False, False, True, True, True]]


def test_evaluating_needs_no_deap():
    code = "import sys; sys.modules['deap'] = None; import trapline.engine.reports.page"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_wrong_name_for_the_animation_is_refused_before_the_search(run, memory_layer, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"OUTPUT_ANIMATION must end in \.gif"):
        run("optimizetraps", SITES=memory_layer(LINE), OUTPUT_ANIMATION=tmp_path / "search.mp4")
    assert not list(tmp_path.iterdir())
