"""What a user says about movement, and the movement that follows from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..progress import SILENT, Progress, checkpoint
from .kernel_movement import calibrated_kernel, check_scale, kernel_movement
from .kernels import MoveKernel
from .matching import matched_to_sites
from .movement import Movement
from .movement_file import read_movement
from .site_types import Factors, with_preferences
from .sites import Sites
from .species import SPECIES, Species

MovementMaker = Callable[[Sites, "MovementModel", Progress], Movement]


@dataclass(frozen=True, eq=False)
class MovementModel:
    """A species preset and what overrides it.

    `given` replaces the kernel: a file, a matrix or a `Movement`. `terrain` makes the movement
    through rasters instead of along straight lines.
    """

    species: Species = SPECIES["aedes"]
    kernel: MoveKernel = field(default_factory=MoveKernel)
    scale: float | None = None
    tail_scale: float | None = None
    stay: float | None = None
    use_stay: bool = True
    survival: float | None = None
    type_table: Factors | None = None
    given: Any = None
    terrain: MovementMaker | None = None

    def __post_init__(self) -> None:
        if not 0 < self.daily_survival < 1:
            raise InputError(f"SURVIVAL must lie between 0 and 1, not {self.daily_survival:g}.")
        if self.stay is not None and not 0 <= self.stay < 1:
            raise InputError(f"STAY must be at least 0 and below 1, not {self.stay:g}.")
        if self.scale is not None and not self.scale > 0:
            raise InputError(f"MOVE_SCALE must be above 0, not {self.scale:g}.")
        if self.stay is not None and not self.use_stay:
            raise InputError("STAY is given, but USE_STAY is off. Clear one or tick the other.")
        if self.given is not None and self.terrain is not None:
            raise InputError("Give either MOVEMENT or LAND_USE and ELEVATION, not both.")

    @property
    def daily_survival(self) -> float:
        return self.species.survival if self.survival is None else self.survival

    @property
    def daily_stay(self) -> float | None:
        if not self.use_stay:
            return None
        return self.species.stay if self.stay is None else self.stay

    @property
    def dispersal_m(self) -> float | None:
        """The lifetime dispersal to calibrate to, where no scale is known."""
        return self.species.dispersal_m if self.scale is None and self.kernel.has_scale else None

    def scaled_kernel(self) -> MoveKernel:
        """The kernel at the user's or the preset's scale; still to calibrate if `dispersal_m`."""
        scale = self.species.scale_m if self.scale is None else self.scale
        if scale is None:
            if self.tail_scale is not None:
                raise InputError("MOVE_TAIL_SCALE needs MOVE_SCALE too with this species.")
            return self.kernel
        kernel = replace(self.kernel, scale=scale)
        if self.tail_scale is None:
            return kernel
        return replace(kernel, tail_ratio=self.tail_scale / scale)

    def build(self, sites: Sites, progress: Progress = SILENT) -> Movement:
        if self.given is not None:
            movement = self._given(sites, progress)
        elif self.terrain is not None:
            movement = self.terrain(sites, self, progress)
        else:
            movement = self._by_distance(sites, progress)
        checkpoint(progress, 1.0)
        movement = with_preferences(movement, sites, self.type_table)
        progress.info(
            f"Movement between {len(sites):,} sites: {movement.stay.mean():.1%} of insects stay "
            f"each day, and the others move {movement.mean_move():,.0f} m on average."
        )
        return movement

    def _given(self, sites: Sites, progress: Progress) -> Movement:
        if self.stay is not None or self.scale is not None:
            progress.warn("MOVEMENT is given, so STAY and MOVE_SCALE are not used.")
        if isinstance(self.given, (str, Path)):
            return read_movement(self.given, sites)
        if isinstance(self.given, Movement):
            return matched_to_sites(self.given, sites)
        return Movement.from_matrix(sites.points, self.given, {"source": "matrix"})

    def _by_distance(self, sites: Sites, progress: Progress) -> Movement:
        kernel, stay = self.scaled_kernel(), self.daily_stay
        if self.dispersal_m is not None:
            kernel = calibrated_kernel(
                sites.points, kernel, stay, self.daily_survival, self.dispersal_m, progress
            )
            progress.info(
                f"A scale of {kernel.scale:,.1f} m gives {self.species.name}'s lifetime dispersal "
                f"of {self.dispersal_m:,.0f} m on these sites."
            )
        check_scale(sites, kernel, progress)
        return kernel_movement(sites.points, kernel, stay, progress)
