"""QGIS's libraries for a tool's own use: no screen, and a profile that is not the user's."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.analysis import QgsNativeAlgorithms
from qgis.core import QgsApplication

from ..provider.provider import TraplineProvider


@contextmanager
def throwaway_qgis() -> Iterator[None]:
    with tempfile.TemporaryDirectory(prefix="trapline-") as profile:
        os.environ.update(
            QT_QPA_PLATFORM="offscreen",
            QGIS_CUSTOM_CONFIG_PATH=profile,
            XDG_CONFIG_HOME=profile,
            XDG_RUNTIME_DIR=profile,
            QT_HASH_SEED="0",  # fixes the order in which Qt writes XML attributes
        )
        application = QgsApplication([], False, profile)
        application.initQgis()
        providers = QgsNativeAlgorithms(), TraplineProvider()
        for provider in providers:
            application.processingRegistry().addProvider(provider)
        try:
            yield
        finally:
            application.exitQgis()
