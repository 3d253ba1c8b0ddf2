"""Everything that is reported about one layout."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..errors import CancelledError, counted
from ..palette import readable
from ..progress import SILENT, Progress, Stage, Uncancellable, checkpoint
from .chain import MOST_DAYS, Solved
from .contributions import removal_losses, trap_catches
from .iterative import UnsettledError
from .layout import Layout
from .objectives import Objective, Score
from .study import Population, Study

HEAVIEST_SHARE = 0.01
QUICK_LOSSES = 2e10  # traps times the cube of the sites


@dataclass(frozen=True, eq=False)
class Outcome:
    """One population's fate, by site. Days are infinite where insects are never trapped."""

    days: Floats
    days_sd: Floats
    caught: Floats
    groups_without_trap: int
    attraction: sparse.csr_matrix
    waiting: Solved


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`main_trap` is -1 where no trap catches; `losses` are infinite where sites would be lost."""

    study: Study
    layout: Layout
    outcomes: tuple[Outcome, ...]
    score: Score
    caught_within: Floats
    main_trap: Ints
    shares: Floats
    losses: Floats

    @cached_property
    def days(self) -> Floats:
        return self.study.combined(np.array([outcome.days for outcome in self.outcomes]))

    @property
    def days_sd(self) -> Floats:
        """Of an insect drawn from the populations by weight, or from the site's worst one."""
        days = np.array([outcome.days for outcome in self.outcomes])
        spread = np.array([outcome.days_sd for outcome in self.outcomes])
        if self.study.worst_case or len(days) == 1:
            return spread[days.argmax(axis=0), np.arange(days.shape[1])]
        with np.errstate(invalid="ignore"):
            return np.sqrt(self.study.combined(spread**2 + (days - self.days) ** 2))

    @property
    def caught(self) -> Floats:
        return -self.study.combined(np.array([-outcome.caught for outcome in self.outcomes]))

    @property
    def mean_caught(self) -> float:
        means = [outcome.caught @ self.study.sites.shares for outcome in self.outcomes]
        return float(-self.study.combined(-np.array(means)))

    def days_score(self, summary: str) -> Score:
        return self.study.score_values([each.days for each in self.outcomes], Objective(summary))

    def days_figure(self, summary: str) -> float | None:
        """The mean, median or max; None if that would mean leaving untrapped sites out."""
        return _finite(self.study.days_figure([each.days for each in self.outcomes], summary))

    @property
    def objective_value(self) -> float | None:
        return None if self.score.lost else _finite(self.score.value)


def evaluate(
    study: Study, layout: Layout, progress: Progress = SILENT, *, despite_cancel: bool = False
) -> Evaluation:
    """With `despite_cancel`, a cancel costs only the traps' losses, and only if they take long."""
    quick = len(layout) * len(study.sites) ** 3 <= QUICK_LOSSES
    for_losses = Uncancellable(progress) if despite_cancel and quick else progress
    progress = Uncancellable(progress) if despite_cancel else progress
    outcomes, values, within = [], [], []
    for population in study.populations:
        outcome = _outcome(study, layout, population, progress)
        chain, total = population.chain, outcome.attraction.T @ np.ones(len(layout))
        days = study.objective.days
        within.append(chain.caught_by_day(total, population.survival, days, progress)[-1])
        known = {"days": outcome.days, "escape": 1 - outcome.caught, "missed": 1 - within[-1]}
        value = known.get(study.objective.kind.per_site)
        if value is None:
            value = study.objective.site_values(chain, total, population.survival, progress)
        outcomes.append(outcome)
        values.append(value)
        checkpoint(progress, 0.5 * len(outcomes) / len(study.populations))
    attractions = [outcome.attraction for outcome in outcomes]
    systems = [outcome.waiting.system for outcome in outcomes]
    main_trap, shares = trap_catches(study, layout, attractions, systems, Stage(progress, 0.5, 0.7))
    try:
        losses = removal_losses(
            study, layout, attractions, systems, values, Stage(for_losses, 0.7, 1.0)
        )
    except CancelledError:
        if not despite_cancel:
            raise
        progress.warn("The run was cancelled, so loss_days is NULL. 'Evaluate traps' gives it.")
        losses = np.full(len(layout), np.nan)
    caught_within = np.clip(-study.combined(-np.array(within)), 0, 1)
    score = study.score_values(values)
    return Evaluation(
        study, layout, tuple(outcomes), score, caught_within, main_trap, shares, losses
    )


