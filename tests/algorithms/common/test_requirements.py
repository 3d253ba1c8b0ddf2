"""A missing, broken or outdated package is named, with the command for this system."""

import sys
from pathlib import Path

import pytest

from trapline.algorithms.common import requirements
from trapline.algorithms.common.requirements import System, require
from trapline.engine.errors import TraplineError


def test_all_problems_come_in_one_message(tmp_path, monkeypatch):
    (tmp_path / "trapline_broken.py").write_text("raise ValueError('numpy.dtype size changed')")
    (tmp_path / "trapline_old.py").write_text("__version__ = '1.9.3'")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(requirements._OLDEST, "trapline_old", (1, 10))
    with pytest.raises(TraplineError) as caught:
        require("numpy", "trapline_absent", "trapline_broken", "trapline_old")
    message = str(caught.value)
    assert "trapline_absent is not installed" in message
    assert "trapline_broken is installed but does not load (numpy.dtype size changed)" in message
    assert "trapline_old is version 1.9.3, and must be upgraded to 1.10" in message
    assert "numpy is" not in message
    assert sys.executable in message


@pytest.mark.parametrize(
    ("system", "command"),
    [
        (System("linux", Path("/usr"), "python3", False, "debian"), "apt install python3-skimage"),
        (System("linux", Path("/usr"), "python3", False, "flatpak"), "org.qgis.qgis install"),
        (System("win32", Path("env"), "python", True), '-p "env" -c conda-forge scikit-image'),
        (System("win32", Path("qgis"), "python"), "python -m ensurepip"),
        (System("darwin", Path("app"), "My QGIS/python3"), '"My QGIS/python3" -m pip install'),
    ],
)
def test_each_system_gets_its_own_command(system, command):
    assert command in system.advice(["skimage"])
