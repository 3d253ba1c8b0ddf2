"""Writing servicing trips: as stops, as lines and as GPX."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, cycle

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsGeometry,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt

from ...engine.columns import Column
from ...engine.landscape.points import Points
from ...engine.palette import BLUE, TRAP_COLORS
from ...engine.reports.gpx import write_gpx
from ...engine.search.routing import Trip
from .layers import Places
from .run import Run
from .styles import symbol

TEAM_COLORS = (BLUE, *TRAP_COLORS)
TEAM_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DashDotLine)


@dataclass(frozen=True, eq=False)
class Routes:
    """`points` and `ids` begin with the depot, as the trips' numbers do."""

    trips: Sequence[Trip]
    points: Points
    ids: Sequence[str]
    unit: str

    @property
    def order(self) -> list[int]:
        return [stop for trip in self.trips for stop in trip.stops]

    def names(self) -> list[str]:
        """Names that all differ, and sort in the order of the visits: '2-07 Clinic'."""
        names = ["Depot"] * len(self.points)
        digits = len(str(max(len(trip.stops) for trip in self.trips)))
        for team, trip in enumerate(self.trips, 1):
            for number, stop in enumerate(trip.stops, 1):
                names[stop] = f"{team}-{number:0{digits}} {self.ids[stop]}"
        return names


def write(run: Run, routes: Routes, traps: Places) -> None:
    _write_lines(run, routes, traps)
    _write_stops(run, routes, traps)
    if run.outputs.wanted("OUTPUT_GPX"):
        waypoints = [0, *routes.order] if run.given("DEPOT") else routes.order
        loops = {f"Team {n}": [0, *trip.stops, 0] for n, trip in enumerate(routes.trips, 1)}
        with run.outputs.file("OUTPUT_GPX") as path:
            write_gpx(path, routes.points, routes.names(), waypoints, loops)
    costs = [trip.cost for trip in routes.trips]
    run.outputs.numbers(TOTAL_COST=sum(costs), LONGEST_COST=max(costs))


def _write_stops(run: Run, routes: Routes, traps: Places) -> None:
    visits = [
        (team, number, leg, so_far)
        for team, trip in enumerate(routes.trips, 1)
        for number, (leg, so_far) in enumerate(zip(trip.legs[:-1], accumulate(trip.legs)), 1)
    ]
    teams, numbers, legs, totals = zip(*visits)
    names, order = routes.names(), routes.order
    columns = [
        Column("team", "Team", int, teams),
        Column("stop", "Order of the visit", int, numbers),
        Column("stop_name", "Name in the GPX file", str, [names[stop] for stop in order]),
        Column("leg_cost", f"From the previous stop ({routes.unit})", float, legs),
        Column("cum_cost", f"From the start ({routes.unit})", float, totals),
    ]
    in_order = replace(
        traps,
        attributes=[traps.attributes[stop - 1] for stop in order],
        geometries=[traps.geometries[stop - 1] for stop in order],
    )
    run.outputs.extended("OUTPUT_STOPS", columns, in_order, _numbered_stops)


def _write_lines(run: Run, routes: Routes, traps: Places) -> None:
    trips, vertices = routes.trips, traps.projection.vertices(routes.points)
    columns = [
        Column("team", "Team", int, range(1, len(trips) + 1)),
        Column("stops", "Traps visited", int, [len(trip.stops) for trip in trips]),
        Column("cost", f"Round trip ({routes.unit})", float, [trip.cost for trip in trips]),
    ]
    lines = [
        QgsGeometry.fromPolylineXY([vertices[stop] for stop in (0, *trip.stops, 0)])
        for trip in trips
    ]
    kind = QgsWkbTypes.Type.LineString
    run.outputs.layer("OUTPUT_ROUTES", columns, lines, kind, traps.crs, _by_team)


def _by_team(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    teams = sorted(layer.uniqueValues(layer.fields().lookupField(names["team"])), key=int)
    categories = []
    for team, color, dash in zip(teams, cycle(TEAM_COLORS), cycle(TEAM_DASHES)):
        look = symbol(layer, color, 2.8)
        if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
            look.symbolLayer(0).setPenStyle(dash)
        categories.append(QgsRendererCategory(team, look, f"Team {team}"))
    layer.setRenderer(QgsCategorizedSymbolRenderer(names["team"], categories))


def _numbered_stops(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    _by_team(layer, names)
    halo, text, labels = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    text.setBuffer(halo)
    labels.fieldName, labels.dist = names["stop"], 1.5
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
