"""The zip, installed in a fresh profile and run without a display."""

import configparser
import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from trapline.tools import package
from trapline.tools.headless import ROOT, Profile

pytestmark = pytest.mark.release

SAMPLE = ROOT / "resources" / "sample"
SITES = {"SITES": SAMPLE / "households.csv"}
TRAPS = {"TRAPS": SAMPLE / "existing-traps.csv"}
HOUSE = "151.141016,-14.466110"
# The least that each algorithm needs. Its outputs are added by name.
RUNS = {
    "aggregatesites": ({**SITES, "RADIUS": 40}, "OUTPUT"),
    "exportmovement": (SITES, "OUTPUT.folder"),
    "generatesites": ({"EXTENT": "500000,501000,5000000,5001000 [EPSG:32632]"}, "OUTPUT"),
    "movementnetwork": (SITES, "OUTPUT_FLOWS OUTPUT_SITES"),
    "optimizereleases": ({"TARGET_DAY": 80, "DAYS": 100, "TARGET": 70}, "OUTPUT OUTPUT_PLOT.png"),
    "optimizetraps": ({**SITES, "TRAP_COUNT": 3}, "OUTPUT_TRAPS OUTPUT_SITES"),
    "simulatedetection": ({**SITES, **TRAPS, "RUNS": 20, "DAYS": 60}, "OUTPUT"),
    "simulatepopulation": ({"DAYS": 30}, "OUTPUT"),
    "trapcountcurve": ({**SITES, "MAX_COUNT": 3}, "OUTPUT OUTPUT_PLOT.png"),
    "resistancesurface": ({"LAND_USE": SAMPLE / "land-cover.tif"}, "OUTPUT.tif"),
    # Any raster of positive numbers is a resistance.
    "resistancemovement": (
        {**SITES, "RESISTANCE": SAMPLE / "land-cover.tif", "MOVE_SCALE": 2500},
        "OUTPUT.npz",
    ),
    "evaluatetraps": ({**SITES, **TRAPS}, "OUTPUT_TRAPS OUTPUT_SITES"),
    "fitmovement": (
        {
            **SITES,
            "TRAPS": SAMPLE / "recaptures.csv",
            "RELEASE": HOUSE,
            "RELEASED": 2000,
            "COUNT_FIELD": "count",
            "DAY_FIELD": "day",
        },
        "OUTPUT",
    ),
    "kernelmovement": (SITES, "OUTPUT.npz"),
    "servicingroute": ({**TRAPS, "DEPOT": HOUSE}, "OUTPUT_STOPS OUTPUT_GPX.gpx"),
}
# Makes the named packages look uninstalled to the Python inside QGIS.
HIDE_PACKAGES = """
import sys
from importlib.machinery import PathFinder

class WithoutSome(PathFinder):
    @classmethod
    def find_spec(cls, name, path=None, target=None):
        if name in {hidden!r}:
            path = [folder for folder in sys.path if folder.startswith({plugins!r})]
        return super().find_spec(name, path, target)

sys.meta_path[sys.meta_path.index(PathFinder)] = WithoutSome
"""


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return package.build(tmp_path_factory.mktemp("dist"))


def installed(archive, folder, hidden=()):
    """A profile whose only Trapline is the zip's, in a QGIS without the hidden packages."""
    site = folder / "site"
    site.mkdir()
    script = HIDE_PACKAGES.format(hidden=hidden, plugins=str(folder / "plugins"))
    (site / "sitecustomize.py").write_text(script)
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    others = [path for path in paths if path and not Path(path, "trapline").exists()]
    return Profile.with_zip(folder, archive, PYTHONPATH=os.pathsep.join([str(site), *others]))


@pytest.fixture(scope="module")
def profile(archive, tmp_path_factory):
    return installed(archive, tmp_path_factory.mktemp("profile"))


@pytest.fixture
def five_sites(tmp_path):
    rows = "".join(f"{500_000 + 100 * step},5000000\n" for step in range(5))
    (tmp_path / "sites.csv").write_text(f"x,y\n{rows}")
    return {
        "SITES": tmp_path / "sites.csv",
        "ASSUMED_CRS": "EPSG:32632",
        "TRAP_COUNT": 2,
        "OUTPUT_TRAPS": tmp_path / "traps.geojson",
    }


def assert_all_are_listed(profile):
    listed = set(re.findall(r"trapline:(.+?)\t", profile.call("list").stdout))
    assert set(RUNS) <= listed
    models = list((ROOT / "resources" / "models").glob("*.model3"))
    assert len(listed - set(RUNS)) == len(models), "Each new algorithm needs an entry in RUNS."


def test_it_meets_the_rules_of_the_plugin_repository(archive):
    with zipfile.ZipFile(archive) as contents:
        names = contents.namelist()
        metadata = configparser.ConfigParser()
        metadata.read_string(contents.read("trapline/metadata.txt").decode())
    general = metadata["general"]
    mandatory = "name qgisMinimumVersion description about version author email repository"
    assert all(general[key] for key in (*mandatory.split(), "tracker", "homepage"))
    assert f'\nversion = "{general["version"]}"' in (ROOT / "pyproject.toml").read_text()
    needed = ("__init__.py", "LICENSE", "README.md", "bundled/LICENSE-deap.txt", general["icon"])
    assert {f"trapline/{name}" for name in needed} <= set(names)
    assert all(name.startswith("trapline/") for name in names)
    forbidden = r"/\.|__pycache__|/tests/|\.(pyc|so|pyd|dll|dylib|exe|sh)$"
    assert [name for name in names if re.search(forbidden, name)] == []
    assert archive.stat().st_size < 20_000_000


def test_every_algorithm_and_model_is_listed(profile):
    assert_all_are_listed(profile)


@pytest.mark.parametrize("algorithm", RUNS)
def test_each_algorithm_runs(profile, tmp_path, algorithm):
    inputs, outputs = RUNS[algorithm]
    files = [tmp_path / (name if "." in name else f"{name}.gpkg") for name in outputs.split()]
    profile.run(algorithm, **inputs, **{file.stem: file for file in files})
    assert all(any(file.iterdir()) if file.is_dir() else file.stat().st_size for file in files)


def test_it_places_traps_with_only_what_the_windows_installer_brings(archive, tmp_path, five_sites):
    bare = installed(archive, tmp_path, ("deap", "rasterio", "threadpoolctl", "distributed"))
    absent = subprocess.run(
        [sys.executable, "-c", "import deap"],
        env=bare.environment(),
        capture_output=True,
        check=False,
    )
    assert b"No module named 'deap'" in absent.stderr
    assert bare.run("optimizetraps", **five_sites).results["MEAN_DAYS"] > 1
    assert len(json.loads(five_sites["OUTPUT_TRAPS"].read_text())["features"]) == 2


def test_without_scipy_the_toolbox_loads_and_a_run_says_what_to_install(
    archive, tmp_path, five_sites
):
    bare = installed(archive, tmp_path, ("deap", "rasterio", "scipy"))
    assert_all_are_listed(bare)
    failed = bare.run("optimizetraps", **five_sites, check=False)
    assert failed.returncode
    assert "scipy is not installed" in failed.stderr
    assert "deap is not installed" not in failed.stderr
    python = re.search(r"QGIS's own Python [\d.]+ \((.+?)\)", failed.stderr)[1]
    assert Path(python).resolve() == Path(sys.executable).resolve()
    assert re.search(r"install .*scipy", failed.stderr)
    assert "Traceback" not in failed.stderr
