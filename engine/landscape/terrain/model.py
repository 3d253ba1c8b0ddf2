"""Movement through terrain, from rasters and sites to the matrix."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from ...errors import InputError
from ...progress import Progress, Stage, muted
from ..calibration import lifetime_dispersal
from ..kernel_movement import check_scale, kernel_movement
from ..movement import Movement
from ..movement_model import MovementModel
from ..points import Points
from ..sites import Sites
from .anchors import SNAP_M, anchor_sites
from .grid import Coverage
from .least_cost import calibrated_least_cost, least_cost_movement
from .surface import Terrain
from .target import DispersalTarget
from .territories import Territories
from .walk import WalkSettings, walk_movement
from .wavefront import GRID_ERROR, CostGrid


@dataclass(frozen=True, eq=False)
class ThroughTerrain:
    """A `MovementModel.terrain`: by least cost or, with `walk`, by a correlated random walk.

    `dispersal_m` overrides the species' scale or dispersal. Sizes left None follow from the sites.
    """

    terrain: Terrain
    walk: WalkSettings | None = None
    dispersal_m: float | None = None
    cell_m: float | None = None
    margin_m: float | None = None
    snap_m: float | None = None
    keep_stranded: bool = False
    neighbors: int = 16

    def __post_init__(self) -> None:
        if self.neighbors not in GRID_ERROR:
            raise InputError(f"NEIGHBORS must be 8 or 16, not {self.neighbors}.")
        if (self.margin_m or 0) < 0 or (self.snap_m or 0) < 0:
            raise InputError("MARGIN and SNAP_DISTANCE must be 0 m or more.")

    def __call__(self, sites: Sites, model: MovementModel, progress: Progress) -> Movement:
        stay = model.daily_stay
        if stay is not None and not 0 <= stay < 1:
            raise InputError(f"STAY must be at least 0 and below 1, not {stay:g}.")
        target = self._target(sites, model, progress)
        coverage = self._coverage(sites.points, model, target)
        land = self.territories(sites, coverage, Stage(progress, 0.0, 0.25))
        movement = self._move(land, model, target, Stage(progress, 0.25, 1.0))
        split = bool(land.groups.max())
        method = {**movement.method, "cell_m": land.grid.cell_m, "split_by_barriers": split}
        if target is not None:
            method["target_dispersal_m"] = target.metres
            if self.walk is None:
                progress.info(
                    f"A scale of {method['scale_m']:,.1f} m of open ground gives the lifetime "
                    f"dispersal of {target.metres:,.0f} m."
                )
        return replace(movement, method=method)

    def territories(self, sites: Sites, coverage: Coverage, progress: Progress) -> Territories:
        surface = self.terrain.surface(coverage, sites.points.surface, Stage(progress, 0.0, 0.5))
        grid = CostGrid(surface.values, surface.grid.cell_m, self.neighbors)
        anchors = anchor_sites(sites, surface, grid, self.snap_m, self.keep_stranded, progress)
        land = Territories.around(sites, grid, anchors, Stage(progress, 0.5, 1.0))
        land.warn_if_cut_off(progress)
        return land

    def _move(
        self,
        land: Territories,
        model: MovementModel,
        target: DispersalTarget | None,
        progress: Progress,
    ) -> Movement:
        stay = model.daily_stay
        if self.walk is not None and stay is not None:
            return walk_movement(land, self.walk, stay, target, progress)
        if target is None:
            return least_cost_movement(land, model.scaled_kernel(), stay, progress)
        return calibrated_least_cost(land, model.scaled_kernel(), stay, target, progress)

    def _target(
        self, sites: Sites, model: MovementModel, progress: Progress
    ) -> DispersalTarget | None:
        flight = self.walk.flight_m if self.walk else None
        given = {"DISPERSAL": self.dispersal_m, "MOVE_SCALE": model.scale, "FLIGHT": flight}
        names = [name for name, value in given.items() if value is not None]
        if len(names) > 1:
            raise InputError(f"{' and '.join(names)} each set how far insects move. Give only one.")
        if self.walk is not None and model.daily_stay is None:
            raise InputError("The random walk needs a stay probability. Tick USE_STAY.")
        metres = model.dispersal_m if self.dispersal_m is None else self.dispersal_m
        if flight is not None or (metres is None and self.walk is None):
            return None
        if metres is None:  # a walk has no scale, so it takes the dispersal that the scale gives
            kernel = model.scaled_kernel()
            check_scale(sites, kernel, muted(progress))
            straight = kernel_movement(sites.points, kernel, model.daily_stay, muted(progress))
            metres = lifetime_dispersal(straight, model.daily_survival, muted(progress))
            progress.info(
                f"The walk is calibrated to the lifetime dispersal of {metres:,.0f} m that the "
                f"kernel ({kernel.describe()}) gives along straight lines."
            )
        return DispersalTarget(metres, model.daily_survival)

    def _coverage(
        self, points: Points, model: MovementModel, target: DispersalTarget | None
    ) -> Coverage:
        """Cells that resolve a typical move, and a margin that holds its detours."""
        kernel, move = model.scaled_kernel(), 0.0
        if target is not None:
            move = target.typical_move(model.daily_stay)
        elif kernel.has_scale and not (self.walk and self.walk.flight_m):
            move = 2 * kernel.scale
        span = float(np.ptp(points.local, axis=0).max())
        move = max(min(move, span / 2), float(np.median(points.neighbor_distances())))
        # Each site has a search of its own, so many sites can afford fewer cells to a move.
        cells_to_a_move = min(max(500 / sqrt(len(points)), 4), 32)
        margin = self.margin_m
        if margin is None:
            margin = max(3 * move, span / 4, 2 * SNAP_M, self.snap_m or 0.0)
        return Coverage(points, margin, self.cell_m, move / cells_to_a_move)
