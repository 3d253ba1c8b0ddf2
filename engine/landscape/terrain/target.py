"""The lifetime dispersal to which movement through terrain is calibrated."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf, sqrt

from ...errors import InputError
from ...progress import Progress
from ..calibration import lifetime_dispersal
from ..movement import Movement


@dataclass(frozen=True)
class DispersalTarget:
    metres: float
    survival: float

    def __post_init__(self) -> None:
        if not 0 < self.metres < inf:
            raise InputError("The lifetime dispersal (DISPERSAL) must be above 0 m, or left empty.")

    def reached_by(self, movement: Movement, progress: Progress) -> float:
        return lifetime_dispersal(movement, self.survival, progress)

    def typical_move(self, stay: float | None) -> float:
        """About the length of one move, for a lifetime of moves in random directions."""
        moves = self.survival * (1 - (stay or 0.0)) / (1 - self.survival)
        return self.metres / min(moves, sqrt(moves))

    def out_of_range(self, lowest: float, highest: float, further_cure: str = "") -> InputError:
        return InputError(
            f"A mean lifetime dispersal of {self.metres:,.0f} m cannot be reached on these sites. "
            f"With this terrain, stay probability and survival it can be from {lowest:,.0f} to "
            f"{highest:,.0f} m. Set DISPERSAL within that range, or change STAY or SPECIES."
            f"{further_cure}"
        )
