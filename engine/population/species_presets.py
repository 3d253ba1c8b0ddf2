"""The species that come with Trapline, with their sources."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from .species import LifeCycle, RateRows, constant_curves, from_growth

GENEDRIVE_EGGS_PER_DAY = 63.0


def _rossi(celsius: Floats) -> RateRows:
    """Rossi, Ólivêr and Massad (2014), with the egg rate bracketed as in GeneDrive.jl."""
    kelvin, off_best = celsius + 273, (celsius - 23) ** 2
    immature = 0.0143 * np.exp(0.00189 * celsius**2)
    enzyme = np.exp(40.55 - 13094.1 / kelvin) + np.exp(92.501 - 28169.2 / kelvin)
    return (
        0.0731 * np.exp(0.0595 * celsius),
        immature,
        immature,
        0.053 * np.exp(-0.081 * off_best) + 0.0006375 * off_best,
        0.00764 * kelvin * enzyme,
        0.00219 * kelvin * np.exp(25.21 - 7514.34 / kelvin),
        0.027 * celsius**2 - 1.7 * celsius + 27.7,
    )


# For eggs, larvae and pupae: a parabola of the days taken, and a Brière curve of survival.
_EL_MOUSTAID = (
    (87.1722, 1.1575, 0.0136, 0.00077, 9.395, 30.33),
    (29.0889, 1.9571, 0.03357, 0.00046, 2.354, 36.79),
    (20.5074, 1.0954, 0.0153, 0.03487954, 9.96278, 37.4679),
)


def _el_moustaid(celsius: Floats) -> RateRows:
    mortality, development = [], []
    for constant, linear, square, scale, coldest, hottest in _EL_MOUSTAID:
        rate = 1 / (constant - linear * celsius + square * celsius**2)
        held = np.clip(celsius, coldest, hottest)
        survival = np.minimum(1, scale * held * (held - coldest) * np.sqrt(hottest - held))
        mortality.append((1 - survival) * rate)
        development.append(rate)
    lifespan = np.maximum(1, 0.149 * (celsius - 9.16) * (37.73 - celsius))
    return (*mortality, 1 / lifespan, *development)


def _abiodun(celsius: Floats) -> RateRows:
    def hill(floor: float, height: float, middle: float, steepness: float) -> Floats:
        return floor + height / (1 + ((celsius + 6) / middle) ** steepness)

    egg = hill(1.011, 20.212, 12.096, 4.839)
    larva = hill(8.130, 13.794, 12.096, 4.839)
    pupa = hill(8.560, 20.654, 19.759, 6.827)
    lifespan = -4.4 + 1.31 * celsius - 0.03 * celsius**2
    mortality = [np.exp(-1 / stage) for stage in (egg, larva, pupa)]
    return (*mortality, 1 / lifespan, egg, larva - egg, pupa - larva)


def _caveat(name: str, days: str) -> str:
    return (
        f"The {name} rates are as in GeneDrive.jl: egg to adult takes {days} days at 27 °C, where "
        "real mosquitoes take 10 to 14. To plan field work, give your own rates in SPECIES_FILE."
    )


# The first three are from MGDrivE (Sánchez C. et al. 2020). Models store positions in this order.
LIFE_CYCLES = {
    "aedes": from_growth("Aedes aegypti", (5, 6, 4), 20, 0.09, 1.175),
    "gambiae": from_growth("Anopheles gambiae", (1, 13, 1), 32, 0.15, 1.096, "anopheles"),
    "coluzzii": from_growth("Anopheles coluzzii", (3, 7, 2), 32, 0.15, 1.096, "anopheles"),
    "rossi": LifeCycle(
        "Aedes aegypti (Rossi)", GENEDRIVE_EGGS_PER_DAY, _rossi, caveat=_caveat("Rossi", "3.5")
    ),
    "el moustaid": LifeCycle(
        "Aedes aegypti (El Moustaid)",
        GENEDRIVE_EGGS_PER_DAY,
        _el_moustaid,
        viable_range=(9.96278, 30.33),  # where all three survival curves are above 0
        caveat=_caveat("El Moustaid", "69"),
    ),
    "abiodun": LifeCycle(
        "Anopheles gambiae (Abiodun)",
        GENEDRIVE_EGGS_PER_DAY,
        _abiodun,
        celsius_range=(3.8, 39.8),
        disperses_as="anopheles",
        caveat=_caveat("Abiodun", "2.1"),
    ),
    "fixed": LifeCycle(
        "Fixed rates",
        GENEDRIVE_EGGS_PER_DAY,
        constant_curves(0.05, 0.15, 0.05, 0.09, 1 / 4, 1 / 3, 1 / 6),
        responds=False,
    ),
}
