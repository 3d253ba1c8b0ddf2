"""Figures about simulated introductions, each with its 95% Monte Carlo interval."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Bools, Floats, Ints
from ...columns import Column
from .introductions import Outcomes

NORMAL_95 = 1.959964


class Estimate(NamedTuple):
    value: float
    low: float = np.nan
    high: float = np.nan


def chance(happened: Bools) -> Estimate:
    """With Wilson's interval."""
    share, spread = float(happened.mean()), NORMAL_95**2 / len(happened)
    half = np.sqrt(spread * share * (1 - share) + spread**2 / 4)
    low, high = (share + spread / 2 + np.array([-half, half])) / (1 + spread)
    return Estimate(share, max(low, 0.0), min(high, 1.0))


def mean(values: Floats) -> Estimate:
    """Of the values that are not NaN, with Student's interval. None of them is below 0."""
    known = values[np.isfinite(values)]
    if len(known) < 2:
        return Estimate(known[0] if len(known) else np.nan)
    half = special.stdtrit(len(known) - 1, 0.975) * known.std(ddof=1) / np.sqrt(len(known))
    return Estimate(known.mean(), max(known.mean() - half, 0.0), known.mean() + half)


def quantile(values: Floats, share: float) -> Estimate:
    """Of the values that are not NaN, between the order statistics that enclose it."""
    known = np.sort(values[np.isfinite(values)])
    half = NORMAL_95 * np.sqrt(len(known) * share * (1 - share))
    ranks = np.ceil(len(known) * share + np.array([0, -half - 0.5, half + 0.5])).astype(int)
    return Estimate(*(known[rank - 1] if 1 <= rank <= len(known) else np.nan for rank in ranks))


# Each figure's field, the stem of its interval's fields, its alias, and how it is found.
FIGURES: tuple[tuple[str, str, str, Callable[[Outcomes], Estimate]], ...] = (
    ("p_detect", "p_det", "Chance of detection", lambda o: chance(o.detected)),
    ("p_die_out", "p_die", "Chance of dying out unseen", lambda o: chance(o.died_out)),
    ("day_mean", "mean", "Mean day of detection", lambda o: mean(o.day)),
    ("day_median", "median", "Median day of detection", lambda o: quantile(o.day, 0.5)),
    ("day_90", "day_90", "Day by which 90% of detections came", lambda o: quantile(o.day, 0.9)),
    ("carriers", "carr", "Mean adult carriers at detection", lambda o: mean(o.carriers)),
    ("reached", "reach", "Mean sites with carriers at detection", lambda o: mean(o.sites_reached)),
    ("spread_m", "spread", "Mean spread at detection (m)", lambda o: mean(o.spread_m)),
)


def summary_columns(results: Mapping[str, Outcomes]) -> list[Column]:
    return [_layouts(list(results)), *_figure_columns(list(results.values()))]


def site_columns(results: Mapping[str, Outcomes], ids: Sequence[str]) -> tuple[list[Column], Ints]:
    """A row for each layout and each site at which introductions began; and those sites."""
    names: list[str] = []
    groups: list[Outcomes] = []
    for name, outcomes in results.items():
        order = np.argsort(outcomes.origin, kind="stable")
        runs = np.split(order, np.flatnonzero(np.diff(outcomes.origin[order])) + 1)
        names += [name] * len(runs)
        groups += map(outcomes.take, runs)
    sites = np.array([group.origin[0] for group in groups])
    return [_layouts(names), _origins(sites, ids), *_figure_columns(groups)], sites


def run_columns(results: Mapping[str, Outcomes], ids: Sequence[str]) -> list[Column]:
    runs, every = len(next(iter(results.values())).day), Outcomes.joined(list(results.values()))
    fate = np.select([every.detected, every.died_out], ["detected", "died out"], "still unseen")
    return [
        _layouts([name for name in results for _ in range(runs)]),
        Column("run", "Introduction", int, np.tile(np.arange(1, runs + 1), len(results))),
        _origins(every.origin, ids),
        Column("outcome", "Outcome", str, fate),
        Column("day", "Day of first detection", int, every.day),
        Column("carriers", "Adult carriers at detection", int, every.carriers),
        Column("reached", "Sites with carriers at detection", int, every.sites_reached),
        Column("spread_m", "Spread at detection (m)", float, every.spread_m),
    ]


def headline(outcomes: Outcomes) -> dict[str, float | None]:
    """The days are None where nothing was detected."""
    found = outcomes.detected.any()
    return {
        "P_DETECTED": chance(outcomes.detected).value,
        "P_DIED_OUT": chance(outcomes.died_out).value,
        "MEAN_DAY": mean(outcomes.day).value if found else None,
        "MEDIAN_DAY": quantile(outcomes.day, 0.5).value if found else None,
    }


def findings(name: str, outcomes: Outcomes) -> str:
    detected, died, day = chance(outcomes.detected), chance(outcomes.died_out), mean(outcomes.day)
    text = (
        f"{name}: {detected.value:.1%} detected (95% interval {detected.low:.1%} to "
        f"{detected.high:.1%})"
    )
    if np.isfinite(day.low):
        text += f", on day {day.value:.1f} on average ({day.low:.1f} to {day.high:.1f})"
    return f"{text}; {died.value:.1%} died out unseen."


def _layouts(names: Sequence[str]) -> Column:
    return Column("layout", "Layout", str, names)


def _origins(sites: Ints, ids: Sequence[str]) -> Column:
    return Column("site", "Site of introduction", str, [ids[site] for site in sites])


def _figure_columns(groups: Sequence[Outcomes]) -> list[Column]:
    columns = [Column("runs", "Introductions simulated", int, [len(each.day) for each in groups])]
    for name, stem, alias, estimate in FIGURES:
        values, low, high = np.array([estimate(group) for group in groups]).T
        columns += [
            Column(name, alias, float, values),
            Column(f"{stem}_lo", f"{alias}, 95% interval from", float, low),
            Column(f"{stem}_hi", f"{alias}, 95% interval to", float, high),
        ]
    return columns
