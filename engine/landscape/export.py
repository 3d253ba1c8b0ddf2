"""Movement as files for MGDrivE and MBITES, and as an origin-destination table."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np
from scipy import sparse

from ..about import RESOURCES
from ..arrays import Floats, Ints
from ..errors import InputError, counted
from ..files import spreadsheet_text, written_whole
from ..limits import AGGREGATE, check_limit
from ..progress import SILENT, Progress, Stage, checkpoint
from .movement import NEGLIGIBLE, Movement
from .points import Points, Surface
from .sites import Sites

MOST_SQUARE_ROWS = 5_000
MOST_LISTED_MOVES = 30_000_000
LEAST_STAY = 1e-6  # for MGDrivE 2, whose rate of leaving is infinite where none stay
# Multiples of this add up without rounding, so rows sum to exactly 1 in any order.
_UNIT = 2.0**-52
_ROWS_AT_ONCE = 64
_SAFE_NAME = re.compile(r"\w[\w .-]{0,99}")


@dataclass(frozen=True, eq=False)
class ExportedTraps:
    points: Points
    type_names: Sequence[str]
    attraction: sparse.csr_matrix  # a row for each site, a column for each trap


@dataclass(frozen=True, eq=False)
class Export:
    """The sites and then the traps, as one chain in which the traps absorb.

    Files that list moves one by one leave out those below `least_chance`.
    """

    sites: Sites
    movement: Movement
    traps: ExportedTraps | None = None
    least_chance: float = NEGLIGIBLE

    def __len__(self) -> int:
        return len(self.sites) + (len(self.traps.points) if self.traps else 0)

    def write(
        self, folder: Path, name: str, formats: Iterable[str], progress: Progress = SILENT
    ) -> list[Path]:
        """Write all the files of these `FORMATS`, or none."""
        formats = list(formats)
        paths = export_paths(folder, name, formats)
        self._check_size(formats)
        with ExitStack() as drafts:
            for done, (part, path) in enumerate(paths.items()):
                stage = Stage(progress, done / len(paths), (done + 1) / len(paths))
                draft = drafts.enter_context(written_whole(path))
                with draft.open("w", encoding="utf-8", newline="") as file:
                    _WRITERS[part](self, file, stage)
            checkpoint(progress)
        return list(paths.values())

    def rows(self, progress: Progress) -> Iterator[tuple[int, Ints, Floats]]:
        """Each state's number, where it leads, and the chances; a block of rows at a time."""
        count = len(self.sites)
        for start in range(0, count, _ROWS_AT_ONCE):
            checkpoint(progress, start / count)
            origins = np.arange(start, min(start + _ROWS_AT_ONCE, count))
            block = self.movement.rows(origins)
            if self.traps is not None:
                block = sparse.hstack([block, self.traps.attraction[origins]], format="csr")
            block.sort_indices()
            for origin, first, last in zip(origins.tolist(), block.indptr, block.indptr[1:]):
                weights = np.maximum(block.data[first:last], 0)
                yield origin, block.indices[first:last], weights / weights.sum()
        for trap in range(count, len(self)):
            yield trap, np.array([trap]), np.ones(1)

    def _check_size(self, formats: Sequence[str]) -> None:
        if not 0 <= self.least_chance < 1:
            raise InputError("MIN_PROBABILITY must be at least 0 and below 1.")
        check_square(len(self), formats)
        count = len(self.sites)
        if count**2 > MOST_LISTED_MOVES:
            sample = np.random.default_rng(0).choice(count, _ROWS_AT_ONCE, replace=False)
            each = int((self.movement.rows(sample).data >= self.least_chance).sum())
            cure = f"Raise MIN_PROBABILITY. Or: {AGGREGATE}"
            check_limit(each * count // len(sample), MOST_LISTED_MOVES, "Moves to list", cure)


def export_paths(folder: Path, name: str, formats: Iterable[str]) -> dict[str, Path]:
    if not _SAFE_NAME.fullmatch(name):
        raise InputError(f"NAME '{name}' cannot start a file name. Use letters, digits, - and _.")
    parts = [part for each in formats for part in FORMATS[each]]
    if not parts:
        raise InputError("No format is chosen. Tick at least one.")
    return {part: folder / f"{name}_{part}" for part in parts}


def check_square(rows: int, formats: Sequence[str]) -> None:
    if {"mgdrive", "mgdrive2"} & set(formats):
        cure = f"Untick MGDRIVE and MGDRIVE2, whose files are square. Or: {AGGREGATE}"
        check_limit(rows, MOST_SQUARE_ROWS, "Sites and traps for MGDrivE", cure)


def summing_to_one(chances: Floats) -> Floats:
    """The same proportions, rounded so that their sum is exactly 1."""
    units = np.floor(chances / chances.sum() / _UNIT).astype(np.int64)
    units[units.argmax()] += round(1 / _UNIT) - units.sum()
    return units * _UNIT


def _types(export: Export) -> list[tuple[int, int]]:
    """For each state, its site type and trap type: from 0 by first appearance, or else -1."""

    def codes(names: Sequence[str]) -> list[int]:
        seen: dict[str, int] = {}
        return [seen.setdefault(name.strip().casefold(), len(seen)) for name in names]

    sites = codes(export.sites.kinds or [""] * len(export.sites))
    traps = codes(export.traps.type_names if export.traps else [])
    return [(code, -1) for code in sites] + [(-1, code) for code in traps]


def _places(export: Export) -> list[list[float]]:
    points = export.sites.points
    return (points.joined(export.traps.points) if export.traps else points).xy.tolist()


def _write_sites(export: Export, file: TextIO, _progress: Progress) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["x", "y", "SitesType", "TrapsType"])
    writer.writerows([*place, *types] for place, types in zip(_places(export), _types(export)))


