"""An adaptive Rosenbrock-W method: ROS34PW2 of Rang and Angermann (2005).

Crowded larvae turn over dozens of times a day, and measured temperature jumps every day.
SciPy's explicit methods then take tiny steps, and its implicit ones factor a matrix over all
sites at each restart. A W-method keeps its order with any stand-in for the Jacobian, so it can
use the model's own linear-time solver, and it leaves an equilibrium exactly where it is.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..progress import SILENT, Progress, checkpoint
from .model import Model
from .species import MALES, Rates

_GAMMA = 0.435866521508459
_ALPHA = np.array(
    [
        [0, 0, 0, 0],
        [0.87173304301691801, 0, 0, 0],
        [0.84457060015369423, -0.11299064236484185, 0, 0],
        [0, 0, 1, 0],
    ]
)
_GAMMAS = _GAMMA * np.eye(4) + np.array(
    [
        [0, 0, 0, 0],
        [-0.87173304301691801, 0, 0, 0],
        [-0.90338057013044082, 0.054180672388095326, 0, 0],
        [0.24212380706095346, -1.2232505839045147, 0.54526025533510214, 0],
    ]
)
_THIRD_ORDER = np.array([0.24212380706095346, -1.2232505839045147, 1.545260255335102, _GAMMA])
_SECOND_ORDER = np.array([0.37810903145369372, -0.096042292212423178, 0.5, 0.2179332607542295])

# The same method in the variables that need no product with the Jacobian.
_INVERSE = np.linalg.inv(_GAMMAS)
_TIMES, _ADVANCE, _CARRY = _ALPHA.sum(axis=1), _ALPHA @ _INVERSE, -np.tril(_INVERSE, -1)
_SOLUTION, _ERROR = _THIRD_ORDER @ _INVERSE, (_THIRD_ORDER - _SECOND_ORDER) @ _INVERSE

# Allowed error of one step. A few sites are cheap, so they get a finer one.
FINE, COARSE = 1e-5, 3e-4
FEW_SITES = 20
# Errors among juveniles die away within hours, so they may be this many times larger.
JUVENILE_SLACK = 30
SMALLEST_STEP = 1e-9


@dataclass
class Integrator:
    """Carries the step size from one day to the next."""

    model: Model
    progress: Progress = SILENT
    tolerance: float | None = None
    step: float = 0.1

    def advance(
        self,
        state: Floats,
        rates: Callable[[float], Rates],
        inflow: Floats | float = 0.0,
        span: float = 1.0,
    ) -> Floats:
        """The state after `span` days of a steady inflow. `rates` takes the time elapsed."""
        time = 0.0
        while time < span * (1 - 1e-12):
            checkpoint(self.progress)
            step = (span - time) / np.ceil((span - time) / self.step - 1e-9)
            proposed, error = self._attempt(state, rates, inflow, time, step)
            if error <= 1:
                state, time = np.maximum(proposed, 0), time + step
            self.step = step * float(np.clip(0.9 / max(error, 1e-9) ** (1 / 3), 0.2, 4))
            if self.step < SMALLEST_STEP:
                raise InputError(
                    f"The numbers of {self.model.species.name} change too fast to follow. Check "
                    "that its rates and the migration rates are per day."
                )
        return state

    def _attempt(
        self,
        state: Floats,
        rates: Callable[[float], Rates],
        inflow: Floats | float,
        time: float,
        step: float,
    ) -> tuple[Floats, float]:
        """One step, and its error as a share of what is allowed."""
        model = self.model
        solve = model.stiff_solver(state, rates(time), _GAMMA * step)
        stages = np.zeros((len(_TIMES), state.size))
        for index, elapsed in enumerate(_TIMES):
            at = state + (_ADVANCE[index] @ stages).reshape(state.shape)
            change = model.change(at, rates(time + elapsed * step)) + inflow
            carried = (_CARRY[index] @ stages).reshape(state.shape)
            stages[index] = solve(_GAMMA * (step * change + carried)).ravel()
        proposed = state + (_SOLUTION @ stages).reshape(state.shape)
        # Each stage's total at the site sets the scale, lest a first few insects set the step.
        rows = model.rows
        tolerance = self.tolerance or (FINE if model.sites <= FEW_SITES else COARSE)
        allowed = tolerance * (rows.by_stage @ np.abs(proposed) + 1e-2)
        allowed[:MALES] *= JUVENILE_SLACK
        errors = np.abs(_ERROR @ stages).reshape(state.shape)
        error = float((rows.by_stage @ errors / allowed).max())
        return proposed, error if np.isfinite(error) else np.inf
