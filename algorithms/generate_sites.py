from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsMarkerSymbol,
    QgsProcessingParameterExtent,
    QgsRectangle,
    QgsRendererCategory,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..engine.columns import Column
from ..engine.errors import InputError
from ..engine.palette import BLUE, TRAP_COLORS
from .common import sites, styles
from .common.base import TraplineAlgorithm

if TYPE_CHECKING:
    from ..engine.landscape.points import Points
    from ..engine.progress import Progress
    from .common.form import Form
    from .common.projection import Projection
    from .common.run import Run

PATTERNS = {"grid": "Grid", "rings": "Rings", "clusters": "Clusters", "random": "Random"}


class GenerateSites(TraplineAlgorithm):
    """Makes up sites in a grid, in rings, in clusters or at random.

    Use them to try out Trapline, to stand in for households that are not mapped, or as candidate
    places for traps. They fill polygons or an extent, in true metres in any CRS, and can have a
    mix of site types.
    """

    algorithm_id = "generatesites"
    title = "Generate sites"
    group_name = "Sites"
    keywords = "grid ring cluster random synthetic landscape candidates"
    packages = ("shapely",)

    def declare(self, form: Form) -> None:
        form.features(
            "AREA", "Area", "Polygons to fill. Or give an extent.", "polygon", optional=True
        )
        form.add(
            QgsProcessingParameterExtent("EXTENT", "Extent", optional=True),
            "A rectangle to fill. Or give an area.",
        )
        form.choice("PATTERN", "Pattern", "How the sites are laid out.", PATTERNS.values())
        form.number("COUNT", "Number of sites", "Exactly this many are made.", 100, 1, whole=True)
        form.number(
            "SPACING", "Grid: spacing (m)", "Fills the area at this spacing, whatever the number."
        )
        form.text(
            "SITE_TYPES",
            "Mix of site types",
            "Names with shares, such as blood=60, sugar=30, water=10, dealt out at random.",
        )
        rare = form.advanced
        rare.number(
            "RINGS", "Rings: how many", "Evenly spaced around the middle.", 1, 1, whole=True
        )
        rare.number(
            "RING_RADIUS", "Rings: outer radius (m)", "Left empty, 45% of the area's shorter side."
        )
        rare.number("CLUSTERS", "Clusters: how many", "Their centers are random.", 5, 1, whole=True)
        rare.number(
            "SPREAD",
            "Clusters: spread (m)",
            "The standard deviation around a center. Left empty, a twelfth of their usual spacing.",
        )
        rare.seed()
        sites.declare_coordinates(form)
        form.sink("OUTPUT", "Sites", "Points with site_id and site_type, in the area's CRS.")

    def execute(self, run: Run) -> None:
        import numpy as np
        from shapely import wkb

        from ..engine.landscape import generation

        shapes, projection, baseline = _read_area(run)
        pattern = generation.Pattern(
            run.choice("PATTERN", PATTERNS),
            run.integer("COUNT"),
            run.optional_number("SPACING"),
            run.integer("RINGS"),
            run.optional_number("RING_RADIUS"),
            run.integer("CLUSTERS"),
            run.optional_number("SPREAD"),
        )
        if pattern.spacing_m is not None and pattern.name != "grid":
            run.progress.warn("SPACING applies only to a grid, and is not used.")
        mix = generation.parse_type_mix(run.text("SITE_TYPES")) or {"site": 1.0}
        random, surface = np.random.default_rng(run.integer("SEED")), run.surface

        def work(progress: Progress) -> Points:
            polygons = [wkb.loads(shape) for shape in shapes]
            return generation.generate_sites(polygons, surface, pattern, random, baseline, progress)

        points = run.compute(work)
        columns = [
            Column("site_id", "Site", int, range(1, len(points) + 1)),
            Column("site_type", "Site type", str, generation.deal_types(mix, len(points), random)),
        ]
        geometries, kind = projection.geometries(points), QgsWkbTypes.Type.Point
        run.outputs.layer("OUTPUT", columns, geometries, kind, projection.crs, _by_type)


def _read_area(run: Run) -> tuple[list[bytes], Projection, Points]:
    """The polygons, their projection, and a short line along its x axis for rows to follow."""
    import numpy as np

    from .common.layers import projection_for

    if run.given("AREA") == run.given("EXTENT"):
        raise InputError("Give either polygons in AREA or a rectangle in EXTENT.")
    name = "AREA" if run.given("AREA") else "EXTENT"
    crs, box = _crs_and_bounds(run, name)
    if box.isEmpty() or not box.isFinite():
        raise InputError(f"{name} is empty. Check its size, and any filter or selection.")
    projection = projection_for(run, name, crs)
    middle, step = box.center(), box.width() / 100
    ends = np.array([[middle.x() - step, middle.y()], [middle.x() + step, middle.y()]])
    baseline = projection.to_points(ends, ["its middle"] * 2, name)
    shapes = run.polygons("AREA") or [projection.polygon_wkb(QgsGeometry.fromRect(box), name)]
    return shapes, projection, baseline


def _crs_and_bounds(run: Run, name: str) -> tuple[QgsCoordinateReferenceSystem, QgsRectangle]:
    if name == "EXTENT":
        crs = run.algorithm.parameterAsExtentCrs(run.parameters, name, run.context)
        return crs, run.algorithm.parameterAsExtent(run.parameters, name, run.context, crs)
    source = run.source(name)
    boxes = [each.geometry().boundingBox() for each in source.getFeatures() if each.hasGeometry()]
    box = boxes[0] if boxes else QgsRectangle()
    for other in boxes:
        box.combineExtentWith(other)
    return source.sourceCrs(), box


def _by_type(layer: QgsVectorLayer, names: Mapping[str, str]) -> None:
    kinds = sorted(layer.uniqueValues(layer.fields().lookupField(names["site_type"])))
    looks = zip(cycle(("circle", *styles.TRAP_SHAPES)), cycle((BLUE, *TRAP_COLORS)))
    categories = [
        QgsRendererCategory(
            kind,
            QgsMarkerSymbol.createSimple(
                {"name": shape, "color": color, "size": "2.4", "outline_style": "no"}
            ),
            kind,
        )
        for kind, (shape, color) in zip(kinds, looks)
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer(names["site_type"], categories))
