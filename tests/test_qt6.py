"""The source uses nothing that Qt 6 and QGIS 4 take away.

Names are looked up in the running QGIS, so an enum member is known as one whatever it is called.
"""

import ast
import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
GONE = {"exec_", "print_", "QRegExp", "QRegExpValidator", "QDesktopWidget", "QTextCodec"}


def faults(source):
    tree = ast.parse(source)
    imported = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis."):
            module = importlib.import_module(node.module)
            for alias in node.names:
                imported[alias.asname or alias.name] = getattr(module, alias.name, None)
    yield from sorted(GONE & imported.keys())
    for node in ast.walk(tree):
        if not isinstance(node, ast.Attribute):
            continue
        owner = imported.get(node.value.id) if isinstance(node.value, ast.Name) else None
        if node.attr in GONE or is_unscoped_enum(owner, node.attr):
            yield f"line {node.lineno}: {ast.unparse(node)}"


def is_unscoped_enum(owner, name):
    # QGIS's own PyQt layer supplies QVariant.Int and its kin on Qt 6.
    if not isinstance(owner, type) or owner.__name__ == "QVariant":
        return False
    kind = type(getattr(owner, name, None))
    return kind is not owner and "enum" in type(kind).__name__.lower()


@pytest.mark.usefixtures("qgis_app")
def test_the_check_finds_old_forms():
    old = """
from qgis.core import QgsWkbTypes
from qgis.PyQt.QtCore import Qt, QRegExp
QgsWkbTypes.Point, QgsWkbTypes.Type.Point, Qt.DashLine, Qt.PenStyle.DashLine, dialog.exec_()
"""
    found = {fault.split()[-1] for fault in faults(old)}
    assert found == {"QRegExp", "QgsWkbTypes.Point", "Qt.DashLine", "dialog.exec_"}


@pytest.mark.usefixtures("qgis_app")
def test_the_plugin_is_ready_for_qt6():
    paths = [path for part in ("algorithms", "provider") for path in (ROOT / part).rglob("*.py")]
    assert paths
    found = [f"{path}, {fault}" for path in paths for fault in faults(path.read_text("utf-8"))]
    assert found == []
