from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.errors import InputError
from .common import (
    plots,
    population,
    population_layouts,
    population_outputs,
    population_weather,
    sites,
)
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from ..engine.arrays import Ints
    from ..engine.landscape.sites import Sites
    from ..engine.population.stochastic.introductions import Outcomes
    from ..engine.population.stochastic.setting import Introduction, Monitoring
    from ..engine.progress import Progress
    from .common.form import Form
    from .common.run import Run


class SimulateDetection(TraplineAlgorithm):
    """Simulates introductions of an allele or a species, until a trap first finds a carrier.

    A few adults arrive at one site. They breed, move and die by chance, one by one. The traps are
    emptied at a regular interval, and a share of the catch is tested.

    For each layout you get the chance of detection and of dying out unseen, the day of first
    detection, and how many carriers there are and how far they have spread by then. The 95%
    intervals show the noise of the simulation, not doubt about the biology.

    The days count only the introductions that were detected, so read them beside that chance.
    """

    algorithm_id = "simulatedetection"
    title = "Simulate detection"
    group_name = "Traps"
    keywords = "stochastic introduction invasion allele gene drive surveillance monte carlo"

    def declare(self, form: Form) -> None:
        sites.declare(form)
        population_layouts.declare(form)
        form.choice(
            "INTRODUCE",
            "What arrives",
            "An allele arrives in the construct's released genotype, among the wild population. A "
            "species finds the sites empty; the wild females are then the number it could reach.",
            ["An allele", "A new species"],
        )
        population.declare(form, "mendelian")
        for sex, note in (
            ("FEMALES", "They have mated wild males."),
            ("MALES", "With the females."),
        ):
            form.number(
                f"INTRODUCED_{sex}", f"{sex.capitalize()} that arrive", note, 5, 0, 1e9, whole=True
            )
        form.features(
            "ORIGINS",
            "Where they arrive",
            "Points, such as ports, each taken to its nearest site. Without them, at random sites.",
            optional=True,
        )
        form.number(
            "COLLECT_EVERY",
            "Traps are emptied every (days)",
            "The insects arrive just after a collection.",
            7,
            1,
            whole=True,
        )
        form.number("TESTED", "Share of the catch tested (%)", "Tests never err.", 100, 0, 100)
        form.number(
            "RUNS",
            "Introductions",
            "For each layout. Four times as many halve the intervals.",
            1000,
            1,
            whole=True,
        )
        population_weather.declare(form)
        _declare_details(form.advanced)
        form.sink(
            "OUTPUT", "Detection by layout", "A row for each layout, with 95% intervals.", "any"
        )
        form.sink(
            "OUTPUT_SITES",
            "Detection by site of introduction",
            "A point for each layout and site; the style shows the first layout. A site needs "
            "dozens of runs for a firm figure.",
        )
        form.sink("OUTPUT_RUNS", "Every introduction", "A row for each.", "any", created=False)
        plots.declare(form, "The share detected by each day, carriers and spread.")
        form.number_output("P_DETECTED", "Chance of detection (first layout)")
        form.number_output("P_DIED_OUT", "Chance of dying out unseen (first layout)")
        form.number_output("MEAN_DAY", "Mean day of first detection (first layout)")
        form.number_output("MEDIAN_DAY", "Median day of first detection (first layout)")

    def execute(self, run: Run) -> None:
        from ..engine.population.stochastic.introductions import Detail, Experiment
        from ..engine.progress import Stage

        plots.check(run)
        inputs, workers, seed = population.read(run), run.workers, run.integer("SEED")
        if inputs.sites is None:
            raise InputError("SITES is needed. Give the households or villages.")
        given, layouts = inputs.sites, population_layouts.read(run, inputs.sites)
        origins, (introduction, monitoring) = _origins(run, given, seed), _protocol(run)
        detail, baseline_seed = (
            run.choice("DETAIL", Detail),
            seed if run.flag("BASELINES") else None,
        )

        def work(progress: Progress) -> dict[str, Outcomes]:
            scenarios = inputs.populations(Stage(progress, 0, 0.05))
            results: dict[str, Outcomes] = {}
            moves = scenarios[0].migrations[0].movement
            pulls = population_layouts.attractions(layouts, given, moves, baseline_seed, progress)
            for index, scenario in enumerate(scenarios):
                suffix = f", {scenario.temperature.name}" if len(scenarios) > 1 else ""
                named = {name + suffix: pull for name, pull in pulls.items()}
                share = 0.95 / len(scenarios)
                stage = Stage(progress, 0.05 + index * share, 0.05 + (index + 1) * share)
                experiment = Experiment(
                    scenario, moves, origins, introduction, monitoring, detail, seed
                )
                results |= experiment.compare(named, workers, stage)
            return results

        _write(run, inputs, given, run.compute(work))


