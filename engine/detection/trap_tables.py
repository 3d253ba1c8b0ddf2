"""Trap types and layouts from users' tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError, listed
from ..expressions import Expression
from ..landscape.points import Points
from ..landscape.site_types import type_key
from ..limits import MOST_TRAPS, check_limit
from ..progress import Progress
from ..tables import Table
from .layout import Layout
from .trap_types import ASSUMPTIONS, PRESETS, TrapType

NUMBER_COLUMNS = ("strength", "range_m", "steepness", "shape", "floor", "cost")
TEXT_COLUMNS = ("kernel", "formula", "preset")
TYPE_COLUMNS = ("name", "count", *TEXT_COLUMNS, *NUMBER_COLUMNS)
OTHER_NAMES = {
    "name": ("trap_type", "type"),
    "range_m": ("range", "range (m)"),
    "formula": ("expression",),
}


def trap_types_from(
    table: Table | None,
    preset: str,
    strength: float | None,
    range_m: float | None,
    progress: Progress,
) -> tuple[TrapType, ...]:
    """The table's types, or else the preset with what overrides it."""
    changes: dict[str, Any] = {"strength": strength, "range_m": range_m}
    changes = {key: value for key, value in changes.items() if value is not None}
    if table is not None:
        if changes:
            progress.warn("TRAP_TYPES is given, so TRAP_STRENGTH and TRAP_RANGE are not used.")
        return read_trap_types(table)
    trap = replace(_preset(preset, "TRAP_PRESET"), where="TRAP_STRENGTH and TRAP_RANGE", **changes)
    if preset in ASSUMPTIONS:
        progress.info(f"In the preset '{trap.name}', these are assumptions: {ASSUMPTIONS[preset]}.")
    return (trap,)


def read_trap_types(table: Table) -> tuple[TrapType, ...]:
    if not len(table):
        raise InputError(f"{table.what} has no rows. Give one row for each type of trap.")
    if not table.find("kernel", "strength", "preset", "formula", "expression"):
        table.require("kernel")
    names, counts = _texts(table, "name"), _numbers(table, "count")
    types: dict[str, TrapType] = {}
    for index, cells in enumerate(_kernel_cells(table)):
        where, count = table.where(index), counts[index]
        if count is not None and not count.is_integer():
            raise InputError(f"{where}: count must be a whole number, not {count:g}.")
        trap = _trap_type(names[index], cells, where)
        if type_key(trap.name) in types:
            raise InputError(f"{where}: the name '{trap.name}' is taken. Give each its own name.")
        types[type_key(trap.name)] = replace(trap, count=None if count is None else int(count))
    return tuple(types.values())


def read_layout(
    points: Points,
    table: Table,
    types: Sequence[TrapType],
    progress: Progress,
    *,
    types_given: bool,
    fixed: bool,
) -> Layout:
    """Each trap carries its own kernel columns, names one of `types`, or takes the only type."""
    check_limit(len(points), MOST_TRAPS, f"Traps in {table.what}", "Check the layer.")
    if not fixed and not len(points):
        raise InputError(f"{table.what} has no traps. Check the layer's filter and selection.")
    names = table.optional_texts("trap_type")
    known = {type_key(trap.name): trap for trap in types}
    traps, guessed = [], set()
    for index, (name, cells) in enumerate(zip(names, _kernel_cells(table))):
        where = table.where(index)
        if any(cells[key] for key in (*TEXT_COLUMNS, "strength")):
            traps.append(_trap_type(name, cells, where))
        elif type_key(name) in known:
            traps.append(known[type_key(name)])
        elif not name and len(types) == 1:
            traps.append(types[0])
        elif not types_given:
            guessed.add(name)
            traps.append(replace(types[0], name=name))
        else:
            problem = f"unknown trap_type '{name}'" if name else "trap_type is missing"
            raise InputError(
                f"{where}: {problem}. Use one of {listed(trap.name for trap in types)}, or add "
                "the type to TRAP_TYPES."
            )
    if guessed:
        progress.warn(
            f"{table.what} names the trap types {listed(sorted(guessed))}, but there is no "
            f"TRAP_TYPES table, so all have strength {types[0].strength:g} and range "
            f"{types[0].range_m:.4g} m."
        )
    layout = Layout.of(points, traps, fixed=fixed)
    flags = table.find("fixed")
    if fixed or not flags:
        return layout
    marked = [type_key(text) in ("1", "true", "yes") for text in table.texts(flags)]
    return replace(layout, fixed=np.array(marked, dtype=bool))


def _trap_type(name: str, cells: dict[str, Any], where: str) -> TrapType:
    given = {key: cells[key] for key in NUMBER_COLUMNS if cells[key] is not None}
    kernel = type_key(cells["kernel"])
    if cells["formula"]:
        if kernel not in ("", "custom"):
            raise InputError(f"{where} has a formula, so its kernel must be 'custom' or empty.")
        given["custom"], kernel = Expression(cells["formula"], ("d",), where), "custom"
    if cells["preset"]:
        base = _preset(cells["preset"], where)
        kernel = kernel or base.kernel
        return replace(base, name=name or base.name, kernel=kernel, where=where, **given)
    kernel = kernel or "exponential"
    if kernel != "custom":
        given = {"strength": None, "range_m": None, **given}
    return TrapType(name or kernel, kernel, where=where, **given)


def _preset(name: str, where: str) -> TrapType:
    if type_key(name) not in PRESETS:
        raise InputError(f"{where}: unknown preset '{name}'. Use {', '.join(PRESETS)}.")
    return PRESETS[type_key(name)]


def _kernel_cells(table: Table) -> Iterator[dict[str, Any]]:
    columns: dict[str, Sequence[Any]] = {key: _texts(table, key) for key in TEXT_COLUMNS}
    columns |= {key: _numbers(table, key) for key in NUMBER_COLUMNS}
    return (dict(zip(columns, row)) for row in zip(*columns.values()))


def _texts(table: Table, name: str) -> list[str]:
    return table.optional_texts(name, *OTHER_NAMES.get(name, ()))


def _numbers(table: Table, name: str) -> list[float | None]:
    values = table.optional_numbers(name, *OTHER_NAMES.get(name, ()), minimum=0)
    return [None if np.isnan(value) else float(value) for value in values]
