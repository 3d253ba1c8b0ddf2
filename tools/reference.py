"""Write docs/reference.md from the algorithms' own help.

tools/python -m trapline.tools.reference
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingParameterDefinition

from ..engine.about import RESOURCES, ROOT
from ..provider.provider import algorithm_classes
from .application import throwaway_qgis

PAGE = ROOT / "docs" / "reference.md"
GROUPS = ("Sites", "Movement", "Traps", "Population")
KINDS = {
    "source": "layer or table",
    "boolean": "yes or no",
    "crs": "CRS",
    "string": "text",
    "sink": "layer or table",
    "fileDestination": "file",
    "folderDestination": "folder",
    "rasterDestination": "raster",
}
INTRODUCTION = """\
# Reference

Every algorithm and parameter, in the words of the dialogs' own help. Scripts use the names in
capitals, and give a choice by its number:

    qgis_process run trapline:optimizetraps -- SITES=households.csv TRAP_COUNT=8

`tools/python -m trapline.tools.reference` writes this page, so change the help and not the page.
"""


def reference() -> str:
    algorithms = [algorithm().create() for algorithm in algorithm_classes()]
    algorithms.sort(key=lambda each: (GROUPS.index(each.group()), each.displayName()))
    contents = [
        [each.group(), f"[{each.displayName()}](#{_anchor(each)})", _text(each.shortDescription())]
        for each in algorithms
    ]
    parts = [INTRODUCTION.strip(), _table(("Group", "Algorithm", "What it does"), contents)]
    for algorithm in algorithms:
        parts += _section(algorithm)
    return "\n\n".join([*parts, *_models()]) + "\n"


def _section(algorithm: Any) -> Iterator[str]:
    yield f"## {algorithm.displayName()}"
    yield f"`trapline:{algorithm.name()}`"
    yield from map(_text, algorithm.help_paragraphs())
    parameters = algorithm.parameterDefinitions()
    inputs = [each for each in parameters if not each.isDestination()]
    advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    for title, chosen in (
        ("Parameter", [each for each in inputs if not each.flags() & advanced]),
        ("Advanced parameter", [each for each in inputs if each.flags() & advanced]),
    ):
        if chosen:
            rows = [[f"`{each.name()}`", _value(each), _meaning(each)] for each in chosen]
            yield _table((title, "Value", "Meaning"), rows)
    files = {each.name(): each for each in parameters if each.isDestination()}
    rows = [[f"`{name}`", _kind(each), _meaning(each)] for name, each in files.items()]
    rows += [
        [f"`{each.name()}`", each.type().removeprefix("output").lower(), _text(each.description())]
        for each in algorithm.outputDefinitions()
        if each.name() not in files
    ]
    yield _table(("Output", "Value", "Meaning"), rows)


def _models() -> Iterator[str]:
    yield "## Models"
    yield (
        "The toolbox lists these under Trapline, Models, and cannot change them. To adapt one, "
        "copy its file from the plugin's `resources/models`, and open the copy in the model "
        "designer. In a script, put the name in quotation marks."
    )
    for path in sorted((RESOURCES / "models").glob("*.model3")):
        model = QgsProcessingModelAlgorithm()
        model.fromFile(str(path))
        yield f"### {model.name()}"
        yield f"`trapline:{model.name()}`"
        yield _text(model.helpContent()["SHORT_DESCRIPTION"])
        inputs = sorted(model.parameterComponents(), key=_place_in(model))
        rows = [
            [f"`{each.name()}`", _value(each), _meaning(each)]
            for each in map(model.parameterDefinition, inputs)
        ]
        rows += [
            [f"`{step}:{name}`", "output", _text(output.description())]
            for step, child in sorted(model.childAlgorithms().items())
            for name, output in sorted(child.modelOutputs().items())
        ]
        yield _table(("Parameter", "Value", "Meaning"), rows)


def _place_in(model: QgsProcessingModelAlgorithm) -> Any:
    return [each.parameterName() for each in model.orderedParameters()].index


def _kind(parameter: Any) -> str:
    return KINDS.get(parameter.type(), parameter.type())


def _value(parameter: Any) -> str:
    default = parameter.defaultValue()
    if parameter.type() == "enum":
        chosen = default if isinstance(default, list) else [default]
        return "<br>".join(
            f"{number}: {_text(option)}{' (default)' * (number in chosen)}"
            for number, option in enumerate(parameter.options())
        )
    if isinstance(default, bool):
        return f"{_kind(parameter)}; {'yes' if default else 'no'} by default"
    if isinstance(default, (int, float, str)):
        shown = _text(default) if isinstance(default, str) else f"{default:,.10g}"
        return f"{_kind(parameter)}; {shown} by default"
    optional = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
    return f"{_kind(parameter)}; {'optional' if optional else 'required'}"


def _meaning(parameter: Any) -> str:
    return f"**{_text(parameter.description())}.** {_text(parameter.help())}".strip()


def _anchor(algorithm: Any) -> str:
    return re.sub(r"[^\w -]", "", algorithm.displayName().lower()).replace(" ", "-")


def _text(text: str) -> str:
    return re.sub(r"([\\|*<`])", r"\\\1", text)


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


if __name__ == "__main__":
    with throwaway_qgis():
        PAGE.write_text(reference(), encoding="utf-8")
