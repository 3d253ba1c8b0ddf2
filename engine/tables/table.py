"""A table with named columns, whose errors name the column and the row."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import SupportsIndex

import numpy as np

from ..arrays import Floats
from ..errors import InputError, listed
from .cells import Notation, ambiguity, has_no_value, marks_shown, name_key, readings, text_of
from .dates import date_readings
from .sources import raw_rows
from .workbooks import HEADER_WITHIN_ROWS

MOST_BYTES = 200_000_000
_ROWS_THAT_SHOW_THE_NOTATION = 200


def read_table(path: str | Path, what: str, expected: Sequence[str] = ()) -> Table:
    """Read a text file or workbook. `what` names it in messages; `expected` finds its header."""
    raw = raw_rows(Path(path), what, MOST_BYTES, expected)
    return replace(Table.from_rows(raw.rows, what, expected), from_semicolons=raw.from_semicolons)


@dataclass(frozen=True)
class Table:
    """Cells as they came. `labels` say where the user finds each row: 'row 7', 'feature 12'."""

    what: str
    columns: list[str]
    rows: list[list[object]]
    labels: list[str]
    from_semicolons: bool = False

    @classmethod
    def from_rows(
        cls, rows: Iterable[Sequence[object]], what: str, expected: Sequence[str] = ()
    ) -> Table:
        """Find the header among raw rows, and drop titles, a total, and blank rows and columns."""
        filled = [(number, row) for number, row in enumerate(rows, 1) if any(map(text_of, row))]
        if not filled:
            raise InputError(f"{what} is empty. It needs a row of column names, then its rows.")
        start = _header_index([row for _, row in filled[:HEADER_WITHIN_ROWS]], expected)
        header = [text_of(cell) for cell in filled[start][1]]
        body = [(n, row) for n, row in filled[start + 1 :] if not _repeats(header, row)]
        if body and _is_total(body[-1][1]):
            body.pop()
        for number, row in body:
            if any(map(text_of, row[len(header) :])):
                raise InputError(
                    f"{what}, row {number} has {len(row)} cells, but the header has "
                    f"{len(header)}. Name every column, and put quotation marks around values "
                    "that hold a comma, or write decimals with a point."
                )
        cells = [[*row, *[None] * (len(header) - len(row))] for _, row in body]
        kept = [i for i, name in enumerate(header) if name or any(text_of(r[i]) for r in cells)]
        return cls(
            what,
            [header[i] or f"field_{i + 1}" for i in kept],
            [[row[i] for i in kept] for row in cells],
            [f"row {number}" for number, _ in body],
        )

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *names: str) -> str | None:
        """The column with the first of these names that the table has, however it is typed."""
        for name in names:
            matches = [column for column in self.columns if name_key(column) == name_key(name)]
            if matches.count(name) == 1:
                return name
            if len(matches) > 1:
                raise InputError(
                    f'{self.what} has {len(matches)} columns named "{name}". '
                    "Remove or rename all but one."
                )
            if matches:
                return matches[0]
        return None

    def require(self, *names: str) -> str:
        """As `find`, but a missing column is an error."""
        column = self.find(*names)
        if column is None:
            wanted = " or ".join(f'"{name}"' for name in names)
            raise InputError(
                f"{self.what} needs a column named {wanted}. Its columns are: "
                f"{listed(self.columns, 20)}. Add or rename one."
            )
        return column

    def where(self, index: SupportsIndex) -> str:
        """The start of a message about one row: 'TRAP_TYPES, row 7'."""
        return f"{self.what}, {self.labels[int(index)]}"

    def texts(self, column: str) -> list[str]:
        return [text_of(cell) for cell in self._cells(column)]

    def numbers(
        self,
        column: str,
        *,
        blank: float | None = None,
        minimum: float | None = None,
        maximum: float | None = None,
    ) -> Floats:
        """The column as numbers. An empty cell becomes `blank`, or is an error without one."""
        cells = self._cells(column)
        values = np.empty(len(cells))
        notation = None
        for index, cell in enumerate(cells):
            value = _plain_number(cell)
            if value is None and has_no_value(cell):
                if blank is None:
                    shown = f'"{text_of(cell)}"' if text_of(cell) else "empty (NULL)"
                    raise self._error(
                        index, column, f"is {shown}. Give it a number, or remove the row."
                    )
                values[index] = blank
                continue
            if value is None:
                found = readings(cell)
                if not found:
                    raise self._error(
                        index,
                        column,
                        f'is "{text_of(cell)}", which is not a number. '
                        "Write a plain number such as 12.5, without a unit.",
                    )
                value = next(iter(found.values()))
                if len(set(found.values())) > 1:
                    notation = notation or self._notation(cells)
                    value = notation.settle(found)
                if value is None:
                    raise self._error(index, column, f"is unclear: {ambiguity(cell, found)}")
            if minimum is not None and value < minimum:
                raise self._error(index, column, f"is {value:.10g}. Make it {minimum:g} or more.")
            if maximum is not None and value > maximum:
                raise self._error(index, column, f"is {value:.10g}. Make it {maximum:g} or less.")
            values[index] = value
        return values

    def optional_texts(self, *names: str) -> list[str]:
        """Empty where the table lacks the column."""
        column = self.find(*names)
        return self.texts(column) if column else [""] * len(self)

    def optional_numbers(self, *names: str, blank: float = np.nan, **limits: float) -> Floats:
        """`blank` where the cell is empty or the table lacks the column."""
        column = self.find(*names)
        return self.numbers(column, blank=blank, **limits) if column else np.full(len(self), blank)

    def dates(self, column: str) -> list[datetime.date]:
        """The column as dates. 01/02/2024 needs another row that shows which part is the day."""
        texts = self.texts(column)
        each = [date_readings(text) for text in texts]
        orders = {next(iter(found)) for found in each if len(found) == 1}
        advice = "Write dates as year-month-day, such as 2024-02-01."
        dates = []
        for index, found in enumerate(each):
            if not found:
                problem = f'"{texts[index]}", which is not a date' if texts[index] else "empty"
                raise self._error(index, column, f"is {problem}. {advice}")
            meant = {date for order, date in found.items() if order in orders or not orders}
            if len(meant) != 1:
                either = " or ".join(sorted(date.isoformat() for date in meant))
                raise self._error(
                    index, column, f'is unclear: "{texts[index]}" could mean {either}. {advice}'
                )
            dates.append(meant.pop())
        return dates

    def _cells(self, column: str) -> list[object]:
        position = self.columns.index(self.require(column))
        return [row[position] for row in self.rows]

    def _notation(self, cells: list[object]) -> Notation:
        """The decimal mark that this column shows or, failing that, the other numeric columns."""
        marks = marks_shown(cells)
        if not marks:
            for other in zip(*self.rows[:_ROWS_THAT_SHOW_THE_NOTATION]):
                if all(readings(cell) or has_no_value(cell) for cell in other):
                    marks |= marks_shown(other)
        return Notation(marks, self.from_semicolons)

    def _error(self, index: int, column: str, problem: str) -> InputError:
        return InputError(f'{self.where(index)}: "{column}" {problem}')


def _plain_number(cell: object) -> float | None:
    """The quick way, for the many cells that can be read in only one way."""
    if isinstance(cell, str) and ("_" in cell or cell.rstrip()[-4:-3] == "."):
        return None
    try:
        value = float(cell)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return None
    return value if math.isfinite(value) else None


def _header_index(rows: list[Sequence[object]], expected: Sequence[str]) -> int:
    """The row with most expected names; without any, the first that is too wide for a title."""
    wanted = {name_key(name) for name in expected}
    widths = [sum(bool(text_of(cell)) for cell in row) for row in rows]

    def likeness(index: int) -> tuple[int, bool]:
        names = len(wanted & set(map(name_key, rows[index])))
        return names, widths[index] > max(widths) / 2

    return max(range(len(rows)), key=likeness)


def _repeats(header: list[str], row: Sequence[object]) -> bool:
    """Whether the row is the header again, as in files that were pasted together."""
    return len(row) == len(header) > 1 and all(text_of(c) == name for c, name in zip(row, header))


def _is_total(row: Sequence[object]) -> bool:
    label = next(cell for cell in row if text_of(cell))
    return name_key(label).rstrip(":") in {"total", "totals", "grandtotal"}
