"""Runs inside the QGIS desktop, and hands what it sees to tests/algorithms/test_desktop.py."""

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QScrollArea
from qgis.utils import iface

from trapline.engine.about import RESOURCES
from trapline.tools.desktop import open_dialog, press_run, wait

SAMPLE = RESOURCES / "sample"
# What a screen of 768 pixels leaves beside a title bar and a task bar.
DIALOG_SIZE = (900, 695)


def everything(folder):
    lines = (SAMPLE / "households.csv").read_text().splitlines()
    for count in (12, 20):
        (folder / f"{count}.csv").write_text("\n".join(lines[: count + 1]))
    return {
        "background": ten_times_each(folder),
        "hidden pixels": {name: hidden_pixels(name) for name in ("optimizetraps", "evaluatetraps")},
        "dialog": through_the_dialog(folder),
        "batch": as_a_batch(folder),
    }


def ten_times_each(folder):
    sites, rasters = str(folder / "12.csv"), {"LAND_USE": str(SAMPLE / "land-cover.tif")}
    jobs = {
        "optimizetraps": {
            "SITES": sites,
            "TRAP_COUNT": 2,
            "OUTPUT_CATCHMENTS": "memory:",
            **rasters,
        },
        "resistancesurface": {"OUTPUT": "TEMPORARY_OUTPUT", **rasters},
    }
    return [{name: in_background(name, job) for name, job in jobs.items()} for _ in range(10)]


def in_background(name, parameters):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"trapline:{name}")
    context, feedback, ended = QgsProcessingContext(), QgsProcessingFeedback(), []
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda ok, results: ended.append((ok, results.get("MEAN_DAYS"))))
    QgsApplication.taskManager().addTask(task)
    wait(lambda: ended, 0.02)
    return ended[0]


def hidden_pixels(name):
    dialog = open_dialog(name)
    dialog.resize(*DIALOG_SIZE)
    wait()
    hidden = dialog.mainWidget().findChild(QScrollArea).verticalScrollBar().maximum()
    dialog.close()
    return hidden


def through_the_dialog(folder):
    """Rings are among the outputs that the dialog moves under Advanced."""
    project = QgsProject.instance()
    sites = project.addMapLayer(QgsVectorLayer(str(folder / "12.csv"), "sites"))
    dialog = open_dialog(
        "optimizetraps", SITES=sites, TRAP_COUNT=2, OUTPUT_RINGS=str(folder / "rings.gpkg")
    )
    results = press_run(dialog)
    dialog.close()
    layers = [layer for layer in project.mapLayers().values() if layer is not sites]
    return {
        "renderers": sorted({layer.renderer().type() for layer in layers}),
        "files": [results["OUTPUT_REPORT"], results["OUTPUT_RINGS"]],
    }


def as_a_batch(folder):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("trapline:optimizetraps")
    dialog = BatchAlgorithmDialog(algorithm, iface.mainWindow())
    dialog.show()  # QGIS 3.44 deletes a hidden dialog once its task ends
    panel, outputs = dialog.mainWidget(), []
    for row, count in enumerate((12, 20)):
        if row:
            panel.addRow(1)
        outputs.append(str(folder / f"batch-{count}.gpkg"))
        values = {"SITES": str(folder / f"{count}.csv"), "TRAP_COUNT": count // 4}
        for name, value in values.items():
            wrapper = panel.wrappers[row][panel.parameter_to_column[name]]
            wrapper.setParameterValue(value, QgsProcessingContext())
        cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT_TRAPS"])
        cell.setValue(outputs[-1])
    dialog.runAlgorithm()
    wait(lambda: dialog.runButton().isEnabled())
    return [QgsVectorLayer(path).featureCount() for path in outputs]
