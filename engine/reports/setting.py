"""One line of a report's settings. Apart from the page, so that it needs no Matplotlib."""

from __future__ import annotations

from typing import NamedTuple


class Setting(NamedTuple):
    name: str
    label: str
    value: str
    is_default: bool = False
