"""Releases from users' tables, such as the schedule that the planner writes."""

from __future__ import annotations

import datetime
from collections.abc import Sequence

import numpy as np

from ...arrays import Ints
from ...errors import InputError, counted
from ...limits import check_limit
from ...progress import SILENT, Progress
from ...tables import Table
from ..genetics import Construct
from ..releases import Release, Sex
from .records import SiteIds, chosen, whole_numbers

COLUMNS = ("day", "date", "count", "ratio", "sex", "genotype", "site", "last_day", "interval")
SEXES = {
    **dict.fromkeys(("male", "males", "m"), Sex.MALE),
    **dict.fromkeys(("female", "females", "f"), Sex.FEMALE),
    "both": Sex.BOTH,
}
MOST_RELEASES = 2_000_000
LARGEST_RELEASE = 1e12


def read_releases(
    table: Table,
    construct: Construct,
    species: Sequence[str],
    sites: SiteIds,
    days: int,
    first_date: datetime.date,
    progress: Progress = SILENT,
) -> dict[str, list[Release]]:
    """By species. A row without a species is released for each of them."""
    found: dict[str, list[Release]] = {name: [] for name in species}
    first = _days(table, first_date)
    interval = whole_numbers(table, "interval", blank=0, least=0)
    last = whole_numbers(table, "last_day", blank=days)
    ended = table.optional_texts("last_day")
    table.require("count", "size", "ratio")
    counts = table.optional_numbers("count", "size", minimum=0, maximum=LARGEST_RELEASE)
    ratios = table.optional_numbers("ratio", minimum=0)
    cells = zip(
        *(table.optional_texts(name) for name in ("sex", "genotype", "site", "ratio_of", "species"))
    )
    for row, (sex_name, genotype_name, site_name, basis, kind) in enumerate(cells):
        where, proportional = table.where(row), bool(np.isfinite(ratios[row]))
        if proportional == np.isfinite(counts[row]):
            raise InputError(f'{where} needs either a "count" or a "ratio". Give one of them.')
        if ended[row] and (last[row] < first[row] or not interval[row]):
            raise InputError(f'{where}: "last_day" needs an "interval", and may not precede "day".')
        sex = chosen(sex_name or "male", SEXES, where, "sex (only adults can be released)")
        genotype = construct.index(genotype_name, where) if genotype_name else construct.released
        site = sites.position(site_name, where) if site_name else None
        share_of = (
            (chosen(basis, SEXES, where, "ratio_of") if basis else sex) if proportional else None
        )
        size = float(ratios[row] if proportional else counts[row])
        repeats = range(first[row], min(last[row], days) + 1, interval[row] or days)
        for name in (
            [chosen(kind, dict(zip(species, species)), where, "species")] if kind else species
        ):
            found[name] += (
                Release(day, size, genotype, sex, site, share_of) for day in repeats if size
            )
            check_limit(len(found[name]), MOST_RELEASES, "Releases", "Leave out the site column.")
    if late := int((first >= days).sum()):
        progress.warn(
            f"{table.what}: {counted(late, 'row')} had no effect, since day {days} is the last. "
            "Check DAYS and START_DATE."
        )
    return found


def _days(table: Table, first_date: datetime.date) -> Ints:
    column = table.require("day", "date")
    if column == table.find("day"):
        return whole_numbers(table, column)
    days = np.array([(date - first_date).days + 1 for date in table.dates(column)], dtype=np.int64)
    for row in np.flatnonzero(days < 1):
        raise InputError(
            f"{table.where(row)} comes before day 1, which is {first_date}. Set START_DATE."
        )
    return days
