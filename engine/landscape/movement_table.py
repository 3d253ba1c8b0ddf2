"""Movement from other programs: a square table, or one with a row for each origin and end."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import sparse

from ..arrays import Ints
from ..errors import InputError
from ..tables import Table, read_matrix, read_table
from .matching import matched_to_sites
from .movement import Movement
from .points import Points
from .sites import Sites

ORIGIN, DESTINATION, CHANCE = ("from", "origin"), ("to", "destination"), ("probability", "chance")
HEAD_BYTES = 4096


def read_movement_table(path: Path, sites: Sites) -> Movement:
    method = {"source": "table", "file": path.name}
    if _may_list_pairs(path):
        table = read_table(path, "MOVEMENT", (*ORIGIN, *DESTINATION, *CHANCE))
        if table.find(*ORIGIN) and table.find(*DESTINATION):
            return _from_pairs(table, sites, method)
    matrix = read_matrix(path, "MOVEMENT")
    values, rows, columns = matrix.values, matrix.row_labels, matrix.column_labels
    if rows and columns and sorted(rows) == sorted(columns) and len(set(rows)) == len(rows):
        values = values[:, _positions(rows, columns)]
    movement = Movement.from_matrix(sites.points, values, method)
    order = _order_by_ids(rows or columns or [], sites)
    return movement if order is None else movement.reordered(order, sites.points)


def _may_list_pairs(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES).replace(b"\0", b"").lower()
    return head.startswith(b"pk") or any(name.encode() in head for name in ORIGIN)


def _from_pairs(table: Table, sites: Sites, method: dict[str, str]) -> Movement:
    """Sites are matched by position if the table has it, else by id, else in rising order."""
    origins, ends = (table.texts(table.require(*names)) for names in (ORIGIN, DESTINATION))
    chances = table.numbers(table.require(*CHANCE), minimum=0)
    first_rows: dict[str, int] = {}
    for index, name in enumerate(origins):
        first_rows.setdefault(name, index)
    for index, name in enumerate(ends):
        if name not in first_rows:
            raise InputError(
                f"{table.where(index)}: site '{name}' is never an origin. Every site needs at "
                "least one row in 'from'; a site that keeps its insects moves to itself."
            )
    numbered = all(name.isdecimal() for name in first_rows)
    names = sorted(first_rows, key=int) if numbered else list(first_rows)
    rows, columns = _positions(origins, names), _positions(ends, names)
    _refuse_repeats(table, rows * len(names) + columns)
    matrix = sparse.csr_matrix((chances, (rows, columns)), shape=(len(names), len(names)))
    east, north = table.find("from_lon", "from_x"), table.find("from_lat", "from_y")
    if east and north:
        xy = np.column_stack([table.numbers(east), table.numbers(north)])
        points = Points(xy[[first_rows[name] for name in names]], sites.points.surface)
        return matched_to_sites(Movement.from_matrix(points, matrix, method), sites)
    movement = Movement.from_matrix(sites.points, matrix, method)
    order = _order_by_ids(names, sites)
    if order is None and not numbered:
        raise InputError(
            f"MOVEMENT names its sites ('{names[0]}', ...), but SITES has no field site_id, id or "
            "name with the same names. Add one, or number the sites in their order."
        )
    return movement if order is None else movement.reordered(order, sites.points)


def _refuse_repeats(table: Table, pairs: Ints) -> None:
    repeats = np.setdiff1d(np.arange(len(pairs)), np.unique(pairs, return_index=True)[1])
    if len(repeats):
        raise InputError(f"{table.where(repeats[0])} repeats an earlier pair. Keep one of them.")


def _order_by_ids(names: Sequence[str], sites: Sites) -> Ints | None:
    if sites.ids is None or len(set(names)) != len(sites) or set(names) != set(sites.ids):
        return None
    return _positions(sites.ids, names)


def _positions(wanted: Sequence[str], names: Sequence[str]) -> Ints:
    position = {name: index for index, name in enumerate(names)}
    return np.array([position[name] for name in wanted], dtype=np.int64)
