"""The wheel and the git URL each give a Python API that runs the main job without QGIS."""

import subprocess

import pytest

from trapline.benchmarks.data import ROOT, peer_environment

pytestmark = pytest.mark.release

MAIN_JOB = """
import importlib.util, pathlib, sys
import geopandas, pandas
import trapline.api

folder = pathlib.Path(trapline.__file__).parent
assert folder.is_relative_to(sys.prefix), folder
assert importlib.util.find_spec("qgis") is None
table = pandas.read_csv(folder / "resources" / "sample" / "households.csv")
points = geopandas.points_from_xy(table.lon, table.lat)
sites = geopandas.GeoDataFrame(table, geometry=points, crs=4326)
result = trapline.api.optimize_traps(sites, trap_count=4)
assert (len(result.traps), len(result.sites)) == (4, len(sites))
assert abs(result.sites["days"].mean() / result.mean_days - 1) < 1e-9
"""


def call(*command, folder=None):
    subprocess.run(command, cwd=folder, env=peer_environment(), check=True)


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """A new environment, so it has only what the package declares."""
    folder = tmp_path_factory.mktemp("venv")
    call(ROOT / "tools" / "venv", folder)
    return folder / "bin" / "python"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_main_job_runs_outside_the_checkout(python, tmp_path, source):
    requirement = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        call(ROOT / "tools" / "wheel", tmp_path)
        (requirement,) = tmp_path.glob("*.whl")
    call(python, "-m", "pip", "uninstall", "--quiet", "--yes", "trapline")
    call(python, "-m", "pip", "install", "--quiet", "--no-compile", requirement)
    call(python, "-c", MAIN_JOB, folder=tmp_path)
