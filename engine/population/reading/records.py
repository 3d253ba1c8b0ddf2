"""JSON files as tables, so that one reader checks both; and what those readers share."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...arrays import Ints
from ...errors import InputError, listed
from ...limits import check_limit
from ...progress import Progress
from ...tables import Table, read_table
from ...tables.cells import name_key

Value = TypeVar("Value")

MOST_JSON_BYTES = 5_000_000
REMARKS = ("note", "notes", "comment", "source")
MOST_DAY = 1e6


def read_records(path: Path, what: str, columns: Sequence[str], progress: Progress) -> Table:
    """A table, or JSON in which each listed object is a row and takes its parent's other keys."""
    if path.suffix.lower() == ".json":
        records = _flattened(_load(path, what), {}, "entry", what)
        names = list(dict.fromkeys(key for _, record in records for key in record))
        rows = [[record.get(name) for name in names] for _, record in records]
        table = Table(what, names, rows, [label for label, _ in records])
    else:
        table = read_table(path, what, columns)
    if not len(table):
        raise InputError(f"{what}: {path.name} has no rows.")
    known = {name_key(name) for name in (*columns, *REMARKS)}
    unknown = [name for name in table.columns if name_key(name) not in known]
    if unknown:
        progress.warn(f"{what}: {listed(unknown)} is not used. Known names: {listed(columns, 40)}.")
    return table


def whole_numbers(table: Table, column: str, blank: float | None = None, least: int = 1) -> Ints:
    if blank is not None and not table.find(column):
        return np.full(len(table), int(blank))
    values = table.numbers(column, blank=blank, minimum=least, maximum=MOST_DAY)
    for index in np.flatnonzero(values % 1):
        raise InputError(f'{table.where(index)}: "{column}" is {values[index]:g}. Make it whole.')
    return values.astype(np.int64)


def chosen(text: str, options: Mapping[str, Value], where: str, what: str) -> Value:
    """The option that a cell names, in any letter case."""
    for name, value in options.items():
        if name_key(name) == name_key(text):
            return value
    raise InputError(f'{where}: unknown {what} "{text}". Use {listed(filter(None, options), 12)}.')


def groups(labels: Sequence[Value]) -> dict[Value, list[int]]:
    """The rows that have each label, in the order of first appearance."""
    found: dict[Value, list[int]] = {}
    for index, label in enumerate(labels):
        found.setdefault(label, []).append(index)
    return found


def taken(table: Table, indexes: Sequence[int]) -> Table:
    rows, labels = [table.rows[i] for i in indexes], [table.labels[i] for i in indexes]
    return replace(table, rows=rows, labels=labels)


class SiteIds:
    """How tables name sites: by the layer's own ids, or else by counting from 1."""

    def __init__(self, count: int, ids: Sequence[str] | None = None) -> None:
        usable = ids is not None and all(ids) and len(set(ids)) == count
        self.ids = list(ids) if ids and usable else [str(number + 1) for number in range(count)]
        self._positions = {name: index for index, name in enumerate(self.ids)}

    def __len__(self) -> int:
        return len(self.ids)

    def position(self, site: str, where: str) -> int:
        if site not in self._positions:
            raise InputError(
                f'{where}: there is no site "{site}". Give the same SITES that the table was made '
                f"for; the sites here are {listed(self.ids, 5)}."
            )
        return self._positions[site]


def _load(path: Path, what: str) -> Any:
    try:
        check_limit(path.stat().st_size, MOST_JSON_BYTES, f"Bytes in {what}", "Check the file.")
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{what}: could not read {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{what}: {path.name} is not valid JSON: {error}. Mend it.") from error


def _flattened(
    value: Any, inherited: dict[str, Any], label: str, what: str
) -> list[tuple[str, dict[str, Any]]]:
    if isinstance(value, list):
        entries = ((each, f"{label} {number}") for number, each in enumerate(value, 1))
        return [row for each, name in entries for row in _flattened(each, inherited, name, what)]
    if not isinstance(value, dict):
        raise InputError(f"{what}, {label}: expected an object in braces, with names and values.")
    lists = {key: each for key, each in value.items() if isinstance(each, list)}
    record = inherited | {key: _cell(each) for key, each in value.items() if key not in lists}
    nested = [row for key, each in lists.items() for row in _flattened(each, record, key, what)]
    return nested if lists else [(label, record)]


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        return " ".join(f"{key}:{share}" for key, share in value.items())
    return str(value) if isinstance(value, bool) else value
