"""Migration by stage, sex and genotype, from users' tables."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...errors import InputError
from ...landscape.movement import Movement
from ...tables import Table
from ..genetics import Construct
from ..migration import Migration
from ..species import STAGES
from .records import SiteIds, chosen

COLUMNS = ("stage", "genotype", "factor", "from", "to", "rate")
_STAGES = {
    **{name: (index,) for index, name in enumerate(STAGES)},
    **{name: (index,) for index, name in enumerate(("egg", "larva", "pupa", "male", "female"))},
    **dict.fromkeys(("adults", "adult", ""), (3, 4)),
}
FASTEST = 20


def read_migrations(
    table: Table | None, movement: Movement, construct: Construct, sites: SiteIds
) -> tuple[Migration, ...]:
    """Adults follow the movement. A `factor` scales it, and a `rate` adds a route of its own."""
    usual = Migration.of_adults(movement, len(construct))
    if table is None:
        return (usual,)
    table.require("factor", "rate")
    factors, rates = (
        table.optional_numbers(name, minimum=0, maximum=FASTEST) for name in ("factor", "rate")
    )
    routes: dict[tuple[tuple[int, ...], tuple[int, ...]], list[tuple[float, int, int]]] = {}
    cells = zip(*(table.optional_texts(name) for name in ("stage", "genotype", "from", "to")))
    for row, (stage, genotype, origin, destination) in enumerate(cells):
        where = table.where(row)
        stages = chosen(stage, _STAGES, where, "stage")
        genotypes = (
            (construct.index(genotype, where),) if genotype else tuple(range(len(construct)))
        )
        if np.isfinite(factors[row]) and not (origin or destination or np.isfinite(rates[row])):
            usual.factors[np.ix_(stages, genotypes)] = factors[row]
        elif np.isfinite(rates[row]) and np.isnan(factors[row]) and origin != destination:
            route = rates[row], sites.position(origin, where), sites.position(destination, where)
            routes.setdefault((stages, genotypes), []).append(route)
        else:
            raise InputError(
                f'{where} needs either a "factor" alone, or a "rate" with two different sites in '
                '"from" and "to".'
            )
    migrations = [usual]
    for who, entries in routes.items():
        values, origins, destinations = zip(*entries)
        matrix = sparse.csr_matrix((values, (origins, destinations)), shape=movement.near.shape)
        moving = np.zeros_like(usual.factors)
        moving[np.ix_(*who)] = 1
        migrations.append(
            Migration(Movement(movement.points, np.zeros(len(sites)), matrix), moving)
        )
    return tuple(migrations)
