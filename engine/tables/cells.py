"""What one cell means: as text, as a column's name and as a number."""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

from ..files import spreadsheet_text

POINT, COMMA = ".", ","

_NO_VALUE = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\u2013", "\u2014"})
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_MINUS_SIGNS = dict.fromkeys(map(ord, "\u2212\u2013"), "-")
_CURRENCY = "$€£¥₹ "


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    group = f"[{thousands} '\u2019]"
    # Groups of two before the last three are the Indian way: 12,34,567.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {POINT: _number_pattern(POINT, COMMA), COMMA: _number_pattern(COMMA, POINT)}


def text_of(cell: object) -> str:
    """The cell as the user sees it: '' for none, '3' for 3.0, without outer spaces."""
    if cell is None:
        return ""
    if isinstance(cell, float):
        if math.isnan(cell):
            return ""
        return str(int(cell)) if cell.is_integer() else str(cell)
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    if text.startswith("'") and spreadsheet_text(text[1:]) == text:
        text = text[1:]
    return text.strip()


def name_key(name: object) -> str:
    """What is left of a column's name without its case, spaces, underscores and hyphens."""
    return re.sub(r"[\s_-]+", "", text_of(name)).casefold()


def has_no_value(cell: object) -> bool:
    """Whether the cell is empty, or holds one of the usual words for that."""
    return text_of(cell).casefold() in _NO_VALUE


def readings(cell: object) -> dict[str, float]:
    """The finite number that the cell holds, for each decimal mark under which it holds one."""
    if isinstance(cell, Real):
        return dict.fromkeys(_PATTERNS, float(cell)) if math.isfinite(cell) else {}
    text = unicodedata.normalize("NFKC", text_of(cell)).translate(_MINUS_SIGNS)
    text = text.removeprefix("'").strip(_CURRENCY)
    if text.startswith('="') and text.endswith('"'):  # how exports stop Excel from reformatting
        text = text[2:-1]
    divisor = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").rstrip()
    found = {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(COMMA, POINT)) / divisor
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }
    return {mark: value for mark, value in found.items() if math.isfinite(value)}


def marks_shown(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove to be in use: '0,5' proves one, '1,234' none."""
    each = (readings(cell) for cell in cells if isinstance(cell, str))
    return {next(iter(found)) for found in each if len(found) == 1}


@dataclass(frozen=True)
class Notation:
    """What is known of the decimal mark, to settle cells such as 1,234 and 1.234."""

    marks: set[str]
    from_semicolons: bool = False

    def settle(self, found: dict[str, float]) -> float | None:
        """The meant one of two readings, or None where nobody can know."""
        if len(self.marks) == 1:
            return found[next(iter(self.marks))]
        has_point = abs(found[POINT]) < abs(found[COMMA])
        # A point is a decimal point, except where decimal commas are to be expected.
        return found[POINT] if has_point and not (self.marks or self.from_semicolons) else None


def ambiguity(cell: object, found: dict[str, float]) -> str:
    """The end of a message about a number with two readings."""
    small, large = sorted(found.values(), key=abs)
    return (
        f'"{text_of(cell)}" could mean {small:.3f} or {large:.0f}. '
        f"Write it as {small:.4f} or as {large:.0f}."
    )
