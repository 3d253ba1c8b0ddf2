"""Made-up sites for trying things out: grids, rings, clusters and random points in an area."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError
from ..limits import MOST_SITES, check_limit
from ..progress import SILENT, Progress, checkpoint
from .areas import Region
from .points import Points, Surface

WIDEST_M = 1_000_000.0  # the flat frame is 0.3% out at the edge of this
_MOST_TRIES = 20_000_000
_TRIES_AT_ONCE = 100_000


@dataclass(frozen=True)
class Pattern:
    """A pattern by name, with the settings of all patterns; each reads only its own."""

    name: str = "random"
    count: int = 100
    spacing_m: float | None = None  # a grid's; it overrides the count
    rings: int = 1
    radius_m: float | None = None  # the outer ring's
    clusters: int = 5
    spread_m: float | None = None  # a cluster's standard deviation

    def __post_init__(self) -> None:
        if self.name not in PATTERNS:
            raise InputError(f"PATTERN: unknown pattern '{self.name}'. Use {', '.join(PATTERNS)}.")
        for what, value in (
            ("COUNT", self.count),
            ("SPACING", self.spacing_m),
            ("RINGS", self.rings),
            ("RING_RADIUS", self.radius_m),
            ("CLUSTERS", self.clusters),
            ("SPREAD", self.spread_m),
        ):
            if value is not None and not 0 < value < np.inf:
                raise InputError(f"{what} must be above 0, not {value:g}.")
        check_limit(self.count, MOST_SITES, "COUNT", "Ask for fewer sites.")


def generate_sites(
    polygons: Sequence[Any],
    surface: Surface,
    pattern: Pattern,
    random: np.random.Generator,
    baseline: Points | None = None,
    progress: Progress = SILENT,
) -> Points:
    """Sites inside Shapely polygons on `surface`. Rows run along `baseline`, or else east."""
    area = _Area(polygons, surface, baseline, progress)
    return area.points(PATTERNS[pattern.name](area, pattern, random))


def parse_type_mix(text: str) -> dict[str, float]:
    """'blood=60, sugar=30, water=10' as shares that sum to 1; names alone share equally."""
    items = [
        re.split("[=:]", item, maxsplit=1) for item in re.split("[,;\n]", text) if item.strip()
    ]
    example = "Write names with shares, such as blood=60, sugar=30, water=10."
    if len({len(item) for item in items}) > 1:
        raise InputError(f"SITE_TYPES: some types have a share and some have none. {example}")
    mix: dict[str, float] = {}
    for name, *share in items:
        try:
            amount = float(share[0].strip().rstrip("%")) if share else 1.0
        except ValueError:
            amount = np.nan
        if not (name.strip() and 0 < amount < np.inf):
            raise InputError(f"SITE_TYPES: '{name.strip()}' needs a share above 0. {example}")
        if name.strip().casefold() in map(str.casefold, mix):
            raise InputError(f"SITE_TYPES names '{name.strip()}' twice. Give each type once.")
        mix[name.strip()] = amount
    return {name: amount / sum(mix.values()) for name, amount in mix.items()}


def deal_types(mix: Mapping[str, float], count: int, random: np.random.Generator) -> list[str]:
    """A type for each site, in random order and as near to the shares as whole numbers allow."""
    wanted = count * np.array(list(mix.values()))
    counts = np.floor(wanted).astype(int)
    counts[np.argsort(counts - wanted, kind="stable")[: count - counts.sum()]] += 1
    names = list(mix)
    return [names[kind] for kind in random.permutation(np.repeat(range(len(names)), counts))]


class _Area:
    """The polygons, in metres from the centre of their bounds and along the baseline."""

    def __init__(
        self, polygons: Sequence[Any], surface: Surface, baseline: Points | None, progress: Progress
    ) -> None:
        polygons = [polygon for polygon in polygons if polygon.convex_hull.area > 0]
        if not polygons:
            raise InputError("The area is empty. Give AREA some polygons, or EXTENT some size.")
        hulls = [np.array(polygon.convex_hull.exterior.coords)[:, :2] for polygon in polygons]
        corners = Points(np.vstack(hulls), surface)
        if surface is not Surface.PLANE and np.ptp(corners.xyz, axis=0).max() > WIDEST_M:
            raise InputError(
                f"The area is over {WIDEST_M / 1000:,.0f} km across. Choose a smaller AREA or "
                "EXTENT, and check its CRS."
            )
        self.progress, self._frame = progress, corners.frame
        east, north = (1.0, 0.0) if baseline is None else np.diff(self._frame.project(baseline).T)
        self._turn = np.reshape([east, north, -north, east], (2, 2)) / np.hypot(east, north)
        turned = corners.local @ self._turn.T
        self._centre = (turned.min(axis=0) + turned.max(axis=0)) / 2
        self.size: Floats = np.ptp(turned, axis=0)
        try:
            self._region = Region(self._frame, polygons, None)
        except InputError:
            raise InputError("The area is only centimetres wide. Check its CRS.") from None

    def holds(self, xy: Floats) -> Bools:
        inside = np.zeros(len(xy), dtype=bool)
        for start in range(0, len(xy), _TRIES_AT_ONCE):
            checkpoint(self.progress)
            block = slice(start, start + _TRIES_AT_ONCE)
            inside[block] = self._region.holds((xy[block] + self._centre) @ self._turn)
        return inside

    def points(self, xy: Floats) -> Points:
        return self._frame.unproject((xy + self._centre) @ self._turn)

    def drawn(self, count: int, draw: Callable[[int], Floats]) -> Floats:
        """The first `count` draws that fall inside."""
        kept, tries = np.zeros((0, 2)), 0
        while len(kept) < count:
            if tries > _MOST_TRIES:
                raise InputError(
                    "Too few of the points that were tried fall inside the area. Use polygons that "
                    "lie closer together, or a smaller SPREAD."
                )
            xy = draw(min(_TRIES_AT_ONCE, 2 * count + tries))
            kept, tries = np.vstack([kept, xy[self.holds(xy)]]), tries + len(xy)
            self.progress.advance(min(len(kept) / count, 1.0))
        return kept[:count]

    def lattice(self, spacing: float) -> Floats:
        """The centres of as many whole squares as fit the bounds, where they are inside."""
        columns, rows = (max(1, int(length / spacing + 0.02)) for length in self.size)
        check_limit(columns * rows, _MOST_TRIES, "Grid points", "Raise SPACING, or lower COUNT.")
        x, y = np.meshgrid(np.arange(columns) - (columns - 1) / 2, (rows - 1) / 2 - np.arange(rows))
        xy = spacing * np.column_stack([x.ravel(), y.ravel()])
        return xy[self.holds(xy)]


def _random(area: _Area, pattern: Pattern, random: np.random.Generator) -> Floats:
    return area.drawn(pattern.count, lambda count: (random.random((count, 2)) - 0.5) * area.size)


def _clusters(area: _Area, pattern: Pattern, random: np.random.Generator) -> Floats:
    centres = _random(area, Pattern(count=min(pattern.clusters, pattern.count)), random)
    spread = pattern.spread_m or np.sqrt(area.size.prod() / len(centres)) / 12

    def draw(count: int) -> Floats:
        return centres[np.arange(count) % len(centres)] + random.normal(0, spread, (count, 2))

    return area.drawn(pattern.count, draw)


def _grid(area: _Area, pattern: Pattern, _random: np.random.Generator) -> Floats:
    if pattern.spacing_m is not None:
        xy = area.lattice(pattern.spacing_m)
        if len(xy) == 0:
            raise InputError("No point of the grid falls inside the area. Lower SPACING.")
        check_limit(len(xy), MOST_SITES, "Sites in the grid", "Raise SPACING.")
        return xy
    spacing = float(np.sqrt(area.size.prod() / pattern.count))
    while len(xy := area.lattice(spacing)) < pattern.count:
        spacing *= float(np.clip(np.sqrt(len(xy) / pattern.count), 0.7, 0.995))
    innermost = np.argsort(np.hypot(*(xy / area.size).T), kind="stable")[: pattern.count]
    return xy[np.sort(innermost)]


def _rings(area: _Area, pattern: Pattern, _random: np.random.Generator) -> Floats:
    """Sites at even steps along those parts of the rings that are inside the area."""
    rings = min(pattern.rings, pattern.count)
    radii = (pattern.radius_m or 0.45 * area.size.min()) * np.arange(1, rings + 1) / rings
    fineness = max(8, 20_000 // pattern.count)

    def inside(radius: float, count: int) -> Floats:
        angles = 2 * np.pi * np.arange(count) / count
        xy = radius * np.column_stack([np.sin(angles), np.cos(angles)])
        return xy[area.holds(xy)]

    shares = np.array([len(inside(radius, 3600)) / 3600 for radius in radii])
    if not shares.any():
        raise InputError("The rings lie outside the area. Change RING_RADIUS, or add RINGS.")
    lengths = np.cumsum(radii * shares)
    counts = np.diff(np.rint(pattern.count * lengths / lengths[-1]), prepend=0).astype(int)
    sites = []
    for radius, share, count in zip(radii[counts > 0], shares[counts > 0], counts[counts > 0]):
        arc = inside(radius, count * int(fineness / share))
        sites.append(arc[np.arange(count) * len(arc) // count])
    return np.vstack(sites)


PATTERNS: dict[str, Callable[[_Area, Pattern, np.random.Generator], Floats]] = {
    "grid": _grid,
    "rings": _rings,
    "clusters": _clusters,
    "random": _random,
}
