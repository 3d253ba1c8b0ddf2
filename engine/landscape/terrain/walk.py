"""Movement from where correlated random walkers end their day."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

import numpy as np
from scipy import sparse

from ...errors import InputError
from ...limits import check_limit
from ...progress import SILENT, Progress, Stage, muted
from ..calibration import calibrate
from ..kernels import MoveKernel
from ..movement import Movement
from .distances import adjoining_distances
from .least_cost import weighted
from .target import DispersalTarget
from .territories import Territories
from .walkers import Ground, Walkers

LEAST_COST_SHARE = 0.01
MOST_WALKERS = 10_000_000
MOST_PERSISTENCE = 20.0
MOST_STEPS_EACH = 10_000
_USUAL_WALKERS_EACH = 2_000
_USUAL_WALKERS = 2_000_000
_FEWEST_WALKERS_EACH = 20
_SCOUTS = 6_000
_RUNG = 1.4  # each flight that is tried, as a multiple of the last
_OVERRUN = 5  # the most by which the scouts' flight is taken to fall short
_LONGER_WALKS = " A larger CELL_SIZE or PERSISTENCE lets walkers get farther."


@dataclass(frozen=True)
class WalkSettings:
    persistence: float = 2.0  # 0 is an ordinary random walk
    walkers: int | None = None  # from each site
    flight_m: float | None = None  # a day's flight over open ground; calibrated without it
    seed: int = 1

    def __post_init__(self) -> None:
        if not 0 <= self.persistence <= MOST_PERSISTENCE:
            raise InputError(f"PERSISTENCE must be from 0 to {MOST_PERSISTENCE:g}.")
        if self.walkers is not None and self.walkers < 1:
            raise InputError("WALKERS must be 1 or more, or left empty.")
        if self.flight_m is not None and not 0 < self.flight_m < inf:
            raise InputError("The day's flight (FLIGHT) must be above 0 m, or left empty.")

    def walkers_each(self, sites: int) -> int:
        usual = min(_USUAL_WALKERS_EACH, max(_FEWEST_WALKERS_EACH, _USUAL_WALKERS // sites))
        each = self.walkers or usual
        check_limit(each * sites, MOST_WALKERS, "Walkers", "Lower WALKERS, or run aggregatesites.")
        return each


def walk_movement(
    land: Territories,
    settings: WalkSettings,
    stay: float,
    target: DispersalTarget | None = None,
    progress: Progress = SILENT,
) -> Movement:
    """By walks of the settings' flight or, with a target, of the flight that meets it."""
    each = settings.walkers_each(len(land.sites))
    by_cost = weighted(
        land.sites.points, adjoining_distances(land, progress), _inverse_square(land), 0.0
    ).near
    swarm = _Swarm(land, settings, stay, by_cost, each)
    scouts_each = max(_FEWEST_WALKERS_EACH, _SCOUTS // len(land.sites))
    scouts = _Swarm(land, settings, stay, by_cost, min(each, scouts_each))
    if target is not None:
        # A few scouts find out quickly whether the target is in reach, and about where.
        scouting = scouts if 4 * len(scouts.origins) <= len(swarm.origins) else swarm
        short, long = scouting.bracket(target, Stage(progress, 0.0, 0.1))
        if scouting is scouts:
            short, long = swarm.bracket(target, Stage(progress, 0.1, 0.8), long.flight)
        walkers = swarm.meet(target, short, long, progress)
    elif settings.flight_m is not None:
        scouts.check_flight(settings.flight_m, muted(progress))
        walkers = swarm.ground.advance(swarm.start, settings.flight_m, progress)
    else:
        raise InputError("The walk needs a lifetime dispersal (DISPERSAL) or a flight (FLIGHT).")
    movement = swarm.movement(walkers)
    _describe(movement, progress)
    return movement


def _inverse_square(land: Territories) -> MoveKernel:
    """Falls slowly enough that no adjoining site, however remote, is rounded away."""
    return MoveKernel("custom", custom=lambda cost, _east, _north: (cost + land.grid.cell_m) ** -2)


class _Swarm:
    """The walkers of all sites."""

    def __init__(
        self,
        land: Territories,
        settings: WalkSettings,
        stay: float,
        by_cost: sparse.csr_matrix,
        each: int,
    ) -> None:
        random = np.random.default_rng(settings.seed)
        self._land, self._stay, self._by_cost = land, stay, by_cost
        self._stands_for = settings.walkers_each(len(land.sites)) / each  # above 1 for scouts
        self._method = {
            "source": "random walk",
            "stay": stay,
            "persistence": settings.persistence,
            "walkers": each,
            "seed": settings.seed,
        }
        self.ground = Ground(land.grid, settings.persistence)
        self.origins = np.flatnonzero(land.anchors.of_site >= 0).repeat(each)
        self.start = Walkers.starting(
            land.anchors.cells[land.anchors.of_site[self.origins]], random
        )
        self._lots = random.random(len(self.origins))  # to choose among sites that share a cell
        # After this many steps an ordinary walk has crossed the grid many times.
        self._most_steps = min(MOST_STEPS_EACH, 2 * max(land.grid.height, land.grid.width) ** 2)

    def movement(self, walkers: Walkers) -> Movement:
        anchors, count = self._land.anchors, len(self._land.sites)
        settled = self._land.owner[walkers.cells]
        ends = anchors.member(settled, (self._lots * anchors.sizes[settled]).astype(int))
        left = ends != self.origins
        pairs = (self.origins[left], ends[left])
        counts = sparse.csr_matrix((np.ones(len(pairs[0])), pairs), shape=(count, count))
        leavers = np.bincount(pairs[0], minlength=count)
        # Least cost counts as one more walker at least, so it takes over where few walkers leave.
        share = np.maximum(LEAST_COST_SHARE, 1 / (leavers * self._stands_for + 1))
        moves = sparse.diags((1 - share) / np.maximum(leavers, 1)) @ counts
        moves = (moves + sparse.diags(share) @ self._by_cost).tocsr()
        linked = np.diff(moves.indptr) > 0
        method = {
            **self._method,
            "flight_m": walkers.flight,
            "least_cost_share": float(share[linked].mean()) if linked.any() else 0.0,
        }
        stay = np.where(linked, self._stay, 1.0)
        return Movement(self._land.sites.points, stay, moves * (1 - self._stay), method=method)

    def bracket(
        self, target: DispersalTarget, progress: Progress, expected_flight: float = inf
    ) -> tuple[Walkers, Walkers]:
        """The walkers at two flights, one short of the target and one past it."""
        walkers, reached = self._longer(self.start, 0.0, progress), []
        reached.append(target.reached_by(self.movement(walkers), muted(progress)))
        while not self._exhausted(walkers) and walkers.flight < _OVERRUN * expected_flight:
            shorter = walkers
            walkers = self._longer(shorter, shorter.flight / expected_flight, progress)
            reached.append(target.reached_by(self.movement(walkers), muted(progress)))
            if reached[-2] <= target.metres <= reached[-1]:
                return shorter, walkers
        cut_short = self._most_steps == MOST_STEPS_EACH and target.metres > max(reached)
        raise target.out_of_range(min(reached), max(reached), _LONGER_WALKS if cut_short else "")

    def meet(
        self, target: DispersalTarget, short: Walkers, long: Walkers, progress: Progress
    ) -> Walkers:
        """The walkers at the flight between these two that meets the target."""
        known = [short, long]

        def at(flight: float) -> Walkers:
            earlier = [walkers for walkers in known if walkers.flight <= flight * (1 + 1e-12)]
            latest = max(earlier, key=lambda walkers: walkers.flight)
            return self.ground.advance(latest, max(flight, latest.flight), muted(progress))

        def dispersal_at(flight: float) -> float:
            walkers = at(flight)
            reached = target.reached_by(self.movement(walkers), muted(progress))
            if reached < target.metres:
                known[0] = walkers
            return reached

        flight = calibrate(
            dispersal_at, target.metres, short.flight, long.flight, "DISPERSAL", 1e-3
        )
        return at(max(flight, known[0].flight))

    def check_flight(self, flight_m: float, progress: Progress) -> None:
        grid, walkers = self._land.grid, self.start
        if flight_m <= MOST_STEPS_EACH * grid.cell_m * grid.lowest:
            return
        while walkers.flight < flight_m:
            cure = "Shorten FLIGHT, or raise CELL_SIZE."
            check_limit(walkers.steps // len(self.origins), MOST_STEPS_EACH, "Steps a day", cure)
            walkers = self._longer(walkers, 0.0, progress)

    def _longer(self, walkers: Walkers, done: float, progress: Progress) -> Walkers:
        """At the next flight to try; the first is a single step."""
        flight = walkers.flight * _RUNG or self._land.grid.cell_m * self._land.grid.lowest
        stage = Stage(progress, min(done, 1.0), min(done * _RUNG, 1.0))
        return self.ground.advance(walkers, flight, stage)

    def _exhausted(self, walkers: Walkers) -> bool:
        mobile = int(np.isfinite(walkers.spent).sum())
        return mobile == 0 or walkers.steps >= self._most_steps * mobile


def _describe(movement: Movement, progress: Progress) -> None:
    method = movement.method
    progress.info(
        f"{method['walkers']:,} walkers left each site, with a day's flight of "
        f"{method['flight_m']:,.0f} m over open ground. So that rare moves are not lost, "
        f"{method['least_cost_share']:.1%} of moves follow least-cost paths to adjoining sites."
    )
    if method["least_cost_share"] > 10 * LEAST_COST_SHARE:
        progress.warn(
            "Few walkers leave their own site's territory, so least-cost paths decide "
            f"{method['least_cost_share']:.0%} of the moves. Raise WALKERS, or use least cost."
        )
