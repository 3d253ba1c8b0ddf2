"""Merges many sites into a few zones to plan on. The plan is then confirmed on all sites."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.cluster.vq import kmeans2

from ...arrays import Bools, Floats, Ints
from ..population import Population
from .problem import Strategy

MOST_ZONES = 8
MERGED_RELEASE_ZONES = 3


@dataclass(frozen=True, eq=False)
class Zones:
    """Zones with releases are numbered first. `portions` share a zone's release among its sites."""

    of_site: Ints
    releasing: int
    portions: Floats

    def __len__(self) -> int:
        return int(self.of_site.max()) + 1

    @cached_property
    def members(self) -> Floats:
        return np.eye(len(self))[self.of_site]

    def merged(self, population: Population) -> Population:
        weights = self.members * (population.females + 1e-12)[:, None]
        weights /= weights.sum(axis=0)
        migrations = (each.between_zones(self.members, weights) for each in population.migrations)
        return replace(
            population,
            females=population.females @ self.members,
            temperature=population.temperature.averaged(weights),
            migrations=tuple(migrations),
        )

    def largest(self, strategy: Strategy) -> Floats:
        """The most that each zone can release at once within its sites' limit."""
        greatest = (self.members * self.portions[:, None]).max(axis=0)[: self.releasing]
        return np.floor(strategy.largest) / greatest

    def whole_insects(self, sizes: Floats, strategy: Strategy, *, round_down: bool) -> Ints:
        """`[day, site]` from `sizes[day, zone]`. Each remainder passes to the zone's next site."""
        counts = np.zeros((len(sizes), len(self.of_site)), dtype=np.int64)
        totals = np.floor(sizes + 1e-6) if round_down else np.rint(sizes) * (sizes >= 1)
        for zone in range(self.releasing):
            sites = np.flatnonzero(self.of_site == zone)
            if strategy.smallest:
                counts[:, sites] = _in_turns(totals[:, zone], len(sites), strategy)
                continue
            reached = np.rint(np.outer(totals[:, zone], np.cumsum(self.portions[sites])))
            counts[:, sites] = np.diff(reached, axis=1, prepend=0)
        return counts


def _in_turns(totals: Floats, sites: int, strategy: Strategy) -> Floats:
    """Equal releases at as many sites as can have the smallest size. The sites take turns."""
    served = np.minimum(totals // np.ceil(strategy.smallest), sites)
    size = np.minimum(totals // np.maximum(served, 1), np.floor(strategy.largest))
    # Neighbors often follow one another in a layer, so the turns go in a shuffled order.
    turn = (
        np.random.default_rng(0).permutation(sites) - (np.cumsum(served) - served)[:, None]
    ) % sites
    return size[:, None] * (turn < served[:, None])


def zones_for(population: Population, strategy: Strategy, most: int, most_releasing: int) -> Zones:
    """A zone for each site if that fits. Otherwise groups of release sites, and rings around."""
    count = len(population.females)
    allowed = np.isin(
        np.arange(count), np.arange(count) if strategy.sites is None else strategy.sites
    )
    zone = np.empty(count, dtype=np.int64)
    if count <= min(most, MOST_ZONES) and allowed.sum() <= most_releasing:
        zone[np.argsort(~allowed, kind="stable")] = np.arange(count)
    else:
        groups = min(MERGED_RELEASE_ZONES, most_releasing, most if allowed.all() else most // 2)
        zone[allowed] = _groups(population, allowed, max(groups, 1))
        taken = zone[allowed].max() + 1
        zone[~allowed] = taken + _rings(population, allowed, max(min(most, MOST_ZONES) - taken, 1))
    # Equal portions let every site keep to a smallest size.
    need = allowed * (1.0 if strategy.smallest else population.females + 1e-12)
    return Zones(
        zone, int(zone[allowed].max()) + 1, need / np.maximum(np.bincount(zone, need), 1e-300)[zone]
    )


def _groups(population: Population, allowed: Bools, count: int) -> Ints:
    if population.migrations:
        places = population.migrations[0].movement.points.local[allowed]
    else:
        places = population.females[allowed, None]
    distinct = np.unique(places, axis=0)
    starts = distinct[np.linspace(0, len(distinct) - 1, min(count, len(distinct))).astype(int)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an emptied group only means one zone fewer
        labels = kmeans2(places, starts, minit="matrix")[1]
    return np.unique(labels, return_inverse=True)[1]


def _rings(population: Population, allowed: Bools, count: int) -> Ints:
    """By distance from the releases, each ring with twice the sites of the one inside it."""
    if allowed.all() or not population.migrations:
        return np.zeros((~allowed).sum(), dtype=np.int64)
    points = population.migrations[0].movement.points
    distances = points[allowed].nearest(points[~allowed])[0]
    edges = np.quantile(distances, (2.0 ** np.arange(1, count) - 1) / (2**count - 1))
    return np.unique(np.searchsorted(edges, distances), return_inverse=True)[1]
