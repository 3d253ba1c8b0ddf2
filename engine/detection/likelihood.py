"""Maximum likelihood for multinomial counts, with intervals from its profile."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.special import gammaln, kl_div, ndtri, xlogy

from ..arrays import Floats

# A count where the model expects none must cost much, but not infinitely much.
LEAST_EXPECTED = 1e-200
FIRST_STEP = 0.25
LIMIT_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Likelihood:
    """`expected(x)` gives the expected counts, whose sum is always that of `counts`.

    The parameters x lie between `lowest` and `highest`, on scales where a step of 1 is large.
    """

    counts: Floats
    expected: Callable[[Floats], Floats]
    lowest: Floats
    highest: Floats

    def residuals(self, x: Floats) -> Floats:
        """Their squares add up to the deviance, so least squares maximizes the likelihood."""
        expected = np.maximum(self.expected(x), LEAST_EXPECTED)
        deviances = 2 * np.maximum(kl_div(self.counts, expected), 0)
        return np.sign(self.counts - expected) * np.sqrt(deviances)

    def deviance(self, x: Floats) -> float:
        return float(np.square(self.residuals(x)).sum())

    def log_likelihood(self, x: Floats) -> float:
        counts, total = self.counts, self.counts.sum()
        best = gammaln(total + 1) + (xlogy(counts, counts / total) - gammaln(counts + 1)).sum()
        return float(best - self.deviance(x) / 2)

    def maximum(self, start: Floats, held: int | None = None) -> tuple[Floats, float]:
        """The best parameters from `start` on, one perhaps held there, and their deviance."""
        free = np.arange(len(start)) != held
        if not free.any():
            return start, self.deviance(start)

        def filled(values: Floats) -> Floats:
            x = start.copy()
            x[free] = values
            return x

        lowest, highest = self.lowest[free], self.highest[free]
        # The solver sizes its first step by the start's distance from 0, so that is made 1.
        shift = np.clip(start[free], lowest + 1e-3, highest - 1e-3) - 1
        found = least_squares(
            lambda values: self.residuals(filled(values + shift)),
            np.ones(free.sum()),
            bounds=(lowest - shift, highest - shift),
            ftol=1e-7,
            xtol=1e-6,
            diff_step=1e-6,
            max_nfev=100,
        )
        return filled(found.x + shift), 2 * float(found.cost)

    def limit(self, best: Floats, index: int, side: int, confidence: float) -> float | None:
        """One end of a parameter's interval, or None where the profile is too flat to have one.

        Raises `BetterMaximumError` on meeting parameters that beat `best`.
        """
        least, target = self.deviance(best), ndtri((1 + confidence) / 2)
        room = abs((self.highest if side > 0 else self.lowest)[index] - best[index])
        known = {0.0: (best, -target)}

        def excess(step: float) -> float:
            """Of the root of the deviance, which is nearly linear in the step."""
            if step not in known:
                start = known[min(known, key=lambda other: abs(other - step))][0].copy()
                start[index] = best[index] + side * step
                x, deviance = self.maximum(start, held=index)
                if deviance < least - 0.01:
                    raise BetterMaximumError(x)
                known[step] = x, np.sqrt(max(deviance - least, 0)) - target
            return float(known[step][1])

        inside, outside = 0.0, min(FIRST_STEP, room)
        while excess(outside) < 0:
            if outside >= room:
                return None
            inside, outside = outside, min(2 * outside, room)
        step = brentq(excess, inside, outside, xtol=1e-9, rtol=LIMIT_TOLERANCE)
        return float(best[index] + side * step)


class BetterMaximumError(Exception):
    def __init__(self, x: Floats) -> None:
        super().__init__("The profile found a higher peak of the likelihood.")
        self.x = x
