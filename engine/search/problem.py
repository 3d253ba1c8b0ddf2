"""What is to be placed, and where it may stand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..detection.layout import Layout
from ..detection.study import Study
from ..errors import InputError
from ..landscape.points import Points
from ..progress import Progress
from .choices import Choices
from .stock import Stock

if TYPE_CHECKING:
    from ..landscape.areas import Region

# A fixed trap this close to a candidate stands on it.
SAME_PLACE_M = 0.5
# Free traps that may not share a place stay this far apart.
FREE_GAP_M = 1.0
# With so many of both, districts give layouts as good as the whole town's, and far sooner.
MANY_TRAPS = 150
MANY_SITES = 500


@dataclass(frozen=True, eq=False)
class Placement:
    """The user's rules. Areas are Shapely polygons, in the sites' coordinates."""

    candidates: Points | None = None
    allowed: Sequence[Any] | None = None
    excluded: Sequence[Any] | None = None
    anywhere: bool = False
    share: bool = False
    spacing: float = 0.0


@dataclass(frozen=True, eq=False)
class Problem:
    """`candidates` are the permitted ones; where traps may stand anywhere, the starting places."""

    study: Study
    stock: Stock
    fixed: Layout
    candidates: Points
    placement: Placement = field(default_factory=Placement)
    region: Region | None = None

    @classmethod
    def of(
        cls, study: Study, stock: Stock, fixed: Layout, placement: Placement, progress: Progress
    ) -> Problem:
        sites = study.sites.points
        candidates = sites if placement.candidates is None else placement.candidates
        offered, region = len(candidates), None
        if placement.anywhere and (placement.spacing or 2 * stock.count > offered):
            candidates = candidates.joined(_lattice(sites, stock.count, placement.spacing))
        if placement.allowed is not None or placement.excluded:
            from ..landscape.areas import Region

            region = Region(sites.frame, placement.allowed, placement.excluded)
            local = sites.frame.project(candidates)
            if placement.anywhere:
                candidates = candidates[region.holds(local)].joined(
                    sites.frame.unproject(region.edge_near(local))
                )
            else:
                candidates = candidates[region.holds(local)]
        candidates = candidates[clear_of(fixed.points, candidates, placement)]
        if len(candidates) < offered and not placement.anywhere:
            progress.info(f"{len(candidates):,} of {offered:,} candidates are free for new traps.")
        needed = 1 if placement.share or placement.anywhere or stock.budget else stock.count
        if len(candidates) < needed:
            raise InputError(
                f"{stock.count:,} new traps are asked for, but only {len(candidates):,} candidates "
                f"are permitted, of {offered:,}. Lower TRAP_COUNT, add CANDIDATES, widen the "
                "allowed area, or let traps share a candidate (SHARE_CANDIDATES)."
            )
        return cls(study, stock, fixed, candidates, placement, region)

    @property
    def gap(self) -> float:
        """The least distance between two traps."""
        free = self.placement.anywhere and not self.placement.share
        return max(self.placement.spacing, FREE_GAP_M if free else 0.0)

    @property
    def by_districts(self) -> bool:
        """Whether the default search should take the sites a district at a time."""
        many_traps = self.stock.count >= MANY_TRAPS and self.study.objective.kind.summary == "mean"
        return not self.study.dense or (many_traps and len(self.study.sites) > MANY_SITES)

    @cached_property
    def choices(self) -> Choices:
        return Choices(self.candidates, self.stock, self.gap, self.placement.share)

    def layout(self, points: Points, kinds: Sequence[int] | Ints) -> Layout:
        """The fixed traps, then these."""
        return self.fixed.joined(Layout.of(points, [self.stock.types[kind] for kind in kinds]))

    def chosen_layout(self, options: Sequence[int] | Ints) -> Layout:
        kinds, places = self.choices.split(options)
        return self.layout(self.candidates[places], kinds)

    def free_points(self, local: Floats) -> Points:
        """Positions in the sites' local frame, moved onto permitted ground."""
        local = local if self.region is None else self.region.pulled_inside(local)
        return self.study.sites.points.frame.unproject(local)

    def keeps_gap(self, points: Points) -> bool:
        apart = len(points) < 2 or points.neighbor_distances().min() >= self.gap
        return bool(apart and clear_of(self.fixed.points, points, self.placement).all())

    @cached_property
    def extent(self) -> tuple[Floats, Floats]:
        """The corners of the box in which free traps are sought, in the sites' local frame."""
        sites = self.study.sites.points
        local = np.vstack([sites.local, sites.frame.project(self.candidates)])
        margin = max(0.01 * np.ptp(local, axis=0).max(), self.gap, FREE_GAP_M) * 2
        return local.min(axis=0) - margin, local.max(axis=0) + margin


def _lattice(sites: Points, count: int, spacing: float) -> Points:
    """Starting places for free traps that the sites alone may have no room for."""
    low, high = sites.local.min(axis=0), sites.local.max(axis=0)
    across = 2 * int(np.ceil(np.sqrt(count))) + 1
    step = max(1.01 * spacing, 2 * FREE_GAP_M, (high - low).max() / across)
    rows, columns = np.indices((across, across)).reshape(2, -1) - across // 2
    offsets = np.column_stack([columns + rows % 2 / 2, rows * np.sqrt(3) / 2])
    return sites.frame.unproject((low + high) / 2 + step * offsets)


def clear_of(traps: Points, places: Points, placement: Placement) -> Bools:
    """Which places the rules leave free, given these traps."""
    least = max(placement.spacing, 0.0 if placement.share else SAME_PLACE_M)
    if not (len(traps) and len(places) and least):
        return np.ones(len(places), dtype=bool)
    return traps.nearest(places)[0] >= least
