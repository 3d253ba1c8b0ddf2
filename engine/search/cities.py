"""The default search for many sites: sweeps over districts, checked on the full model.

Each sweep cuts the city up afresh. Districts that do not touch are improved side by side. They
trade traps with one another and with those before them, and keep their changes only if the whole
city's cost falls.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from ..arrays import Floats, Ints
from ..blas_threads import one_blas_thread
from ..detection.coarse import Coarsening
from ..errors import CancelledError
from ..landscape.neighbors import adjoining_pairs
from ..progress import Progress, checkpoint
from ..workers import Workers
from .baselines import even_options
from .district import District, Offers
from .free_space import FreeSpace
from .market import Market
from .monitor import ALL_GENERATIONS, Monitor
from .problem import Problem
from .settings import SearchSettings
from .survey import POWERS, Survey

DISTRICT_SITES = 900
DISTRICT_TRAPS = 100
BACKUP_SITES = 400
SWEEPS = 20
PATIENCE = 2
# With this many districts luck averages out, and one sweep without progress is evidence enough.
TELLING_DISTRICTS = 50
# A sweep that gains less than this share has made no progress.
PROGRESS = 5e-4
NEGLIGIBLE_GAIN = 1e-5
ATTEMPTS = 3
MOST_BATCHES = 4
MISSED_FACTOR = 2.5
SLIDING_STEPS = 20


def search_city(
    problem: Problem,
    settings: SearchSettings,
    monitor: Monitor,
    rng: np.random.Generator,
    start: list[int] | None = None,
) -> list[int]:
    """The best layout on candidates. The monitor holds the best of all."""
    progress, study = monitor.inner, problem.study
    options = best = start or even_options(problem, rng, progress)
    _record(problem, options, monitor, 0.0)
    stages = len(POWERS) if study.objective.kind.summary in ("max", "quantile") else 1
    sweeps, stalled, stage = settings.generations or SWEEPS * stages, 0, 0
    patience = 1 if len(study.sites) >= TELLING_DISTRICTS * DISTRICT_SITES else PATIENCE
    share = 0.7 if problem.placement.anywhere else 1.0
    with one_blas_thread(), monitor.within(share), suppress(CancelledError):
        city = _City(problem, options, progress, Workers(threads=settings.workers.threads))
        for sweep in range(1, sweeps + 1):
            before, done = city.options, 1 - (1 - sweep / sweeps) ** 3
            stalled = 0 if city.sweep(stage, rng) > PROGRESS else stalled + 1
            if city.options is before:
                monitor.end_generation([], 0.95 * done)
            elif _record(problem, city.options, monitor, done):
                best = city.options
            if settings.stalled(stalled, patience) or sweep % SWEEPS == 0:
                if stage + 1 < stages:
                    stage, stalled = stage + 1, 0
                elif settings.stalled(stalled, patience):
                    break
        else:
            monitor.record.stopped_because = ALL_GENERATIONS
    if not monitor.interrupted() and problem.placement.anywhere:
        FreeSpace(problem, monitor, SLIDING_STEPS).adopted(monitor.record.best.layout)
    return best


def estimated_moves(
    problem: Problem, options: Ints, count: int, progress: Progress
) -> Iterator[list[tuple[float, int]]]:
    """For each trap, its best other candidates nearby, with the estimated rise in the objective."""
    study = problem.study
    survey = Survey(study, problem.chosen_layout(options), progress, len(POWERS) - 1)
    coarse = study.populations[0].chain.coarsening(progress)
    homes = study.sites.points.nearest(problem.candidates)[1]
    # The objective's change for a unit of the survey's cost, if all values rose together.
    rises = [
        survey.weights @ (burden.slope(values) * values) / burden.centre
        for burden, values in zip(survey.burdens, survey.values)
    ]
    unit = 1.0 if survey.burdens[0].summary == "mean" else 1 / float(survey.importance @ rises)
    for trap, place in enumerate(problem.choices.split(options)[1]):
        checkpoint(progress, trap / len(options))
        sites = coarse.sites_around(homes[place], BACKUP_SITES)
        places = np.flatnonzero(np.isin(homes, sites))
        district = District(problem, survey, options, sites, places, progress, np.array([trap]))
        yield [(unit * change, other) for change, other in district.relocations(count)]


class _City:
    def __init__(
        self, problem: Problem, options: list[int], progress: Progress, workers: Workers
    ) -> None:
        self._problem, self._progress, self._workers = problem, progress, workers
        study = problem.study
        self.options = options
        self._survey = Survey(study, problem.chosen_layout(options), progress)
        self._coarse = study.populations[0].chain.coarsening(progress)
        self._adjoining = adjoining_pairs(self._coarse.centres)
        self._homes = self._coarse.cells[study.sites.points.nearest(problem.candidates)[1]]
        self._price: float | None = None
        self._pinned = np.zeros(len(problem.candidates), dtype=bool)
        self._open: list[Offers] = []

    def sweep(self, stage: int, rng: np.random.Generator) -> float:
        """Visit the districts once. Returns the share of the cost that it saved."""
        traps = self._homes[self._problem.choices.split(self.options)[1]]
        load = self._coarse.sizes / DISTRICT_SITES
        load += np.bincount(traps, minlength=len(load)) / DISTRICT_TRAPS
        tiles, self._open = _tiles(self._coarse, load, rng), []
        return sum(self._improve(batch, stage, rng) for batch in self._apart(tiles, rng))

    def _apart(self, tiles: list[Ints], rng: np.random.Generator) -> list[list[Ints]]:
        """The tiles in batches, within which none touches another.

        Each batch costs solves of the whole city, so the few tiles that fit none wait a sweep.
        """
        tile_of = np.empty(len(self._coarse.centres), dtype=int)
        for index, cells in enumerate(tiles):
            tile_of[cells] = index
        first, second, length = self._adjoining
        close = length <= 3 * np.median(length) if len(length) else length > 0
        pairs = tile_of[np.array([first[close], second[close]])]
        pairs = np.unique(np.hstack([pairs, pairs[::-1]]), axis=1)
        colors = np.full(len(tiles), -1)
        for tile in rng.permutation(len(tiles)):
            taken = set(colors[pairs[1, pairs[0] == tile]].tolist())
            colors[tile] = next(color for color in range(len(tiles) + 1) if color not in taken)
        batches = range(min(colors.max() + 1, MOST_BATCHES))
        return [[tiles[i] for i in np.flatnonzero(colors == batch)] for batch in batches]

    def _improve(self, tiles: list[Ints], stage: int, rng: np.random.Generator) -> float:
        problem, options = self._problem, np.array(self.options)
        self._survey.rescaled(stage)
        _ = self._survey.adjoints  # solved once, before the threads share it
        jobs = list(zip(tiles, rng.integers(2**63, size=len(tiles))))
        offers = self._workers.map(partial(self._offers, options), jobs, self._progress)
        market = Market(problem.choices, options, [*self._open, *filter(None, offers)])
        self._price, deals, gain = market.price or self._price, market.deals, 0.0
        cost = float(self._survey.importance @ self._survey.costs)
        for _ in range(ATTEMPTS):
            if -sum(deal.change for deal in deals) <= NEGLIGIBLE_GAIN * cost:
                break
            trial = market.options_after(deals)
            survey = Survey(
                problem.study, problem.chosen_layout(trial), self._progress, like=self._survey
            )
            if (gain := survey.gain_over(self._survey)) > 0:
                self.options, self._survey = trial, survey
                break
            paying = market.paying(deals, self._learn_from(trial, survey))
            deals = paying if len(paying) < len(deals) else deals[: len(deals) // 2]
        self._open = market.still_open(deals if gain > 0 else [])
        return max(gain, 0.0)

    def _learn_from(self, trial: list[int], failed: Survey) -> dict[int, float]:
        """Each option's true worth. Traps that were badly missed are kept where they are.

        A district can misjudge how much a large, isolated group of hamlets needs a trap.
        """
        now, first = self._survey, len(self._problem.fixed)
        expected, found = now.worths(now, now)[first:], now.worths(now, failed)[first:]
        missed = np.array(self.options)[found > MISSED_FACTOR * expected]
        self._pinned[self._problem.choices.split(np.setdiff1d(missed, trial))[1]] = True
        return dict(zip([*self.options, *trial], np.r_[found, now.worths(failed, failed)[first:]]))

    def _offers(self, options: Ints, job: tuple[Ints, int], progress: Progress) -> Offers | None:
        checkpoint(progress)
        cells, seed = job
        places = np.flatnonzero(np.isin(self._homes, cells) & ~self._pinned)
        if not len(places):
            return None
        sites = self._coarse.members(cells)
        district = District(self._problem, self._survey, options, sites, places, progress)
        return (
            None if district.is_empty else district.offers(self._price, np.random.default_rng(seed))
        )


def _tiles(coarse: Coarsening, load: Floats, rng: np.random.Generator) -> list[Ints]:
    """Compact sets of cells with a load of at most about 1, cut along axes at a random angle."""
    angle = rng.uniform(0, np.pi)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    local, pending = coarse.centres.local @ turn, [np.arange(len(load))]
    tiles: list[Ints] = []
    while pending:
        cells = pending.pop()
        parts = int(np.ceil(load[cells].sum()))
        if parts <= 1 or len(cells) == 1:
            tiles.append(cells)
            continue
        cells = cells[np.argsort(local[cells, local[cells].std(axis=0).argmax()], kind="stable")]
        share = np.clip(round(parts * rng.uniform(0.3, 0.7)), 1, parts - 1) / parts
        cut = np.searchsorted(np.cumsum(load[cells]), share * load[cells].sum())
        pending += np.split(cells, [np.clip(cut, 1, len(cells) - 1)])
    return tiles


def _record(problem: Problem, options: list[int], monitor: Monitor, done: float) -> bool:
    """Score exactly, and say whether that is the best yet."""
    layout = problem.chosen_layout(options)
    score = problem.study.score(layout, monitor.inner)
    monitor.offer(score, layout)
    monitor.end_generation([score], 0.95 * done)
    return monitor.record.best.layout is layout