def _outcome(study: Study, layout: Layout, population: Population, progress: Progress) -> Outcome:
    chain, attraction = population.chain, study.attraction(layout, population)
    total = attraction.T @ np.ones(len(layout))
    waiting = chain.waiting(total, progress)
    days = 1 + np.minimum(np.abs(waiting.values), MOST_DAYS)
    try:
        second_moment = waiting.system.solve((1 + total) * (2 * days - 1))
        spread = np.sqrt(np.maximum(second_moment - days**2, 0))
    except UnsettledError:  # it spans twice as many powers of ten as the days do
        progress.warn("Some sites wait so long that days_sd cannot be computed, so it is NULL.")
        spread = np.full(len(days), np.inf)
    return Outcome(
        np.where(waiting.never, np.inf, days),
        np.where(waiting.never, np.inf, spread),
        1 - chain.escaping(total, population.survival, progress).values,
        chain.reachability.separate_groups(chain.reachability.dead_ends(total)),
        attraction,
        waiting,
    )


def report_findings(evaluation: Evaluation, progress: Progress) -> None:
    """Log the headline figures, and warn where they need care."""
    study = evaluation.study
    for population, outcome in zip(study.populations, evaluation.outcomes):
        whose = f"Population '{population.name}': " if population.name else ""
        _warn_of_untrapped(study, outcome, whose, progress)
        if warning := remote_hamlets(study, outcome.days):
            progress.warn(whose + warning)
    mean, median, most = (evaluation.days_score(name) for name in ("mean", "median", "max"))
    if np.isfinite(mean.value):
        scope = " for the sites that are trapped" if mean.lost else ""
        progress.info(
            f"Expected days until trapped{scope}: mean {readable(mean.value)}, median "
            f"{readable(median.value)}, maximum {readable(most.value)}."
        )
    progress.info(
        "Expected days ignore death, so they rank layouts but are no forecast. The mean chance of "
        f"capture within an insect's lifetime is {evaluation.mean_caught:.2%}."
    )


def _warn_of_untrapped(study: Study, outcome: Outcome, whose: str, progress: Progress) -> None:
    never = np.flatnonzero(np.isinf(outcome.days))
    if len(never):
        groups = outcome.groups_without_trap
        cause = (
            f"{counted(groups, 'separate group')} of sites {'needs' if groups == 1 else 'need'} "
            "a trap"
            if groups
            else "They would wait over 1e12 days, and need a trap nearby"
        )
        progress.warn(
            f"{whose}Insects from {counted(len(never), 'site')} may never be trapped, so their "
            f"days are NULL: {study.sites.listed(never, 5)}. {cause}. MEAN_DAYS "
            "and MAX_DAYS are NULL while such a site has any weight."
        )


def remote_hamlets(study: Study, days: Floats) -> str | None:
    """A warning, where 1% of the sites hold over half of all days."""
    burden = np.where(np.isfinite(days), days, 0) * study.sites.shares
    heaviest = np.argsort(-burden)[: int(HEAVIEST_SHARE * len(burden))]
    # Sites that are heavy only by their weight are no surprise.
    if study.sites.shares[heaviest].sum() >= 0.25 or burden[heaviest].sum() <= 0.5 * burden.sum():
        return None
    return (
        f"Remote hamlets dominate the mean: 1% of the sites hold "
        f"{burden[heaviest].sum() / burden.sum():.0%} of all days, led by "
        f"{study.sites.listed(heaviest, 3)}. Insects there almost never leave, so a "
        "search for the mean spends its traps on them. Give them less weight in WEIGHT_FIELD, or "
        "set OBJECTIVE to the chance of escaping capture."
    )


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
