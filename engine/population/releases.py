"""Releases of adults, of a fixed size or in proportion to the wild ones."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..arrays import Floats
from .model import Model
from .species import FEMALES, MALES

PROPORTIONAL_LIMITS = (0.01, 100_000.0)


class Sex(Enum):
    """The values are positions in STAGES."""

    MALE = (MALES,)
    FEMALE = (FEMALES,)
    BOTH = (MALES, FEMALES)


@dataclass(frozen=True)
class Release:
    """`size` insects of each sex named, spread evenly over the day.

    With `share_of`, the size is a multiple of those wild adults at the site that morning. With no
    site, a fixed size is shared among all sites by their populations.
    """

    day: int
    size: float
    genotype: int
    sex: Sex = Sex.MALE
    site: int | None = None
    share_of: Sex | None = None


def released_rows(model: Model, genotype: int, sex: Sex) -> list[int]:
    """Released females count as mated to wild males."""
    rows, wild = model.rows, model.construct.wild
    return [rows.male(genotype) if s == MALES else rows.female(genotype, wild) for s in sex.value]


def inflow(releases: Iterable[Release], model: Model, state: Floats, shares: Floats) -> Floats:
    """The insects that one day's releases add, by compartment and site."""
    added = np.zeros_like(state)
    wild = model.rows.census(state)[:, model.construct.wild]
    for release in releases:
        sites = slice(None) if release.site is None else slice(release.site, release.site + 1)
        sizes: Floats | float = release.size * shares if release.site is None else release.size
        if release.share_of is not None:
            present = sum(wild[stage, sites] for stage in release.share_of.value)
            sizes = np.clip(release.size * present, *PROPORTIONAL_LIMITS)
        added[released_rows(model, release.genotype, release.sex), sites] += sizes
    return added
