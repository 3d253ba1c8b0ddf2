"""Times the terrain algorithms, beside scikit-image where it does the same job.

python -m trapline.benchmarks.terrain [CASE ...]
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import rasterio
from shapely.geometry import shape
from skimage.graph import MCP_Geometric

from ..engine.arrays import Floats, Ints
from ..engine.errors import counted
from ..engine.landscape.aggregation import aggregate
from ..engine.landscape.calibration import lifetime_dispersal
from ..engine.landscape.kernels import MoveKernel
from ..engine.landscape.movement_model import MovementModel
from ..engine.landscape.network.analysis import analyze_network
from ..engine.landscape.points import Points, Surface
from ..engine.landscape.sites import Sites
from ..engine.landscape.species import SPECIES
from ..engine.landscape.terrain.classes import WORLDCOVER
from ..engine.landscape.terrain.model import ThroughTerrain
from ..engine.landscape.terrain.rasters import Raster
from ..engine.landscape.terrain.surface import Terrain
from ..engine.landscape.terrain.walk import WalkSettings
from ..engine.landscape.terrain.wavefront import CostGrid, nearest_source
from ..engine.progress import Silent
from .data import data_path, markdown_table, peak_memory_mb

SIDE, CELL_M, SITES = 2_000, 10.0, 1_000
NORTH_EAST = ((400, 400 + SIDE), (1_700, 1_700 + SIDE))  # rows and columns of the land cover
PEER_SITES = 3
WATER = 80


class Stopwatch(Silent):
    """Also keeps the longest time between two chances to cancel."""

    def __init__(self) -> None:
        self.start()

    def start(self) -> None:
        self._started = self._asked = time.perf_counter()
        self.seconds = self.longest_wait = 0.0

    def cancelled(self) -> bool:
        now = time.perf_counter()
        self.longest_wait, self._asked = max(self.longest_wait, now - self._asked), now
        return False

    def stop(self) -> None:
        self.cancelled()
        self.seconds, self.megabytes = self._asked - self._started, peak_memory_mb()


def scene() -> tuple[Floats, Ints]:
    """Real land cover as resistances, and random cells on its land."""
    with rasterio.open(data_path("sao-tome", "land-cover.tif")) as file:
        classes = file.read(1, window=NORTH_EAST)
    table = np.array([WORLDCOVER.resistances.get(code, np.inf) for code in range(256)], "float32")
    cells = np.random.default_rng(1).choice(np.flatnonzero(classes != WATER), SITES, replace=False)
    return table[classes], np.column_stack(np.divmod(cells, SIDE))


def through_scene(watch: Stopwatch, species: str, scale: float | None, cell: float | None) -> str:
    resistance, cells = scene()
    sites = Sites.of(Points((cells[:, ::-1] + 0.5) * [CELL_M, -CELL_M], Surface.PLANE))
    affine = rasterio.Affine.scale(CELL_M, -CELL_M)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "resistance.tif")
        with rasterio.open(path, "w", "GTiff", SIDE, SIDE, 1, None, affine, "float32") as file:
            file.write(resistance, 1)
        terrain = ThroughTerrain(Terrain(resistance=Raster(path)), cell_m=cell)
        watch.start()
        model = MovementModel(SPECIES[species], MoveKernel(), scale, terrain=terrain)
        movement = model.build(sites, watch)
        watch.stop()
    return f"cells of {movement.method['cell_m']:g} m; {movement.near.nnz:,} pairs"


def peer(watch: Stopwatch) -> str:
    resistance, cells = scene()
    search = MCP_Geometric(resistance.astype(float))
    watch.start()
    for cell in cells[:PEER_SITES]:
        expected = search.find_costs([tuple(cell)])[0]
    watch.stop()
    watch.seconds *= SITES / PEER_SITES
    grid, started = CostGrid(resistance, 1.0, neighbors=8), time.perf_counter()
    found = grid.unbordered(nearest_source(grid, grid.index(cell[:1], cell[1:]))[0])
    seconds = time.perf_counter() - started
    difference = np.max(np.abs(found - expected) / np.maximum(expected, 1))
    return (
        f"from {PEER_SITES} sites; the same whole-grid search takes Trapline {seconds:.1f} s a "
        f"site, and differs by at most {difference:.0e}"
    )


def sao_tome(watch: Stopwatch, walk: WalkSettings | None) -> str:
    folder = data_path("sao-tome")
    villages = np.loadtxt(folder / "villages.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    coast = json.loads((folder / "coastline.geojson").read_text())["features"]
    terrain = Terrain(
        Raster(str(folder / "land-cover.tif")),
        elevation=Raster(str(folder / "elevation.tif")),
        land=[shape(feature["geometry"]) for feature in coast],
    )
    through = ThroughTerrain(terrain, walk, keep_stranded=True)
    model = MovementModel(SPECIES["anopheles"], terrain=through)
    watch.start()
    movement = model.build(Sites.of(Points(villages)), watch)
    watch.stop()
    reached = lifetime_dispersal(movement, model.daily_survival)
    return f"reaches {reached:,.0f} m; the mean move is {movement.mean_move():,.0f} m"


def buildings(count: int | None = None) -> Points:
    """Liechtenstein's buildings, repeated side by side up to the count."""
    path = data_path("towns", "liechtenstein.csv")
    town = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1), encoding="utf-8")
    copies = [town + np.array([0.2 * copy, 0]) for copy in range(1 + (count or 0) // len(town))]
    return Points(np.vstack(copies)[:count])


def merge(watch: Stopwatch, max_diameter: float | None) -> str:
    points = buildings(100_000)
    watch.start()
    merged = aggregate(points, max_diameter=max_diameter, progress=watch)
    watch.stop()
    return f"{len(merged.counts):,} settlements"


def network(watch: Stopwatch) -> str:
    sites = Sites.of(buildings())
    movement = MovementModel().build(sites)
    watch.start()
    result = analyze_network(movement, sites.weights, progress=watch)
    watch.stop()
    return counted(int(result.groups.max()) + 1, "group")


CASES: dict[str, tuple[str, Callable[[Stopwatch], str]]] = {
    "peer": ("scikit-image `MCP_Geometric`, 1,000 sites, 2,000 × 2,000 cells", peer),
    "least-cost": (
        "least cost, the same, every cell, scale 400 m",
        lambda watch: through_scene(watch, "aedes", 400.0, CELL_M),
    ),
    "calibrated": (
        "least cost, the same, automatic cells, calibrated to 7 km",
        lambda watch: through_scene(watch, "anopheles", None, None),
    ),
    "island": ("least cost, São Tomé's 238 sites, calibrated", lambda watch: sao_tome(watch, None)),
    "walk": ("walk, the same, calibrated", lambda watch: sao_tome(watch, WalkSettings())),
    "aggregate": ("aggregate 100,000 buildings", lambda watch: merge(watch, None)),
    "diameter": ("the same, at most 1 km across", lambda watch: merge(watch, 1000.0)),
    "network": ("network of 17,638 buildings", network),
}


def measure(name: str) -> tuple[float, float, float, str]:
    """In a process of its own, so that the memory is this case's alone."""
    command = [sys.executable, "-m", f"{__package__}.terrain", "--alone", name]
    return tuple(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout))


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["--alone"]:
        watch = Stopwatch()
        result = CASES[arguments[1]][1](watch)
        print(json.dumps([watch.seconds, watch.megabytes, watch.longest_wait, result]))
        return
    rows, peer_seconds = [], None
    for name in arguments or CASES:
        seconds, megabytes, wait, result = measure(name)
        if name == "peer":
            peer_seconds = seconds
        elif name in ("least-cost", "calibrated") and peer_seconds:
            result += f"; {peer_seconds / seconds:.0f} times as fast"
        waited = "" if name == "peer" else f"{wait:.1f}"
        rows.append((CASES[name][0], f"{seconds:,.1f}", f"{megabytes:,.0f}", waited, result))
    print(markdown_table(("work", "seconds", "peak MB", "cancels within (s)", "result"), rows))


if __name__ == "__main__":
    main(sys.argv[1:])
