"""The low-rank models of a whole problem."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import Ints
from ..detection.layout import Layout
from ..detection.study import Population
from ..landscape.points import Points
from ..progress import Progress
from .low_rank import LEAK, LowRankModel
from .problem import Problem

# Weaker pulls than this share of a type's strongest do not change how layouts rank.
FAINT = 3e-5
# The stand-in holds a value for every option at every site.
MOST_ENTRIES = 30_000_000


def option_pulls(problem: Problem, places: Points, population: Population) -> sparse.csr_matrix:
    """The attraction of every type at every one of these places, in the order of the options."""
    blocks = []
    for trap in problem.stock.types:
        strongest = trap.attraction(np.r_[0.0, np.geomspace(0.1, 1e5, 200)]).max()
        layout = Layout.of(places, [trap] * len(places))
        blocks.append(problem.study.attraction(layout, population, FAINT * strongest))
    pulls = sparse.vstack(blocks, format="csr")
    pulls.eliminate_zeros()
    return pulls


def thinned(problem: Problem, progress: Progress) -> Problem:
    """Where candidates are too many, with only the nearest few to each site."""
    sites, candidates = problem.study.sites.points, problem.candidates
    most = max(MOST_ENTRIES // (len(sites) * len(problem.stock.types)), 2 * len(sites))
    if len(candidates) <= most:
        return problem
    progress.info(
        f"Of {len(candidates):,} candidates, the search takes the {most:,} nearest to the sites."
    )
    return replace(problem, candidates=candidates[nearest_to_sites(sites, candidates, most)])


def nearest_to_sites(sites: Points, candidates: Points, count: int) -> Ints:
    """Each site's nearest candidate, then each one's second nearest, and so on."""
    distance, site = sites.nearest(candidates)
    order = np.lexsort((distance, site))
    rank = np.arange(len(order)) - np.searchsorted(site[order], site[order])
    return np.sort(order[np.lexsort((distance[order], rank))[:count]])


def whole_models(problem: Problem) -> list[LowRankModel]:
    study, models = problem.study, []
    for population in study.populations:
        survival, source, offset = study.objective.linear_form(population.survival)
        loss = study.total_attraction(problem.fixed, population) + (1 - survival) + LEAK
        models.append(
            LowRankModel(
                population.chain.dense_matrix(loss, survival),
                np.full(len(loss), source),
                study.sites.shares,
                option_pulls(problem, problem.candidates, population),
                offset,
            )
        )
    return models
