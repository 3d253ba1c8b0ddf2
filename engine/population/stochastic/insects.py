"""The insects of many replicates at once, and one day of their lives.

A patch is one site in one replicate: `replicate * sites + site`. Only occupied ones are stored.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...progress import SILENT, Progress
from ..releases import Sex, released_rows
from ..species import FEMALES, MALES, Rates
from .development import daily_chances, larval_crowding
from .setting import Setting

# NumPy refuses chances whose rounded sum passes 1.
_UNDER_ONE = 1 - 1e-12


class Adults(NamedTuple):
    """Cohorts of like insects. `row` is their compartment."""

    patch: Ints
    row: Ints
    size: Ints

    def where(self, kept: Bools) -> Adults:
        return Adults(*(values[kept] for values in self))


class Broods(NamedTuple):
    """The juveniles of one genotype at one patch, with a count for each sub-stage."""

    patch: Ints
    genotype: Ints
    counts: Ints

    def where(self, kept: Bools) -> Broods:
        return Broods(*(values[kept] for values in self))


class Insects:
    def __init__(
        self, setting: Setting, origins: Ints, rng: np.random.Generator, progress: Progress = SILENT
    ) -> None:
        self._setting, self._rng, self._progress = setting, rng, progress
        self._model = model = setting.model
        patches = np.arange(len(origins)) * model.sites + origins
        rows = released_rows(model, model.construct.released, Sex.BOTH)
        counts = setting.introduction.males, setting.introduction.females
        adults = [
            Adults(patches, np.full(len(patches), row), np.full(len(patches), count))
            for row, count in zip(rows, counts)
        ]
        substages = len(model.rows.substage_stage)
        self.broods = Broods(patches[:0], patches[:0], np.zeros((0, substages), dtype=np.int64))
        if setting.wild_start is not None:
            wild = model.rows.of_one_genotype(model.construct.wild)
            drawn = rng.poisson(np.tile(setting.wild_start[wild], len(origins)))
            everywhere = np.arange(drawn.shape[1])
            genotype = np.full(len(everywhere), model.construct.wild)
            self.broods = Broods(everywhere, genotype, drawn[:substages].T)
            adults += [
                Adults(everywhere, np.full(len(everywhere), wild[k]), drawn[k]) for k in (-2, -1)
            ]
        self.adults = self._merged(adults)
        self._newly_mated = Adults(*(values[:0] for values in self.adults))

    def live(self, day: int) -> Adults:
        """Adults are caught, die, then move; juveniles develop and emerge. Returns the catch."""
        setting, model, morning = self._setting, self._model, self.adults
        sites, stages = morning.patch % model.sites, model.rows.stage[morning.row]
        caught = self._rng.binomial(morning.size, setting.catch[stages, sites])
        left = morning._replace(size=morning.size - caught)
        if not setting.introduction.births_and_deaths:
            self.adults = self._moved(left)
            return morning._replace(size=caught)
        celsius, climate = np.unique(setting.temperature.at(day, 0.5), return_inverse=True)
        rates, climate = model.species.rates(celsius), np.broadcast_to(climate, model.sites)
        hazard = rates.mortality[stages, climate[sites]] * model.frailty[morning.row, 0]
        survivors = left._replace(size=self._rng.binomial(left.size, np.exp(-hazard)))
        adults = self._moved(survivors)
        wild, mortality = setting.wild_on(day), rates.mortality[FEMALES][climate]
        laid = self._lay([left, adults, self._newly_mated], only_carriers=wild is not None)
        emerged = self._develop(laid, rates, climate, wild)
        self.adults = self._join(survivors, adults, emerged, mortality, wild)
        return morning._replace(size=caught)

    def keep(self, replicates: Bools) -> None:
        sites = self._model.sites
        self.adults = self.adults.where(replicates[self.adults.patch // sites])
        self._newly_mated = self._newly_mated.where(replicates[self._newly_mated.patch // sites])
        self.broods = self.broods.where(replicates[self.broods.patch // sites])

    def _moved(self, adults: Adults) -> Adults:
        sites = adults.patch % self._model.sites
        cohort, site, count = self._setting.flight.draw(
            sites, adults.size, self._rng, self._progress
        )
        return self._merged(
            [Adults((adults.patch - sites)[cohort] + site, adults.row[cohort], count)]
        )

    def _develop(self, laid: Floats, rates: Rates, climate: Ints, wild: Floats | None) -> Ints:
        """Draws the eggs and ages the broods. Returns how many emerge from each."""
        model, rng = self._model, self._rng
        patch, _, counts = self.broods
        patches, of_brood = np.unique(patch, return_inverse=True)
        sites = patches % model.sites
        crowding = larval_crowding(
            model,
            Rates(*(rows[:, climate[sites]] for rows in rates)),
            sites,
            np.array([np.bincount(of_brood, column, len(patches)) for column in counts.T]),
            np.bincount(of_brood, laid, len(patches)).astype(float),
            np.zeros(len(sites)) if wild is None else wild[0, sites],
        )
        chances, table = daily_chances(model, rates, climate[sites], crowding)
        table, laying = table[of_brood], np.flatnonzero(laid)
        tonight = np.zeros((len(counts), counts.shape[1] + 1), dtype=np.int64)
        tonight[laying] = rng.poisson(laid[laying, None] * chances[table[laying], -1, :-1])
        for substage, column in enumerate(counts.T):
            filled = np.flatnonzero(column)
            # The source's column is 0 here; as the last, it takes the rest, which is death.
            fates = chances[table[filled], substage, substage:] * _UNDER_ONE
            tonight[filled, substage:] += rng.multinomial(column[filled], fates)[:, :-1]
        self.broods = self.broods._replace(counts=tonight[:, :-1])
        return tonight[:, -1]

    def _lay(self, counted: list[Adults], *, only_carriers: bool) -> Floats:
        """Makes room for today's eggs, and returns their expected number in each brood.

        Each `counted` female lays for half a day: those of the morning, those of the evening,
        and those that emerged yesterday, too late to be counted then. The morning's count alone
        would make each generation take half a day too long.
        """
        model, old = self._model, self.broods
        genotypes = len(model.construct)
        mothers = Adults(*map(np.concatenate, zip(*counted)))
        mothers = mothers.where(model.rows.stage[mothers.row] == FEMALES)
        fertile = mothers.size / 2 * model.breeds[mothers.patch % model.sites]
        eggs = model.births[:, mothers.row - model.rows.females.start] * fertile
        if only_carriers:
            eggs[model.construct.wild] = 0
        genotype, mother = np.nonzero(eggs)
        keys = np.r_[old.patch, mothers.patch[mother]] * genotypes + np.r_[old.genotype, genotype]
        keys, position = np.unique(keys, return_inverse=True)
        counts = np.zeros((len(keys), old.counts.shape[1]), dtype=np.int64)
        counts[position[: len(old.patch)]] = old.counts
        self.broods = Broods(*np.divmod(keys, genotypes), counts)
        laid = np.bincount(position[len(old.patch) :], eggs[genotype, mother], len(keys))
        return laid.astype(float)

    def _join(
        self, unmoved: Adults, adults: Adults, emerged: Ints, mortality: Floats, wild: Floats | None
    ) -> Adults:
        """The adults, with those that emerged today and lived until the evening."""
        model, rng, first_male = self._model, self._rng, self._model.rows.males.start
        patch, genotype, _ = self.broods.where(emerged > 0)
        self.broods = self.broods.where(self.broods.counts.sum(axis=1) > 0)
        lived = _lived(mortality[patch % model.sites] * model.frailty[first_male + genotype, 0])
        fates = np.column_stack([*(model.emergence[:, genotype] * lived * _UNDER_ONE), 0 * lived])
        sons, daughters, _ = rng.multinomial(emerged[emerged > 0], fates).T
        young_males = Adults(patch, first_male + genotype, sons)
        # Females mate at midday, when half of the day's males have moved or emerged.
        males = self._merged([unmoved, adults, young_males])
        males = males.where(model.rows.stage[males.row] == MALES)
        males = males._replace(size=rng.binomial(males.size, 0.5))
        brides, wild_males = [Adults(patch, genotype, daughters)], None
        if wild is not None:  # wild females matter only where they may meet a carrier
            courted, kind = np.unique(males.patch), model.construct.wild
            living = _lived(mortality * model.frailty[first_male + kind])
            wild_males, expected = wild[1] * living, (wild[-1] * living)[courted % model.sites]
            brides.append(Adults(courted, np.full(len(courted), kind), rng.poisson(expected)))
        self._newly_mated = self._mated(self._merged(brides), males, wild_males)
        adults = self._merged([adults, young_males, self._newly_mated])
        return adults if wild is None else adults.where(self._setting.lineage[adults.row])

    def _mated(self, brides: Adults, males: Adults, wild_males: Floats | None) -> Adults:
        """`brides.row` is their genotype. Those that find no male are lost, as in the ODE."""
        model = self._model
        patches, of_bride = np.unique(brides.patch, return_inverse=True)
        males = males.where(np.isin(males.patch, patches))
        suitors = np.zeros((len(patches), len(model.construct) + 1))
        kinds = males.row - model.rows.males.start
        suitors[np.searchsorted(patches, males.patch), kinds] = males.size
        if wild_males is not None:
            suitors[:, model.construct.wild] = self._rng.poisson(wild_males[patches % model.sites])
        suitors[:, :-1] *= model.mating.T
        chances = suitors / np.maximum(suitors.sum(axis=1, keepdims=True), 1e-300) * _UNDER_ONE
        mates = self._rng.multinomial(brides.size, chances[of_bride])[:, :-1]
        bride, mate = np.nonzero(mates)
        rows = model.rows.females.start + brides.row[bride] * len(model.construct) + mate
        return Adults(brides.patch[bride], rows, mates[bride, mate])

    def _merged(self, parts: list[Adults]) -> Adults:
        adults = Adults(*map(np.concatenate, zip(*parts)))
        patch, row, count = adults.where(adults.size > 0)
        width = len(self._model.rows)
        keys, position = np.unique(patch * width + row, return_inverse=True)
        return Adults(*np.divmod(keys, width), np.bincount(position, count).astype(np.int64))


def _lived(hazard: Floats) -> Floats:
    """The chance of living from a random moment of the day until its end."""
    hazard = np.maximum(hazard, 1e-12)
    return -np.expm1(-hazard) / hazard
