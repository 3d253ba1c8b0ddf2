"""Checking where outputs will go, before any work is done."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsProcessing, QgsProcessingOutputLayerDefinition

from ...engine.errors import InputError
from .layers import layer_file
from .text_files import named_text_file

if TYPE_CHECKING:
    from .run import Run

TABLE_IN_FILE = re.compile(r"ogr:dbname='(?P<path>.+?)' table=\"(?P<table>.+?)\"")
LAYER_IN_FILE = re.compile(r"(?P<path>.+?)\|layername=(?P<table>[^|]+)")
PROVIDER = re.compile(r"\w{2,}:")


def destination_file(destination: str) -> tuple[Path | None, str]:
    """The file that a destination names, if any, and the table if it is one of several there."""
    inner = TABLE_IN_FILE.match(destination) or LAYER_IN_FILE.match(destination)
    if inner:
        return Path(inner["path"]).resolve(), inner["table"]
    if PROVIDER.match(destination) or destination == QgsProcessing.TEMPORARY_OUTPUT:
        return None, ""
    return (Path(destination).resolve() if Path(destination).suffix else None), ""


def planned_file(run: Run, name: str) -> tuple[Path | None, str]:
    value = run.parameters.get(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink.staticValue()
    return destination_file(value) if isinstance(value, str) else (None, "")


def check_destinations(run: Run) -> None:
    used = list(_inputs(run))
    for definition in run.algorithm.destinationParameterDefinitions():
        name = definition.name()
        path, table = planned_file(run, name)
        if path is None:
            continue
        for other, other_path, other_table in used:
            if path == other_path and not (table and other_table and table != other_table):
                raise InputError(f"{name} would overwrite {other} ({path}). Choose another file.")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            writable = os.access(path if path.exists() else path.parent, os.W_OK)
        except OSError:
            writable = False
        if not writable or (path.is_dir() and definition.type() != "folderDestination"):
            raise InputError(f"{name}: cannot write {path}. Choose another file or folder.")
        used.append((name, path, table))


def _inputs(run: Run) -> Iterator[tuple[str, Path, str]]:
    for definition in run.algorithm.parameterDefinitions():
        name = definition.name()
        path = run.file(name) if definition.type() == "file" else None
        if definition.type() == "source":
            path = named_text_file(run.parameters.get(name))
        if path:
            yield name, path.resolve(), ""
        elif definition.type() in ("source", "vector", "raster") and run.given(name):
            read = run.algorithm.parameterAsVectorLayer
            if definition.type() == "raster":
                read = run.algorithm.parameterAsRasterLayer
            layer = read(run.parameters, name, run.context)
            if layer and (path := layer_file(layer)):
                # A layer opened without a name is a GeoPackage's first, usually the file's own.
                yield name, path.resolve(), destination_file(layer.source())[1] or path.stem
