"""The tutorial's steps. `screenshots` runs this file inside QGIS, so its imports are absolute."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsProcessingToolboxTreeView
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
from qgis.utils import iface

from trapline.engine.about import RESOURCES
from trapline.tools.desktop import SCREEN, open_dialog, press_run, wait

DOCKS = ("Layers", "ProcessingToolbox")
TABLES = ("trap-types", "existing-traps", "households")


def tutorial(folder: Path) -> dict[str, Any]:
    _arrange_window()
    types, existing, sites = (
        QgsProject.instance().addMapLayer(QgsVectorLayer(str(RESOURCES / "sample" / f"{n}.csv"), n))
        for n in TABLES
    )

    dialog = open_dialog("optimizetraps", SITES=sites, TRAP_COUNT=8)
    dialog.resize(900, 695)
    wait()
    dialog.grab().save(str(folder / "dialog.png"))
    first = _run(dialog)
    shutil.copy(first["OUTPUT_REPORT"], folder / "report.html")
    _show_map(folder / "map.png")

    alone = _run(open_dialog("evaluatetraps", SITES=sites, TRAPS=existing))
    _remove_results()
    catchments = {"OUTPUT_CATCHMENTS": "TEMPORARY_OUTPUT", "OUTPUT_RINGS": "TEMPORARY_OUTPUT"}
    inputs = {"SITES": sites, "TRAP_TYPES": types, "FIXED_TRAPS": existing}
    added = _run(open_dialog("optimizetraps", **inputs, **catchments))
    _show_map(folder / "catchments.png")

    plot = {"OUTPUT_PLOT": str(folder / "curve.png")}
    curve = _run(open_dialog("trapcountcurve", SITES=sites, MAX_COUNT=12, TARGET=45, **plot))
    _remove_results()

    model = "Existing traps to added traps to a route"
    _run(open_dialog(model, BUILDINGS=sites, FIXED_TRAPS=existing, TRAP_COUNT=5))
    _show_map(folder / "route.png")
    return {
        "8 traps": [first["MEAN_DAYS"], first["MEAN_CAUGHT"]],
        "existing traps": alone["MEAN_DAYS"],
        "with added traps": added["MEAN_DAYS"],
        "fewest for 45 days": curve["FEWEST_TRAPS"],
    }


def _arrange_window() -> None:
    window = iface.mainWindow()
    window.setGeometry(0, 0, SCREEN[0], 700)
    for bar in window.findChildren(QToolBar):
        if bar.parent() is window:
            bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar"))
    docks = [window.findChild(QDockWidget, name) for name in DOCKS]
    _show_docks()
    window.resizeDocks(docks, [270, 330], Qt.Orientation.Horizontal)
    toolbox = docks[1].findChild(QgsProcessingToolboxTreeView)
    docks[1].searchBox.setText("trapline")
    toolbox.expandAll()


def _show_docks() -> None:
    """Not the Results Viewer, which shows paths on this computer."""
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() in DOCKS)


def _run(dialog: Any) -> dict[str, Any]:
    results = press_run(dialog)
    dialog.close()
    return results


def _show_map(path: Path) -> None:
    canvas = iface.mapCanvas()
    _show_docks()
    iface.messageBar().clearWidgets()
    iface.layerTreeView().expandAllNodes()
    wait()
    canvas.zoomToFullExtent()
    wait(seconds=0.5)
    wait(lambda: not canvas.isDrawing())
    iface.mainWindow().grab().save(str(path))
    _remove_results()


def _remove_results() -> None:
    project = QgsProject.instance()
    project.removeMapLayers(
        [key for key, each in project.mapLayers().items() if each.name() not in TABLES]
    )
