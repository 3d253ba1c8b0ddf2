"""How long Cancel takes in a real QGIS, at several moments of the largest job."""

from __future__ import annotations

import tempfile
import threading
import time
from pathlib import Path

import numpy as np
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from ..tools.application import throwaway_qgis
from .data import markdown_table
from .towns import dense_block, scattered_hamlets

SITES, TRAPS = 100_000, 500
MOMENTS = (0.5, 2, 4, 7, 11, 25)


def cancelled_at(moment: float, sites: Path) -> str:
    """The seconds from when Cancel was due, so a timer that the engine holds up counts too."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("trapline:optimizetraps")
    output = sites.with_name(f"{sites.stem}-{moment}.gpkg")
    given = {"SITES": str(sites), "DISTANCES": 2, "TRAP_COUNT": TRAPS, "OUTPUT_TRAPS": str(output)}
    feedback, due = QgsProcessingFeedback(), time.perf_counter() + moment
    threading.Timer(moment, feedback.cancel).start()
    algorithm.run(given, QgsProcessingContext(), feedback)
    waited = time.perf_counter() - due
    for thread in threading.enumerate():
        if thread.name == "trapline-engine":
            thread.join()
    return f"{waited:.1f}{' (traps kept)' if output.exists() else ''}"


def main() -> None:
    rows = []
    with throwaway_qgis(), tempfile.TemporaryDirectory() as folder:
        for town in (scattered_hamlets, dense_block):
            path = Path(folder, f"{town.__name__}.csv")
            np.savetxt(path, town(SITES).xy, "%.2f", ",", header="x,y", comments="")
            rows.append([town.__name__, *(cancelled_at(moment, path) for moment in MOMENTS)])
    print(markdown_table(["seconds to stop, if cancelled after", *map(str, MOMENTS)], rows))


if __name__ == "__main__":
    main()
