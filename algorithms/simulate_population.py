from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsWkbTypes

from ..engine.errors import InputError
from .common import plots, population, population_outputs, population_weather
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from ..engine.population.releases import Release
    from ..engine.population.simulation import Simulation
    from ..engine.progress import Progress
    from .common.form import Form
    from .common.run import Run


class SimulatePopulation(TraplineAlgorithm):
    """Simulates eggs, larvae, pupae and adults by genotype, day by day, under releases.

    The wild population starts at equilibrium, alone or at sites between which adults move.
    Releases come from a table, such as the one that 'Optimize releases' writes, or are one size
    at a regular interval. Several species and temperature scenarios run side by side.

    The numbers are averages, so they can be fractions, and nothing ever quite dies out. For a few
    introduced insects, use 'Simulate detection'.

    To play the map, open View > Panels > Temporal Controller, and step by days or weeks.
    """

    algorithm_id = "simulatepopulation"
    title = "Simulate population"
    group_name = "Population"
    keywords = "dynamics gene drive release sterile wolbachia ridl temperature ode"

    def declare(self, form: Form) -> None:
        population.declare_sites(form)
        population.declare(form, "sterile", several_species=True)
        form.features(
            "RELEASES",
            "Releases",
            "A row for each: day or date, and a count, or a ratio to the wild adults. Optional "
            "columns: sex (male, female or both), genotype, site, species, and interval with "
            "last_day to repeat it. Without a site, a count is shared among all sites.",
            optional=True,
        )
        form.number(
            "RELEASE_SIZE",
            "Or: males in each regular release",
            "Instead of a table. They are shared among the sites by their populations.",
            maximum=1e12,
        )
        population_weather.declare(form)
        rare = form.advanced
        rare.number(
            "FIRST_DAY", "Regular releases: first day", "Day 1 is the start.", 10, 1, whole=True
        )
        rare.number("INTERVAL", "Regular releases: days apart", "7 is weekly.", 7, 1, whole=True)
        rare.number(
            "RECORD_EVERY",
            "Record each site every (days)",
            "Left empty it is daily, or whole weeks where that would pass 200,000 rows.",
            minimum=1,
            whole=True,
        )
        population_weather.declare_details(rare)
        population.declare_migration(rare)
        population.declare_details(rare)
        form.sink(
            "OUTPUT",
            "Insects by stage and genotype",
            "A row for each day, site and genotype, with eggs, larvae, pupae, males and females.",
            "any",
        )
        form.sink("OUTPUT_TOTALS", "Daily totals", "A row for every day, over all sites.", "any")
        form.sink(
            "OUTPUT_SITES",
            "Sites over time",
            "A point for each site and day, for the temporal controller. Needs sites.",
        )
        plots.declare(form, "Females by genotype, all stages, and temperature.")
        form.number_output("WILD_FEMALES", "Wild females on the last day (of the first run)")
        form.number_output("ALL_FEMALES", "All females on the last day (of the first run)")
        form.number_output("RELEASED", "Insects released (in the first run)")

    def execute(self, run: Run) -> None:
        from ..engine.population import results
        from ..engine.population.simulation import check_records, simulate_all
        from ..engine.progress import Stage

        plots.check(run)
        inputs, days, workers = (
            population.read(run, several_species=True),
            run.integer("DAYS"),
            run.workers,
        )
        releases = _releases(run, inputs, days)
        runs = len(inputs.species) * len(inputs.temperatures)
        rows_a_day = runs * len(inputs.females) * len(inputs.construct)
        every = run.optional_integer("RECORD_EVERY") or results.comfortable_interval(
            days, rows_a_day
        )
        check_records(days, every, rows_a_day)
        if every > 1:
            run.progress.info(f"Sites are recorded every {every} days, and the totals daily.")

        def work(progress: Progress) -> list[Simulation]:
            populations = inputs.populations(Stage(progress, 0, 0.05))
            jobs = [(each, releases[each.species.name]) for each in populations]
            return simulate_all(jobs, days, every, workers, Stage(progress, 0.05, 1))

        _write(run, inputs, run.compute(work))


def _releases(run: Run, inputs: population.Inputs, days: int) -> dict[str, list[Release]]:
    """By the name of the species."""
    from ..engine.population.reading import releases
    from ..engine.population.releases import Release
    from ..engine.population.results import first_date

    names, size = [each.name for each in inputs.species], run.optional_number("RELEASE_SIZE")
    table = run.table("RELEASES", releases.COLUMNS)
    if table is None:
        regular = range(run.integer("FIRST_DAY"), days, run.integer("INTERVAL"))
        return dict.fromkeys(
            names,
            [Release(day, size, inputs.construct.released) for day in regular] if size else [],
        )
    if size is not None:
        raise InputError("Give either RELEASES or RELEASE_SIZE, not both.")
    start = first_date(inputs.temperatures[0])
    return releases.read_releases(
        table, inputs.construct, names, inputs.site_ids, days, start, run.progress
    )


def _write(run: Run, inputs: population.Inputs, simulations: list[Simulation]) -> None:
    from ..engine.population import results

    outputs, places, first = run.outputs, inputs.places, simulations[0]
    for each in simulations:
        run.progress.info(
            f"{each.population.label}: {each.wild_females[0]:,.1f} wild females on day 1, and "
            f"{each.wild_females[-1]:,.1f} of {each.females[-1]:,.1f} females on the last."
        )
    if outputs.wanted("OUTPUT"):
        outputs.table("OUTPUT", results.stage_columns(simulations, inputs.ids))
    outputs.table("OUTPUT_TOTALS", results.total_columns(simulations))
    if places is not None and outputs.wanted("OUTPUT_SITES"):
        outputs.layer(
            "OUTPUT_SITES",
            results.site_columns(simulations, inputs.site_ids.ids),
            list(places.projection.geometries(places.points))
            * (len(simulations) * len(first.days)),
            QgsWkbTypes.Type.Point,
            places.crs,
            population_outputs.sites_over_time,
        )
    plots.write(run, lambda: population_outputs.figures().population_figure(simulations))
    outputs.numbers(
        WILD_FEMALES=first.wild_females[-1],
        ALL_FEMALES=first.females[-1],
        RELEASED=first.released.sum(),
    )
