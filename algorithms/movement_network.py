from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from qgis.core import (
    QgsGeometry,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..engine.columns import Column
from ..engine.palette import VERMILLION
from .common import movement, sites, styles
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from ..engine.landscape.network.analysis import Network
    from ..engine.progress import Progress
    from .common.form import Form
    from .common.run import Run

FLOW_COLORS = ("#E69F00", "#E69F00", VERMILLION, VERMILLION, "#8A3300")
FLOW_WIDTHS_MM = (0.12, 0.2, 0.3, 0.45, 0.7)


class MovementNetwork(TraplineAlgorithm):
    """Draws the main flows of insects, and measures each site's place in the network.

    A flow is the insects that move from one site to another in a day, when each site holds as many
    as its weight. Sites in different groups exchange none, so each group needs a trap.

    The long-run share is where insects would gather if none died. Betweenness is the share of the
    quickest routes between other sites that pass through a site: high values mark stepping stones.
    Above 2,000 sites it is estimated from a sample of routes.
    """

    algorithm_id = "movementnetwork"
    title = "Movement network"
    group_name = "Movement"
    keywords = "flows centrality betweenness connectivity components stationary graph"

    def declare(self, form: Form) -> None:
        sites.declare(form)
        movement.declare_file(form)
        form.field("WEIGHT_FIELD", "Insects at each site", "In any unit. Without it, 1 at each.")
        form.number(
            "FLOWS_PER_SITE", "Flows from each site", "Its likeliest moves.", 3, 1, whole=True
        )
        rare = form.advanced
        rare.number("MAX_FLOWS", "Most lines", "The largest flows are kept.", 20_000, 1, whole=True)
        movement.declare_species(rare)
        movement.declare_overrides(rare)
        sites.declare_coordinates(form)
        form.sink(
            "OUTPUT_FLOWS",
            "Main flows",
            "A line from from_id to to_id, with the daily chance, the flow and length_m.",
            "line",
        )
        form.sink(
            "OUTPUT_SITES",
            "Sites in the network",
            "The sites with group, long_run, inflow, outflow and centrality (betweenness).",
            "geometry",
        )
        form.number_output("GROUPS", "Number of connected groups")

    def execute(self, run: Run) -> None:
        from ..engine.landscape.export import site_names
        from ..engine.landscape.network.analysis import analyze_network
        from ..engine.progress import Stage

        (given, places), model = sites.read(run), movement.read(run)
        each, most = run.integer("FLOWS_PER_SITE"), run.integer("MAX_FLOWS")

        def work(progress: Progress) -> Network:
            moves = model.build(given, Stage(progress, 0.0, 0.2))
            return analyze_network(moves, given.weights, each, most, Stage(progress, 0.2, 1.0))

        network = run.compute(work)
        flows, names = network.flows, site_names(given)
        ends = places.projection.vertices(given.points)
        lines = [
            QgsGeometry.fromPolylineXY([ends[origin], ends[destination]])
            for origin, destination in zip(flows.origins, flows.destinations)
        ]
        flow_columns = [
            Column("from_id", "From site", str, [names[site] for site in flows.origins]),
            Column("to_id", "To site", str, [names[site] for site in flows.destinations]),
            Column("chance", "Chance of this move (per day)", float, flows.chances),
            Column("flow", "Flow (insects per day)", float, flows.amounts),
            Column("length_m", "Straight length (m)", float, flows.lengths_m),
        ]
        kind = QgsWkbTypes.Type.LineString
        run.outputs.layer("OUTPUT_FLOWS", flow_columns, lines, kind, places.crs, _by_flow)
        site_columns = [
            Column("group", "Connected group (1 is the largest)", int, network.groups + 1),
            Column(
                "long_run", "Long-run share of insects (0 to 1)", float, network.long_run_shares
            ),
            Column("inflow", "Inflow (insects per day)", float, network.inflows),
            Column("outflow", "Outflow (insects per day)", float, network.outflows),
            Column("centrality", "Betweenness (0 to 1)", float, network.betweenness),
        ]
        run.outputs.extended("OUTPUT_SITES", site_columns, places, _by_betweenness)
        run.outputs.numbers(GROUPS=int(network.groups.max()) + 1)


def _by_flow(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    """Larger flows are wider and on top. Each runs to the right of its reverse, with an arrow."""
    styles.graduate(layer, names["flow"], "insects a day", colors=FLOW_COLORS)
    renderer = layer.renderer()
    for index, (span, width) in enumerate(zip(renderer.ranges(), FLOW_WIDTHS_MM)):
        look = span.symbol().clone()
        look.setWidth(width)
        look.symbolLayer(0).setOffset(width / 2)
        arrow = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "1"})
        arrow.setOffset(width / 2)
        head = {"name": "filled_arrowhead", "size": str(1.2 + 2 * width), "outline_style": "no"}
        arrow.setSubSymbol(QgsMarkerSymbol.createSimple({**head, "color": look.color().name()}))
        look.appendSymbolLayer(arrow)
        for part in look.symbolLayers():
            part.setRenderingPass(index)
        renderer.updateRangeSymbol(index, look)
    renderer.setUsingSymbolLevels(True)


def _by_betweenness(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    styles.graduate(layer, names["centrality"], "of all routes")
