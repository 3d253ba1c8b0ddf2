"""Measured temperatures and shocks, from users' tables."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError, counted, listed
from ...progress import SILENT, Progress
from ...tables import Table
from ..temperature import COLDEST_DAY, Shock, Temperature, check_celsius
from .records import SiteIds, groups, taken, whole_numbers

COLUMNS = ("date", "day", "temperature_c", "temperature", "tmin_c", "tmax_c", "tmin", "tmax")
SHOCK_COLUMNS = ("first_day", "last_day", "change_c")

_UNIT = r"(?:deg(?:rees)?)?(?P<unit>c|celsius|f|fahrenheit|k|kelvin)?"
_TEMPERATURE = r"(?:air)?(?:t|temp|temperature)"
_MEAN = re.compile(rf"(?:mean|avg|average)?{_TEMPERATURE}(?:mean|avg|average)?{_UNIT}")
_MINIMUM = re.compile(rf"{_TEMPERATURE}?min(?:imum)?{_TEMPERATURE}?{_UNIT}")
_MAXIMUM = re.compile(rf"{_TEMPERATURE}?max(?:imum)?{_TEMPERATURE}?{_UNIT}")


def read_temperatures(
    table: Table,
    sites: SiteIds,
    first_date: datetime.date | None = None,
    longest_gap: int = 0,
    progress: Progress = SILENT,
) -> list[Temperature]:
    """A series for each scenario. Gaps of up to `longest_gap` days are filled by straight lines."""
    if not len(table):
        raise InputError(f"{table.what} has no rows. Give one for each day.")
    celsius, dated = _celsius(table), table.find("date")
    if dated:
        days = np.array([date.toordinal() for date in table.dates(dated)])
    else:
        days = whole_numbers(table, table.require("date", "day"), least=0)

    def name(day: int) -> str:
        return datetime.date.fromordinal(day).isoformat() if dated else f"day {day}"

    scenarios, places = groups(table.optional_texts("scenario")), table.optional_texts("site")
    chances, found = _probabilities(table, scenarios), []
    for (scenario, rows), chance in zip(scenarios.items(), chances):
        first = first_date.toordinal() if dated and first_date else int(days[rows].min())
        if not dated and first != 1:
            progress.warn(f"{table.what} starts at day {first}, which counts as day 1.")
        by_site = {}
        for site, positions in groups([places[row] for row in rows]).items():
            own = [rows[position] for position in positions]
            part = taken(table, own)
            by_site[site] = _daily(
                part, days[own], celsius[own], first, longest_gap, name, progress
            )
        start = datetime.date.fromordinal(first) if dated else first_date
        series = _side_by_side(table, by_site, sites)
        found.append(
            Temperature(series=series, name=scenario, probability=chance, first_date=start)
        )
    return found


def read_shocks(table: Table) -> tuple[Shock, ...]:
    first, last = whole_numbers(table, "first_day"), whole_numbers(table, "last_day")
    change = table.numbers(table.require("change_c", "change"), minimum=-40, maximum=40)
    for row in np.flatnonzero(last < first):
        raise InputError(f"{table.where(row)}: last_day comes before first_day. Swap them.")
    return tuple(map(Shock, first.tolist(), last.tolist(), change.tolist()))


def _celsius(table: Table) -> Floats:
    """Each row's mean, or NaN."""
    mean, low, high = (_column(table, pattern) for pattern in (_MEAN, _MINIMUM, _MAXIMUM))
    if mean:
        celsius = table.numbers(mean, blank=np.nan)
    elif low and high:
        lows, highs = (
            table.numbers(each, blank=np.nan, minimum=2 * COLDEST_DAY) for each in (low, high)
        )
        for row in np.flatnonzero(lows > highs):
            raise InputError(
                f'{table.where(row)}: "{low}" ({lows[row]:g}) is above "{high}" ({highs[row]:g}). '
                "Correct it, or leave a missing value empty."
            )
        celsius = (lows + highs) / 2
    else:
        raise InputError(
            f'{table.what} needs a column "temperature_c", or both "tmin_c" and "tmax_c". Its '
            f"columns are: {listed(table.columns, 20)}. Add or rename one."
        )
    for row in np.flatnonzero(np.isfinite(celsius)):
        check_celsius(celsius[row], table.where(row))
    return celsius


