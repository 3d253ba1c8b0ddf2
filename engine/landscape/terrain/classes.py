"""The resistance of each land-use class."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf

from ...errors import InputError
from ...tables import Table

CLASS_COLUMNS = ("class", "code", "value")
RESISTANCE_COLUMNS = ("resistance", "cost")
BARRIER_WORDS = ("barrier", "inf", "impassable")


@dataclass(frozen=True)
class ClassTable:
    """Class code to resistance: 1 is open, easy ground, and infinity is a barrier."""

    name: str
    resistances: Mapping[float, float]

    def __post_init__(self) -> None:
        for code, resistance in self.resistances.items():
            if not resistance > 0:
                raise InputError(f"{self.name}, class {code:g}: {_not_positive(resistance)}")

    @classmethod
    def from_table(cls, table: Table) -> ClassTable:
        """From the columns `class` and `resistance`; the word 'barrier' stands for infinity."""
        codes = table.numbers(table.require(*CLASS_COLUMNS))
        resistances: dict[float, float] = {}
        for index, (code, resistance) in enumerate(zip(codes.tolist(), _resistances(table))):
            if not resistance > 0:
                raise InputError(f"{table.where(index)}: {_not_positive(resistance)}")
            if resistances.setdefault(code, resistance) != resistance:
                raise InputError(
                    f"{table.where(index)}: class {code:g} already has another resistance. Give "
                    "each class one row."
                )
        if not resistances:
            raise InputError(f"{table.what} has no rows. Add one for each land-use class.")
        return cls(table.what, resistances)


def _resistances(table: Table) -> list[float]:
    column = table.require(*RESISTANCE_COLUMNS)
    at = table.columns.index(column)
    barriers = [text.casefold() in BARRIER_WORDS for text in table.texts(column)]
    rows = [
        [*row[:at], 1, *row[at + 1 :]] if barrier else row
        for row, barrier in zip(table.rows, barriers)
    ]
    try:
        numbers = replace(table, rows=rows).numbers(column)
    except InputError as error:
        raise InputError(f"{error} For a class that cannot be crossed, write barrier.") from None
    return [inf if barrier else float(number) for number, barrier in zip(numbers, barriers)]


def _not_positive(resistance: float) -> str:
    return (
        f"the resistance is {resistance:g}, but must be above 0. Write 1 for open, easy ground, "
        "or barrier for a class that cannot be crossed."
    )


# Starting assumptions: nobody has measured resistances for these species.
WORLDCOVER = ClassTable(
    "the ESA WorldCover preset",
    {
        0: inf,  # NoData, also where a clipped copy no longer declares it
        10: 3.0,  # trees
        20: 2.0,  # shrubs
        30: 1.5,  # grass
        40: 1.0,  # crops
        50: 1.0,  # built up
        60: 4.0,  # bare
        70: inf,  # snow and ice
        80: 20.0,  # water
        90: 1.0,  # wetland
        95: 2.0,  # mangroves
        100: 4.0,  # moss and lichen
    },
)
