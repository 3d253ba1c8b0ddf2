"""The default search where the dense chain fits: the GA on candidates, then on free positions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from ..blas_threads import one_blas_thread
from .candidate_space import CandidateSpace
from .evolution import Individual
from .free_space import FreeSpace
from .low_rank import LowRankModel
from .memetic import Effort, evolve
from .monitor import Monitor
from .problem import Problem
from .settings import SearchSettings

# Work is counted in rough floating-point operations, never in seconds, so that a seed repeats.
EVOLVING_WORK = 1.5e12
POLISHING_WORK = 3e10
# Traps that will slide down a mean gain little from a fine choice among neighboring candidates.
POLISHING_BEFORE_SLIDING = 0.25
SLIDING_WORK = 2.5e11
FIXED_WORK = 1e7
SLIDING_STEPS = 30
# With fewer sites BLAS's threads gain little, and on a busy computer they stall the small solves.
THREADED_SITES = 1_200


def scoring_work(problem: Problem) -> float:
    """Of one exact score."""
    study = problem.study
    count, per_site = len(study.sites), study.objective.kind.per_site
    work = 20.0 * count**2 * study.objective.days if per_site == "missed" else count**3 * 0.7
    return len(study.populations) * (work * (4 if per_site == "visits" else 1) + FIXED_WORK)


def effort_for(problem: Problem, settings: SearchSettings) -> Effort:
    """The usual effort, cut down where each offspring is costly."""
    study, traps = problem.study, problem.stock.count
    # Of a typical step of the local search, of which more traps also take more.
    step = traps * problem.choices.size * (4 * traps + 300) * (1 + traps / 12)
    smooth = study.objective.kind.summary == "mean"
    if not smooth:
        step += 25_000 * traps * len(study.sites)
    child = 0.3 * scoring_work(problem) + len(study.populations) * 6 * (step + FIXED_WORK)
    children = EVOLVING_WORK / child
    population = int(np.clip(np.sqrt(children / 8), 4, Effort.population))
    population = settings.population or population
    # Maxima and quantiles improve by many small steps, and each is polished on the exact chain.
    affordable = children / population / (1 if smooth else 1.5)
    generations = settings.generations or int(np.clip(affordable, 10, 400))
    # They also have many peaks, where fresh starts pay better than waiting.
    usual = Effort.patience if smooth else Effort.patience // 2
    patience = usual if settings.patience is None else settings.patience
    return Effort(population, patience or generations, most_generations=generations)


def search_town(
    problem: Problem,
    models: Sequence[LowRankModel],
    effort: Effort,
    monitor: Monitor,
    rng: np.random.Generator,
    starts: Iterable[list[int]] = (),
    thoroughness: float = 1.0,
) -> list[Individual]:
    """The best layouts on candidates. The monitor holds the best of all."""
    kind = problem.study.objective.kind
    rough = kind.per_site == "visits"
    slides_smoothly = problem.placement.anywhere and kind.summary == "mean" and not rough
    polishing = POLISHING_WORK * (POLISHING_BEFORE_SLIDING if slides_smoothly else 1)
    scores = int(np.clip(thoroughness * polishing / scoring_work(problem), 6, 2_000))
    space = CandidateSpace(problem, models, monitor, scores)
    improved = (space.improved(problem.choices.admitted(start), rng) for start in starts)
    effort = replace(effort, patience=1, failed_rounds=0) if rough else effort
    on_candidates = 0.5 if problem.placement.anywhere else 1.0
    with one_blas_thread() if len(problem.study.sites) < THREADED_SITES else nullcontext():
        with monitor.within(0.6 * on_candidates):
            first = [space.scored(each) for each in improved if each]
            elite = evolve(space, effort, monitor, rng, first)
        with monitor.within(on_candidates):
            elite[0] = space.searched_exactly(elite, rng) if rough else space.best_refined(elite)
        if problem.placement.anywhere and not monitor.interrupted():
            _slide(problem, elite, monitor, rng, thoroughness)
    return elite


def _slide(
    problem: Problem,
    elite: list[Individual],
    monitor: Monitor,
    rng: np.random.Generator,
    thoroughness: float,
) -> None:
    stages = 1 if problem.study.objective.kind.summary in ("mean", "custom") else 2
    work = stages * SLIDING_STEPS * (scoring_work(problem) + 5 * FIXED_WORK)
    slides = int(np.clip(thoroughness * SLIDING_WORK / work, 1, 60))
    space = FreeSpace(problem, monitor, SLIDING_STEPS)
    starts = [
        space.adopted(problem.chosen_layout(each))
        for each in elite[: max(slides // 3, 1)]
        if not monitor.interrupted()
    ]
    if starts and slides > 2:
        effort = Effort(len(starts), patience=3, failed_rounds=0)
        evolve(
            space, replace(effort, most_generations=slides // len(starts) - 1), monitor, rng, starts
        )
    if not monitor.interrupted():
        FreeSpace(problem, monitor, 2 * SLIDING_STEPS).adopted(monitor.record.best.layout)
