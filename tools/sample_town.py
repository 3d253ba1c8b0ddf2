"""Generate the sample: an imaginary town on an imaginary island in the Coral Sea."""

from __future__ import annotations

import csv
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import rasterio
from pyproj import Transformer
from rasterio.transform import from_origin

from ..engine.arrays import Floats, Ints
from ..engine.detection.layout import Layout
from ..engine.detection.recaptures import attractions, capture_chances
from ..engine.detection.trap_types import PRESETS
from ..engine.landscape.kernel_movement import kernel_movement
from ..engine.landscape.kernels import MoveKernel
from ..engine.landscape.points import Points, Surface
from ..engine.progress import SILENT

CRS = "EPSG:32756"
CENTRE = np.array([300_000.0, 8_400_000.0])
CELL_M = 10
HALF_WIDTH_M, HALF_HEIGHT_M = 750, 550
LOT_M, SETBACK_M = 26.0, 14.0
# ESA WorldCover's classes.
TREES, GRASS, CROPS, BUILT, WATER, MANGROVES = 10, 30, 40, 50, 80, 95

# Each street's two ends, in metres east and north of the island's centre.
STREETS = (
    *(((-480.0, north), (-80.0, north + 30)) for north in (-190.0, -110.0, -30.0, 50.0)),
    ((-60.0, -70.0), (230.0, -110.0)),
    ((250.0, -190.0), (480.0, -110.0)),
    ((240.0, -100.0), (460.0, -20.0)),
    ((-330.0, 100.0), (-240.0, 290.0)),
)


def households(random: np.random.Generator) -> Floats:
    """Houses along both sides of each street, with some lots left empty."""
    rows = []
    for start, end in np.array(STREETS):
        length = np.linalg.norm(end - start)
        along = (end - start) / length
        lots = start + np.arange(0, length, LOT_M)[:, None] * along
        rows += [lots + side * SETBACK_M * np.array([-along[1], along[0]]) for side in (-1, 1)]
    houses = np.vstack(rows)
    houses = houses[random.random(len(houses)) < 0.9]
    return houses + random.normal(0, 2.5, houses.shape)


def terrain(houses: Floats) -> tuple[Ints, Floats]:
    """Land cover and elevation: a wooded hill, fields, and an inlet between the two quarters."""
    east, north = np.meshgrid(
        np.arange(-HALF_WIDTH_M, HALF_WIDTH_M, CELL_M) + CELL_M / 2,
        np.arange(HALF_HEIGHT_M, -HALF_HEIGHT_M, -CELL_M) - CELL_M / 2,
    )
    angle = np.arctan2(north, east)
    inland = 1 + 0.06 * np.sin(3 * angle) + 0.04 * np.cos(7 * angle)
    inland -= np.hypot(east / 660, north / 450)
    inlet = np.hypot((east - 90) / 55, (north + 400) / 250)
    hill = np.exp(-(((east - 130) / 220) ** 2) - ((north - 190) / 150) ** 2)
    to_house = np.hypot(east[..., None] - houses[:, 0], north[..., None] - houses[:, 1]).min(axis=2)

    cover = np.full(east.shape, GRASS, dtype=np.uint8)
    cover[(east < -120) & (north > 90) & (inland > 0.12)] = CROPS
    cover[hill > 0.2] = TREES
    cover[inlet < 1.6] = MANGROVES
    cover[(inland < 0) | (inlet < 1)] = WATER
    cover[to_house < 20] = BUILT
    elevation = np.where(cover == WATER, 0, 1 + 8 * np.maximum(inland, 0) + 60 * hill)
    return cover, elevation.round().astype(np.int16)


def recaptures(houses: Floats, random: np.random.Generator) -> list[list[object]]:
    """Daily catches in 20 traps of 2,000 insects from house 47: stay 0.6, scale 40 m."""
    sites, days = Points(houses, Surface.PLANE), np.arange(1, 8)
    trapped = np.argsort(np.linalg.norm(houses - houses[46], axis=1))[5:125:6]
    pull = attractions(sites, Layout.of(sites[trapped], [PRESETS["bg-sentinel"]] * len(trapped)))
    movement = kernel_movement(sites, MoveKernel(scale=40.0), 0.6)
    chances = capture_chances(movement, pull, 0.91, 46, days, SILENT).T.ravel()
    counts = iter(random.multinomial(2000, [*chances, 1 - chances.sum()]))
    places = degrees(houses[trapped])
    return [[*place, "bg-sentinel", day, next(counts)] for place in places for day in days]


def degrees(metres: Floats) -> list[list[str]]:
    transformer = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)
    return [[f"{value:.6f}" for value in transformer.transform(*xy)] for xy in metres + CENTRE]


def write_table(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


def write_raster(path: Path, cells: Ints | Floats) -> None:
    transform = from_origin(CENTRE[0] - HALF_WIDTH_M, CENTRE[1] + HALF_HEIGHT_M, CELL_M, CELL_M)
    height, width = cells.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, 1, CRS, transform, cells.dtype, compress="deflate"
    ) as raster:
        raster.write(cells, 1)


def write_sample(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(1)
    houses = households(random)
    people = 1 + random.poisson(2.6, len(houses))
    places = degrees(houses)
    write_table(
        folder / "households.csv",
        "id lon lat people",
        ([number + 1, *place, people[number]] for number, place in enumerate(places)),
    )
    write_table(
        folder / "trap-types.csv",
        "name count kernel strength range_m steepness cost",
        [
            ["lure", 4, "exponential", 0.5, 15.88, "", 250],
            ["gravid", 4, "sigmoid", 0.2, 15.88, 0.25, 60],
        ],
    )
    # Where a program's first traps tend to be: close together, near the office.
    existing = {"Clinic": (-300, -100), "School": (-220, -20), "Wharf": (-400, -200)}
    nearest = [np.linalg.norm(houses - place, axis=1).argmin() for place in existing.values()]
    write_table(
        folder / "existing-traps.csv",
        "name lon lat trap_type kernel strength range_m",
        (
            [name, *places[house], "lure", "exponential", 0.5, 15.88]
            for name, house in zip(existing, nearest)
        ),
    )
    write_table(folder / "recaptures.csv", "lon lat preset day count", recaptures(houses, random))
    cover, elevation = terrain(houses)
    write_raster(folder / "land-cover.tif", cover)
    write_raster(folder / "elevation.tif", elevation)


if __name__ == "__main__":
    write_sample(Path(sys.argv[1]))
