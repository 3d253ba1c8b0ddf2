"""Sites, the populations that live among them, and the exact score of any layout there."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Ints
from ..landscape.site_types import Factors, site_type_codes, type_key
from ..landscape.sites import Sites
from ..limits import MOST_MOVES, check_limit
from ..progress import SILENT, Progress
from .chain import Chain
from .layout import Layout
from .objectives import Objective, Score
from .trap_types import TrapType

# Too weak to change the last digit of any result that is reported.
LEAST_ATTRACTION = 1e-22


@dataclass(frozen=True, eq=False)
class Population:
    """A sex, a species or a scenario. `type_factors` scale traps by their lower-case type name."""

    chain: Chain
    survival: float
    name: str = ""
    weight: float = 1.0
    trap_factor: float = 1.0
    type_factors: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def banks(self) -> Ints | None:
        """Where barriers split the sites, each one's side. No trap draws across a barrier."""
        movement = self.chain.movement
        if not movement.method.get("split_by_barriers"):
            return None
        return connected_components(movement.near, directed=False)[1]


@dataclass(frozen=True, eq=False)
class Study:
    """`site_factors` scale each type of trap by the type of site that it draws from.

    They go by a population's lower-case name; those under "" are for every population.
    """

    sites: Sites
    populations: tuple[Population, ...]
    objective: Objective = field(default_factory=Objective)
    site_factors: Mapping[str, Factors] = field(default_factory=dict)
    worst_case: bool = False

    @property
    def dense(self) -> bool:
        return self.populations[0].chain.dense

    @cached_property
    def population_shares(self) -> Floats:
        weights = np.array([population.weight for population in self.populations])
        return weights / weights.sum()

    def factors(self, trap: TrapType, population: Population) -> Floats:
        """What multiplies this trap's attraction at each site."""
        factor = population.trap_factor * population.type_factors.get(type_key(trap.name), 1.0)
        tables = [self.site_factors.get(key) for key in (type_key(population.name), "")]
        found = [table for table in tables if table is not None]
        if not found:
            return np.full(len(self.sites), factor)
        names, codes = self._site_types
        table = next((each for each in found if type_key(trap.name) in each.values), found[0])
        return factor * table.row(trap.name, names, "trap type")[codes]

    def attraction(
        self, layout: Layout, population: Population, least: float = LEAST_ATTRACTION
    ) -> sparse.csr_matrix:
        """The pull of each trap (rows) on each site (columns), where it is at least `least`."""
        points = self.sites.points
        parts = [(np.empty(0), np.empty(0, dtype=int), np.empty(0, dtype=int))]
        for trap, members in layout.by_type().items():
            tree, reach = layout.points[members].tree, trap.reach(least)
            if len(members) * len(points) > MOST_MOVES // 4:
                cure = f"Shorten the reach of '{trap.name}', or remove its floor."
                pairs = tree.count_neighbors(points.tree, reach)
                check_limit(pairs, MOST_MOVES // 4, "Pairs of a trap and a site in reach", cure)
            near = tree.sparse_distance_matrix(points.tree, reach, output_type="ndarray")
            pull = (
                trap.attraction(points.arc(near["v"])) * self.factors(trap, population)[near["j"]]
            )
            parts.append((pull, members[near["i"]], near["j"]))
        pulls, rows, columns = map(np.concatenate, zip(*parts))
        if population.banks is not None:
            trap_banks = population.banks[points.nearest(layout.points)[1]]
            same = trap_banks[rows] == population.banks[columns]
            pulls, rows, columns = pulls[same], rows[same], columns[same]
        # Built by hand, because SciPy would sort every row to look for repeats.
        order = np.argsort(rows.astype(np.min_scalar_type(len(layout))), kind="stable")
        starts = np.r_[0, np.cumsum(np.bincount(rows, minlength=len(layout)))]
        return sparse.csr_matrix((pulls[order], columns[order], starts), (len(layout), len(points)))

    def total_attraction(self, layout: Layout, population: Population) -> Floats:
        if not self.dense or population.banks is not None:
            return self.attraction(layout, population).T @ np.ones(len(layout))
        distance, total = layout.points.distances(self.sites.points), np.zeros(len(self.sites))
        for trap, members in layout.by_type().items():
            total += trap.attraction(distance[members]).sum(axis=0) * self.factors(trap, population)
        return total

    def score(self, layout: Layout, progress: Progress = SILENT) -> Score:
        return self.score_values(self.site_values(layout, progress))

    def site_values(
        self, layout: Layout, progress: Progress = SILENT, objective: Objective | None = None
    ) -> list[Floats]:
        """For each population, what each site adds to the objective."""
        return [
            (objective or self.objective).site_values(
                each.chain, self.total_attraction(layout, each), each.survival, progress
            )
            for each in self.populations
        ]

    def score_attractions(
        self, attractions: Sequence[Floats], progress: Progress = SILENT
    ) -> Score:
        return self.score_values(
            [
                self.objective.site_values(each.chain, attraction, each.survival, progress)
                for each, attraction in zip(self.populations, attractions)
            ]
        )

    def score_values(self, values: Sequence[Floats], objective: Objective | None = None) -> Score:
        """From each population's value at each site."""
        scores = [(objective or self.objective).score(each, self.sites.shares) for each in values]
        lost, value = self.combined(np.array(scores))
        return Score(float(lost), float(value))

    def days_figure(self, days: Sequence[Floats], summary: str) -> float:
        """The mean, median or max of each population's days, in which untrapped sites count."""
        counted = self.sites.shares > 0
        figures = [Objective(summary).summary(d[counted], self.sites.shares[counted]) for d in days]
        return float(self.combined(np.array(figures)))

    def combined(self, values: Floats) -> Floats:
        """The weighted mean or the worst of values whose first axis runs over the populations."""
        if len(values) == 1:
            return values[0]
        if self.worst_case:
            return np.max(values, axis=0)
        return np.einsum("p,p...->...", self.population_shares, values)

    @cached_property
    def _site_types(self) -> tuple[list[str], Ints]:
        return site_type_codes(self.sites, "TRAP_FACTORS")
