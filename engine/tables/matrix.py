"""A square matrix of numbers, with or without labels on its rows and columns."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import InputError, LimitError
from ..progress import SILENT, Progress, checkpoint
from .cells import Notation, ambiguity, marks_shown, readings, text_of
from .sources import raw_rows

MOST_ROWS = 5_000
MOST_BYTES = 26 * MOST_ROWS**2  # every digit of every number
_SAMPLE_SIDE = 30

Row = tuple[int, Sequence[object]]  # its number in the file, and its cells


@dataclass(frozen=True)
class LabelledMatrix:
    """Where rows and columns bear the same labels, the columns are in the rows' order."""

    values: Floats
    row_labels: list[str] | None
    column_labels: list[str] | None


def read_matrix(path: str | Path, what: str, progress: Progress = SILENT) -> LabelledMatrix:
    """Read a square matrix from a text file or workbook. `what` names it in messages."""
    raw = raw_rows(Path(path), what, MOST_BYTES)
    rows = _filled(raw.rows, what)
    top = _without_titles(list(itertools.islice(rows, _SAMPLE_SIDE)))
    if not top:
        raise InputError(f"{what} is empty. It needs a row and a column for each site.")
    margin = min(next(i for i, cell in enumerate(row) if text_of(cell)) for _, row in top)
    width = len(top[1 if len(top) > 1 else 0][1]) - margin
    sample = (cell for _, row in top[1:] or top for cell in row[margin + 1 :][:_SAMPLE_SIDE])
    reader = _Numbers(what, Notation(marks_shown(sample), raw.from_semicolons))

    # Whether the first row and column are labels shows only at the end, so they are kept as text.
    first_row = (top[0][0], top[0][1][margin:])
    first_column: list[Row] = []
    inner: list[Floats] = []
    for number, row in itertools.chain(top[1:], rows):
        checkpoint(progress, min(len(inner) / width, 1.0))
        if len(row) - margin != width:
            raise InputError(
                f"{what}, row {number} has {len(row) - margin:,} cells, but row {top[1][0]} has "
                f"{width:,}. Give every row a number for each site, and remove totals and notes."
            )
        first_column.append((number, row[margin : margin + 1]))
        inner.append(reader.row((number, row[margin + 1 :]), margin + 1))
    return _assembled(first_row, first_column, np.reshape(inner, (len(inner), width - 1)), reader)


def _filled(rows: Iterable[Sequence[object]], what: str) -> Iterator[Row]:
    """The rows that hold something, without their empty ends."""
    count = 0
    for number, row in enumerate(rows, 1):
        end = next((i for i in range(len(row), 0, -1) if text_of(row[i - 1])), 0)
        count += bool(end)
        if max(end, count) > MOST_ROWS + _SAMPLE_SIDE:
            raise LimitError(
                f"{what} has more than {MOST_ROWS:,} rows or columns, the limit for a square "
                "matrix. Use a file from a Movement algorithm, or merge sites with aggregatesites."
            )
        if end:
            yield number, row[:end]


def _without_titles(top: list[Row]) -> list[Row]:
    widest = max((len(row) for _, row in top), default=0)

    def is_title(row: Row) -> bool:
        cells = [cell for cell in row[1] if text_of(cell)]
        return (len(cells) == 1 or len(cells) < widest / 2) and not readings(cells[0])

    return list(itertools.dropwhile(is_title, top))


@dataclass(frozen=True)
class _Numbers:
    what: str
    notation: Notation

    def row(self, row: Row, columns_before: int = 0) -> Floats:
        number, cells = row
        try:
            values = np.array(self._with_points(cells), dtype=float)
            if np.isfinite(values).all():
                return values
        except (TypeError, ValueError):
            pass  # the slow way finds the cell, and may be able to read it
        places = (f"row {number}, column {i}" for i in itertools.count(columns_before + 1))
        return np.array([self._cell(cell, place) for cell, place in zip(cells, places)])

    def _with_points(self, cells: Sequence[object]) -> Sequence[object]:
        if self.notation.marks != {","}:
            return cells
        # Swapped, so that a thousands point fails here and is read the slow way.
        return "\n".join(map(str, cells)).replace(".", "?").replace(",", ".").split("\n")

    def _cell(self, cell: object, place: str) -> float:
        found = readings(cell)
        if not found:
            problem = f'"{text_of(cell)}" is not a number' if text_of(cell) else "the cell is empty"
            raise InputError(f"{self.what}, {place}: {problem}. Write a number, or 0 for none.")
        values = set(found.values())
        value = values.pop() if len(values) == 1 else self.notation.settle(found)
        if value is None:
            raise InputError(f"{self.what}, {place}: {ambiguity(cell, found)}")
        return value


def _assembled(
    first_row: Row, first_column: list[Row], inner: Floats, reader: _Numbers
) -> LabelledMatrix:
    across = [text_of(cell) for cell in first_row[1]]
    down = [text_of(cells[0]) for _, cells in first_column]
    height, width = len(down) + 1, inner.shape[1] + 1
    corner_left_out = len(across) == width - 1  # as R's write.table does
    if height == width > 1 and (corner_left_out or _is_corner(across, down, inner)):
        return _in_row_order(inner, down, across[1 - width :])
    if len(across) != width:
        raise InputError(
            f"{reader.what}, row {first_row[0]} has {len(across):,} cells, but the next has "
            f"{width:,}. Give every row a number for each site."
        )
    if height == width - 1 and _are_labels([across[0], *down]):
        values = np.vstack([reader.row((first_row[0], first_row[1][1:]), 1), inner])
        return LabelledMatrix(values, [across[0], *down], None)
    has_header = height == width + 1 and _are_labels(across)
    if height != width and not has_header:
        raise InputError(
            f"{reader.what} has {height:,} rows and {width:,} columns. It must be square, with a "
            "row and a column for each site. Remove any totals and notes."
        )
    below = np.column_stack([[reader.row(row)[0] for row in first_column], inner])
    if has_header:
        return LabelledMatrix(below, None, across)
    return LabelledMatrix(np.vstack([reader.row(first_row), below]), None, None)


def _are_labels(texts: list[str]) -> bool:
    """Names, or whole numbers that all differ."""
    return len(set(texts)) == len(texts) and all(t.isdigit() or not readings(t) for t in texts)


def _is_corner(across: list[str], down: list[str], inner: Floats) -> bool:
    """Whether the first cell stands between two runs of labels, and is not itself a value."""
    if not readings(across[0]):
        return _are_labels(across[1:]) or _are_labels(down)
    if not any(map(readings, [*across[1:], *down])):
        return True
    # A number in the corner: the same ids along both edges, around nothing but chances.
    ids_on_both = across[1:] == down and len(down) > 2 and _are_labels(down)
    return ids_on_both and bool(inner.max() <= 1)


def _in_row_order(values: Floats, rows: list[str], columns: list[str]) -> LabelledMatrix:
    position = {label: index for index, label in enumerate(columns)}
    if rows != columns and len(position) == len(rows) and set(position) == set(rows):
        return LabelledMatrix(values[:, [position[label] for label in rows]], rows, rows)
    return LabelledMatrix(values, rows, columns)
