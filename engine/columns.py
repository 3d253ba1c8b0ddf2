"""Columns of results, on their way to a layer or a data frame.

The toolbox imports this as QGIS starts, so it must not need NumPy.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, Any

from .errors import InputError

if TYPE_CHECKING:
    from .tables import Table

LONGEST_NAME = 10  # a shapefile's limit
# Codes such as 007, +43 or a long account number must stay text.
CODE = re.compile(r"[0+]\d+|\d{16,}")


@dataclass(frozen=True, eq=False)
class Column:
    """`kind` is int, float, str, bool, datetime.date or datetime.datetime."""

    name: str
    alias: str
    kind: type
    values: Any

    def cells(self) -> list[Any]:
        """Plain Python values, with None for what is missing or not finite."""
        values = self.values.tolist() if hasattr(self.values, "tolist") else self.values
        if self.kind not in (int, float, bool):
            return [str(v) if v is not None and self.kind is str else v for v in values]
        return [None if v is None or not math.isfinite(v) else self.kind(v) for v in values]


def free_names(
    columns: Sequence[Column], taken: Iterable[str], warn: Callable[[str], None]
) -> dict[str, str]:
    """A name for each column that the input does not have yet."""
    used = {name.casefold() for name in taken}
    names = {}
    for column in columns:
        name = column.name
        for number in count(2):
            if name.casefold() not in used:
                break
            name = f"{column.name[: LONGEST_NAME - 1 - len(str(number))]}_{number}"
        if name != column.name:
            warn(f"The input has a field '{column.name}' already, so the new one is '{name}'.")
        used.add(name.casefold())
        names[column.name] = name
    return names


def inferred_column(table: Table, name: str) -> Column:
    """A table's column as numbers if it holds nothing else, and otherwise as text."""
    texts = table.texts(name)
    if any(texts) and not any(map(CODE.fullmatch, texts)):
        with suppress(InputError):
            numbers = table.numbers(name, blank=float("nan"))
            if sum(map(math.isfinite, numbers)) == sum(map(bool, texts)):
                whole = all(not text or text.lstrip("-").isdecimal() for text in texts)
                return Column(name, "", int if whole else float, numbers)
    return Column(name, "", str, [text or None for text in texts])
