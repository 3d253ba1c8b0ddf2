"""Drive the real QGIS desktop on a virtual laptop screen, in a profile that is not the user's."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .headless import ROOT, Profile

SCREEN = (1366, 768)
PATIENCE_SECONDS = 600
SETTINGS = """
[PythonPlugins]
processing=true
trapline=true
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
[plugin-manager]
automatically-check-for-updates=false
[qgis]
checkVersion=false
showTips=false
"""
STARTER = """
import runpy
from qgis.PyQt.QtCore import QTimer
from trapline.tools.desktop import answer
QTimer.singleShot(500, lambda: answer(runpy.run_path({script!r})[{function!r}], {folder!r}))
"""


def programs() -> tuple[str, str] | None:
    """xvfb-run, and the QGIS of this Python."""
    screen = shutil.which("xvfb-run")
    qgis = shutil.which("qgis", path=Path(sys.executable).parent) or shutil.which("qgis")
    return (screen, qgis) if screen and qgis else None


def in_desktop(script: Path, function: str, folder: Path) -> Any:
    """Call a script's `function(folder)` inside QGIS, and return what it does, through JSON."""
    found = programs()
    if found is None:
        raise RuntimeError("The desktop needs QGIS and xvfb-run (Debian's xvfb and xauth).")
    profile = folder / "profiles" / "default"
    for path in (profile / "QGIS", folder / "plugins"):
        path.mkdir(parents=True)
    (folder / "plugins" / "trapline").symlink_to(ROOT)
    (profile / "QGIS" / "QGIS3.ini").write_text(SETTINGS)
    starter, reply = folder / "starter.py", folder / "reply.json"
    starter.write_text(STARTER.format(script=str(script), function=function, folder=str(folder)))
    done = subprocess.run(
        [
            *(
                found[0],
                "--auto-servernum",
                "--server-args=-screen 0 {}x{}x24 -dpi 96".format(*SCREEN),
            ),
            *("timeout", str(PATIENCE_SECONDS), found[1], "--nologo", "--noversioncheck"),
            *("--profiles-path", str(folder), "--code", str(starter)),
        ],
        env=Profile(folder, {"QT_QPA_PLATFORM": "xcb"}).environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )
    if not reply.exists():
        raise RuntimeError(f"QGIS ended with status {done.returncode}:\n{done.stderr[-4000:]}")
    outcome = json.loads(reply.read_text())
    if "error" in outcome:
        raise RuntimeError(outcome["error"])
    return outcome["result"]


def answer(function: Callable[[Path], Any], folder: str) -> None:
    """The half that runs inside QGIS."""
    reply = Path(folder) / "reply.json"
    # QGIS would show these in a box that nobody is there to close.
    uncaught: list[str] = []
    sys.excepthook = lambda *error: uncaught.append("".join(traceback.format_exception(*error)))
    try:
        result = function(Path(folder))
        reply.write_text(json.dumps({"error": uncaught[0]} if uncaught else {"result": result}))
    except BaseException:  # noqa: BLE001 - raised again outside QGIS
        reply.write_text(json.dumps({"error": traceback.format_exc()}))
    os._exit(0)  # closing properly would ask whether to save the project


def wait(until: Callable[[], object] | None = None, seconds: float = 0.3) -> None:
    """Let QGIS work until something holds, and then a little longer."""
    from qgis.PyQt.QtCore import QEventLoop, QTimer

    def idle(duration: float) -> None:
        loop = QEventLoop()
        QTimer.singleShot(int(1000 * duration), loop.quit)
        loop.exec()

    deadline = time.monotonic() + PATIENCE_SECONDS / 2
    while until and not until():
        if time.monotonic() > deadline:
            raise TimeoutError("QGIS did not finish.")
        idle(0.02)
    idle(seconds)


def open_dialog(algorithm_id: str, **parameters: Any) -> Any:
    """The dialog that the toolbox opens, filled in."""
    import processing

    dialog = processing.createAlgorithmDialog(f"trapline:{algorithm_id}", parameters)
    dialog.show()
    wait()
    return dialog


def press_run(dialog: Any) -> dict[str, Any]:
    finished: list[tuple[bool, dict[str, Any]]] = []
    dialog.algorithmFinished.connect(lambda *outcome: finished.append(outcome))
    dialog.runButton().click()
    wait(lambda: finished)
    if not finished[0][0]:
        from qgis.PyQt.QtWidgets import QTextEdit

        raise RuntimeError(dialog.findChild(QTextEdit, "txtLog").toPlainText())
    return finished[0][1]
