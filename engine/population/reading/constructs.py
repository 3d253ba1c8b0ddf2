"""Users' own constructs: a row for each genotype, and one for each cross with its own rule."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...limits import check_limit
from ...progress import SILENT, Progress
from ...tables import Table
from ..genetics import TRAITS, Construct, Cross, Genotype, Shares, Traits, from_rules
from .records import chosen, read_records

COLUMNS = (
    *("name", "genotype", "role", "gametes", "egg_gametes", "sperm_gametes", *TRAITS),
    *("mother", "father", "offspring", "viability"),
)
SHARES_OF_ONE = ("female_share", "male_emergence", "female_emergence")
ROLES = ("wild", "released")
MOST_GENOTYPES = 36
_SHARE = re.compile(r"[\s,;]*([^\s:=,;]+)\s*[:=]\s*(\d*[.,]?\d+(?:e-?\d+)?)[\s,;]*")


def read_construct(path: Path, progress: Progress = SILENT) -> Construct:
    table = read_records(path, "CONSTRUCT_FILE", COLUMNS, progress)
    names, mothers, fathers = (
        table.texts("genotype"),
        *(table.optional_texts(p) for p in ("mother", "father")),
    )
    check_limit(sum(map(bool, names)), MOST_GENOTYPES, "Genotypes", "Merge those that act alike.")
    traits = {
        trait: table.optional_numbers(
            trait,
            blank=getattr(Traits, trait),
            minimum=-0.99 if trait == "extra_mortality" else 0,
            maximum=1 if trait in SHARES_OF_ONE else np.inf,
        )
        for trait in TRAITS
    }
    viability = table.optional_numbers("viability", blank=1, minimum=0, maximum=1)
    both, eggs, sperm, offspring = (
        _shares(table, column)
        for column in ("gametes", "egg_gametes", "sperm_gametes", "offspring")
    )
    genotypes, crosses = [], []
    for row, name in enumerate(names):
        if name:
            own = Traits(**{trait: float(values[row]) for trait, values in traits.items()})
            gametes = eggs[row] or both[row], sperm[row] or both[row]
            genotypes.append(Genotype(name, _alleles(name), own, *gametes))
        elif mothers[row] and fathers[row]:
            crosses.append(Cross(mothers[row], fathers[row], offspring[row], viability[row]))
        else:
            raise InputError(f"{table.where(row)} needs a genotype, or a mother and a father.")
    title = table.optional_texts("name")[0] or path.stem
    wild, released = (_with_role(table, names, role) for role in ROLES)
    try:
        return from_rules(title, genotypes, wild, released, crosses)
    except InputError as error:
        raise InputError(f"{table.what}: {error}") from None


def _alleles(genotype: str) -> tuple[str, ...]:
    """W/R and WR are pairs of alleles. Any other name needs its crosses listed."""
    parts = genotype.split("/") if "/" in genotype else list(genotype)
    return tuple(part.strip() for part in parts) if len(parts) == 2 else ()


def _with_role(table: Table, names: list[str], role: str) -> str:
    options = {name: name for name in (*ROLES, "")}
    roles = [
        chosen(text, options, table.where(row), "role")
        for row, text in enumerate(table.texts("role"))
    ]
    if roles.count(role) != 1:
        raise InputError(
            f'{table.what} has {roles.count(role)} genotypes with the role "{role}". One needs it.'
        )
    return names[roles.index(role)]


def _shares(table: Table, column: str) -> list[Shares]:
    found: list[Shares] = []
    for row, text in enumerate(table.optional_texts(column)):
        if _SHARE.sub("", text):
            raise InputError(
                f'{table.where(row)}: "{column}" is "{text}". Write it like W:0.05 H:0.95.'
            )
        found.append({name: float(share.replace(",", ".")) for name, share in _SHARE.findall(text)})
    return found
