"""Plans on the decision model, then confirms the schedule on the ODE, in whole insects."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...errors import InputError, counted
from ...progress import SILENT, Progress, checkpoint, muted
from ...workers import LOCAL, Workers
from ..population import Population
from ..releases import Release
from ..simulation import Simulation, simulate_all
from .problem import Objective, Strategy, Target
from .program import Program

MOST_CORRECTIONS = 3
MOST_RESCALINGS = 10
FIRST_STRIDE = 0.003
MARGIN = 2e-4
CLOSE_ENOUGH = 2e-3


@dataclass(frozen=True, eq=False)
class Plan:
    """The releases, and their replay on the ODE under each temperature scenario."""

    target: Target
    releases: list[Release]
    replays: list[Simulation]

    @property
    def insects(self) -> int:
        return int(sum(release.size * len(release.sex.value) for release in self.releases))

    @property
    def wild_shares(self) -> Floats:
        """`[scenario, day]`, over the days of the target."""
        shares = [self.target.wild_share(each.wild_females, each.females) for each in self.replays]
        return np.array(shares)[:, self.target.window]

    @property
    def worst(self) -> float:
        return float(self.wild_shares.max())

    @property
    def excess(self) -> Floats:
        """As `Program.excess`."""
        return np.log(np.maximum(self.wild_shares, 1e-300).ravel() / self.target.limit)

    @property
    def meets_target(self) -> bool:
        return self.worst <= self.target.limit


class UnreachableTargetError(InputError):
    """No schedule within the limits meets the target. `best` comes nearest."""

    def __init__(self, best: Plan, needed: float = 0.0) -> None:
        target = best.target
        advice = (
            "Ease TARGET or TARGET_DAY, allow earlier, larger or more frequent releases at more "
            "sites, or choose another CONSTRUCT."
        )
        if needed:
            advice = f"The target takes about {needed:,.0f}: raise BUDGET, or ease the target."
        super().__init__(
            f"No schedule within these limits keeps {target.describe(target.limit)}. The best "
            f"that can be reached is {target.percent(best.worst):.4g}%, with "
            f"{counted(best.insects, 'insect')}. {advice}"
        )
        self.best = best


def plan_releases(
    scenarios: Sequence[Population],
    target: Target,
    strategy: Strategy,
    workers: Workers = LOCAL,
    progress: Progress = SILENT,
) -> Plan:
    """One schedule for all scenarios, which differ only in their temperature."""
    for scenario in scenarios:
        scenario.check_days(target.horizon, progress)
    planner = _Planner(
        scenarios, strategy, Program(scenarios, target, strategy, progress), workers, progress
    )
    zones, sites = len(planner.program.zones), len(scenarios[0].females)
    if zones < sites:
        progress.info(
            f"Planning on {counted(zones, 'zone')} of sites, and confirming on all {sites:,} sites."
        )
    start = planner.program.even_schedule()
    checkpoint(progress, 0.1)
    if target.objective is Objective.FEWEST:
        return planner.tightened(start)
    return planner.replayed(planner.program.least_squares(start))


@dataclass(frozen=True)
class _Planner:
    scenarios: Sequence[Population]
    strategy: Strategy
    program: Program
    workers: Workers
    progress: Progress

    def tightened(self, sizes: Floats) -> Plan:
        """Moves the model's target by its gap to the ODE, until the ODE itself just meets it."""
        program, tried = self.program, []
        if not program.meets(sizes):
            sizes = program.nearest(sizes)
        for round_number in range(MOST_CORRECTIONS):
            if program.meets(sizes) or round_number:
                sizes = program.fewest(sizes)
            needed = sizes.sum() * len(self.strategy.sex.value) * program.meets(sizes)
            at_limit = not program.meets(sizes) or sizes.sum() > program.budget
            if at_limit:
                sizes = program.nearest(sizes)
            checkpoint(self.progress, 1 - 0.5 ** (round_number + 1))
            plan = self.replayed(sizes)
            if plan.meets_target and (plan.excess.max() > -CLOSE_ENOUGH or not plan.releases):
                return plan
            tried.append((sizes, plan))
            if at_limit and not any(each.meets_target for _, each in tried):
                raise UnreachableTargetError(plan, needed)
            program.correction += plan.excess - program.excess(sizes)[0] + MARGIN
        return self.rescaled(*min(tried, key=lambda each: abs(each[1].excess.max())))

    def rescaled(self, sizes: Floats, plan: Plan) -> Plan:
        """Bisects on one factor for all sizes.

        Corrections do not settle where rounding matters, or near a tipping point.
        """
        program = self.program
        met = (1.0, plan) if plan.meets_target else None
        missed, stride = (None if met else 1.0), FIRST_STRIDE
        for _ in range(MOST_RESCALINGS):
            if met is None:
                factor = 1 + stride
            elif missed is None:
                factor = 1 / (1 + stride)
            elif met[0] - missed > CLOSE_ENOUGH * met[0]:
                factor = (met[0] + missed) / 2
            else:
                break
            stride *= 3
            scaled = np.clip(sizes * factor, program.least * (sizes >= 1), program.most)
            if scaled.sum() > program.budget:
                break
            plan = self.replayed(scaled)
            met, missed = ((factor, plan), missed) if plan.meets_target else (met, factor)
        if met is not None:
            return met[1]
        plan = self.replayed(program.nearest(sizes))
        if not plan.meets_target:
            raise UnreachableTargetError(plan)
        return plan

    def replayed(self, sizes: Floats) -> Plan:
        program, horizon = self.program, self.program.target.horizon
        table = sizes.reshape(len(program.days), -1)
        tight = np.rint(sizes).sum() > program.budget
        counts = program.zones.whole_insects(table, self.strategy, round_down=bool(tight))
        genotype, sex = self.scenarios[0].construct.released, self.strategy.sex
        releases = [
            Release(int(program.days[day]), int(counts[day, site]), genotype, sex, int(site))
            for day, site in np.argwhere(counts)
        ]
        runs = [(scenario, releases) for scenario in self.scenarios]
        replays = simulate_all(runs, horizon, horizon, self.workers, muted(self.progress))
        plan = Plan(program.target, releases, replays)
        self.progress.info(
            f"Tried {counted(plan.insects, 'insect')}: {plan.target.describe(plan.worst)}."
        )
        return plan
