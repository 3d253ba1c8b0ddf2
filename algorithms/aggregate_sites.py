from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from qgis.core import QgsMarkerSymbol, QgsProperty, QgsVectorLayer

from ..engine.columns import Column
from ..engine.palette import BLUE, TRAP_COLORS
from .common import sites, styles
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from .common.form import Form
    from .common.run import Run


class AggregateSites(TraplineAlgorithm):
    """Merges nearby buildings or points into settlements, one point for each.

    Points within the radius of one another join, and so do their neighbors in turn (DBSCAN).
    Distances are true metres in any CRS, and no point is dropped. A largest diameter keeps ribbon
    villages along a road from chaining into one.

    Use the settlements as Sites, with their field weight as the weight. The default of 500 m suits
    Anopheles gambiae. Aedes aegypti moves about 100 m, so for it keep the radius to a few tens of
    metres and set a largest diameter.
    """

    algorithm_id = "aggregatesites"
    title = "Aggregate sites"
    group_name = "Sites"
    keywords = "dbscan cluster merge buildings settlements villages"

    def declare(self, form: Form) -> None:
        sites.declare(form)
        form.number("RADIUS", "Radius (m)", "Points this close belong to one settlement.", 500.0)
        form.number(
            "MAX_DIAMETER",
            "Largest diameter (m)",
            "A wider settlement is cut across its length, at gaps, until every piece fits.",
        )
        sites.declare_weights(form)
        form.advanced.number(
            "MIN_POINTS",
            "Points that make a core",
            "Only a point with this many within the radius, itself included, draws others in. "
            "Points near no such core stay as settlements of their own.",
            1,
            1,
            whole=True,
        )
        form.advanced.choice(
            "CENTER",
            "Place each settlement on",
            "The weighted center of a curved village may lie in the sea; a member never does.",
            ["The member nearest its weighted center", "Its weighted center"],
        )
        sites.declare_coordinates(form)
        form.sink(
            "OUTPUT",
            "Settlements",
            "A point for each: site_id, the count of members, their summed weight, and radius_m.",
        )
        form.sink(
            "OUTPUT_MEMBERS",
            "Sites with their settlement",
            "The input features, with the site_id of their settlement in the field cluster.",
            "geometry",
            created=False,
        )
        form.number_output("SETTLEMENTS", "Number of settlements")

    def execute(self, run: Run) -> None:
        from ..engine.landscape.aggregation import aggregate
        from .common.layers import column_of

        places = run.places("SITES")  # there may be more buildings than the limit on sites
        column = column_of(run, "WEIGHT_FIELD", places.table)
        merge = partial(
            aggregate,
            places.points,
            run.number("RADIUS"),
            weights=places.table.numbers(column, minimum=0) if column else None,
            min_points=run.integer("MIN_POINTS"),
            max_diameter=run.optional_number("MAX_DIAMETER"),
            on_member=run.choice("CENTER", (True, False)),
        )
        merged = run.compute(lambda progress: merge(progress=progress))
        columns = [
            Column("site_id", "Settlement", int, range(1, len(merged.counts) + 1)),
            Column("count", "Members", int, merged.counts),
            Column("weight", "Summed weight", float, merged.weights),
            Column("radius_m", "Distance to the farthest member (m)", float, merged.radii),
        ]
        run.outputs.points("OUTPUT", columns, merged.points, places, _sized_by_count)
        cluster = Column("cluster", "Settlement", int, merged.membership + 1)
        run.outputs.extended("OUTPUT_MEMBERS", [cluster], places, _colored_by_cluster)
        run.outputs.numbers(SETTLEMENTS=len(merged.counts))


def _sized_by_count(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    styles.graduate(layer, names["count"], "members", colors=(BLUE,) * 5)
    outlined = QgsMarkerSymbol.createSimple({"color": BLUE, "outline_color": "white"})
    layer.renderer().updateSymbols(outlined)
    layer.renderer().setSymbolSizes(1.6, 4.2)


def _colored_by_cluster(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    """There may be thousands of settlements, so a few colours take turns."""
    colors = ", ".join(f"'{color}'" for color in (BLUE, *TRAP_COLORS))
    turn = f'array_get(array({colors}), "{names["cluster"]}" % {len(TRAP_COLORS) + 1})'
    look = styles.symbol(layer, BLUE, 1.4)
    fill = look.symbolLayer(0)
    fill.setDataDefinedProperty(fill.Property.PropertyFillColor, QgsProperty.fromExpression(turn))
    styles.single(layer, look)
