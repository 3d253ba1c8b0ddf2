"""Text tables that are given by their path. Trapline reads some that QGIS cannot open."""

from __future__ import annotations

from pathlib import Path

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


def named_text_file(value: object) -> Path | None:
    is_text = isinstance(value, str) and value.lower().endswith(TEXT_SUFFIXES)
    try:
        return Path(str(value)) if is_text and Path(str(value)).is_file() else None
    except OSError:  # a provider's address, too long to be a path
        return None
