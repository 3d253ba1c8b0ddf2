"""Open a local page in headless Chromium, in a throw-away profile."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

QUIET = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--hide-scrollbars"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
)


def find_browser() -> str | None:
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def browse(page: Path, *options: str) -> str:
    """`options` say what to do, such as --dump-dom. Returns what Chromium prints."""
    browser = find_browser()
    if browser is None:
        raise RuntimeError("Chromium was not found. Install it.")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options = (*options, "--no-sandbox")  # it refuses to start as root otherwise
    with tempfile.TemporaryDirectory(prefix="trapline-") as profile:
        command = [browser, *QUIET, f"--user-data-dir={profile}", *options, page.resolve().as_uri()]
        return subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=120
        ).stdout
