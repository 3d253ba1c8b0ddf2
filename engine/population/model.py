"""The stage-structured equations of one species, and their derivatives.

A state has a row for each compartment and a column for each site.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from .compartments import Compartments
from .genetics import Construct
from .migration import Migration
from .species import LARVAE, MALES, STAGES, LifeCycle, Rates


@dataclass(frozen=True, eq=False)
class Model:
    """`slopes[stage, site]` are those of `Crowding`. Eggs hatch only where `breeds`.

    `trapping[stage, site]` is a further loss per day. `absent_males` joins the denominator of
    the mating chances, which makes them 0 where there are no males.
    """

    species: LifeCycle
    construct: Construct
    slopes: Floats
    breeds: Bools
    migrations: tuple[Migration, ...] = ()
    trapping: Floats | float = 0.0
    absent_males: float = 1e-30

    @property
    def sites(self) -> int:
        return len(self.breeds)

    @cached_property
    def rows(self) -> Compartments:
        return Compartments(self.species.substages, len(self.construct))

    @cached_property
    def births(self) -> Floats:
        """Viable eggs a day, by their genotype (rows) and their parents' (columns)."""
        construct = self.construct
        laid = np.outer(construct.trait("fertility"), construct.trait("male_fertility"))
        eggs = self.species.eggs_per_day * (laid * construct.viability)[..., None]
        return (eggs * construct.inheritance).reshape(-1, len(construct)).T

    @cached_property
    def emergence(self) -> Floats:
        """The shares of each genotype's pupae that become males (row 0) and females (row 1)."""
        trait = self.construct.trait
        female = trait("female_share")
        return np.array(
            [(1 - female) * trait("male_emergence"), female * trait("female_emergence")]
        )

    @cached_property
    def mating(self) -> Floats:
        return self.construct.trait("mating")[:, None]

    @cached_property
    def frailty(self) -> Floats:
        """Each row's factor on its stage's mortality."""
        extra = self.construct.trait("extra_mortality")[self.rows.genotype]
        return (1 + extra * (self.rows.stage >= MALES))[:, None]

    @cached_property
    def bases(self) -> Floats:
        return np.array([[self.species.crowding_of(stage).base] for stage in STAGES])

    def wild_only(self) -> Model:
        wild = [self.construct.wild]
        migrations = tuple(replace(each, factors=each.factors[:, wild]) for each in self.migrations)
        return replace(self, construct=self.construct.wild_only(), migrations=migrations)

    def change(self, state: Floats, rates: Rates) -> Floats:
        """The right-hand side of the ODE."""
        rows, genotypes = self.rows, len(self.construct)
        young = rows.juveniles.stop
        change = -self._deaths(state, rates) * state
        advancing = rates.advance[rows.stage[:young]] * state[:young]
        change[:young] -= advancing
        change[genotypes:young] += advancing[:-genotypes]
        change[:genotypes] += self.births @ state[rows.females] * self.breeds
        males, females = self.emergence[..., None] * advancing[-genotypes:]
        change[rows.males] += males
        change[rows.females] += (females[:, None] * self._mates(state)[0]).reshape(genotypes**2, -1)
        for migration, moving, factors in self.migrants:
            occupied = state[moving].any(axis=1)  # most pairings never occur, and moving is dear
            change[moving[occupied]] += migration.net_arrivals(
                state[moving[occupied]] * factors[occupied, None]
            )
        return change

    def local_jacobians(self, state: Floats, rates: Rates) -> Floats:
        """`[site, row, column]`: the derivatives of `change`, without migration."""
        rows, genotypes = self.rows, len(self.construct)
        each, young = np.arange(len(rows)), np.arange(rows.juveniles.stop)
        crowded = (rates.mortality * self.slopes)[rows.stage] * self.frailty * state
        jacobian = -crowded.T[:, :, None] * rows.by_stage[rows.stage]
        jacobian[:, each, each] -= self._deaths(state, rates).T
        advance = rates.advance[rows.stage[young]].T
        jacobian[:, young, young] -= advance
        jacobian[:, young[genotypes:], young[:-genotypes]] += advance[:, :-genotypes]
        jacobian[:, :genotypes, rows.females] += self.births * self.breeds[:, None, None]

        pupae, females = young[-genotypes:], each[rows.females]
        mother, mate = np.divmod(np.arange(genotypes**2), genotypes)
        to_males, to_females = (advance[:, -genotypes:] * share for share in self.emergence)
        chances, suitors = self._mates(state)
        jacobian[:, each[rows.males], pupae] += to_males
        jacobian[:, females, pupae[mother]] += to_females[:, mother] * chances.T[:, mate]
        by_male = (np.eye(genotypes) - chances.T[:, :, None]) * self.mating.T
        emerging = to_females * state[pupae].T / suitors[:, None]
        jacobian[:, rows.females, rows.males] += emerging[:, mother, None] * by_male[:, mate]
        return jacobian

    def stiff_solver(self, state: Floats, rates: Rates, step: float) -> Callable[[Floats], Floats]:
        """Solves `(I - step J) k = b`, where J has the fast terms: ageing, deaths and crowding.

        Those are triangular but for larval crowding, of rank one, so the work is linear.
        """
        rows, genotypes = self.rows, len(self.construct)
        young, larvae = rows.juveniles.stop, rows.stage == LARVAE
        advance = step * rates.advance[rows.stage[:young]]
        diagonal = 1 + step * self._deaths(state, rates)
        diagonal[:young] += advance
        carried = advance[:-genotypes] / diagonal[genotypes:young]

        def forward(values: Floats) -> Floats:
            result = values / diagonal
            for start in range(genotypes, young, genotypes):
                before = slice(start - genotypes, start)
                result[start : start + genotypes] += carried[before] * result[before]
            return result

        pressure = step * rates.mortality[LARVAE] * self.slopes[LARVAE]
        crowded = forward(larvae[:, None] * pressure * state)
        crowded /= 1 + rows.by_stage[LARVAE] @ crowded

        def solve(values: Floats) -> Floats:
            result = forward(values)
            return result - crowded * (rows.by_stage[LARVAE] @ result)

        return solve

    @cached_property
    def migrants(self) -> list[tuple[Migration, Ints, Floats]]:
        """Each migration, with the rows that it moves and their factors."""
        found: list[tuple[Migration, Ints, Floats]] = []
        for migration in self.migrations:
            factors = migration.factors[self.rows.stage, self.rows.genotype]
            found.append((migration, np.flatnonzero(factors), factors[factors > 0]))
        return found

    def _deaths(self, state: Floats, rates: Rates) -> Floats:
        rows = self.rows
        hazards = rates.mortality * (self.bases + self.slopes * (rows.by_stage @ state))
        deaths = hazards[rows.stage] * self.frailty
        return deaths if isinstance(self.trapping, float) else deaths + self.trapping[rows.stage]

    def _mates(self, state: Floats) -> tuple[Floats, Floats]:
        """Each genotype's chance of being an emerging female's mate, and the denominator."""
        weights = self.mating * np.maximum(state[self.rows.males], 0)
        suitors = weights.sum(axis=0) + self.absent_males
        return weights / suitors, suitors