def _column(table: Table, pattern: re.Pattern[str]) -> str | None:
    matches = [
        (name, pattern.fullmatch(re.sub(r"[^a-z]", "", name.lower()))) for name in table.columns
    ]
    units = {name: (match["unit"] or "c")[0] for name, match in matches if match}
    usable = [name for name, unit in units.items() if unit == "c"]
    if len(usable) > 1:
        raise InputError(
            f"{table.what} has several columns that may be meant: {listed(usable)}. Keep one, and "
            'put several series below each other with a column "scenario".'
        )
    for name, unit in units.items() if not usable else ():
        advice = (
            "Fahrenheit. Convert it with (°F − 32) / 1.8"
            if unit == "f"
            else "kelvins. Subtract 273.15"
        )
        raise InputError(f'{table.what}: "{name}" is in {advice}, and rename it.')
    return usable[0] if usable else None


def _daily(
    table: Table,
    days: Ints,
    celsius: Floats,
    first: int,
    longest_gap: int,
    name: Callable[[int], str],
    progress: Progress,
) -> Floats:
    for row in np.flatnonzero(np.diff(days) <= 0) + 1:
        now, before = name(days[row]), name(days[row - 1])
        if now == before:
            raise InputError(
                f"{table.where(row)} repeats {now}. Give one row for each day, or tell the series "
                'apart with a column "scenario" or "site".'
            )
        raise InputError(
            f"{table.where(row)}: the days are out of order, as {now} follows {before}. Sort the "
            "table, oldest first."
        )
    known = np.flatnonzero(np.isfinite(celsius))
    if not len(known) or not days[known[0]] <= first <= days[known[-1]]:
        raise InputError(
            f"{table.what} has no temperature for the first day, {name(first)}. Give it one, or "
            "begin later: remove that row, or set START_DATE in a table of dates."
        )
    missing = (np.diff(days[known]) - 1) * (days[known[1:]] > first)
    for gap in np.flatnonzero(missing > longest_gap):
        raise InputError(
            f"{table.what} has a gap of {counted(int(missing[gap]), 'day')} from "
            f"{name(days[known[gap]] + 1)}, after {table.labels[known[gap]]}; in all it lacks "
            f"{counted(int(missing.sum()), 'day')}. Add them, or set FILL_GAPS to {missing.max()} "
            "to fill them by straight lines."
        )
    if missing.any():
        progress.warn(
            f"{table.what}: filled {counted(int(missing.sum()), 'day')} by straight lines."
        )
    return np.interp(np.arange(first, days[known[-1]] + 1), days[known], celsius[known])


def _side_by_side(table: Table, by_site: dict[str, Floats], sites: SiteIds) -> Floats:
    """A series without a site serves the sites that have none of their own."""
    length = min(map(len, by_site.values()))
    if list(by_site) == [""] or len(by_site) == len(sites) == 1:
        return next(iter(by_site.values()))[:, None]
    for site in filter(None, by_site):
        sites.position(site, table.what)
    lacking = [site for site in sites.ids if site not in by_site]
    if lacking and "" not in by_site:
        raise InputError(
            f"{table.what} has no rows for the sites {listed(lacking)}. Add them, or add a series "
            'with an empty "site" for all the rest.'
        )
    return np.column_stack([by_site[s if s in by_site else ""][:length] for s in sites.ids])


def _probabilities(table: Table, scenarios: dict[str, list[int]]) -> list[float]:
    values = table.optional_numbers("probability", minimum=0, maximum=1)
    if np.isnan(values).all():
        return [1 / len(scenarios)] * len(scenarios)
    given = [np.unique(values[rows][np.isfinite(values[rows])]) for rows in scenarios.values()]
    for scenario, own in zip(scenarios, given):
        if len(own) != 1:
            raise InputError(f'{table.what}: give the scenario "{scenario}" one probability.')
    total = float(np.sum(given))
    if abs(total - 1) > 0.011:
        raise InputError(f"{table.what}: the scenarios' probabilities sum to {total:g}, not to 1.")
    return [float(own[0]) / total for own in given]
