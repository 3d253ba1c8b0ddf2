"""The steady wild population, and the larval crowding that holds it there."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..progress import SILENT, Progress
from .genetics import Construct
from .integrator import Integrator
from .migration import Migration
from .model import Model
from .species import EGGS, FEMALES, LARVAE, MALES, PUPAE, STAGES, LifeCycle, Rates

SETTLED = 1e-9  # the drift that may remain, per day, as a share of a stage's largest total
MOST_SETTLING_DAYS = 5_000
_SETTLING_SPAN = 10


def calibrated(
    species: LifeCycle,
    construct: Construct,
    females: Floats,
    celsius: Floats,
    migrations: tuple[Migration, ...] = (),
) -> tuple[Model, Floats]:
    """The model in which each site alone holds these wild females, and that state.

    A site with no females has no breeding places: insects pass through it.
    """
    breeds = females > 0
    slopes = np.array([[species.crowding_of(stage).slope] * len(females) for stage in STAGES])
    model = Model(species, construct, slopes, breeds, migrations)
    with np.errstate(all="ignore"):
        wild, slope = _steady(model.wild_only(), females, species.rates(celsius))
    steady = np.isfinite(wild).all(axis=0) & np.isfinite(slope) & (slope > 0)
    failing = breeds & ~(steady & species.viable(celsius))
    if failing.any():
        at = np.broadcast_to(celsius, failing.shape)[failing][0]
        raise InputError(
            f"{species.name} cannot persist at {at:.1f} °C, the first day's temperature, so there "
            "is no steady population to start from. Start in a milder season, or check its rates."
            if species.responds
            else f"{species.name} cannot persist: crowding among larvae cannot hold it steady. "
            "Check its rates and the wild genotype's traits."
        )
    slopes[LARVAE] = np.where(breeds, slope, 0)
    state = np.zeros((len(model.rows), len(females)))
    state[model.rows.of_one_genotype(construct.wild)] = np.where(breeds, wild, 0)
    return replace(model, slopes=slopes), state


def settled(
    model: Model,
    state: Floats,
    celsius: Floats,
    progress: Progress = SILENT,
    drift: float = SETTLED,
) -> Floats:
    """The joint steady state with migration and trapping, reached from a wild state near it."""
    wild, rates = model.wild_only(), model.species.rates(celsius)
    rows = model.rows.of_one_genotype(model.construct.wild)
    integrator, current = Integrator(wild, progress, tolerance=1e-2), state[rows]
    scale = (wild.rows.by_stage @ current).max(axis=1, keepdims=True)[wild.rows.stage]
    for _ in range(MOST_SETTLING_DAYS // _SETTLING_SPAN):
        if (np.abs(wild.change(current, rates)) <= drift * scale).all():
            break
        # Short steps keep the slow, explicit terms stable, so that the residual can vanish.
        for _day in range(_SETTLING_SPAN):
            current = integrator.advance(current, lambda _: rates)
    else:
        progress.warn(
            f"{model.species.name} does not settle within {MOST_SETTLING_DAYS:,} days, so its "
            "numbers drift or cycle even without releases."
        )
    result = np.zeros_like(state)
    result[rows] = current
    return result


def _steady(model: Model, females: Floats, rates: Rates) -> tuple[Floats, Floats]:
    """Eggs follow from the females and pupae lead to them; larval deaths make up the gap."""
    mortality, advance = rates
    bases, slopes, counts = model.bases[:, 0], model.slopes, model.species.substages
    adult = mortality[FEMALES] * model.frailty[-1]
    emerging = females * adult * (bases[FEMALES] + slopes[FEMALES] * females) / model.emergence[1]
    supply = emerging * model.emergence[0] / adult
    root = np.sqrt(bases[MALES] ** 2 + 4 * slopes[MALES] * supply)
    males = 2 * supply / (bases[MALES] + root)

    def chain(stage: int, hazard: Floats) -> Floats:
        passing = advance[stage] / (advance[stage] + hazard)
        steps = np.arange(1, counts[stage] + 1)[:, None]
        if stage == EGGS:
            return model.births[0] * females / advance[EGGS] * passing**steps
        return emerging / advance[PUPAE] * passing ** (steps - counts[PUPAE])

    def crowded_chain(stage: int) -> tuple[Floats, Floats]:
        hazard = mortality[stage] * np.ones(len(females))
        for _ in range(500 if slopes[stage].any() else 0):
            crowding = bases[stage] + slopes[stage] * chain(stage, hazard).sum(axis=0)
            hazard = np.sqrt(hazard * mortality[stage] * crowding)
        return chain(stage, hazard), hazard

    eggs, _ = crowded_chain(EGGS)
    pupae, pupal_hazard = crowded_chain(PUPAE)
    hatching, pupating = advance[EGGS] * eggs[-1], (pupal_hazard + advance[PUPAE]) * pupae[0]
    passing = (pupating / hatching) ** (1 / counts[LARVAE])
    larvae = hatching / advance[LARVAE] * passing ** np.arange(1, counts[LARVAE] + 1)[:, None]
    crowding = advance[LARVAE] * (1 / passing - 1) / mortality[LARVAE]
    slope = (crowding - bases[LARVAE]) / larvae.sum(axis=0)
    return np.vstack([eggs, larvae, pupae, males, females]), slope
