"""From a raster's values to factors of resistance, noting the cells that make no sense."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError, counted, listed
from .classes import ClassTable
from .resampling import Block

_LEAST_RESISTANCE = 1e-20  # anything smaller is a zero with rounding noise
_ELEVATION_VOIDS = (-9999, -32767, -32768)  # often undeclared, and no ground is that low
_ELEVATION_RANGE_M = (-11_000, 9_000)
_MOST_CLASSES_NAMED = 20


class Factor(ABC):
    """Converts block after block; `check` then reports the faulty cells of all of them."""

    def __init__(self) -> None:
        self._faults = 0
        self._first_fault = ""

    @abstractmethod
    def __call__(self, block: Block) -> Floats:
        """The factor for each of the block's cells, with NaN for NoData."""

    @abstractmethod
    def _complaint(self) -> tuple[str, str]:
        """What is wrong with the faulty cells, and what to do."""

    def check(self, raster_name: str) -> None:
        if self._faults:
            fault, cure = self._complaint()
            raise InputError(
                f"{raster_name} has {counted(self._faults, 'cell')} {fault}; the first is "
                f"{self._first_fault}. {cure}"
            )

    def _note(self, block: Block, values: Floats, faulty: Bools) -> None:
        if faulty.any() and not self._faults:
            row, column = np.argwhere(faulty)[0]
            self._first_fault = f"{values[row, column]:g} at {block.describe(row, column)}"
        self._faults += int(faulty.sum())


class GivenResistance(Factor):
    def __call__(self, block: Block) -> Floats:
        values = block.read()
        self._note(block, values, values < _LEAST_RESISTANCE)
        return values

    def _complaint(self) -> tuple[str, str]:
        return "of zero or negative resistance", (
            "If they are barriers, make that value NoData (Layer Properties > Transparency > "
            "Additional NoData value). If they are easy ground, raise them to 1 with the Raster "
            'Calculator: max("layer@1", 1).'
        )


class ClassResistance(Factor):
    def __init__(self, table: ClassTable) -> None:
        super().__init__()
        self._table_name = table.name
        self._codes, self._resistances = np.array(sorted(table.resistances.items())).T
        self._unknown: set[float] = set()

    def __call__(self, block: Block) -> Floats:
        values = block.read()
        index = np.searchsorted(self._codes[:-1], values)
        known = self._codes.take(index) == values
        unknown = ~known & ~np.isnan(values)
        self._note(block, values, unknown)
        if len(self._unknown) <= _MOST_CLASSES_NAMED:
            self._unknown.update(np.unique(values[unknown])[: _MOST_CLASSES_NAMED + 1].tolist())
        return np.where(known, self._resistances.take(index), np.nan)

    def _complaint(self) -> tuple[str, str]:
        codes = [f"{code:g}" for code in sorted(self._unknown)]
        names = listed(codes, _MOST_CLASSES_NAMED)
        cure = "Give a table of classes (CLASS_TABLE) with a row for each."
        if len(codes) > _MOST_CLASSES_NAMED:
            names = f"{', '.join(codes[:_MOST_CLASSES_NAMED])} and more"
            cure += " So many suggest that the raster holds measurements or was resampled smoothly."
        return f"of classes that are missing from {self._table_name} ({names})", cure


class GivenSlope(Factor):
    def __init__(self, doubling_degrees: float) -> None:
        super().__init__()
        self._doubling_degrees = doubling_degrees

    def __call__(self, block: Block) -> Floats:
        degrees = block.read()
        self._note(block, degrees, (degrees < 0) | (degrees > 90))
        return 1 + degrees / self._doubling_degrees

    def _complaint(self) -> tuple[str, str]:
        return "outside 0 to 90 degrees", "Give the slope in degrees, and declare its NoData value."


class Relief(Factor):
    """The factors for height and for slope, the latter at the elevation model's own cell size."""

    def __init__(self, doubling_m: float, doubling_degrees: float) -> None:
        super().__init__()
        self._doubling_m, self._doubling_degrees = doubling_m, doubling_degrees

    def __call__(self, block: Block) -> Floats:
        rimmed = block.read(rim=1)
        rimmed[np.isin(rimmed, _ELEVATION_VOIDS)] = np.nan
        heights = rimmed[1:-1, 1:-1]
        lowest, highest = _ELEVATION_RANGE_M
        self._note(block, heights, (heights < lowest) | (heights > highest))
        width, height = block.raster.pixel_size((block.start + block.stop) / 2)
        rise = np.hypot(_rise(rimmed[1:-1]) / width, _rise(rimmed.T[1:-1]).T / height)
        steepness = 1 + np.degrees(np.arctan(rise)) / self._doubling_degrees
        return steepness * (1 + np.maximum(heights, 0) / self._doubling_m)

    def _complaint(self) -> tuple[str, str]:
        return "higher or lower than any ground", (
            "Give the elevation in metres, and declare its NoData value."
        )


def _rise(rows: Floats) -> Floats:
    """The rise per cell along rows, from both neighbors or from the one that is not NoData."""
    steps = np.diff(rows, axis=1)
    known, steps = np.isfinite(steps).astype(float), np.nan_to_num(steps)
    return (steps[:, 1:] + steps[:, :-1]) / np.maximum(known[:, 1:] + known[:, :-1], 1)
