"""One district of a city as a small problem of its own, while all other traps stand still."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..detection.window import Window, chance_taken
from ..progress import Progress
from .choices import Choices
from .guides import Guide
from .low_rank import LowRankModel, State
from .problem import Problem
from .stand_ins import nearest_to_sites, option_pulls
from .stock import Stock
from .survey import Burden, Survey
from .swaps import SwapSearch

RING_CELLS = 200
MOST_CANDIDATES = 1_600
# A trap at the district's edge draws on sites that the window only knows roughly.
MOST_PULL_OUTSIDE = 0.02
KICKS = 8
MOST_TRADED = 6


class Offer(NamedTuple):
    """The district's traps as options of the whole city, and the change in the city's cost."""

    options: list[int]
    change: float


@dataclass(frozen=True)
class Offers:
    """By type, `more` and `fewer` hold the offers with one, two, ... such traps more or fewer."""

    present: list[int]
    same: Offer
    more: list[list[Offer]]
    fewer: list[list[Offer]]

    def settled(self) -> Offers:
        """The offers that still stand once `same` has been taken."""
        more, fewer = (
            [
                [Offer(each.options, each.change - self.same.change) for each in chain]
                for chain in side
            ]
            for side in (self.more, self.fewer)
        )
        return Offers(self.same.options, Offer(self.same.options, 0.0), more, fewer)


@dataclass(frozen=True, eq=False)
class _LocalGuide:
    """The burden of the window's nodes, and to first order that of all beyond them."""

    burden: Burden
    weights: Floats
    beyond: Floats

    def value(self, days: Floats) -> Floats:
        return self.burden.cost(days) @ self.weights + days @ self.beyond

    def slope(self, days: Floats) -> Floats:
        return self.burden.slope(days) * self.weights + self.beyond


@dataclass(frozen=True, eq=False)
class _LocalAim:
    importance: Floats
    local_guides: list[Guide] | None
    stages: int = 1

    def guides(self, states: Sequence[State], stage: int) -> list[Guide] | None:
        return self.local_guides

    def combined(self, values: Floats) -> Floats:
        return values[0] if len(values) == 1 else np.tensordot(self.importance, values, 1)