def _declare_details(form: Form) -> None:
    form.field(
        "WEIGHT_FIELD", "Risk of an introduction", "Random sites are drawn in proportion to it."
    )
    population_layouts.declare_details(form)
    form.choice(
        "CAUGHT_SEX",
        "Sex that traps catch",
        "The other is never caught.",
        ["Males", "Females", "Both"],
        2,
    )
    form.choice(
        "DETAIL",
        "Insects to simulate",
        "Following only the carriers is fast, and right while they are rare. Automatic runs again "
        "with every insect if they become common, or warns where that would take too long.",
        ["Automatic", "Carriers only", "Every insect"],
    )
    form.flag(
        "BIRTHS_AND_DEATHS",
        "Births and deaths",
        "Without them, one insect and daily collections give the days of 'Evaluate traps'.",
        default=True,
    )
    form.seed()
    population_weather.declare_details(form)
    population.declare_details(form)


def _protocol(run: Run) -> tuple[Introduction, Monitoring]:
    from ..engine.population.releases import Sex
    from ..engine.population.stochastic.setting import Introduction, Monitoring

    introduction = Introduction(
        run.integer("INTRODUCED_FEMALES"),
        run.integer("INTRODUCED_MALES"),
        run.choice("INTRODUCE", (False, True)),
        run.flag("BIRTHS_AND_DEATHS"),
    )
    monitoring = Monitoring(
        run.integer("COLLECT_EVERY"),
        run.number("TESTED") / 100,
        run.integer("DAYS"),
        run.choice("CAUGHT_SEX", Sex),
    )
    return introduction, monitoring


def _origins(run: Run, given: Sites, seed: int) -> Ints:
    import numpy as np

    from ..engine.landscape.coordinates import warn_if_far
    from ..engine.population.stochastic.introductions import draw_origins

    weights = given.weights
    if run.given("ORIGINS"):
        if run.given("WEIGHT_FIELD"):
            raise InputError("Give either ORIGINS or WEIGHT_FIELD, not both.")
        points = run.places("ORIGINS").points
        if not len(points):
            raise InputError("ORIGINS has no points. Check the layer's filter and selection.")
        warn_if_far(given.points, points, "ORIGINS", run.progress)
        weights = np.bincount(given.points.nearest(points)[1], minlength=len(given)).astype(float)
    return draw_origins(weights, run.integer("RUNS"), seed)


def _write(run: Run, inputs: population.Inputs, given: Sites, results: dict[str, Outcomes]) -> None:
    from ..engine.population.stochastic import summaries

    outputs, ids = run.outputs, inputs.site_ids.ids
    for name, outcomes in results.items():
        run.progress.info(summaries.findings(name, outcomes))
    outputs.table("OUTPUT", summaries.summary_columns(results))
    if inputs.places is not None and outputs.wanted("OUTPUT_SITES"):
        columns, origins = summaries.site_columns(results, ids)
        style = population_outputs.first_layout_by_day
        outputs.points("OUTPUT_SITES", columns, given.points[origins], inputs.places, style)
    outputs.table("OUTPUT_RUNS", summaries.run_columns(results, ids))
    horizon = run.integer("DAYS")
    plots.write(run, lambda: population_outputs.figures().detection_figure(results, horizon))
    outputs.numbers(**summaries.headline(next(iter(results.values()))))
