"""Writing a file whole or not at all, and keeping text as text in spreadsheets."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError


@contextmanager
def written_whole(path: str | Path) -> Iterator[Path]:
    """Yield a draft path with the same suffix, which takes `path`'s place only on success."""
    target = Path(path)
    draft = target.with_name(f".{target.stem}-{uuid.uuid4().hex[:8]}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        os.replace(draft, target)
    except OSError as error:
        raise InputError(
            f"Could not write {target}: {error.strerror or error}. Close the file if it is open "
            "in another program, or choose another folder."
        ) from error
    finally:
        if draft.exists():
            draft.unlink()


def spreadsheet_text(text: str) -> str:
    """Text for a CSV cell, with an apostrophe before anything that would run as a formula."""
    if not text.startswith(("=", "+", "-", "@", "\t", "\r")):
        return text
    try:
        float(text.replace(",", "."))
    except ValueError:
        return f"'{text}"
    return text
