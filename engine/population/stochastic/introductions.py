"""Follows many introductions, each until a test finds it, it dies out, or time runs out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import Enum
from functools import partial

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...landscape.movement import Movement
from ...limits import check_limit
from ...progress import SILENT, Progress, Stage, checkpoint
from ...workers import LOCAL, Workers
from ..population import Population
from .flight import Flight
from .insects import Insects
from .setting import Introduction, Monitoring, Setting, build_setting

MOST_RUNS = 1_000_000
RUNS_IN_BATCH = 100
MOST_COHORTS = 2_000_000
# With every insect: the cohorts that a site costs at least, and cohort-days for a few minutes.
COHORTS_AT_SITE = 20
AFFORDABLE_WORK = 1_000_000_000
# Carriers are common above this share of the wild adults: everywhere, or where they live.
COMMON_OVERALL, COMMON_LOCALLY = 0.1, 0.25
TOLERATED_COMMON_RUNS = 0.05


class Detail(Enum):
    AUTOMATIC = "automatic"
    CARRIERS = "carriers only"
    EVERY_INSECT = "every insect"


@dataclass(frozen=True, eq=False)
class Outcomes:
    """An entry for each introduction. Where none was detected, `day` and its figures are NaN."""

    origin: Ints
    day: Floats
    died_out: Bools
    carriers: Floats
    sites_reached: Floats
    spread_m: Floats
    became_common: Bools

    @classmethod
    def joined(cls, parts: Sequence[Outcomes]) -> Outcomes:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def take(self, index: Ints) -> Outcomes:
        return Outcomes(*(getattr(self, each.name)[index] for each in fields(self)))

    @property
    def detected(self) -> Bools:
        return np.isfinite(self.day)


def draw_origins(weights: Floats, runs: int, seed: int) -> Ints:
    """Systematic sampling, which gives each site its share of the runs to within one."""
    check_limit(runs, MOST_RUNS, "RUNS", "Simulate fewer introductions.")
    rng = np.random.default_rng(seed)
    order = rng.permutation(np.flatnonzero(weights))
    reached = np.cumsum(weights[order])
    drawn = np.searchsorted(reached, (np.arange(runs) + rng.random()) / runs * reached[-1])
    return rng.permutation(order[drawn])


@dataclass(frozen=True, eq=False)
class Experiment:
    """The same introductions, at `origins`, to be tried against several layouts."""

    population: Population
    movement: Movement
    origins: Ints
    introduction: Introduction = field(default_factory=Introduction)
    monitoring: Monitoring = field(default_factory=Monitoring)
    detail: Detail = Detail.AUTOMATIC
    seed: int = 1

    def compare(
        self,
        layouts: Mapping[str, Sequence[Floats]],
        workers: Workers = LOCAL,
        progress: Progress = SILENT,
    ) -> dict[str, Outcomes]:
        """A layout is its total attraction at each site. Several under one name share the runs."""
        self.population.check_days(self.monitoring.horizon, progress)
        every_insect = self.detail is Detail.EVERY_INSECT and not self.introduction.new_species
        if every_insect:
            cure = "Set DETAIL to 'Carriers only'."
            check_limit(self._cohorts, MOST_COHORTS // 2, "Cohorts of wild insects", cure)
        results = self._compare(layouts, every_insect, workers, progress)
        common = max(outcomes.became_common.mean() for outcomes in results.values())
        if common <= TOLERATED_COMMON_RUNS:
            return results
        finding = f"Carriers became common before detection in {common:.0%} of the runs"
        work = self._cohorts * len(self.origins) * self.monitoring.horizon * len(layouts)
        if (
            self.detail is Detail.AUTOMATIC
            and work <= AFFORDABLE_WORK
            and self._cohorts <= MOST_COHORTS // 2
        ):
            progress.info(f"{finding}, so they are run again with every wild insect.")
            return self._compare(layouts, True, workers, progress)
        progress.warn(
            f"{finding}. Only carriers were simulated, among a wild population that they cannot "
            "change, so those runs are approximate. Set DETAIL to 'Every insect' for the full, "
            "slower model."
        )
        return results

    @property
    def _cohorts(self) -> int:
        """About how many one replicate has with every insect: moving adults go one by one."""
        females = self.population.females
        return int(np.minimum(2 * females, 2 * len(females)).sum()) + COHORTS_AT_SITE * len(females)

    def _compare(
        self,
        layouts: Mapping[str, Sequence[Floats]],
        every_insect: bool,
        workers: Workers,
        progress: Progress,
    ) -> dict[str, Outcomes]:
        # Batches and their seeds follow from the inputs alone, never from the workers.
        size = (
            max(1, min(RUNS_IN_BATCH, MOST_COHORTS // 10 // self._cohorts))
            if every_insect
            else RUNS_IN_BATCH
        )
        flight, results = Flight(self.movement), {}
        for index, (name, variants) in enumerate(layouts.items()):
            parts = []
            shares = np.array_split(
                np.arange(len(self.origins)), min(len(variants), len(self.origins))
            )
            for variant, (attraction, runs) in enumerate(zip(variants, shares)):
                done = (index + np.array([variant, variant + 1]) / len(shares)) / len(layouts)
                setting = build_setting(
                    self.population,
                    flight,
                    attraction,
                    self.introduction,
                    self.monitoring,
                    every_insect=every_insect,
                    progress=progress,
                )
                batches = [
                    ((self.seed, int(batch[0])), self.origins[batch])
                    for batch in np.array_split(runs, -(-len(runs) // size))
                ]
                parts += workers.map(partial(follow, setting), batches, Stage(progress, *done))
            results[name] = Outcomes.joined(parts)
        return results


def follow(
    setting: Setting, batch: tuple[tuple[int, int], Ints], progress: Progress = SILENT
) -> Outcomes:
    """One batch of introductions, given as its seed and its origins."""
    seed, origins = batch
    rng, runs, monitoring = np.random.default_rng([*seed, 1]), len(origins), setting.monitoring
    insects, watch = Insects(setting, origins, rng, progress), _Watch(setting, origins)
    running, in_trap = np.ones(runs, dtype=bool), np.zeros(runs, dtype=bool)
    for day in range(1, monitoring.horizon + 1):
        checkpoint(progress)
        cure = "Lower DAYS or raise TESTED, so that introductions are found before they spread."
        check_limit(
            len(insects.adults.row) + len(insects.broods.patch), MOST_COHORTS, "Cohorts", cure
        )
        caught = insects.live(day)
        caught = caught.where(setting.marked[setting.model.rows.genotype[caught.row]])
        found = caught.patch[rng.binomial(caught.size, monitoring.tested) > 0]
        in_trap[found // setting.model.sites] = True
        alive = watch.observe(insects, found, day)
        if day % monitoring.interval == 0:
            watch.record(insects, running & in_trap, day)
            running &= ~in_trap
        watch.outcomes.died_out[running & ~alive & ~in_trap] = True
        running &= alive | in_trap
        if not running.any():
            break
        insects.keep(running & alive)
    return watch.outcomes


class _Watch:
    """Fills in a batch's outcomes."""

    def __init__(self, setting: Setting, origins: Ints) -> None:
        self._setting, self._sites, runs = setting, setting.model.sites, len(origins)
        day, carriers, reached, spread = np.full((4, runs), np.nan)
        died_out, common = np.zeros((2, runs), dtype=bool)
        self.outcomes = Outcomes(origins, day, died_out, carriers, reached, spread, common)
        self._found = origins[:0]

    def observe(self, insects: Insects, found: Ints, day: int) -> Bools:
        """Notes where carriers were caught and whether they are common. Returns which runs live."""
        setting, adults, broods = self._setting, insects.adults, insects.broods
        self._found = np.union1d(self._found, found)
        if (background := setting.wild_on(day)) is not None:
            wild = background[1:3]
            patches, carriers = self._adult_carriers(insects)
            around = self._by_run(patches, wild[:, patches % self._sites].sum(axis=0))
            grown = carriers > 2 * (setting.introduction.females + setting.introduction.males)
            crowded = grown & (carriers > COMMON_LOCALLY * around)
            self.outcomes.became_common[crowded | (carriers > COMMON_OVERALL * wild.sum())] = True
        living = (
            adults.patch[setting.lineage[adults.row]],
            broods.patch[setting.marked[broods.genotype]],
        )
        return self._by_run(np.concatenate(living)) > 0

    def record(self, insects: Insects, detected: Bools, day: int) -> None:
        if not detected.any():
            return
        outcomes, broods = self.outcomes, insects.broods
        with_adults, carriers = self._adult_carriers(insects)
        with_young = broods.patch[self._setting.marked[broods.genotype]]
        patches = np.unique(np.r_[with_adults, with_young, self._found])
        run, site = np.divmod(patches, self._sites)
        points, furthest = self._setting.flight.movement.points, np.zeros(len(detected))
        np.maximum.at(furthest, run, points.pair_distances(outcomes.origin[run], points, site))
        outcomes.day[detected] = day
        outcomes.carriers[detected] = carriers[detected]
        outcomes.sites_reached[detected] = self._by_run(patches)[detected]
        outcomes.spread_m[detected] = furthest[detected]

    def _adult_carriers(self, insects: Insects) -> tuple[Ints, Floats]:
        """The patches that have any, and their number in each run."""
        setting = self._setting
        adults = insects.adults.where(
            setting.marked[setting.model.rows.genotype[insects.adults.row]]
        )
        return np.unique(adults.patch), self._by_run(adults.patch, adults.size)

    def _by_run(self, patches: Ints, weights: Floats | Ints | None = None) -> Floats:
        return np.bincount(patches // self._sites, weights, len(self.outcomes.day)).astype(float)
