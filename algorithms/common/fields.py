"""Between QGIS's fields and values and Python's."""

from __future__ import annotations

import datetime
import re
from contextlib import suppress
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsField, QgsFields
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, QTime, QVariant

from ...engine.columns import Column
from ...engine.errors import InputError
from ...engine.tables import Table

FIRST_WITH_METATYPES = 33800
# QMetaType's name for each type, then QVariant's.
TYPE_NAMES: dict[type, tuple[str, str]] = {
    int: ("LongLong", "LongLong"),
    float: ("Double", "Double"),
    str: ("QString", "String"),
    bool: ("Bool", "Bool"),
    datetime.date: ("QDate", "Date"),
    datetime.datetime: ("QDateTime", "DateTime"),
}
# Codes such as 007, +43 or a long account number must stay text.
CODE = re.compile(r"[0+]\d+|\d{16,}")


def make_field(name: str, kind: type, alias: str = "") -> QgsField:
    new, old = TYPE_NAMES[kind]
    if Qgis.QGIS_VERSION_INT >= FIRST_WITH_METATYPES:
        field = QgsField(name, getattr(QMetaType.Type, new))
    else:
        field = QgsField(name, getattr(QVariant, old))
    field.setAlias(alias)
    return field


def plain_value(value: Any) -> Any:
    if isinstance(value, (QVariant, QDate, QDateTime)) and value.isNull():
        return None
    if isinstance(value, QDateTime):
        return value.toPyDateTime()
    return value.toPyDate() if isinstance(value, QDate) else value


def qgis_value(value: Any) -> Any:
    if not isinstance(value, datetime.date):
        return value
    day = QDate(value.year, value.month, value.day)
    if isinstance(value, datetime.datetime):
        return QDateTime(day, QTime(value.hour, value.minute, value.second))
    return day


def inferred_fields(table: Table) -> tuple[QgsFields, list[tuple[Any, ...]]]:
    """Fields and attributes for a table's rows, with numbers where a whole column holds them."""
    columns = [_inferred_column(table, name) for name in table.columns]
    fields = QgsFields()
    for column in columns:
        name = column.name or "field"
        while fields.lookupField(name) >= 0:
            name += "_"
        fields.append(make_field(name, column.kind))
    return fields, list(zip(*(column.cells() for column in columns)))


def _inferred_column(table: Table, name: str) -> Column:
    texts = table.texts(name)
    if any(texts) and not any(map(CODE.fullmatch, texts)):
        with suppress(InputError):
            numbers = table.numbers(name, blank=float("nan"))
            if np.isfinite(numbers).sum() == sum(map(bool, texts)):
                whole = all(not text or text.lstrip("-").isdecimal() for text in texts)
                return Column(name, "", int if whole else float, numbers)
    return Column(name, "", str, [text or None for text in texts])
