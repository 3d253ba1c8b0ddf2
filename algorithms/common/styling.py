"""Styling an output when, and only when, QGIS loads it."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingLayerPostProcessorInterface

# Takes the layer, and the name that each of our columns got there.
Style = Callable[[Any, Mapping[str, str]], None]

# QGIS keeps no reference to the Python half of a post-processor, and a batch makes many.
_KEPT: deque[Styler] = deque(maxlen=10_000)


class Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(
        self, style: Style | None, names: Mapping[str, str], aliases: Mapping[str, str]
    ) -> None:
        super().__init__()
        self._style, self._names, self._aliases = style, names, aliases

    def postProcessLayer(self, layer: Any, context: object, feedback: object) -> None:
        for name, alias in self._aliases.items():
            layer.setFieldAlias(layer.fields().lookupField(name), alias)
        if self._style is not None:
            self._style(layer, self._names)
            layer.triggerRepaint()


def style_on_loading(
    context: QgsProcessingContext,
    destination: str,
    style: Style | None,
    names: Mapping[str, str] | None = None,
    aliases: Mapping[str, str] | None = None,
) -> None:
    if context.willLoadLayerOnCompletion(destination):
        _KEPT.append(Styler(style, names or {}, aliases or {}))
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_KEPT[-1])
