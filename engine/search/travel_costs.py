"""The costs between stops, from a table with a row for each origin and destination."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Floats
from ..errors import InputError, counted
from ..landscape.points import Points
from ..progress import Progress, checkpoint
from ..tables import Table

# As named by QNEAT3, ORS Tools, and QGIS's "Distance matrix" and "Shortest path".
ORIGINS = ("origin_id", "from_id", "InputID", "from", "origin", "start")
DESTINATIONS = ("destination_id", "to_id", "TargetID", "to", "destination", "end")
COSTS = ("total_cost", "cost", "duration_h", "minutes", "distance", "dist_km")
COLUMNS = (*ORIGINS, *DESTINATIONS, *COSTS)
SAME_PLACE_M = 2.0

_COORDINATES = re.compile(r"(-?[\d.]+(?:e[+-]?\d+)?), +(-?[\d.]+(?:e[+-]?\d+)?)")


def ends_of(table: Table) -> tuple[list[str], list[str]]:
    return table.texts(table.require(*ORIGINS)), table.texts(table.require(*DESTINATIONS))


def cost_column(table: Table) -> str:
    """QGIS's shortest paths end in start, end and cost, after the traps' own fields."""
    end = table.require(*DESTINATIONS)
    if end != "end" or not coordinates_in(table):
        return table.require(*COSTS)
    for column in table.columns[table.columns.index(end) :]:
        if column.startswith("cost"):
            return column
    raise InputError(
        f"{table.what} has no travel cost after its field 'end'. QGIS loses it when the traps have "
        "a field named 'cost': drop that with 'Drop field(s)' and find the paths again, or choose "
        "COST_FIELD."
    )


def coordinates_in(table: Table) -> dict[str, tuple[float, float]]:
    """The ends that are written as "x, y", as QGIS's shortest paths are."""
    origins, destinations = ends_of(table)
    found = (_COORDINATES.fullmatch(text) for text in {*origins, *destinations})
    return {match[0]: (float(match[1]), float(match[2])) for match in found if match}


def places_by_name(names: Sequence[str], stops: Points) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        same = places.setdefault(name, [])
        if same and stops[same[0]].distances(stops[place]).item() > SAME_PLACE_M:
            raise InputError(
                f"'{name}' names two different places, so COSTS cannot tell them apart. Choose an "
                "ID_FIELD whose values all differ, and a DEPOT_ID that is none of them."
            )
        same.append(place)
    return places


def places_by_position(texts: Sequence[str], ends: Points, stops: Points) -> dict[str, list[int]]:
    return dict(zip(texts, stops.tree.query_ball_point(ends.xyz, SAME_PLACE_M)))


def cost_matrix(
    table: Table,
    column: str,
    places: Mapping[str, Sequence[int]],
    names: Sequence[str],
    progress: Progress,
) -> Floats:
    """`places` gives the stops that each text in the table stands for; other rows are ignored.

    A pair that is listed one way only costs the same both ways. Of repeated pairs, the cheapest
    counts. A pair without a cost has no path.
    """
    costs = np.full((len(names), len(names)), np.nan)
    values = table.numbers(column, blank=np.inf, minimum=0)
    for origin, destination, value in zip(*ends_of(table), values.tolist()):
        checkpoint(progress)
        for start in places.get(origin, ()):
            for end in places.get(destination, ()):
                costs[start, end] = np.fmin(costs[start, end], value)
    for same in places.values():
        costs[np.ix_(same, same)] = 0.0
    np.fill_diagonal(costs, 0.0)
    costs = np.where(np.isnan(costs), costs.T, costs)
    for lacking, problem, cure in (
        (
            np.triu(np.isnan(costs)),
            "no row",
            "It needs every pair among the depot and the traps. Check ID_FIELD and DEPOT_ID.",
        ),
        (np.isinf(costs), "an empty cost", "Join the network there, or leave that trap out."),
    ):
        if lacking.any():
            start, end = np.argwhere(lacking)[0]
            raise InputError(
                f"{table.what} has {problem} for {counted(int(lacking.sum()), 'pair')}, first "
                f"from '{names[start]}' to '{names[end]}'. {cure}"
            )
    return costs
