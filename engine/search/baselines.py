"""The layouts that a team would use without a search: random, and evenly spread."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..detection.evaluation import remote_hamlets
from ..detection.layout import Layout
from ..detection.objectives import Score
from ..progress import SILENT, Progress, checkpoint, muted
from ..workers import Workers
from .problem import Problem

RANDOM_LAYOUTS = 21
RANDOM_LAYOUTS_IN_CITIES = 3
LLOYD_STEPS = 30


@dataclass(frozen=True)
class Baselines:
    """`random` is the median of `random_count` layouts."""

    random: Score
    random_count: int
    even: Score
    remote_warning: str | None


def random_layout(problem: Problem, rng: np.random.Generator) -> Layout:
    return problem.chosen_layout(problem.choices.random(rng))


def even_options(
    problem: Problem, rng: np.random.Generator, progress: Progress = SILENT
) -> list[int]:
    """The k-means centres of the sites, each moved to the nearest free candidate."""
    sites, kinds = problem.study.sites.points, rng.permutation(problem.stock.draw(rng))
    fixed = sites.frame.project(problem.fixed.points)
    centres = sites.frame.unproject(k_means(sites.local, len(kinds), fixed, rng, progress))
    return problem.choices.nearest_free(centres, kinds) or problem.choices.random(rng)


def even_layout(problem: Problem, rng: np.random.Generator, progress: Progress = SILENT) -> Layout:
    return problem.chosen_layout(even_options(problem, rng, progress))


def baseline_layouts(problem: Problem, seed: int, progress: Progress) -> Iterator[Layout]:
    """The evenly spread layout, then an odd number of random ones."""
    rng = np.random.default_rng(seed)
    yield even_layout(problem, rng, muted(progress))
    count = RANDOM_LAYOUTS if problem.study.dense else RANDOM_LAYOUTS_IN_CITIES
    for index in range(count):
        checkpoint(progress, index / count)
        yield random_layout(problem, rng)


def score_baselines(problem: Problem, seed: int, progress: Progress = SILENT) -> Baselines:
    study, layouts = problem.study, baseline_layouts(problem, seed, progress)
    values = study.site_values(next(layouts), muted(progress))
    remote = remote_hamlets(study, values[0]) if study.objective.name == "mean" else None
    # A dense solve already uses all cores.
    workers = Workers(threads=1 if study.dense else 2)
    scores = sorted(workers.map(study.score, list(layouts), muted(progress)))
    return Baselines(scores[len(scores) // 2], len(scores), study.score_values(values), remote)


def report_baselines(
    problem: Problem, score: Score, seed: int, progress: Progress = SILENT
) -> Baselines:
    baselines, objective = score_baselines(problem, seed, progress), problem.study.objective
    progress.info(
        f"{objective.label.capitalize()}: {objective.describe(score)} with this layout; "
        f"{objective.describe(baselines.even)} with evenly spread traps; "
        f"{objective.describe(baselines.random)} with random ones (the median of "
        f"{baselines.random_count} layouts)."
    )
    return baselines


def k_means(
    local: Floats, count: int, fixed: Floats, rng: np.random.Generator, progress: Progress
) -> Floats:
    """Lloyd's method from a k-means++ start. SciPy's has no fixed centres, and cannot cancel."""
    squared = cKDTree(fixed).query(local)[0] ** 2 if len(fixed) else np.full(len(local), 1e30)
    centres = np.empty((count, 2))
    for index in range(count):
        checkpoint(progress)
        running = np.cumsum(squared + 1e-12)
        centres[index] = local[np.searchsorted(running, rng.random() * running[-1])]
        squared = np.minimum(squared, ((local - centres[index]) ** 2).sum(axis=1))
    for _ in range(LLOYD_STEPS):
        checkpoint(progress)
        nearest = cKDTree(np.vstack([centres, fixed])).query(local)[1]
        sizes, *sums = (np.bincount(nearest, each, count)[:count] for each in (None, *local.T))
        centres[sizes > 0] = (np.column_stack(sums) / np.maximum(sizes, 1)[:, None])[sizes > 0]
    return centres
