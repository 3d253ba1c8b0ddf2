"""Between QGIS's fields and values and Python's."""

from __future__ import annotations

import datetime
from typing import Any

from qgis.core import Qgis, QgsField, QgsFields
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, QTime, QVariant

from ...engine.columns import inferred_column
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
    columns = [inferred_column(table, name) for name in table.columns]
    fields = QgsFields()
    for column in columns:
        name = column.name or "field"
        while fields.lookupField(name) >= 0:
            name += "_"
        fields.append(make_field(name, column.kind))
    return fields, list(zip(*(column.cells() for column in columns)))
