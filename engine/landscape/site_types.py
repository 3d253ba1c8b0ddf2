"""Tables of factors by site type, and their effect on movement."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError, listed
from ..limits import check_limit
from ..tables import Table
from .movement import Movement
from .sites import Sites

MOST_SITE_TYPES = 100


def type_key(name: object) -> str:
    """What users' names for types and populations are compared by."""
    return str(name).strip().casefold()


@dataclass(frozen=True)
class Factors:
    """A factor for each pair of names. `rows` says where each row's name came from."""

    what: str
    values: Mapping[str, Mapping[str, float]]
    rows: Mapping[str, str]

    @classmethod
    def from_table(cls, table: Table) -> Factors:
        """The first column names the rows, and each further one is a site type."""
        columns = [name for name in table.columns if type_key(name) != "fid"]
        if len(columns) < 2:
            raise InputError(
                f"{table.what} needs a first column of names, then one column for each site type."
            )
        numbers = {type_key(name): table.numbers(name, minimum=0) for name in columns[1:]}
        values: dict[str, dict[str, float]] = {}
        rows = {}
        for index, name in enumerate(table.texts(columns[0])):
            if not name or type_key(name) in values:
                problem = f"'{name}' has a row already" if name else "the name is missing"
                raise InputError(f"{table.where(index)}: {problem}. Give each name one row.")
            values[type_key(name)] = {key: float(column[index]) for key, column in numbers.items()}
            rows[type_key(name)] = table.where(index)
        return cls(table.what, values, rows)

    def check_rows(self, known: Iterable[str], noun: str) -> None:
        keys = list(dict.fromkeys(map(type_key, known)))
        for name, where in self.rows.items():
            if name not in keys:
                raise InputError(f"{where}: unknown {noun} '{name}'. Use one of {listed(keys)}.")

    def row(self, name: str, site_types: list[str], noun: str) -> Floats:
        if type_key(name) not in self.values:
            raise InputError(f"{self.what} has no row for the {noun} '{name}'. Add one.")
        row = self.values[type_key(name)]
        for kind in site_types:
            if kind not in row:
                raise InputError(
                    f"{self.rows[type_key(name)]} has no factor for the site type '{kind}'. Add "
                    "a column of that name."
                )
        return np.array([row[kind] for kind in site_types])


def site_type_codes(sites: Sites, needed_by: str) -> tuple[list[str], Ints]:
    if sites.kinds is None:
        raise InputError(f"{needed_by} needs each site's type. Choose SITE_TYPE_FIELD too.")
    names, codes = np.unique([type_key(kind) for kind in sites.kinds], return_inverse=True)
    check_limit(len(names), MOST_SITE_TYPES, "Types in SITE_TYPE_FIELD", "Check the field.")
    return names.tolist(), codes


def with_preferences(movement: Movement, sites: Sites, type_table: Factors | None) -> Movement:
    """The movement after the sites' attractiveness and the type-to-type table."""
    if sites.attractiveness is None and type_table is None:
        return movement
    pull = np.ones(len(sites)) if sites.attractiveness is None else sites.attractiveness
    codes, table = np.zeros(len(sites), dtype=int), np.ones((1, 1))
    if type_table is not None:
        names, codes = site_type_codes(sites, type_table.what)
        # A type that these sites lack is fine, so long as the table has its column too.
        columns = [name for row in type_table.values.values() for name in row]
        type_table.check_rows([*names, *columns], "site type")
        table = np.array([type_table.row(name, names, "site type") for name in names])
        for name, row in zip(names, table):
            if not row.any():
                raise InputError(f"{type_table.rows[name]}: every factor is 0. Raise at least one.")
    method = {
        **movement.method,
        "attractiveness": sites.attractiveness is not None,
        "site_types": type_table is not None,
    }
    return replace(movement.reweighted(pull, codes, table), method=method)
