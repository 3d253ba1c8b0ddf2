"""Trapline: where to put mosquito traps. A QGIS plugin, with a Python API in `trapline.api`."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .provider.plugin import TraplinePlugin


def classFactory(iface: object) -> TraplinePlugin:
    """The entry point that QGIS calls. The import waits, so the engine works without QGIS."""
    from .provider.plugin import TraplinePlugin

    return TraplinePlugin()
