"""The worked example's decision model in CasADi, solved by IPOPT.

It runs in the peer's own environment and shares no code with Trapline: the problem arrives as
JSON on standard input. Like Trapline, it leaves out the genotypes that RIDL males cannot produce.
"""

from __future__ import annotations

import json
import sys
import time
from typing import Any

import casadi as ca
import numpy as np

STAGE_OF_SUBSTAGE = (0, 0, 1, 1, 1, 2, 2)
SUBSTAGES = (2, 3, 2)
STATES, RELEASED_MALES, FIRST_FEMALES = 18, 15, 16


def daily_change(capacity: float) -> Any:
    """The state: 7 WW and 7 WR juvenile sub-stages, WW and RR males, and females mated to each."""
    state, rates = ca.SX.sym("state", STATES), ca.SX.sym("rates", 7)
    crowding = 1 + (ca.sum1(state[2:5]) + ca.sum1(state[9:12])) / capacity
    change, emerging = [], []
    for genotype in (0, 1):
        arriving = 63 * state[FIRST_FEMALES + genotype]
        for substage, stage in enumerate(STAGE_OF_SUBSTAGE):
            insects, advance = state[7 * genotype + substage], SUBSTAGES[stage] * rates[4 + stage]
            deaths = rates[stage] * (crowding if stage == 1 else 1)
            change.append(arriving - (advance + deaths) * insects)
            arriving = advance * insects
        emerging.append(arriving / 2)
    suitors = [state[RELEASED_MALES - 1], 0.031 * state[RELEASED_MALES]]
    change += [emerging[0] - rates[3] * suitors[0], -1.18 * rates[3] * state[RELEASED_MALES]]
    for mate in (0, 1):
        mated = emerging[0] * suitors[mate] / (sum(suitors) + 1e-6)
        change.append(mated - rates[3] * state[FIRST_FEMALES + mate])
    return ca.Function("change", [state, rates], [ca.vertcat(*change)])


def solve(problem: dict[str, Any]) -> dict[str, float]:
    began = time.perf_counter()
    rates, start, days = np.array(problem["rates"]), np.array(problem["start"]), problem["days"]
    horizon = rates.shape[1]
    program = ca.Opti()
    states, sizes = program.variable(STATES, horizon), program.variable(len(days))
    program.set_linear_scale(sizes, 1000)
    released = ca.MX(STATES, horizon)
    released[RELEASED_MALES, [day - 1 for day in days]] = sizes.T
    change = daily_change(problem["capacity"]).map(horizon)(states, rates)
    program.subject_to(states == ca.horzcat(start, states[:, :-1]) + change + released)
    program.subject_to(ca.vec(states) >= 0)
    program.subject_to(program.bounded(0, sizes, problem["largest"]))
    females = ca.sum1(states[FIRST_FEMALES:, :])
    program.subject_to(females[problem["target_day"] - 1 :] <= problem["share"] * females[0])
    program.minimize(ca.sum1(sizes))
    program.set_initial(states, np.tile(start[:, None], horizon))
    options = {
        "expand": True,
        "print_time": False,
        "record_time": True,
        "detect_simple_bounds": True,
    }
    program.solver(
        "ipopt",
        options,
        {"print_level": 0, "sb": "yes", "max_wall_time": 60, "mu_strategy": "adaptive"},
    )
    solution = program.solve()
    return {
        "objective": float(solution.value(program.f)),
        "seconds": time.perf_counter() - began,
        "solving_seconds": solution.stats()["t_wall_total"],
    }


if __name__ == "__main__":
    print(json.dumps(solve(json.load(sys.stdin))))
