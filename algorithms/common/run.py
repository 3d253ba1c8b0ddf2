"""One run of an algorithm: its parameters, its log and its outputs."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
)
from qgis.PyQt.QtCore import QVariant

from ...engine.errors import InputError
from ...engine.landscape.points import Surface
from ...engine.progress import Progress
from ...engine.tables import Table
from ...engine.workers import Workers
from . import layers, outputs
from .engine_thread import FeedbackProgress, compute

Result = TypeVar("Result")
Key = TypeVar("Key")


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.progress = FeedbackProgress(feedback)
        # No cycle, so the context and its layers are freed with the run, not after QGIS has gone.
        self.outputs = outputs.Outputs(weakref.proxy(self))

    def compute(self, work: Callable[[Progress], Result]) -> Result:
        """Do the engine's work. `work` must not touch QGIS, and only it may touch pyproj."""
        return compute(work, self.progress)

    def given(self, name: str) -> bool:
        """Whether the parameter has a value, of the user's or by default."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        return not (_blank(self.parameters.get(name)) and _blank(definition.defaultValue()))

    def number(self, name: str) -> float:
        if _blank(self.parameters.get(name)):
            if not self.given(name):
                raise InputError(f"{name} is needed. Give it a value.")
            return float(self.algorithm.parameterDefinition(name).defaultValue())
        value = self.algorithm.parameterAsDouble(self.parameters, name, self.context)
        if not math.isfinite(value):
            raise InputError(f"{name} must be a finite number.")
        return value

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def integer(self, name: str) -> int:
        value = self.number(name)
        if not value.is_integer():
            raise InputError(f"{name} must be a whole number, not {value:g}.")
        return int(value)

    def optional_integer(self, name: str) -> int | None:
        return self.integer(name) if self.given(name) else None

    def flag(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def choice(self, name: str, keys: Iterable[Key]) -> Key:
        """The key at the chosen option's position."""
        return list(keys)[self.algorithm.parameterAsEnum(self.parameters, name, self.context)]

    def text(self, name: str) -> str:
        """Empty where nothing is given."""
        if not self.given(name):
            return ""
        return self.algorithm.parameterAsString(self.parameters, name, self.context).strip()

    def file(self, name: str) -> Path | None:
        if not self.given(name):
            return None
        return Path(self.algorithm.parameterAsFile(self.parameters, name, self.context))

    def source(self, name: str) -> QgsProcessingFeatureSource:
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return source

    def table(self, name: str, expected: Iterable[str] = ()) -> Table | None:
        """A layer's attributes or a table. `expected` columns help to find a file's header."""
        return layers.read_table(self, name, tuple(expected)) if self.given(name) else None

    def places(self, name: str) -> layers.Places:
        """Points, buildings, or a table with coordinates."""
        return layers.read_places(self, name)

    def polygons(self, name: str) -> list[bytes] | None:
        """Well-known binary, in the coordinates of the engine's points."""
        return layers.read_polygons(self, name) if self.given(name) else None

    @cached_property
    def surface(self) -> Surface:
        return self.choice("DISTANCES", Surface) if self.given("DISTANCES") else Surface.SPHERE

    @property
    def workers(self) -> Workers:
        return Workers(self.text("SCHEDULER") or None)


def _blank(value: Any) -> bool:
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        return value.sink.staticValue() == ""  # how the batch dialog skips an output
    if isinstance(value, QVariant):
        return value.isNull()
    return value is None or (isinstance(value, str) and not value.strip())
