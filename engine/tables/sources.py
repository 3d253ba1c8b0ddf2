"""From a text file or a workbook to raw rows, one for each row that the user sees."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, LimitError
from .cells import name_key, readings
from .workbooks import WORKBOOK_SUFFIXES, workbook_rows

_SAMPLE_CHARACTERS = 1_000_000
_SAMPLE_ROWS = 60
# Commas come after the others, since they also stand inside numbers and names.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_ONE_COLUMN = "\x1f"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class RawRows:
    rows: Iterable[Sequence[object]]
    from_semicolons: bool = False


def raw_rows(path: Path, what: str, most_bytes: int, expected: Sequence[str] = ()) -> RawRows:
    """The rows of any file that holds a table."""
    try:
        size = path.stat().st_size
        if size > most_bytes:
            raise LimitError(
                f"{what}: {path.name} holds {size / 1e6:,.0f} MB, and the limit is "
                f"{most_bytes / 1e6:,.0f} MB. Check that it is the right file."
            )
        if path.suffix.lower() in WORKBOOK_SUFFIXES:
            return RawRows(workbook_rows(path, what, expected))
        text = _decoded(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{what}: could not read {path}: {error.strerror or error}. Check the file's name "
            "and folder, and close it in other programs."
        ) from error
    if "\0" in text:
        raise InputError(f"{what}: {path.name} is not a table. Save it as CSV or xlsx.")
    declared = re.match(r'"?sep=(.)"?[,;]*(\r\n?|\n)', text, re.IGNORECASE)
    if declared:  # Excel hides this line, so it does not count as a row
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text[:_SAMPLE_CHARACTERS], expected)
    return RawRows(_checked_rows(text, delimiter, what), from_semicolons=delimiter == ";")


def _decoded(data: bytes) -> str:
    encodings = [name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)]
    start = data[:200]
    if not encodings and start.count(0) > len(start) / 3:
        encodings = ["utf-16-le" if start[0] else "utf-16-be"]
    for encoding in (*encodings, "utf-8-sig", "cp1252"):
        try:
            return data.decode(encoding).rstrip("\x1a")
        except UnicodeError:
            continue
    return data.decode("latin-1")


def _split(text: str, delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    lines = (f"{line}\n" for line in text.split("\n"))
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _checked_rows(text: str, delimiter: str, what: str) -> Iterator[list[str]]:
    number = 0
    try:
        # Strict, or a quotation mark that is left open would swallow the rows below it.
        for row in _split(re.sub(r'" +(?=[,;\t|\r\n])', '"', text), delimiter, strict=True):
            number += 1
            yield row
    except csv.Error as error:
        raise InputError(
            f"{what}, row {number + 1}: a quotation mark is out of place or never closed. "
            "Remove it, or save the file again from a spreadsheet."
        ) from error


def _delimiter(sample: str, expected: Sequence[str]) -> str:
    """The first delimiter that splits most rows into the same number of cells."""
    lines = [line for line in io.StringIO(sample, newline=None) if line.strip()][:_SAMPLE_ROWS]
    wanted = {name_key(name) for name in expected}
    if lines and name_key(lines[0]) in wanted and all(readings(line) for line in lines[1:]):
        return _ONE_COLUMN
    scores = {delimiter: _fit(sample, delimiter, wanted) for delimiter in _DELIMITERS}
    best = max(_DELIMITERS, key=scores.__getitem__)
    return best if scores[best][1] else _ONE_COLUMN


def _fit(sample: str, delimiter: str, wanted: set[str]) -> tuple[int, float]:
    """How many expected names one row shows, and the share of rows with the usual width."""
    try:
        rows = list(itertools.islice(filter(any, _split(sample, delimiter)), _SAMPLE_ROWS))
    except csv.Error:
        return 0, 0.0
    split_rows = [row for row in rows if len(row) > 1]
    if not split_rows:
        return 0, 0.0
    share = Counter(map(len, split_rows)).most_common(1)[0][1] / len(rows)
    if delimiter == " ":  # titles and names hold spaces too, so this is the last resort
        return 0, 1e-6 * (share > 1 / 2)
    names = max(len(wanted & set(map(name_key, row))) for row in split_rows) if wanted else 0
    return names, min(share, 1 / 2)
