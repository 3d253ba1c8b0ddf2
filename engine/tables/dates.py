"""Dates as people type them and spreadsheets save them."""

from __future__ import annotations

import datetime
import re

from .cells import text_of

DAY_FIRST, MONTH_FIRST = "day first", "month first"

# Spelled out, since the `calendar` module's names follow the computer's language.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_TIME_OF_DAY = re.compile(r"[t ,]+\d{1,2}:\d\d.*$")
_SPREADSHEET_DAY_ZERO = datetime.date(1899, 12, 30)
_SPREADSHEET_DAYS = range(10_000, 80_000)  # 1927 to 2119; smaller numbers are counts of days
_FIRST_SHORT_YEAR_OF_1900S = 69


def date_readings(cell: object) -> dict[str, datetime.date]:
    """The date that the cell holds, for each order of day and month under which it holds one."""
    text = _TIME_OF_DAY.sub("", _WEEKDAY.sub("", text_of(cell).casefold()))
    if re.fullmatch(r"\d{5}(\.\d+)?", text) and int(float(text)) in _SPREADSHEET_DAYS:
        day = _SPREADSHEET_DAY_ZERO + datetime.timedelta(int(float(text)))
        return {DAY_FIRST: day, MONTH_FIRST: day}
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    if len(parts) != len(("year", "month", "day")):
        return {}
    first, second, third = parts
    if re.fullmatch(r"\d{4}", first):
        orders = dict.fromkeys((DAY_FIRST, MONTH_FIRST), (first, second, third))
    elif first.isalpha():
        orders = dict.fromkeys((DAY_FIRST, MONTH_FIRST), (third, first, second))
    elif second.isalpha():
        orders = dict.fromkeys((DAY_FIRST, MONTH_FIRST), (third, second, first))
    else:
        orders = {DAY_FIRST: (third, second, first), MONTH_FIRST: (third, first, second)}
    dates = {order: _date(*fields) for order, fields in orders.items()}
    return {order: date for order, date in dates.items() if date is not None}


def _date(year: str, month: str, day: str) -> datetime.date | None:
    named = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(month)]
    if re.fullmatch(r"\d\d", year):
        year = ("19" if int(year) >= _FIRST_SHORT_YEAR_OF_1900S else "20") + year
    if not re.fullmatch(r"\d{4}", year):
        return None
    try:
        return datetime.date(int(year), named[0] if len(named) == 1 else int(month), int(day))
    except (ValueError, OverflowError):
        return None
