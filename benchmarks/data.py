"""What the benchmarks share: the real data, peers' environments, memory and tables."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("TRAPLINE_SHARED") or ROOT.parent / "shared")
CACHE = Path(os.environ.get("TRAPLINE_CACHE") or Path.home() / ".cache" / "trapline")


def data_path(*parts: str) -> Path:
    """A file of the real data, such as `data_path("yorkeys-knob", "households.csv")`."""
    path = SHARED.joinpath("data", *parts)
    if not path.exists():
        raise SystemExit(f"{path} is missing. Set TRAPLINE_SHARED to the folder that holds `data`.")
    return path


def peak_memory_mb() -> float:
    """The most memory that this process has held. Measure each case in a process of its own."""
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would include the peak of the parent process
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def peer_environment() -> dict[str, str]:
    """The variables for a peer's process: without the paths that lead to QGIS's packages."""
    ours = ("PYTHONPATH", "PYTHONHOME", "PROJ_DATA", "PROJ_LIB", "GDAL_DATA", "GDAL_DRIVER_PATH")
    return {name: value for name, value in os.environ.items() if name not in ours}


def peer_python(name: str, *requirements: str) -> Path:
    """The Python of a peer's own environment, into which pip installs whatever is missing."""
    python = CACHE / name / "bin" / "python"
    subprocess.run(
        [ROOT / "tools" / "venv", CACHE / name, *requirements],
        env=peer_environment(),
        stdout=sys.stderr,  # a benchmark's own output is its table
        check=True,
    )
    return python
