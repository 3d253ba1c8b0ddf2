"""The real QGIS desktop, on a virtual laptop screen. A crash there fails every test here."""

import os
from pathlib import Path

import pytest

from trapline.tools.desktop import in_desktop, programs


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    if not programs() and not os.environ.get("CI"):
        pytest.skip("The desktop needs QGIS and xvfb-run.")
    script = Path(__file__).parents[1] / "desktop_checks.py"
    return in_desktop(script, "everything", tmp_path_factory.mktemp("desktop"))


def test_ten_runs_in_the_background_give_the_same_result(seen):
    first = seen["background"][0]
    assert first["optimizetraps"][1] > 1
    assert all(succeeded for succeeded, _ in first.values())
    assert seen["background"] == [first] * 10


def test_the_dialogs_fit_a_laptops_screen(seen):
    assert seen["hidden pixels"] == {"optimizetraps": 0, "evaluatetraps": 0}


def test_the_dialog_loads_styled_layers_and_writes_its_files(seen):
    assert seen["dialog"]["renderers"] == ["RuleRenderer", "graduatedSymbol"]
    assert all(Path(path).stat().st_size for path in seen["dialog"]["files"])


def test_a_batch_runs_each_row(seen):
    assert seen["batch"] == [3, 5]
