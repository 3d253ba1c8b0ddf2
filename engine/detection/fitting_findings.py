"""What a fit tells the user: its estimates, and the reasons to doubt them."""

from __future__ import annotations

import numpy as np
from scipy.special import chdtrc

from ..columns import Column
from ..errors import InputError
from ..landscape.sites import Sites
from ..progress import Progress
from .fitting import Estimate, Fit
from .fitting_parameters import PARAMETERS
from .recaptures import Recaptures

FEW_RECAPTURES = 20
# An interval wider than this factor, in the value or in a chance's odds, says little.
WIDE_FACTOR = 50
# Pearson's statistic follows its distribution only for counts that are expected to be this large.
LEAST_TESTED = 2
POOR_FIT_CHANCE = 0.001
FAR_RELEASE_SPACINGS, FARTHEST_RELEASE_M = 3, 5_000


def check_release(sites: Sites, study: Recaptures, progress: Progress) -> None:
    (distance,), (site,) = sites.points.nearest(study.release)
    where = f"{distance:,.0f} m from the nearest site, {sites.describe(int(site))}"
    if distance > FARTHEST_RELEASE_M:
        raise InputError(
            f"RELEASE is {where}. Check its CRS and that longitude comes before latitude, or add "
            "a site there."
        )
    if distance > FAR_RELEASE_SPACINGS * np.median(sites.points.neighbor_distances()):
        progress.warn(f"RELEASE is {where}, where the insects start. Add a site at the release.")
    else:
        progress.info(f"RELEASE is {where}, where the insects start.")


def report_fit(fit: Fit, study: Recaptures, progress: Progress) -> None:
    caught = int(study.counts.sum())
    progress.info(
        f"{caught:,} of {study.released:,} insects were recaptured; the fit expects "
        f"{fit.expected[:-1].sum():,.1f}. AIC {fit.aic:,.2f}."
    )
    for name, value in fit.values.items():
        if name not in fit.estimates:
            progress.info(f"{name} was held at {value:.4g}. The intervals take it as known.")
    for name, estimate in fit.estimates.items():
        low, high = ("no limit" if x is None else f"{x:.4g}" for x in (estimate.low, estimate.high))
        line = (
            f"{name} = {estimate.value:.4g} ({100 * fit.confidence:g}% interval: {low} to {high})"
        )
        progress.info(f"{line}.")
        if _is_flat(name, estimate):
            progress.warn(
                f"{line}: its profile is flat, so these counts do not determine it. Free fewer "
                "parameters in FIT, or give counts by day."
            )
    if caught < FEW_RECAPTURES:
        progress.warn(f"With only {caught} recaptured, the intervals are rough.")
    _warn_of_poor_fit(fit, study, progress)


def _is_flat(name: str, estimate: Estimate) -> bool:
    if estimate.low is None or estimate.high is None:
        return True
    scale = PARAMETERS[name]
    return scale.unbounded(estimate.high) - scale.unbounded(estimate.low) > np.log(WIDE_FACTOR)


def _warn_of_poor_fit(fit: Fit, study: Recaptures, progress: Progress) -> None:
    large = fit.expected >= LEAST_TESTED
    counts, expected = (np.r_[x[large], x[~large].sum()] for x in (study.outcomes, fit.expected))
    pearson = float(((counts - expected) ** 2 / np.maximum(expected, LEAST_TESTED)).sum())
    freedom = max(int(large.sum()) - len(fit.estimates), 1)
    if chdtrc(freedom, pearson) < POOR_FIT_CHANCE:
        progress.warn(
            f"The counts vary {pearson / freedom:,.1f} times as much as the fitted model allows, "
            "so the intervals are too narrow. Check RELEASE and RELEASED, free the trap strength "
            "or survival in FIT, or try a long-tailed MOVE_KERNEL."
        )


def estimate_columns(fit: Fit) -> list[Column]:
    rows = [fit.estimates.get(name, Estimate(x, None, None)) for name, x in fit.values.items()]
    level = f"{100 * fit.confidence:g}%"
    return [
        Column("parameter", "Parameter", str, list(fit.values)),
        Column("fitted", "Fitted (1) or held (0)", int, [n in fit.estimates for n in fit.values]),
        Column("value", "Value (scales in m)", float, [row.value for row in rows]),
        Column("low", f"Lower {level} limit", float, [row.low for row in rows]),
        Column("high", f"Upper {level} limit", float, [row.high for row in rows]),
    ]
