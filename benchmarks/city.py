"""Time, memory and accuracy on many sites. Each case runs in a process of its own."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np

from ..engine.detection.evaluation import evaluate
from ..engine.landscape.points import Points
from ..engine.progress import SILENT
from ..engine.search.baselines import even_layout
from ..engine.search.settings import SearchSettings
from ..engine.search.solve import optimize, search
from .cases import household_study, liechtenstein, problem_of
from .data import markdown_table, peak_memory_mb
from .towns import dense_block, scattered_hamlets

TOWNS: dict[str, Callable[[int], Points]] = {
    "Liechtenstein": liechtenstein,
    "hamlets": scattered_hamlets,
    "dense block": dense_block,
}
COMPARED_SITES = 5_000
COMPARED_TRAPS = 50


class Case(NamedTuple):
    work: str
    town: str
    sites: int
    traps: int
    objective: str = "mean"


CASES = [
    *(Case("evaluate", town, 100_000, 500) for town in ("hamlets", "dense block")),
    *(Case("optimize", "Liechtenstein", 17_638, 200, name) for name in ("mean", "escape")),
    *(
        Case("optimize", town, sites, traps)
        for sites, traps in ((10_000, 50), (20_000, 200), (100_000, 500))
        for town in ("hamlets", "dense block")
    ),
]


def measured(case: Case) -> list[object]:
    """From the points to all figures, movement included."""
    points = TOWNS[case.town](case.sites)
    start = time.perf_counter()
    study = household_study(points, case.objective)
    problem = problem_of(study, case.traps)
    if case.work == "evaluate":
        result = evaluate(study, even_layout(problem, np.random.default_rng(1)))
        figures = ["", study.objective.describe(result.score)]
    else:
        best = optimize(problem, SearchSettings(), SILENT)
        even = study.objective.describe(best.baselines.even) if best.baselines else ""
        figures = [study.objective.describe(best.evaluation.score), even]
    seconds = time.perf_counter() - start
    return [*case, f"{seconds:.0f}", f"{peak_memory_mb():,.0f}", *figures]


def compared(objective: str) -> list[object]:
    points = liechtenstein(COMPARED_SITES)
    sparse, dense = (
        problem_of(household_study(points, objective, limit), COMPARED_TRAPS)
        for limit in (0, COMPARED_SITES)
    )
    layout = even_layout(sparse, np.random.default_rng(1))
    found, exact = (problem.study.site_values(layout)[0] for problem in (sparse, dense))
    layouts = (search(problem, SearchSettings()).best.layout for problem in (sparse, dense))
    by_districts, whole = (dense.study.score(each).value for each in layouts)
    return [
        objective,
        f"{abs(found.mean() / exact.mean() - 1):.4%}",
        f"{np.abs(found / exact - 1).max():.3%}",
        f"{by_districts:.6g}",
        f"{whole:.6g}",
        f"{by_districts / whole - 1:+.2%}",
    ]


def alone(work: Callable[[Any], list[object]], case: object) -> list[object]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        row = pool.submit(work, case).result()
    print(row, file=sys.stderr, flush=True)
    return row


def main() -> None:
    header = [
        "objective",
        "error of the mean",
        "worst site's error",
        "by districts",
        "dense",
        "gap",
    ]
    print(markdown_table(header, [alone(compared, name) for name in ("mean", "escape")]), "\n")
    header = [*Case._fields, "seconds", "MB", "optimized", "k-means centres"]
    print(markdown_table(header, [alone(measured, case) for case in CASES]))


if __name__ == "__main__":
    main()
