"""Processing's own dialog, made short enough for a laptop's screen.

QGIS ignores the flag "advanced" on outputs, so they are moved here.
"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterDefinition
from qgis.PyQt.QtWidgets import QScrollArea, QSizePolicy

ROW_SPACING = 2  # pixels


def compact_dialog(algorithm: QgsProcessingAlgorithm, parent: Any) -> Any:
    """None where Processing's classes have moved: QGIS then opens its usual dialog."""
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:
        return None
    dialog = AlgorithmDialog(algorithm, parent=parent)
    panel = dialog.mainWidget()
    for output in algorithm.destinationParameterDefinitions():
        if output.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced:
            wrapper = panel.wrappers[output.name()]
            panel.addParameterLabel(output, wrapper.wrappedLabel())
            panel.addParameterWidget(output, wrapper.wrappedWidget(), 0)
    if area := panel.findChild(QScrollArea):
        rows = area.widget().layout()
        rows.setSpacing(ROW_SPACING)
        if filler := rows.itemAt(rows.count() - 1).spacerItem():
            filler.changeSize(0, 0, vPolicy=QSizePolicy.Policy.Expanding)
    return dialog
