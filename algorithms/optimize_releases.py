from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.errors import InputError
from .common import plots, population, population_outputs, population_weather
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from ..engine.arrays import Ints
    from ..engine.population.planning.planner import Plan
    from ..engine.population.planning.problem import Strategy, Target
    from ..engine.progress import Progress
    from .common.form import Form
    from .common.run import Run


class OptimizeReleases(TraplineAlgorithm):
    """Finds the release schedule that meets a target with the fewest insects.

    The target is to hold the wild females down, or to make carriers common, from a given day to
    the last. With several temperature scenarios, one schedule meets it in all of them.

    The schedule is in whole insects, and is confirmed on the model of 'Simulate population',
    which takes it as its releases. If no schedule within your limits meets the target, the
    message gives the best that can be reached.

    The fewest insects leave no margin. Plan for a harder target than you need.
    """

    algorithm_id = "optimizereleases"
    title = "Optimize releases"
    group_name = "Population"
    keywords = "schedule suppression replacement sterile wolbachia ridl gene drive"

    def declare(self, form: Form) -> None:
        population.declare_sites(form)
        population.declare(form, "sterile")
        form.choice(
            "AIM",
            "Aim",
            "To replace the wild type with Wolbachia, release both sexes: only mothers pass it on.",
            ["Suppress: wild females down to the target", "Replace: carriers up to the target"],
        )
        form.number(
            "TARGET",
            "Target (%)",
            "To suppress: 40 means down to 40% of day 1's wild females, over all sites. To "
            "replace: 90 means that 90% of all females are carriers.",
            40,
            maximum=100,
        )
        form.number(
            "TARGET_DAY",
            "From day",
            "The target holds from this day to the last.",
            200,
            2,
            whole=True,
        )
        form.choice(
            "SEX", "Sex to release", "Both means equal numbers.", ["Males", "Females", "Both"]
        )
        form.number(
            "INTERVAL", "Days between releases", "Counted from the first day.", 7, 1, whole=True
        )
        form.number(
            "MAX_SIZE", "Largest release", "Insects of each sex, at one site on one day.", minimum=1
        )
        form.number("BUDGET", "Most insects in all", "Over all days, sites and sexes.", minimum=1)
        population_weather.declare(form)
        _declare_details(form.advanced)
        form.sink(
            "OUTPUT",
            "Release schedule",
            "A row for each day and site, with the count to release.",
            "any",
        )
        form.sink(
            "OUTPUT_TOTALS",
            "Daily totals",
            "The population under this schedule.",
            "any",
            created=False,
        )
        plots.declare(form, "The population against the target, and the releases.")
        form.number_output("RELEASED", "Insects released in all")
        form.number_output("REACHED", "Worst value during the target's days (%)")

    def execute(self, run: Run) -> None:
        from ..engine.population import results
        from ..engine.population.planning.planner import plan_releases
        from ..engine.progress import Stage

        plots.check(run)
        inputs, workers = population.read(run), run.workers
        target, strategy = _target(run), _strategy(run, inputs)

        def work(progress: Progress) -> Plan:
            scenarios = inputs.populations(Stage(progress, 0, 0.05))
            return plan_releases(scenarios, target, strategy, workers, Stage(progress, 0.05, 1))

        plan = run.compute(work)
        run.progress.info(f"{plan.insects:,} insects keep {target.describe(plan.worst)}.")
        if not plan.meets_target:
            run.progress.warn(
                f"This objective follows the target, but does not promise {100 * target.share:g}%. "
                "To meet it, set OBJECTIVE to 'Fewest insects'."
            )
        elif not plan.releases:
            run.progress.warn("The target is met without any release, so the schedule is empty.")
        schedule = results.schedule_columns(plan.releases, plan.replays[0].population, inputs.ids)
        run.outputs.table("OUTPUT", schedule)
        run.outputs.table("OUTPUT_TOTALS", results.total_columns(plan.replays))
        plots.write(run, lambda: population_outputs.figures().plan_figure(plan))
        run.outputs.numbers(RELEASED=plan.insects, REACHED=target.percent(plan.worst))


def _declare_details(form: Form) -> None:
    form.number("FIRST_DAY", "First day of releases", "Day 1 is the start.", 10, 2, whole=True)
    form.number(
        "LAST_DAY", "Last day of releases", "Left empty, they may go on.", minimum=2, whole=True
    )
    form.number(
        "MIN_SIZE", "Smallest release", "A release at a site is either 0 or at least this.", 0
    )
    form.field(
        "RELEASE_FIELD",
        "Sites that allow releases",
        "1, true or yes where insects may be released. Without it, all sites do.",
    )
    form.choice(
        "OBJECTIVE",
        "Objective",
        "The least-squares objectives are those of GeneDrive.jl. They keep the wild females near "
        "the target from its day, or near a steady decay from day 1, but need not meet it.",
        ["Fewest insects", "Least squares: target by date", "Least squares: steady decay"],
    )
    form.number("DECAY", "Steady decay: daily factor", "0.98 loses 2% a day.", 0.98, maximum=1)
    population_weather.declare_details(form)
    population.declare_migration(form)
    population.declare_details(form)


def _target(run: Run) -> Target:
    from ..engine.population.planning.problem import Aim, Objective, Target

    return Target(
        run.number("TARGET") / 100,
        run.integer("TARGET_DAY"),
        run.integer("DAYS"),
        run.choice("AIM", Aim),
        run.choice("OBJECTIVE", Objective),
        run.number("DECAY"),
    )


def _strategy(run: Run, inputs: population.Inputs) -> Strategy:
    from ..engine.population.planning.problem import UNLIMITED, Strategy
    from ..engine.population.releases import Sex

    return Strategy(
        run.choice("SEX", Sex),
        run.integer("FIRST_DAY"),
        run.optional_integer("LAST_DAY"),
        run.integer("INTERVAL"),
        run.number("MIN_SIZE"),
        min(run.optional_number("MAX_SIZE") or UNLIMITED, UNLIMITED),
        min(run.optional_number("BUDGET") or UNLIMITED, UNLIMITED),
        _release_sites(run, inputs),
    )


def _release_sites(run: Run, inputs: population.Inputs) -> Ints | None:
    import numpy as np

    from ..engine.population.reading.records import chosen
    from .common.layers import column_of

    if not run.given("RELEASE_FIELD"):
        return None
    if inputs.places is None:
        raise InputError("RELEASE_FIELD needs SITES. Give the sites, or clear RELEASE_FIELD.")
    table = inputs.places.table
    answers = {
        "1": True,
        "true": True,
        "yes": True,
        "0": False,
        "false": False,
        "no": False,
        "": False,
    }
    texts = table.texts(column_of(run, "RELEASE_FIELD", table) or "")
    allowed = [
        chosen(text, answers, table.where(row), "RELEASE_FIELD value")
        for row, text in enumerate(texts)
    ]
    if not any(allowed):
        raise InputError("RELEASE_FIELD allows no site. Set it to 1 where insects may be released.")
    return np.flatnonzero(allowed)
