"""The search beside MGSurvE, in units of the time that MGSurvE takes to score one layout."""

from __future__ import annotations

import json
import subprocess
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from ..engine.search.monitor import SearchRecord
from ..engine.search.problem import Problem
from ..engine.search.settings import SearchSettings
from ..engine.search.solve import search
from .cases import sao_tome, yorkeys_knob
from .data import data_path, markdown_table, peak_memory_mb, peer_environment, peer_python

SEEDS = range(1, 6)
# The best of the MGSurvE authors' ten runs, rounded up in the last digit.
PUBLISHED = {5: 2718.591725, 10: 925.530861, 15: 557.668220, 20: 405.761644}
# Each target, with the units allowed for first reaching it.
CASES: dict[str, tuple[Callable[[], Problem], dict[float, int]]] = {
    **{f"São Tomé, {n} traps": (partial(sao_tome, n), {days: 10}) for n, days in PUBLISHED.items()},
    "Yorkeys Knob, mean": (yorkeys_knob, {58.8: 30, 58.25: 150}),
    "Yorkeys Knob, maximum": (partial(yorkeys_knob, "max"), {74.5: 300}),
    "Yorkeys Knob, mean, anywhere": (partial(yorkeys_knob, anywhere=True), {57.0: 300}),
}


def peer_unit() -> tuple[float, float]:
    """MGSurvE's seconds for one Yorkeys Knob layout, and the mean days that it finds."""
    files = (data_path("yorkeys-knob", name) for name in ("households.csv", "traps-random.csv"))
    script = Path(__file__).with_name("mgsurve_unit.py")
    command = [peer_python("mgsurve", "MGSurvE==1.2.4", "numpy<2"), script, *files]
    done = subprocess.run(command, env=peer_environment(), capture_output=True, check=True)
    result = json.loads(done.stdout.splitlines()[-1])
    return result["seconds"], result["mean_days"]


def first_reached(record: SearchRecord, target: float) -> float:
    reached = (each.seconds for each in record.improvements if each.score <= (0, target))
    return next(reached, float("inf"))


def rows(unit: float) -> Iterator[list[object]]:
    for name, (build, targets) in CASES.items():
        # A new problem for each seed, so that none gains from another's caches.
        records = [search(build(), SearchSettings(seed=seed)) for seed in SEEDS]
        finals = [record.best.score.value for record in records]
        longest = max(record.seconds for record in records)
        for target, allowed in targets.items():
            slowest = max(first_reached(record, target) for record in records) / unit
            yield [
                name,
                f"{target:g}",
                f"{slowest:.1f}",
                f"{allowed} ({'met' if slowest <= allowed else 'MISSED'})",
                f"{min(finals):.4f} to {max(finals):.4f}",
                f"{longest / unit:.0f} ({longest:.1f} s)",
            ]


def main() -> None:
    unit, days = peer_unit()
    print(f"MGSurvE 1.2.4 scores one layout ({days:.6f} days) in {unit:.4f} s: one unit.\n")
    header = ["case", "target (days)", "units to reach it", "allowed", "final days", "whole run"]
    print(markdown_table(header, rows(unit)))
    print(f"\nThe slowest of {len(SEEDS)} seeds. Peak memory: {peak_memory_mb():.0f} MB.")


if __name__ == "__main__":
    main()
