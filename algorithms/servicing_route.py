from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingOutputLayerDefinition

from ..engine.errors import InputError, counted
from .common import location, sites
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from ..engine.arrays import Floats
    from ..engine.landscape.points import Points
    from ..engine.progress import Progress
    from ..engine.search.routing import Trip
    from ..engine.tables import Table
    from .common.form import Form
    from .common.run import Run

FAR_DEPOT_M = 200_000


class ServicingRoute(TraplineAlgorithm):
    """Finds a short round trip from a depot past every trap, or one for each of several teams.

    With several teams, the longest trip is made as short as possible. Up to 12 traps the result
    is the best there is; for more, it comes from a search.

    Travel is along straight lines, unless you give a table of costs from a network tool. The
    lines that are drawn are always straight: they show the order, not the roads.

    The GPX file holds the numbered stops and the routes, for a phone or a GPS receiver.
    """

    algorithm_id = "servicingroute"
    title = "Servicing route"
    group_name = "Traps"
    keywords = "tour visit order salesman tsp crew team gpx gps"

    def declare(self, form: Form) -> None:
        form.features("TRAPS", "Traps", "The places to visit, as a layer or a table.")
        hint = "Where every trip starts and ends; without it, at the first trap."
        location.declare(form, "DEPOT", "Depot", hint, optional=True)
        hint = "Each gets a round trip of its own. More than one needs a depot."
        form.number("TEAMS", "Number of teams", hint, 1, 1, whole=True)
        hint = "Names the traps in the GPX file and in the costs. By default trap_id, id or name."
        form.field("ID_FIELD", "Name of each trap", hint, "TRAPS")
        form.features(
            "COSTS",
            "Travel costs",
            "A row for each pair among the depot and the traps, with columns from, to and cost. "
            "The merged outputs of QGIS's 'Shortest path (point to layer)', and the matrices of "
            "QNEAT3 and ORS Tools, work as they are. Without it, costs are straight metres.",
            optional=True,
        )
        rare = form.advanced
        hint = "By default total_cost, cost, duration_h, minutes, distance or dist_km."
        rare.field("COST_FIELD", "Field with the cost", hint, "COSTS")
        hint = "What the travel costs call the depot, where they name places by id."
        rare.text("DEPOT_ID", "Name of the depot in the costs", hint, "depot")
        rare.number(
            "STOP_COST",
            "Work at each trap",
            "In the unit of the costs, or as the metres travelled in that time. It evens out the "
            "teams' work, and is not added to the reported costs.",
            0.0,
        )
        rare.seed()
        sites.declare_coordinates(form)
        form.sink("OUTPUT_STOPS", "Stops", "The traps, with their team and their order.")
        form.sink("OUTPUT_ROUTES", "Routes", "A line for each team's round trip.", "line")
        hint = "Waypoints and routes in WGS 84."
        form.file_output(
            "OUTPUT_GPX", "GPX file", hint, "GPX (*.gpx)", optional=True, createByDefault=False
        )
        form.number_output("TOTAL_COST", "Cost of all trips (m, or the unit of the costs)")
        form.number_output("LONGEST_COST", "Cost of the longest trip (m, or the unit of the costs)")

    def execute(self, run: Run) -> None:
        from ..engine.search.routing import check_stops, plan_trips
        from .common import routes

        traps, teams = run.places("TRAPS"), run.integer("TEAMS")
        check_stops(len(traps.points), teams)
        _check_gpx(run, traps.points)
        ids = _ids(run, traps.table)
        if run.given("DEPOT"):
            depot, ids = location.read(run, "DEPOT", traps), [run.text("DEPOT_ID"), *ids]
            if (away := traps.points.nearest(depot)[0][0]) > FAR_DEPOT_M:
                run.progress.warn(
                    f"DEPOT is {away / 1000:,.0f} km from the nearest trap. Check its CRS, and "
                    "that longitude comes before latitude."
                )
        elif teams == 1:
            depot, ids = traps.points[:1], [ids[0], *ids]
        else:
            raise InputError(f"{teams} teams need a DEPOT to start from. Click one on the map.")
        points = depot.joined(traps.points)
        costs, unit = _read_costs(run, points, ids)
        stop_cost, seed = run.number("STOP_COST"), run.integer("SEED")

        def work(progress: Progress) -> list[Trip]:
            return plan_trips(costs(progress), teams, stop_cost, seed, progress)

        trips = run.compute(work)
        if not run.given("DEPOT"):
            trips = [trips[0].depot_stop_first(1)]
        for team, trip in enumerate(trips, 1):
            stops = counted(len(trip.stops), "trap")
            run.progress.info(f"Team {team}: {stops}, round trip {trip.cost:,.6g} ({unit}).")
        routes.write(run, routes.Routes(trips, points, ids, unit), traps)


def _check_gpx(run: Run, points: Points) -> None:
    from ..engine.reports.gpx import check_on_earth

    if run.outputs.wanted("OUTPUT_GPX"):
        check_on_earth(points)
    for name in ("OUTPUT_STOPS", "OUTPUT_ROUTES"):
        given = run.parameters.get(name)
        if isinstance(given, QgsProcessingOutputLayerDefinition):
            given = given.sink.staticValue()
        if str(given).lower().endswith(".gpx"):
            raise InputError(f"{name}: GPX cannot hold this layer's fields. Use OUTPUT_GPX.")


def _ids(run: Run, table: Table) -> list[str]:
    from .common.layers import column_of

    column = column_of(run, "ID_FIELD", table) or table.find("trap_id", "id", "name")
    ids = table.texts(column) if column else [""] * len(table)
    return [name or label for name, label in zip(ids, table.labels)]


def _read_costs(
    run: Run, points: Points, ids: list[str]
) -> tuple[Callable[[Progress], Floats], str]:
    """The costs, still to be worked out in the engine's thread, and their unit."""
    import numpy as np

    from ..engine.landscape.points import Surface
    from ..engine.search import travel_costs
    from .common.layers import column_of
    from .common.projection import Projection

    table = run.table("COSTS", travel_costs.COLUMNS)
    if table is None:
        return lambda _: points.distances(points), "m"
    column = column_of(run, "COST_FIELD", table) or travel_costs.cost_column(table)
    if positions := travel_costs.coordinates_in(table):
        crs = run.source("COSTS").sourceCrs()
        if not crs.isValid() and run.surface is not Surface.PLANE:
            raise InputError("COSTS names places by coordinates, but has no CRS. Give the lines.")
        projection = Projection(crs, run.surface, run.context.transformContext())
        ends = projection.to_points(np.array([*positions.values()]), [*positions], "COSTS")
        places = travel_costs.places_by_position([*positions], ends, points)
    else:
        places = travel_costs.places_by_name(ids, points)
    return partial(travel_costs.cost_matrix, table, column, places, ids), f"unit of {column}"
