"""What every Trapline algorithm has in common."""

from __future__ import annotations

import html
import inspect
from typing import TYPE_CHECKING, Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ...engine.about import RESOURCES
from ...engine.errors import TraplineError
from .dialog import compact_dialog
from .form import Form
from .requirements import require
from .text_files import named_text_file

if TYPE_CHECKING:
    from .run import Run


class TraplineAlgorithm(QgsProcessingAlgorithm):
    """A subclass's docstring is its help: plain text, in paragraphs."""

    algorithm_id: ClassVar[str]
    title: ClassVar[str]
    group_name: ClassVar[str]
    keywords: ClassVar[str] = ""
    packages: ClassVar[tuple[str, ...]] = ()  # beyond NumPy and SciPy

    def declare(self, form: Form) -> None:
        raise NotImplementedError

    def execute(self, run: Run) -> None:
        """Read through `run`, compute in `run.compute`, then write through `run.outputs`."""
        raise NotImplementedError

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        self.declare(Form(self))

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        checked = dict(parameters)
        for definition in self.parameterDefinitions():
            if definition.type() == "source" and named_text_file(parameters.get(definition.name())):
                checked[definition.name()] = QgsVectorLayer("None", "table", "memory")
        return super().checkParameterValues(checked, context)

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        try:
            require("numpy", "scipy", *self.packages)
            from .run import Run

            run = Run(self, parameters, context, feedback or QgsProcessingFeedback())
            with run.outputs:
                self.execute(run)
        except TraplineError as error:
            raise QgsProcessingException(str(error)) from None
        except MemoryError:
            raise QgsProcessingException(
                "This computer ran out of memory. Close other programs, or merge nearby sites "
                "with 'Aggregate sites'."
            ) from None
        return run.outputs.results

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return compact_dialog(self, parent)

    def createInstance(self) -> TraplineAlgorithm:
        return type(self)()

    def name(self) -> str:
        return self.algorithm_id

    def displayName(self) -> str:
        return self.title

    def group(self) -> str:
        return self.group_name

    def groupId(self) -> str:
        return self.group_name.lower()

    def tags(self) -> list[str]:
        return ["mosquito", *self.keywords.split()]

    def help_paragraphs(self) -> list[str]:
        return [
            " ".join(part.split()) for part in inspect.cleandoc(self.__doc__ or "").split("\n\n")
        ]

    def shortDescription(self) -> str:
        return self.help_paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n\n".join(html.escape(part, quote=False) for part in self.help_paragraphs())

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / f"{self.algorithm_id}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())
