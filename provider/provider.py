"""Trapline's entry in the Processing toolbox."""

from __future__ import annotations

import importlib
import inspect
import pkgutil
from collections.abc import Iterator

from qgis.core import Qgis, QgsMessageLog, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import algorithms
from ..algorithms.common.base import TraplineAlgorithm
from ..engine.about import RESOURCES, version


def algorithm_classes() -> Iterator[type[TraplineAlgorithm]]:
    """Each module of `algorithms` defines one."""
    for found in pkgutil.iter_modules(algorithms.__path__):
        if not found.ispkg:
            module = importlib.import_module(f"{algorithms.__name__}.{found.name}")
            for _, member in inspect.getmembers(module, inspect.isclass):
                if issubclass(member, TraplineAlgorithm) and member.__module__ == module.__name__:
                    yield member


class TraplineProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "trapline"

    def name(self) -> str:
        return "Trapline"

    def longName(self) -> str:
        return "Trapline: mosquito traps and releases"

    def versionInfo(self) -> str:
        return version()

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / "trapline.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        for algorithm in algorithm_classes():
            self.addAlgorithm(algorithm())
        for path in sorted((RESOURCES / "models").glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                self.addAlgorithm(model)
            else:
                message = f"Could not read the model {path}. Install the plugin again."
                QgsMessageLog.logMessage(message, "Trapline", Qgis.MessageLevel.Warning)
