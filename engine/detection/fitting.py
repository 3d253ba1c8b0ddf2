"""Movement parameters from recaptures, by maximum likelihood."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..landscape.kernel_movement import kernel_movement
from ..landscape.movement import Movement
from ..landscape.movement_model import MovementModel
from ..landscape.points import Points
from ..progress import SILENT, Progress, checkpoint, muted
from .fitting_parameters import PARAMETERS, check_free, kernel_with, starting_values
from .likelihood import BetterMaximumError, Likelihood
from .recaptures import Recaptures, attractions, capture_chances

# Insects of one release stay near it, so the fit uses the nearest sites while that is enough.
FEWEST_NEAR_SITES = 400
NEAR_TOLERANCE = 0.005
SCALES_TRIED = 7


@dataclass(frozen=True)
class Estimate:
    """A limit is None where the counts do not set one."""

    value: float
    low: float | None
    high: float | None


@dataclass(frozen=True, eq=False)
class Fit:
    """`values` holds every parameter, fitted or not. The arrays match the study's outcomes."""

    values: Mapping[str, float]
    estimates: Mapping[str, Estimate]
    expected: Floats
    residuals: Floats
    log_likelihood: float
    confidence: float

    @property
    def aic(self) -> float:
        return 2 * len(self.estimates) - 2 * self.log_likelihood


class _Predictor:
    """The expected outcomes of the study on these sites, for any parameters."""

    def __init__(
        self, sites: Points, study: Recaptures, model: MovementModel, progress: Progress
    ) -> None:
        self._sites, self._study, self._model, self._progress = sites, study, model, progress
        self._origin = int(sites.nearest(study.release)[1][0])
        self._attraction = attractions(sites, study.traps)
        # The kernel takes most of the time, and most steps change another parameter.
        self._moves = lru_cache(3)(
            lambda kernel, stay: kernel_movement(sites, kernel, stay, progress)
        )

    def __call__(self, values: Mapping[str, float]) -> Floats:
        study, attraction = self._study, values["STRENGTH_FACTOR"] * self._attraction
        chances = capture_chances(
            self._movement(values),
            attraction,
            values["SURVIVAL"],
            self._origin,
            study.days,
            self._progress,
        )
        return study.released * np.r_[chances.ravel(), 1 - chances.sum()]

    def _movement(self, values: Mapping[str, float]) -> Movement:
        kernel = kernel_with(self._model.kernel, values)
        if "STAY" not in values:
            return self._moves(kernel, None)
        moves, stay = self._moves(kernel, 0.0), values["STAY"]
        divisor = np.full(len(moves), 1 / (1 - stay))
        return moves.scaled((stay + (1 - stay) * moves.stay) * divisor, divisor)


def fit_movement(
    sites: Points,
    study: Recaptures,
    model: MovementModel,
    free: Sequence[str] = ("STAY", "MOVE_SCALE"),
    confidence: float = 0.95,
    progress: Progress = SILENT,
) -> Fit:
    """Fit the parameters named in `free`, and hold the others at the model's values."""
    if not 0 < confidence < 1:
        raise InputError(f"CONFIDENCE must lie between 0 and 1, not {confidence:g}.")
    given = starting_values(model, free)
    check_free(free, given, study.counts.size)
    away = study.release.distances(sites)[0]
    furthest_trap = study.release.distances(study.traps.points).max()
    count = max(FEWEST_NEAR_SITES, int((away <= 1.5 * furthest_trap).sum()))
    quiet = muted(progress)
    everywhere = _Predictor(sites, study, model, quiet)
    _check_reach(sites, study)
    while True:
        near = _Predictor(sites[np.argsort(away, kind="stable")[:count]], study, model, quiet)
        fit = _fit(near, study, given, free, confidence, progress)
        if count >= len(sites):
            return fit
        exact = everywhere(fit.values)
        if np.abs(exact - fit.expected)[:-1].sum() <= NEAR_TOLERANCE * exact[:-1].sum():
            progress.info(f"The {count:,} sites nearest the release were enough for the fit.")
            return fit
        count *= 2
        given = dict(fit.values)


def _check_reach(sites: Points, study: Recaptures) -> None:
    distance, _ = sites.nearest(study.traps.points)
    for trap in np.flatnonzero(study.counts.sum(axis=0)).tolist():
        if distance[trap] > study.traps.types[trap].reach(1e-6):
            raise InputError(
                f"The trap at {study.traps.points.describe(trap)} caught insects, but it is "
                f"{distance[trap]:,.0f} m from the nearest site, beyond its reach. Add a site "
                "there, or check the trap's range and both layers' CRS."
            )


def _fit(
    predict: _Predictor,
    study: Recaptures,
    given: Mapping[str, float],
    free: Sequence[str],
    confidence: float,
    progress: Progress,
) -> Fit:
    scales = [PARAMETERS[name] for name in free]

    def values_at(x: Floats) -> dict[str, float]:
        return {**given, **{name: s.value(each) for name, s, each in zip(free, scales, x)}}

    lowest, highest = np.array([scale.bounds for scale in scales]).T
    likelihood = Likelihood(study.outcomes, lambda x: predict(values_at(x)), lowest, highest)
    start = np.array([scale.unbounded(given[name]) for name, scale in zip(free, scales)])
    starts = [start]
    if "MOVE_SCALE" in free:
        along = np.array(free) == "MOVE_SCALE"
        starts += [np.where(along, np.log(m), start) for m in np.geomspace(5, 5e3, SCALES_TRIED)]
    best = min(starts, key=likelihood.deviance)
    limits: list[float | None] = []
    while not limits:
        best, _ = likelihood.maximum(best)
        try:
            for end in range(2 * len(free)):
                checkpoint(progress, (end + 1) / (2 * len(free) + 1))
                limits.append(likelihood.limit(best, end // 2, 1 if end % 2 else -1, confidence))
        except BetterMaximumError as better:
            best, limits = better.x, []
    values = values_at(best)
    ends = [None if x is None else scales[end // 2].value(x) for end, x in enumerate(limits)]
    estimates = {
        name: Estimate(values[name], low, high)
        for name, low, high in zip(free, ends[::2], ends[1::2])
    }
    expected, residuals = predict(values), likelihood.residuals(best)
    return Fit(values, estimates, expected, residuals, likelihood.log_likelihood(best), confidence)