class District:
    """`sites` are whole cells, and `places` the candidates among them."""

    def __init__(
        self,
        problem: Problem,
        survey: Survey,
        options: Ints,
        sites: Ints,
        places: Ints,
        progress: Progress,
        movable: Ints | None = None,
    ) -> None:
        """`movable` are the traps that may move, by their index in `options`; else all inside."""
        self._problem, self._survey, self._progress = problem, survey, progress
        trap_places = problem.choices.split(options)[1]
        self._places, pulls = self._usable(sites, places, trap_places, movable)
        if movable is None:
            movable = np.flatnonzero(np.isin(trap_places, self._places))
        self.present: list[int] = options[movable].tolist()
        standing = np.delete(trap_places, movable)
        free = problem.choices.crowding(standing.tolist())[self._places] == 0
        self._places = self._places[free]
        pulls = [each[np.flatnonzero(np.tile(free, len(problem.stock.types)))] for each in pulls]
        self.is_empty = not len(self._places)
        if self.is_empty:
            return
        kinds, own = problem.choices.split(self.present)
        self._start = (kinds * len(self._places) + np.searchsorted(self._places, own)).tolist()
        self._others = problem.stock.used(problem.choices.split(np.delete(options, movable))[0])
        moving = np.zeros(len(problem.fixed) + len(options))
        moving[len(problem.fixed) + movable] = 1
        parts = [self._model(index, sites, each, moving) for index, each in enumerate(pulls)]
        self._models = [model for model, _ in parts]
        linear = survey.burdens[0].summary == "mean"
        self._aim = _LocalAim(survey.importance, None if linear else [guide for _, guide in parts])
        self._candidates = problem.candidates[self._places]
        self._cost = self._search(self._start).estimate(self._start)

    def offers(self, price: float | None, rng: np.random.Generator) -> Offers:
        """`price` is what a trap is worth elsewhere, if known. Offers stop well short of it."""
        best = self._shaken(self._start, rng)
        kinds = range(len(self._problem.stock.types))
        same = self._offer(best)
        more, fewer = (
            [list(self._trades(best, same.change, kind, step, price, rng)) for kind in kinds]
            for step in (1, -1)
        )
        return Offers(self.present, same, more, fewer)

    def relocations(self, count: int) -> list[tuple[float, int]]:
        """For its only movable trap: the rise in cost at the best other candidates, and which."""
        moves = self._search(self._start).relocations(np.array(self._start), 0, count)
        return [(change, int(self._places[option % len(self._places)])) for option, change in moves]

    def _usable(
        self, sites: Ints, places: Ints, trap_places: Ints, movable: Ints | None
    ) -> tuple[Ints, list[sparse.csr_matrix]]:
        problem, study = self._problem, self._problem.study
        held = np.intersect1d(trap_places, places) if movable is None else trap_places[movable]
        if len(places) > MOST_CANDIDATES:
            points = study.sites.points[sites], problem.candidates[places]
            places = places[nearest_to_sites(*points, MOST_CANDIDATES)]
        places = np.union1d(places, held)
        pulls = [option_pulls(problem, problem.candidates[places], p) for p in study.populations]
        inside = np.zeros(len(study.sites))
        inside[sites] = 1
        total, within = ((pulls[0] @ each).reshape(-1, len(places)) for each in (inside**0, inside))
        outside = (1 - within / np.maximum(total, 1e-300)).max(axis=0) * (total > 0).all(axis=0)
        usable = outside <= max(MOST_PULL_OUTSIDE, np.quantile(outside, 0.6))
        if movable is not None:
            usable |= np.isin(places, held)
        rows = np.flatnonzero(np.tile(usable, len(problem.stock.types)))
        return places[usable], [each[rows] for each in pulls]

    def _model(
        self, index: int, sites: Ints, pulls: sparse.csr_matrix, moving: Floats
    ) -> tuple[LowRankModel, Guide]:
        """Its source and weights are set so that it reproduces the survey for the present traps."""
        survey, (survival, offset) = self._survey, self._survey.forms[index]
        coarse = survey.study.populations[index].chain.coarsening(self._progress)
        window = Window(coarse, coarse.members(np.unique(coarse.cells[sites])), RING_CELLS)
        movers = survey.attractions[index].T @ moving
        loss = np.maximum(survey.losses[index] - movers, 1e-12)
        matrix = window.matrix(loss, survival, chance_taken(coarse, survey.systems[index], loss))
        values, adjoint = (
            window.averaging @ survey.values[index],
            window.summing @ survey.adjoints[index],
        )
        caught = window.averaging @ movers
        source = matrix @ (values - offset) + caught * (values - offset)
        weights = adjoint @ matrix + caught * adjoint
        model = LowRankModel(matrix, source, weights, (pulls @ window.averaging.T).tocsr(), offset)
        burden, own = survey.burdens[index], window.summing @ survey.weights
        return model, _LocalGuide(burden, own, weights - own * burden.slope(values))

    def _search(self, options: list[int], extra: int | None = None) -> SwapSearch:
        """Among layouts with these traps' types, and one more of `extra`."""
        whole, kinds = self._problem.stock, np.array(options, dtype=int) // len(self._places)
        used = whole.used([*kinds, *([] if extra is None else [extra])])
        stock = Stock(whole.types, used, int(used.sum()))
        if whole.has_choice and options == self._start and extra is None:
            budget = whole.budget and whole.budget - float(self._others @ whole.costs)
            stock = replace(stock, limits=whole.limits - self._others, budget=budget)
        choices = Choices(self._candidates, stock, self._problem.gap, self._problem.placement.share)
        return SwapSearch(self._aim, self._models, choices, self._progress.cancelled)

    def _shaken(self, start: list[int], rng: np.random.Generator) -> list[int]:
        if not start:
            return start
        search = self._search(start)
        best = search.descend(start)
        for _ in range(KICKS if self._aim.local_guides is None else KICKS // 4):
            kicked = search.completed(
                search.choices.admitted(search.choices.mutated(best, rng)), rng
            )
            if kicked and len(kicked) == len(best):
                best = min(best, search.descend(kicked), key=search.estimate)
        return best

    def _trades(
        self,
        options: list[int],
        change: float,
        kind: int,
        step: int,
        price: float | None,
        rng: np.random.Generator,
    ) -> Iterator[Offer]:
        for _ in range(MOST_TRADED):
            traded = self._with(options, kind, rng) if step > 0 else self._without(options, kind)
            if traded is None:
                return
            options = self._search(traded).descend(traded) if traded else traded
            offer = self._offer(options)
            yield offer
            worth, change = step * (change - offer.change), offer.change
            if price is not None and (worth < 1.2 * price if step > 0 else worth > price / 1.2):
                return

    def _with(self, options: list[int], kind: int, rng: np.random.Generator) -> list[int] | None:
        return self._search(options, kind).completed(options, rng)

    def _without(self, options: list[int], kind: int) -> list[int] | None:
        own = [index for index, option in enumerate(options) if option // len(self._places) == kind]
        search = self._search(options)
        return min((options[:i] + options[i + 1 :] for i in own), key=search.estimate, default=None)

    def _offer(self, options: list[int]) -> Offer:
        kinds, places = np.divmod(np.array(options, dtype=int), len(self._places))
        whole = kinds * self._problem.choices.places + self._places[places]
        return Offer(whole.tolist(), self._search(options).estimate(options) - self._cost)
