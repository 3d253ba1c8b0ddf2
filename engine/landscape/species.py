"""Species presets, with their sources."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import InputError


@dataclass(frozen=True)
class Species:
    """Daily chances to stay and to survive, and either a kernel scale or a dispersal to reach."""

    name: str
    stay: float
    survival: float
    scale_m: float | None = None
    dispersal_m: float | None = None


# Movement from MGSurvE's Yorkeys Knob and São Tomé studies; survival from MGDrivE.
SPECIES = {
    "aedes": Species("Aedes aegypti", stay=0.72, survival=0.91, scale_m=1 / 0.01848777),
    "anopheles": Species("Anopheles gambiae", stay=0.05, survival=0.85, dispersal_m=7_000.0),
}


def species_named(name: str, what: str = "SPECIES") -> Species:
    for key, species in SPECIES.items():
        if name.strip().casefold() in (key, species.name.casefold()):
            return species
    raise InputError(f"{what}: unknown species '{name}'. Use {' or '.join(SPECIES)}.")
