"""The parameters that describe temperature and the calendar."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingParameterDateTime, QgsProcessingParameters

from ...engine.errors import InputError

if TYPE_CHECKING:
    from ...engine.population.reading.records import SiteIds
    from ...engine.population.species import LifeCycle
    from ...engine.population.temperature import Temperature
    from .form import Form
    from .layers import Places
    from .run import Run

PARAMETERS = ("TEMPERATURE", "TEMPERATURES", "WARMING", "SEASON_SWING", "SHOCKS", "WARMING_FIELD")


def declare(form: Form) -> None:
    form.number(
        "DAYS", "Days", "How long to simulate. Day 1 is the start.", 365, 2, 36_525, whole=True
    )
    form.features(
        "TEMPERATURES",
        "Daily temperatures",
        "For a species that responds to temperature. A row for each date or day, with "
        "temperature_c, or tmin_c and tmax_c. Optional columns: scenario, probability and site.",
        optional=True,
    )


def declare_details(form: Form) -> None:
    form.number(
        "TEMPERATURE",
        "Temperature (°C)",
        "Constant, or the mean of the seasons, if there is no table. Left empty it is 27 °C.",
        minimum=None,
    )
    form.number(
        "WARMING",
        "Warming (°C)",
        "Added to every day. The population starts from its equilibrium in the warmer climate.",
        minimum=-40,
        maximum=40,
    )
    form.field("WARMING_FIELD", "Warming at each site (°C)", "Added to every day at that site.")
    form.number(
        "SEASON_SWING",
        "Seasons: swing (°C)",
        "How far a yearly cosine rises above the mean, and falls below it.",
        maximum=40,
    )
    form.number("WARMEST_DAY", "Seasons: warmest day", "The day of the cosine's peak.", 0, 0, 365)
    form.features(
        "SHOCKS",
        "Heat waves and cold snaps",
        "A row for each: first_day, last_day (included) and change_c.",
        optional=True,
    )
    form.number(
        "FILL_GAPS",
        "Fill gaps of up to (days)",
        "Missing temperatures are filled by straight lines. A longer gap is an error.",
        0,
        whole=True,
    )
    date = QgsProcessingParameterDateTime.Type.Date
    form.add(
        QgsProcessingParameterDateTime("START_DATE", "Date of day 1", date, optional=True),
        "Left empty it is the first date of the temperatures, or else 1 January 2025.",
    )


def read(
    run: Run, species: Sequence[LifeCycle], site_ids: SiteIds, places: Places | None
) -> list[Temperature]:
    from ...engine.population.reading import temperatures
    from ...engine.population.temperature import USUAL_CELSIUS, Temperature, check_celsius
    from .layers import column_of

    _refuse_unused(run, species)
    table, first_date = run.table("TEMPERATURES", temperatures.COLUMNS), _first_date(run)
    if table is None:
        mean = run.number("TEMPERATURE") if run.given("TEMPERATURE") else USUAL_CELSIUS
        check_celsius(mean, "TEMPERATURE")
        swing = run.optional_number("SEASON_SWING") or 0.0
        scenarios = [Temperature(mean, swing, run.number("WARMEST_DAY"), first_date=first_date)]
    elif run.given("TEMPERATURE") or run.given("SEASON_SWING"):
        raise InputError(
            "TEMPERATURES takes the place of TEMPERATURE and SEASON_SWING. Clear them."
        )
    else:
        gap = run.integer("FILL_GAPS")
        scenarios = temperatures.read_temperatures(table, site_ids, first_date, gap, run.progress)
    if (shocks := run.table("SHOCKS", temperatures.SHOCK_COLUMNS)) is not None:
        scenarios = [replace(each, shocks=temperatures.read_shocks(shocks)) for each in scenarios]
    if places is not None and (column := column_of(run, "WARMING_FIELD", places.table)):
        offsets = places.table.numbers(column, minimum=-40, maximum=40)
        scenarios = [each.warmed(offsets) for each in scenarios]
    return [each.warmed(run.optional_number("WARMING") or 0.0) for each in scenarios]


def _refuse_unused(run: Run, species: Sequence[LifeCycle]) -> None:
    given = [name for name in PARAMETERS if run.given(name)]
    constant = [each.name for each in species if not each.responds]
    if given and constant:
        raise InputError(
            f"{constant[0]} has constant rates, so {given[0]} would do nothing. Clear it, choose "
            "a SPECIES that responds to temperature (Rossi, El Moustaid or Abiodun), or give rates "
            "by temperature in SPECIES_FILE."
        )


def _first_date(run: Run) -> datetime.date | None:
    if not run.given("START_DATE"):
        return None
    definition = run.algorithm.parameterDefinition("START_DATE")
    date = QgsProcessingParameters.parameterAsDate(definition, run.parameters, run.context)
    if not date.isValid() and isinstance(run.parameters.get("START_DATE"), str):
        raise InputError("START_DATE is not a date. Write it like 2025-03-01.")
    return date.toPyDate() if date.isValid() else None