def _write_row(file: TextIO, size: int, ends: Ints, chances: Floats) -> None:
    cells = ["0"] * size
    for end, chance in zip(ends.tolist(), chances.tolist()):
        if chance:
            cells[end] = repr(chance)
    file.write(",".join(cells) + "\n")


def _write_migration(export: Export, file: TextIO, progress: Progress) -> None:
    for _, ends, chances in export.rows(progress):
        _write_row(file, len(export), ends, summing_to_one(chances))


def _write_rates(export: Export, file: TextIO, progress: Progress) -> None:
    restless = 0
    for origin, ends, chances in export.rows(progress):
        leave = float(chances[ends != origin].sum())
        restless += leave > 1 - LEAST_STAY
        file.write(f"{abs(float(np.log1p(-min(leave, 1 - LEAST_STAY))))!r}\n")
    if restless:
        progress.warn(
            f"No insects stay at {counted(restless, 'site')}, which MGDrivE 2 cannot express. "
            f"Their rate of leaving is that for a stay of {LEAST_STAY:g}."
        )


def _write_destinations(export: Export, file: TextIO, progress: Progress) -> None:
    for origin, ends, chances in export.rows(progress):
        moves = chances * (ends != origin)
        _write_row(file, len(export), ends, summing_to_one(moves) if moves.any() else moves)


def _write_mbites_sites(export: Export, file: TextIO, _progress: Progress) -> None:
    names = [*(export.sites.kinds or ["site"] * len(export.sites))]
    names += export.traps.type_names if export.traps else []
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["id", "x", "y", "type", "trap"])
    for index, (place, name) in enumerate(zip(_places(export), names)):
        writer.writerow(
            [index + 1, *place, spreadsheet_text(name), int(index >= len(export.sites))]
        )


def _write_mbites_moves(export: Export, file: TextIO, progress: Progress) -> None:
    """Without staying. MBITES must move every mosquito, so a dead end leads to itself."""
    file.write("from,to,probability\n")
    for origin, ends, chances in export.rows(progress):
        kept = (ends != origin) & (chances > 0) & (chances >= export.least_chance)
        moves = [(origin, 1.0)]
        if kept.any():
            moves = list(zip(ends[kept].tolist(), summing_to_one(chances[kept]).tolist()))
        file.writelines(f"{origin + 1},{end + 1},{chance!r}\n" for end, chance in moves)


def _write_pairs(export: Export, file: TextIO, progress: Progress) -> None:
    """Between the sites alone, so that MOVEMENT can read it; positions identify them there."""
    sites, writer = export.sites, csv.writer(file, lineterminator="\n")
    axes = ("x", "y") if sites.points.surface is Surface.PLANE else ("lon", "lat")
    writer.writerow(["from", "to", "probability", *(f"from_{axis}" for axis in axes)])
    names = [spreadsheet_text(name) for name in site_names(sites)]
    for origin, ends, chances in Export(sites, export.movement).rows(progress):
        kept = (chances > 0) & (chances >= min(export.least_chance, chances.max()))
        place = [f"{coordinate:.8f}" for coordinate in sites.points.xy[origin]]
        writer.writerows(
            (names[origin], names[end], chance, *place)
            for end, chance in zip(ends[kept].tolist(), chances[kept].tolist())
        )


def site_names(sites: Sites) -> Sequence[str]:
    """The user's own ids where they tell all sites apart, or else numbers from 1."""
    if sites.ids is not None and all(sites.ids) and len(set(sites.ids)) == len(sites):
        return sites.ids
    return [str(number) for number in range(1, len(sites) + 1)]


def _write_loader(_export: Export, file: TextIO, _progress: Progress) -> None:
    file.write((RESOURCES / "load-movement.R").read_text(encoding="utf-8"))


_WRITERS: dict[str, Callable[[Export, TextIO, Progress], None]] = {
    "Sites.csv": _write_sites,
    "Migration.csv": _write_migration,
    "MoveRates.csv": _write_rates,
    "MoveProbs.csv": _write_destinations,
    "MBITES_Sites.csv": _write_mbites_sites,
    "MBITES_Moves.csv": _write_mbites_moves,
    "OD.csv": _write_pairs,
    "Load.R": _write_loader,
}
FORMATS = {
    "mgdrive": ("Sites.csv", "Migration.csv", "Load.R"),
    "mgdrive2": ("Sites.csv", "MoveRates.csv", "MoveProbs.csv", "Load.R"),
    "mbites": ("MBITES_Sites.csv", "MBITES_Moves.csv", "Load.R"),
    "pairs": ("OD.csv",),
}
