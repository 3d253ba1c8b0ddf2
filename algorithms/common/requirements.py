"""Checks that the Python packages a run needs are there, and says how to install the rest."""

from __future__ import annotations

import importlib
import platform
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from ...engine.errors import TraplineError

BUNDLED = Path(__file__).resolve().parents[2] / "bundled"

_OLDEST = {"numpy": (1, 21), "scipy": (1, 8), "shapely": (1, 8), "deap": (1, 3)}
_PACKAGE_NAMES = {"skimage": "scikit-image", "PIL": "pillow"}
_DEBIAN_NAMES = {"PIL": "pil"}


@dataclass(frozen=True)
class System:
    """The facts that decide how a package is installed."""

    platform: str
    prefix: Path
    python: str
    is_conda: bool = False
    linux_family: str = ""

    @classmethod
    def current(cls) -> System:
        prefix = Path(sys.prefix)
        is_conda = (prefix / "conda-meta").is_dir()
        return cls(sys.platform, prefix, _python_program(prefix), is_conda, _linux_family(prefix))

    def advice(self, import_names: list[str]) -> str:
        packages = " ".join(_PACKAGE_NAMES.get(name, name) for name in import_names)
        if self.is_conda:
            command = f'conda install -p "{self.prefix}" -c conda-forge {packages}'
            return f"In a terminal, run: {command}"
        if self.platform == "win32":
            return (
                f'Open "OSGeo4W Shell" from the Start menu and run: python -m pip install '
                f"{packages}\nIf that finds no pip, first run: python -m ensurepip"
            )
        if self.linux_family == "debian":
            names = (f"python3-{_DEBIAN_NAMES.get(name, name)}" for name in import_names)
            return f"In a terminal, run: sudo apt install {' '.join(names)}"
        if self.linux_family == "flatpak":
            return (
                "In a terminal, run: flatpak run --command=pip3 org.qgis.qgis install --user "
                f"{packages}"
            )
        return f'In a terminal, run: "{self.python}" -m pip install --user {packages}'


def require(*import_names: str) -> None:
    """Raise a `TraplineError` that says what to install, unless all of these can be imported.

    This imports them, so call it in the engine's thread.
    """
    if "deap" in import_names:
        _fall_back_on_bundled_deap()
    problems = {name: problem for name in import_names if (problem := _problem(name))}
    if not problems:
        return
    system = System.current()
    raise TraplineError(
        f"Trapline needs Python packages that this QGIS lacks: {'; '.join(problems.values())}.\n"
        f"They must go into QGIS's own Python {platform.python_version()} ({system.python}), "
        f"not into another Python on this computer.\n{system.advice(list(problems))}\n"
        "Then restart QGIS."
    )


def _problem(name: str) -> str | None:
    try:
        module = importlib.import_module(name)
    except Exception as error:  # noqa: BLE001 - mismatched binaries fail in many ways
        if isinstance(error, ModuleNotFoundError) and error.name == name:
            return f"{name} is not installed"
        return f"{name} is installed but does not load ({error})"
    version = str(getattr(module, "__version__", ""))
    numbers = tuple(int(number) for number in re.findall(r"\d+", version)[:2])
    if numbers and numbers < _OLDEST.get(name, ()):
        oldest = ".".join(map(str, _OLDEST[name]))
        return f"{name} is version {version}, and must be upgraded to {oldest} or later"
    return None


def _fall_back_on_bundled_deap() -> None:
    """Last on the path, so that a DEAP which the user installed comes first."""
    if BUNDLED.is_dir() and str(BUNDLED) not in sys.path:
        sys.path.append(str(BUNDLED))


def _python_program(prefix: Path) -> str:
    """Inside QGIS, `sys.executable` may be QGIS itself."""
    running = Path(sys.executable or "")
    version = f"python{sys.version_info.major}.{sys.version_info.minor}"
    candidates = [running] if running.name.lower().startswith("python") else []
    candidates += [running.parent / "bin" / "python3", prefix / "bin" / version]
    candidates += [prefix / "python.exe", running.parent / "python"]
    return str(next((path for path in candidates if path.is_file()), "python3"))


def _linux_family(prefix: Path) -> str:
    if Path("/.flatpak-info").exists():
        return "flatpak"
    return "debian" if prefix == Path("/usr") and Path("/etc/debian_version").exists() else ""
