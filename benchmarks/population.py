"""Release planning beside IPOPT, and the population algorithms on Yorkeys Knob."""

from __future__ import annotations

import csv
import json
import resource
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.population.constructs import ridl
from ..engine.population.planning.planner import plan_releases
from ..engine.population.planning.problem import Strategy, Target
from ..engine.population.planning.program import Program
from ..engine.population.population import Population
from ..engine.population.species import LARVAE
from ..engine.population.species_presets import LIFE_CYCLES
from ..engine.population.temperature import Temperature
from ..tools.headless import Profile
from .data import data_path, markdown_table, peer_environment, peer_python

WEEKLY = Strategy(first_day=10, interval=7, largest=50_000)
COMPARED_RUNS = 3_000
SEARCH_SECONDS = 10


def beside_ipopt() -> str:
    python, rows = peer_python("casadi", "casadi", "numpy"), []
    path = data_path("field", "genedrive-example-temperature.csv")
    weather = Temperature(series=np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:])
    for name, warming in (("as measured", 0), ("2 °C warmer", 2)):
        population = Population(
            LIFE_CYCLES["rossi"], ridl(), np.array([500]), weather.warmed(warming)
        )
        target, began = Target(), time.perf_counter()
        program = Program([population], target, WEEKLY)
        insects = program.fewest(program.even_schedule()).sum()
        solved = time.perf_counter()
        plan_releases([population], target, WEEKLY)
        confirmed, peer = time.perf_counter(), _ipopt(python, population, target)
        rows.append(
            (
                name,
                f"{insects:,.0f}",
                f"{peer['objective']:,.0f}",
                f"{solved - began:.1f} s ({confirmed - solved:.1f} s)",
                f"{peer['seconds']:.1f} s ({peer['solving_seconds']:.1f} s)",
            )
        )
    times = "Trapline's time (with confirming on the ODE)", "IPOPT's time (without building)"
    return markdown_table(("temperatures", "Trapline's males", "IPOPT's males", *times), rows)


def _ipopt(python: Path, population: Population, target: Target) -> dict[str, float]:
    model, state = population.start()
    *juveniles, males, females = state[state > 0].tolist()
    celsius = np.concatenate([population.temperature.at(day + 1) for day in range(target.horizon)])
    problem = {
        "rates": np.array(population.species.curves(celsius)).tolist(),
        "start": [*juveniles, *[0] * len(juveniles), males, 0, females, 0],
        "capacity": 1 / model.slopes[LARVAE, 0],
        "days": WEEKLY.days(target.horizon).tolist(),
        "largest": WEEKLY.largest,
        "share": target.share,
        "target_day": target.day,
    }
    done = subprocess.run(
        [python, Path(__file__).with_name("population_ipopt.py")],
        input=json.dumps(problem),
        env=peer_environment(),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(done.stdout)


def on_yorkeys_knob(profile: Profile, folder: Path) -> str:
    sites, layout = data_path("yorkeys-knob", "households.csv"), folder / "traps.gpkg"
    types = data_path("yorkeys-knob", "trap-types.csv")
    search = profile.run(
        "optimizetraps",
        SITES=sites,
        TRAP_TYPES=types,
        TIME_LIMIT=SEARCH_SECONDS,
        OUTPUT_TRAPS=layout,
    )
    written = {
        "SITES": sites,
        "OUTPUT_SITES": folder / "sites.gpkg",
        "OUTPUT_PLOT": folder / "plot.png",
    }
    year = {**written, "CONSTRUCT": 2, "RELEASE_SIZE": 400_000, "OUTPUT": folder / "stages.gpkg"}
    weather = {
        "SPECIES": 3,
        "TEMPERATURES": data_path("field", "genedrive-example-temperature.csv"),
    }
    costs = [
        (name, *_measured(profile, algorithm, parameters))
        for name, algorithm, parameters in (
            ("a year, *Aedes aegypti*", "simulatepopulation", year),
            ("a year, Rossi's rates by daily temperature", "simulatepopulation", year | weather),
            ("1,000 introductions", "simulatedetection", {**written, "TRAPS": layout}),
        )
    ]
    summary = folder / "summary.csv"
    profile.run(
        "simulatedetection",
        SITES=sites,
        TRAPS=layout,
        BASELINES=True,
        RUNS=COMPARED_RUNS,
        OUTPUT=summary,
    )
    with summary.open(encoding="utf-8") as file:
        optimized, *others = csv.DictReader(file)
    optimized["layout"] = f"Optimized ({search.results['MEAN_DAYS']:.1f} mean days)"
    header = (
        "layout",
        "detected",
        "mean day",
        "90% of detections by day",
        "spread (m)",
        "days later",
    )
    return "\n\n".join(
        (
            markdown_table(("923 households, through `qgis_process`", "time", "memory"), costs),
            markdown_table(
                header, [_detection_row(row, optimized) for row in (optimized, *others)]
            ),
        )
    )


def _detection_row(row: dict[str, str], optimized: dict[str, str]) -> list[str]:
    day, best = (
        np.array([float(each[k]) for k in ("day_mean", "mean_hi")]) for each in (row, optimized)
    )
    half = day[1] - day[0]
    later = f"{day[0] - best[0]:.1f} ± {np.hypot(half, best[1] - best[0]):.1f}"
    return [
        row["layout"],
        f"{float(row['p_detect']):.1%}",
        f"{day[0]:.1f} ± {half:.1f}",
        f"{float(row['day_90']):.0f}",
        f"{float(row['spread_m']):.0f}",
        "" if row is optimized else later,
    ]


def _measured(profile: Profile, algorithm: str, parameters: dict[str, Any]) -> tuple[str, str]:
    """From a fresh process, whose only child is this run."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_run, profile, algorithm, parameters).result()


def _run(profile: Profile, algorithm: str, parameters: dict[str, Any]) -> tuple[str, str]:
    began = time.perf_counter()
    profile.run(algorithm, **parameters)
    kibibytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return f"{time.perf_counter() - began:.0f} s", f"{kibibytes * 1024 / 1e6:.0f} MB"


def main() -> None:
    print(beside_ipopt(), end="\n\n", flush=True)
    with tempfile.TemporaryDirectory(prefix="trapline-") as folder:
        print(on_yorkeys_knob(Profile.with_checkout(Path(folder) / "profile"), Path(folder)))


if __name__ == "__main__":
    main()
