"""What holds for every algorithm: help, an icon, a light start, and names that never change."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

# Scripts and models rely on these. Add to the file; never change or remove an entry.
RELEASED = json.loads(Path(__file__).with_name("released_interface.json").read_text("utf-8"))


@pytest.fixture
def algorithms(qgis_app):
    provider = qgis_app.processingRegistry().providerById("trapline")
    return {each.name(): each for each in provider.algorithms()}


@pytest.mark.parametrize("name", RELEASED)
def test_released_names_and_options_still_stand(algorithms, name):
    algorithm, released = algorithms[name], RELEASED[name]
    assert set(released["parameters"].split()) <= {
        p.name() for p in algorithm.parameterDefinitions()
    }
    assert set(released["outputs"].split()) <= {
        each.name() for each in algorithm.outputDefinitions()
    }
    for parameter, options in released["options"].items():
        assert algorithm.parameterDefinition(parameter).options()[: len(options)] == options


def test_each_algorithm_has_help_an_icon_and_help_for_each_parameter(algorithms):
    assert set(RELEASED) <= set(algorithms)
    for name in RELEASED:
        algorithm = algorithms[name]
        assert len(algorithm.shortHelpString()) > 100
        assert not algorithm.icon().pixmap(16).isNull()
        assert all(parameter.help() for parameter in algorithm.parameterDefinitions())


def test_loading_the_toolbox_imports_no_heavy_package(qgis_app):
    script = (
        "import sys; from trapline.tools.application import throwaway_qgis\n"
        "before = set(sys.modules)\n"
        "with throwaway_qgis(): print(*{name.split('.')[0] for name in set(sys.modules) - before})"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "trapline" in loaded.stdout.split()
    assert not {"numpy", "scipy", "deap", "matplotlib", "pyproj", "shapely"} & set(
        loaded.stdout.split()
    )
