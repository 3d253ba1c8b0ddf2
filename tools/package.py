"""Build the zip that QGIS installs, with DEAP inside for the installers that lack it."""

from __future__ import annotations

import configparser
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CACHE = Path(os.environ.get("TRAPLINE_CACHE") or Path.home() / ".cache" / "trapline")
FOLDERS = ("algorithms", "api", "engine", "provider", "resources")
FILES = ("*.py", "metadata.txt", "LICENSE", "README.md")

# Pure Python, once DEAP's one optional binary is left out. DEAP 1.4.4 needs compiled code.
BUNDLED = {"deap": "1.4.3", "threadpoolctl": "3.6.0"}
# Parts of DEAP that Trapline never imports; `gp` calls eval, which plugin scanners flag.
UNUSED = ("deap/gp.py", "deap/benchmarks/")


def build(folder: Path) -> Path:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    package = folder / f"trapline-{metadata['general']['version']}.zip"
    contents = dict([*_own_files(), *_bundled_files()])
    with zipfile.ZipFile(package, "w") as archive:
        for name, content in sorted(contents.items()):
            entry = zipfile.ZipInfo(f"trapline/{name}")  # no dates: same source, same bytes
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return package


def _own_files() -> Iterator[tuple[str, bytes]]:
    for pattern in (*FILES, *(f"{folder}/**/*" for folder in FOLDERS)):
        for path in ROOT.glob(pattern):
            name = path.relative_to(ROOT)
            hidden = any(part.startswith((".", "__pycache__")) for part in name.parts)
            if path.is_file() and not hidden and not path.name.endswith(".aux.xml"):
                yield name.as_posix(), path.read_bytes()


def _bundled_files() -> Iterator[tuple[str, bytes]]:
    for package, version in BUNDLED.items():
        with zipfile.ZipFile(_wheel(package, version)) as wheel:
            for name in wheel.namelist():
                if name.endswith(".py") and not name.startswith(UNUSED):
                    yield f"bundled/{name}", wheel.read(name)
                elif Path(name).name.startswith("LICENSE"):
                    yield f"bundled/LICENSE-{package}.txt", wheel.read(name)


def _wheel(package: str, version: str) -> Path:
    """The package's wheel, downloaded once. It is the same one on every platform."""
    wheels, pattern = CACHE / "wheels", f"{package}-{version}-*.whl"
    if not any(wheels.glob(pattern)):
        wheels.mkdir(parents=True, exist_ok=True)
        subprocess.run([ROOT / "tools" / "venv", CACHE / "pip"], check=True)
        download = "-m pip download --quiet --disable-pip-version-check --no-deps"
        build_for = "--only-binary=:all: --platform=manylinux2014_x86_64 --python-version=3.11"
        with tempfile.TemporaryDirectory(dir=wheels) as draft:
            arguments = [*download.split(), *build_for.split(), f"{package}=={version}"]
            subprocess.run([CACHE / "pip/bin/python", *arguments, "-d", draft], check=True)
            for wheel in Path(draft).iterdir():
                wheel.replace(wheels / wheel.name)
    return next(wheels.glob(pattern))


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist"))
