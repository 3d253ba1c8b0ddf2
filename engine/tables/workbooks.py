"""Raw rows from a spreadsheet program's own files."""

from __future__ import annotations

import importlib.util
import warnings
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError, LimitError, TraplineError, listed
from .cells import name_key, text_of

WORKBOOK_SUFFIXES = frozenset({".xlsx", ".xlsm", ".xls", ".ods"})
MOST_CELLS = 10_000_000
HEADER_WITHIN_ROWS = 30

Rows = list[Sequence[object]]


def workbook_rows(path: Path, what: str, expected: Sequence[str]) -> Rows:
    """The rows of the sheet that shows most of the expected names; of equals, the first."""
    if path.suffix.lower() in {".xlsx", ".xlsm"} and importlib.util.find_spec("openpyxl"):
        read = sheets_by_openpyxl
    elif importlib.util.find_spec("osgeo"):
        read = sheets_by_ogr
    else:
        raise InputError(
            f"{what}: reading {path.name} needs the Python package openpyxl or GDAL. "
            "Save the sheet as CSV instead."
        )
    try:
        sheets = read(path, what)
    except (TraplineError, PermissionError):
        raise
    except Exception as error:  # a damaged workbook fails in its zip, its XML or its content
        raise InputError(
            f"{what}: {path.name} is damaged, protected by a password, or not a workbook. "
            "Open it in a spreadsheet program and save it as CSV."
        ) from error
    filled = {name: rows for name, rows in sheets.items() if any(map(_is_filled, rows))}
    if not expected and len(filled) > 1:
        raise InputError(
            f"{what}: {path.name} has several sheets ({listed(filled)}). "
            "Save the one that you mean as a file of its own."
        )
    wanted = {name_key(name) for name in expected}
    return max(filled.values(), key=lambda rows: _names_shown(rows, wanted), default=[])


def _is_filled(row: Sequence[object]) -> bool:
    return any(map(text_of, row))


def _names_shown(rows: Rows, wanted: set[str]) -> int:
    return len(wanted & {name_key(cell) for row in rows[:HEADER_WITHIN_ROWS] for cell in row})


def _check_size(cells: int, path: Path, what: str) -> None:
    if cells > MOST_CELLS:
        raise LimitError(
            f"{what}: {path.name} has more than {MOST_CELLS:,} cells. Save the sheet as CSV."
        )


def sheets_by_openpyxl(path: Path, what: str) -> dict[str, Rows]:
    import openpyxl

    sheets: dict[str, Rows] = {}
    cells = 0
    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it skips
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some programs record a wrong size
            sheets[sheet.title] = []
            for row in sheet.iter_rows(values_only=True):
                cells += len(row)
                _check_size(cells, path, what)
                sheets[sheet.title].append(row)
    return sheets


def sheets_by_ogr(path: Path, what: str) -> dict[str, Rows]:
    from osgeo import gdal

    options = {
        f"OGR_{driver}_{option}": value
        for driver in ("XLSX", "XLS", "ODS")
        for option, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
    }
    before = {name: gdal.GetThreadLocalConfigOption(name, None) for name in options}
    sheets: dict[str, Rows] = {}
    cells = 0
    try:
        for name, value in options.items():
            gdal.SetThreadLocalConfigOption(name, value)
        workbook = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["XLSX", "XLS", "ODS"])
        for index in range(workbook.GetLayerCount()):
            sheet = workbook.GetLayer(index)
            width = sheet.GetLayerDefn().GetFieldCount()
            cells += width * sheet.GetFeatureCount()
            _check_size(cells, path, what)
            sheets[sheet.GetName()] = [[row.GetField(i) for i in range(width)] for row in sheet]
    finally:
        for name, previous in before.items():
            gdal.SetThreadLocalConfigOption(name, previous)
    return sheets
