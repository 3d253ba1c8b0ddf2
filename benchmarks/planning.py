"""The default search against the classic GA given 100 times as long, and the count curve's cost."""

from __future__ import annotations

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from shapely.geometry import box

from ..engine.detection.layout import Layout
from ..engine.detection.objectives import KINDS
from ..engine.detection.trap_types import PRESETS
from ..engine.progress import SILENT
from ..engine.search.count_curve import count_curve, stocks_by_count
from ..engine.search.problem import Placement, Problem
from ..engine.search.settings import SearchSettings
from ..engine.search.solve import search
from ..engine.search.stock import Stock
from .cases import household_study, points_in, problem_of, yorkeys_knob
from .data import markdown_table

HOUSEHOLDS = 150
TRAPS = 6
TIMES_AS_LONG = 100
# The default method is cut off here, which keeps the classic GA's turn to 100 s.
SECONDS = 1.0
CURVE_TRAPS = 30


def problems() -> Iterator[tuple[str, Problem]]:
    town = points_in("yorkeys-knob", "households.csv")
    points = town[np.argsort(town[100].distances(town)[0])[:HOUSEHOLDS]]
    for name in KINDS:
        if name != "custom":
            study = household_study(points, name)
            yield study.objective.label, problem_of(study, TRAPS)
    study, (west, south), (east, north) = (
        household_study(points),
        points.xy.min(0),
        points.xy.max(0),
    )
    plain = replace(PRESETS["household"], cost=3)
    sharp = replace(PRESETS["household-sharp"], cost=2)
    strip = box(west, south, (west + east) / 2, north)
    for name, rules in (
        ("anywhere", Placement(anywhere=True)),
        ("spacing of 120 m", Placement(spacing=120)),
        ("an excluded area", Placement(excluded=[strip])),
        ("shared candidates", Placement(candidates=points[::10], share=True)),
    ):
        yield name, problem_of(study, TRAPS, placement=rules)
    yield (
        "fixed traps",
        problem_of(study, TRAPS, fixed=Layout.of(points[:2], [plain] * 2, fixed=True)),
    )
    base, pool = problem_of(study, TRAPS), [replace(each, count=4) for each in (plain, sharp)]
    yield "types from a pool", replace(base, stock=Stock.pool(pool, TRAPS, None))
    yield "a budget", replace(base, stock=Stock.pool([plain, sharp], None, 16))
    shy = replace(study.populations[0], trap_factor=0.3)
    both = replace(study, populations=(study.populations[0], shy), worst_case=True)
    yield "two populations, worst case", problem_of(both, TRAPS)


def duel(index: int) -> list[object]:
    name, problem = list(problems())[index]
    ours = search(problem, SearchSettings(time_limit=SECONDS))
    limit = TIMES_AS_LONG * ours.seconds
    classic = search(
        problem, SearchSettings("classic", time_limit=limit, generations=10**6, patience=0)
    )
    ratio = ours.best.score.value / classic.best.score.value
    return [
        name,
        f"{ours.best.score.value:.6g} ({ours.seconds:.2f} s)",
        f"{classic.best.score.value:.6g} ({classic.seconds:.0f} s)",
        "equal"
        if abs(ratio - 1) < 1e-9
        else "better"
        if ratio < 1
        else f"WORSE by {ratio - 1:.2%}",
    ]


def curve_against_separate_runs() -> str:
    problem = yorkeys_knob()
    stocks = stocks_by_count(problem.stock.types, 1, CURVE_TRAPS, 1, choose_types=False)
    start = time.perf_counter()
    curve = count_curve(replace(problem, stock=stocks[-1]), stocks, SearchSettings(), SILENT)
    seconds = time.perf_counter() - start
    runs = [search(replace(problem, stock=stock), SearchSettings()) for stock in stocks]
    apart = sum(run.seconds for run in runs)
    worst = max(point.value / run.best.score.value for point, run in zip(curve.points, runs))
    return (
        f"The curve from 1 to {CURVE_TRAPS} traps took {seconds:.0f} s, and separate searches "
        f"{apart:.0f} s: a share of {seconds / apart:.2f}. At worst it is {worst - 1:.2%} behind."
    )


def main() -> None:
    with ProcessPoolExecutor(2) as pool:
        rows = list(pool.map(duel, range(len(list(problems())))))
    print(markdown_table(["case", "default method", "classic GA", "the default is"], rows))
    print(f"\n{curve_against_separate_runs()}")


if __name__ == "__main__":
    main()
