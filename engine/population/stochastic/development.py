"""One day's chances for juveniles, from the matrix exponential of their rates."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ..model import Model
from ..species import LARVAE, Rates

# Crowding is rounded to steps of this ratio, so that many sites share one exponential.
CROWDING_STEP = 0.004
_LEVELS = 2**16
_CROWDING_ROUNDS = 6
_TAYLOR_TERMS = 10


def larval_crowding(
    model: Model, rates: Rates, sites: Ints, present: Floats, laid: Floats, wild_larvae: Floats
) -> Floats:
    """The factor on larval mortality that the day will bring about, at each patch.

    It is solved implicitly: crowded larvae turn over within hours, so the morning's count would
    make the numbers swing from day to day. Rare carriers take the place of wild larvae, and add
    to the crowding only where they outnumber them. `present` is by sub-stage and patch.
    """
    stages = model.rows.substage_stage
    base, slope = model.bases[LARVAE], model.slopes[LARVAE, sites]

    def larvae_tonight(crowding: Floats) -> Floats:
        arriving, larvae = laid, np.zeros(len(sites))
        for substage in np.flatnonzero(stages <= LARVAE):
            stage = stages[substage]
            deaths = rates.mortality[stage] * (crowding if stage == LARVAE else 1)
            tonight = (present[substage] + arriving) / (1 + rates.advance[stage] + deaths)
            arriving = rates.advance[stage] * tonight
            larvae += tonight * (stage == LARVAE)
        return np.maximum(larvae, wild_larvae)

    crowding = base + slope * np.maximum(present[stages == LARVAE].sum(axis=0), wild_larvae) + 1e-9
    for _ in range(_CROWDING_ROUNDS):
        crowding = np.sqrt(crowding * (base + slope * larvae_tonight(crowding) + 1e-9))
    return crowding


def daily_chances(
    model: Model, rates: Rates, climate: Ints, crowding: Floats
) -> tuple[Floats, Ints]:
    """Tables `[table, from, to]`, and the table of each patch, whose rates are column `climate`.

    The states are the sub-stages, then emerged, then a source. The source's row says where the
    eggs laid through the day are by its end, per egg.
    """
    level = np.rint(np.log(crowding) / CROWDING_STEP).astype(np.int64) + _LEVELS // 2
    kinds, table = np.unique(climate * _LEVELS + level, return_inverse=True)
    column, level = np.divmod(kinds, _LEVELS)
    stages = model.rows.substage_stage
    deaths = rates.mortality[stages][:, column]
    deaths[stages == LARVAE] *= np.exp((level - _LEVELS // 2) * CROWDING_STEP)
    advance, each = rates.advance[stages][:, column], np.arange(len(stages))
    generator = np.zeros((len(kinds), len(stages) + 2, len(stages) + 2))
    generator[:, each, each] = -(advance + deaths).T
    generator[:, each, each + 1] = advance.T
    generator[:, -1, 0] = 1
    return _exponentials(generator), table


def _exponentials(matrices: Floats) -> Floats:
    """By scaling and squaring. SciPy's `expm` loops over a stack in Python, and is far slower."""
    halvings = int(np.ceil(np.log2(np.abs(matrices).max(initial=1.0)))) + 2
    small, identity = matrices / 2**halvings, np.eye(matrices.shape[-1])
    result = identity + small / _TAYLOR_TERMS
    for term in range(_TAYLOR_TERMS - 1, 0, -1):
        result = identity + small @ result / term
    return np.maximum(np.linalg.matrix_power(result, 2**halvings), 0)
