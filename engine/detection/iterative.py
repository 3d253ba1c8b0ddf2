"""Solving the chain of many sites, by a Krylov method with a two-level preconditioner."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..errors import TraplineError
from ..limits import AGGREGATE
from ..progress import Progress, checkpoint
from .coarse import Coarsening

# The inverse has no negative entries, so a residual this small beside the right side bounds each
# site's own relative error by as much.
TOLERANCE = 1e-6
ADJOINT_TOLERANCE = 1e-5
ROUNDING_FLOOR = 8e-15
RESTART = 25
MOST_RESTARTS = 20
PLAIN_ROUNDS = 2
LOOSEST = 1e2


class UnsettledError(TraplineError):
    """The iteration did not reach a result that can be trusted."""


class IterativeSystem:
    def __init__(
        self, coarsening: Coarsening, loss: Floats, survival: float, progress: Progress
    ) -> None:
        self._coarse, self._survival, self._progress = coarsening, survival, progress
        self._diagonal = survival * coarsening.movement.leave + loss
        exposure = coarsening.exposure(loss)
        self._lu = coarsening.factorized(coarsening.averaging @ (loss * exposure), survival)
        self._exposure = exposure

    def solve(self, right: Floats) -> Floats:
        return self._solve(right, transposed=False)

    def solve_transposed(self, right: Floats) -> Floats:
        return self._solve(right, transposed=True)

    def by_cell(self, right: Floats) -> Floats:
        """The solution between cells, for each column."""
        return self._lu.solve(self._coarse.averaging @ (right * self._exposure[:, None]))

    def estimate(self, right: Floats) -> Floats:
        """A rough solution for many columns: between cells, then one move from each site."""
        coarse, far = self._coarse, self._coarse.movement.far
        by_cell = self.by_cell(right)
        onward = coarse.to_cells @ by_cell
        if far is not None:
            onward += far.apply(by_cell[coarse.cells], forward=False)
        return (right + self._survival * onward) / self._diagonal[:, None]

    def _apply(self, values: Floats, transposed: bool) -> Floats:
        movement = self._coarse.movement
        moved = movement.arrivals(values) if transposed else movement.at_destination(values)
        return self._diagonal * values - self._survival * moved

    def _precondition(self, residual: Floats, transposed: bool) -> Floats:
        """A correction by cell, then one by site."""
        coarse, exposure = self._coarse, self._exposure
        if transposed:
            by_cell = self._lu.solve(coarse.summing @ (residual * exposure), transposed=True)
            change = exposure * (coarse.averaging.T @ by_cell)
        else:
            change = (
                exposure * self._lu.solve(coarse.averaging @ (residual * exposure))[coarse.cells]
            )
        return change + (residual - self._apply(change, transposed)) / self._diagonal

    def _solve(self, right: Floats, *, transposed: bool) -> Floats:
        if not right.any():
            return np.zeros_like(right)
        size = np.abs(right)
        # A transposed solution only goes into sums, where its small entries do not matter.
        wanted = (ADJOINT_TOLERANCE if transposed else TOLERANCE) * (
            size + (np.mean if transposed else np.median)(size[size > 0])
        )

        def unsettled(values: Floats) -> tuple[Floats, Floats]:
            """The residual, in units of what is allowed at each site; and those units."""
            allowed = wanted + ROUNDING_FLOOR * self._diagonal * np.abs(values)
            residual = (right - self._apply(values, transposed)) / allowed
            # What is left at sites that have settled is rounding, which a hamlet would magnify.
            return np.where(np.abs(residual) <= 0.5, 0, residual), allowed

        values, excess, stalls = self._precondition(right, transposed), np.inf, 0
        for _ in range(MOST_RESTARTS):
            residual, allowed = unsettled(values)
            before, excess = excess, np.abs(residual).max()
            stalled = excess > before / 2
            stalls += stalled
            if excess <= 1 or (stalls > PLAIN_ROUNDS and excess <= LOOSEST):
                return values
            if not stalled:
                values = values + self._correction(residual, allowed, transposed)
                continue
            # Where values differ by many powers of ten, no mix of steps lowers the residual's
            # norm. The preconditioner alone is slower, but blind to scale.
            for _ in range(RESTART):
                checkpoint(self._progress)
                values = values + self._precondition(residual * allowed, transposed)
                residual, allowed = unsettled(values)
                if not residual.any():
                    break
        raise UnsettledError(
            f"The days until trapped did not settle to a reliable value. {AGGREGATE}"
        )

    def _correction(self, residual: Floats, allowed: Floats, transposed: bool) -> Floats:
        """Generalized conjugate residuals. SciPy's methods cannot stop on each site's own error."""
        steps, images = np.empty((2, RESTART, len(residual)))
        change, start = np.zeros_like(residual), np.abs(residual).max()
        for count in range(RESTART):
            checkpoint(self._progress)
            step = self._precondition(residual * allowed, transposed)
            image = self._apply(step, transposed) / allowed
            overlap = images[:count] @ image
            step, image = step - overlap @ steps[:count], image - overlap @ images[:count]
            if not (length := np.linalg.norm(image)):
                break
            steps[count], images[count] = step / length, image / length
            share = images[count] @ residual
            change, residual = change + share * steps[count], residual - share * images[count]
            if np.abs(residual).max() <= max(0.5, 1e-9 * start):
                break
        return change
