"""The object that QGIS loads: it only registers the Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication

from .provider import TraplineProvider


class TraplinePlugin:
    def __init__(self) -> None:
        self._provider: TraplineProvider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = TraplineProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            # The models can only find their steps once the provider is registered.
            self._provider.refreshAlgorithms()

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
