"""The decision model: daily backward Euler steps, with exact derivatives by release size."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...progress import SILENT, Progress, checkpoint
from ..model import Model
from ..population import Population
from ..releases import Sex, released_rows
from ..species import FEMALES, Rates

ABSENT_MALES = 1e-6
CONVERGED = 1e-10
MOST_NEWTON_STEPS = 14


def reachable_rows(population: Population, sex: Sex) -> Ints:
    """The compartments that the wild type and the releases can ever fill."""
    construct = population.construct
    model = Model(population.species, construct, np.zeros((FEMALES + 1, 1)), np.ones(1, dtype=bool))
    rates = Rates(np.zeros((FEMALES + 1, 1)), np.ones((FEMALES - 1, 1)))
    filled = np.zeros((len(model.rows), 1), dtype=bool)
    filled[model.rows.of_one_genotype(construct.wild)] = True
    filled[released_rows(model, construct.released, sex)] = True
    for _ in range(len(filled)):
        filled |= model.change(filled.astype(float), rates) > 0
    return np.flatnonzero(filled)


class DecisionModel:
    """Solves `x[t] = x[t-1] + f(x[t], T[t]) + c[t]` for all days at once, by Newton's method.

    The system is block bidiagonal, so a Newton step is one sweep through the days. Sizes come as
    `[release day, zone]`, for the first zones. States are `[day, zone, reachable compartment]`.
    """

    def __init__(
        self,
        population: Population,
        horizon: int,
        sex: Sex,
        days: Ints,
        progress: Progress = SILENT,
    ) -> None:
        model, start = population.start(progress)
        self._model, self._days, self._progress = model, days, progress
        self._rows = reachable_rows(population, sex)
        self._released = np.isin(self._rows, released_rows(model, model.construct.released, sex))
        self._start = start[self._rows].T
        zones, each = self._start.shape
        celsius = [
            population.temperature.at(day) + np.zeros(zones) for day in range(1, horizon + 1)
        ]
        self._rates = model.species.rates(np.concatenate(celsius))
        self._moving = np.zeros((zones * each,) * 2)
        for migration in model.migrations:
            factors = migration.factors[model.rows.stage, model.rows.genotype][self._rows]
            self._moving += np.kron(migration.generator(), np.diag(factors))
        females = model.rows.stage[self._rows] == FEMALES
        wild = females & (model.rows.genotype[self._rows] == model.construct.wild)
        self._counted = np.array([wild, females], dtype=float)
        self._states = np.tile(self._start, (horizon, 1, 1))
        self._inverses = self._inverted(slice(0, horizon))

    def females(self, sizes: Floats) -> tuple[Floats, Floats]:
        """Wild and all females as `[kind, day, zone]`, and their derivatives by each size."""
        horizon, zones, each = self._states.shape
        releasing = sizes.shape[1]
        added = np.zeros_like(self._states)
        added[self._days - 1, :releasing] = sizes[..., None] * self._released
        self._solve(slice(0, horizon), added)
        self._inverses = self._inverted(slice(0, horizon))

        unit = np.kron(np.eye(zones)[:, :releasing], self._released[:, None])
        counted = np.kron(np.eye(zones), self._counted)
        slopes = np.zeros((horizon, len(counted), sizes.size))
        effect, made = np.zeros((zones * each, sizes.size)), 0
        release_days = set(self._days.tolist())
        for day in range(self._days[0], horizon + 1):
            checkpoint(self._progress)
            if day in release_days:
                effect[:, made : made + releasing] = unit
                made += releasing
            effect[:, :made] = self._inverses[day - 1] @ effect[:, :made]
            slopes[day - 1] = counted @ effect
        counts = np.moveaxis(self._states @ self._counted.T, 2, 0)
        return counts, np.moveaxis(slopes.reshape(horizon, zones, 2, -1), 2, 0)

    def _solve(self, span: slice, added: Floats) -> None:
        """From the last solution. Where that is too far off, each half is solved in turn."""
        guess = self._states[span].copy()
        with np.errstate(all="ignore"):
            if self._newton(span, added):
                return
        if span.stop - span.start == 1:
            raise InputError(
                f"The planning model cannot follow {self._model.species.name} on day {span.stop}. "
                "Set a lower MAX_SIZE, and check that the species' rates are per day."
            )
        self._states[span] = guess
        middle = (span.start + span.stop) // 2
        for half in (slice(span.start, middle), slice(middle, span.stop)):
            self._states[half] = self._before(half)
            self._inverses[half] = self._inverted(half)
            self._solve(half, added)

    def _newton(self, span: slice, added: Floats) -> bool:
        states, inverses, last = self._states[span], self._inverses[span], np.inf
        for _ in range(MOST_NEWTON_STEPS * (1 if len(states) > 1 else 10)):
            checkpoint(self._progress)
            before = np.concatenate([self._before(span)[None], states[:-1]])
            model, state, rates = self._side_by_side(span)
            change = model.change(state, rates)[self._rows].T.reshape(states.shape)
            gap = (before + change + added[span] - states).reshape(len(states), -1)
            gap += states.reshape(gap.shape) @ self._moving.T
            step = np.zeros(gap.shape[1])
            for day, inverse in enumerate(inverses):
                gap[day] = step = inverse @ (gap[day] + step)
            steps = gap.reshape(states.shape)
            size = np.max(np.abs(steps) / (states + 1e-3))
            if not np.isfinite(size):
                return False
            states[:] = np.maximum(states + steps, states / 10)  # no count may pass through zero
            if size < CONVERGED:
                return True
            if size > min(last / 5, 0.5):  # older derivatives serve while the steps shrink fast
                inverses[:] = self._inverted(span)
            last = size
        return False

    def _before(self, span: slice) -> Floats:
        return self._states[span.start - 1] if span.start else self._start

    def _side_by_side(self, span: slice) -> tuple[Model, Floats, Rates]:
        """The span's days as the sites of one model without migration."""
        model, days = self._model, span.stop - span.start
        state = np.zeros((len(model.rows), days * model.sites))
        state[self._rows] = self._states[span].reshape(-1, len(self._rows)).T
        columns = slice(span.start * model.sites, span.stop * model.sites)
        wide = replace(
            model,
            slopes=np.tile(model.slopes, days),
            breeds=np.tile(model.breeds, days),
            migrations=(),
            absent_males=ABSENT_MALES,
        )
        return wide, state, Rates(*(rows[:, columns] for rows in self._rates))

    def _inverted(self, span: slice) -> Floats:
        """Each day's `(I - df/dx)⁻¹`."""
        zones, each = self._start.shape
        inverses = np.empty((span.stop - span.start, *self._moving.shape))
        days_at_once = max(1, 4_000_000 // (zones * len(self._model.rows)) ** 2)
        for first in range(0, len(inverses), days_at_once):
            checkpoint(self._progress)
            block = inverses[first : first + days_at_once]
            start = span.start + first
            model, state, rates = self._side_by_side(slice(start, start + len(block)))
            local = model.local_jacobians(state, rates)[:, self._rows[:, None], self._rows]
            block[:] = np.eye(zones * each) - self._moving
            for zone in range(zones):
                own = slice(zone * each, (zone + 1) * each)
                block[:, own, own] -= local[zone::zones]
            block[:] = np.linalg.inv(block)
        return inverses
