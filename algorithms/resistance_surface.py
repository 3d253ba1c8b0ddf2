from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import (
    QgsColorRampShader,
    QgsProcessingParameterRasterDestination,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ..engine.errors import InputError
from .common import sites, terrain
from .common.base import TraplineAlgorithm
from .common.styling import style_on_loading

if TYPE_CHECKING:
    from ..engine.progress import Progress
    from .common.form import Form
    from .common.run import Run

# The same classes on every map, so that two surfaces can be compared by eye.
LEGEND = {2: "up to 2 (easy)", 4: "2 to 4", 8: "4 to 8", 16: "8 to 16", float("inf"): "over 16"}
GREYS = ("#F0EEE8", "#D8D5CD", "#BAB7AF", "#94918A", "#66645F")  # a backdrop for coloured sites


class ResistanceSurface(TraplineAlgorithm):
    """Turns land use and elevation into a raster of how hard the ground is for insects to cross.

    Resistance is the land-use class's value, times 1 + slope / 15 degrees, times 1 + elevation /
    1,000 m. Open, easy ground is 1. Barriers, and NoData in any input, become NoData.

    The rasters may differ in CRS, cell size and extent. The result covers the land use, or the
    part of it around the sites, with square cells in true metres. Classes become resistances
    before cells are merged, and a thin barrier survives the merging.

    Nobody has measured resistances for these species: the defaults are starting assumptions.
    """

    algorithm_id = "resistancesurface"
    title = "Resistance surface"
    group_name = "Movement"
    keywords = "terrain land cover worldcover elevation slope cost friction barrier raster"
    packages = terrain.PACKAGES

    def declare(self, form: Form) -> None:
        terrain.declare_rasters(form)
        terrain.declare_classes_and_barriers(form)
        form.features(
            "SITES",
            "Crop to these sites",
            "Only the area around them is read, which makes a large raster quick.",
            optional=True,
        )
        terrain.declare_cell_size(form)
        rare = form.advanced
        rare.raster(
            "SLOPE", "Slope (degrees)", "Replaces the slope derived from elevation.", optional=True
        )
        rare.number(
            "SLOPE_DOUBLING",
            "Slope at which resistance doubles (degrees)",
            "The factor is 1 + slope / this. Enter 0 to ignore slope.",
            15.0,
        )
        rare.number(
            "ELEVATION_DOUBLING",
            "Elevation at which resistance doubles (m)",
            "The factor is 1 + elevation / this. Enter 0 to ignore height.",
            1000.0,
        )
        rare.number(
            "MARGIN",
            "Margin around the sites (m)",
            "Room for detours. Left empty, a quarter of the sites' span, and 1,000 m at least.",
        )
        sites.declare_coordinates(form)
        form.add(
            QgsProcessingParameterRasterDestination("OUTPUT", "Resistance"),
            "A GeoTIFF for 'Movement through terrain'.",
        )
        form.number_output("CELL_SIZE_USED", "Cell size (m)")

    def execute(self, run: Run) -> None:
        from ..engine.landscape.terrain.grid import Coverage
        from ..engine.progress import Stage

        recipe, earth = terrain.read_terrain(run), run.surface
        coverage = Coverage.of_sites(
            sites.read(run, fewest=1)[0].points if run.given("SITES") else None,
            run.optional_number("MARGIN"),
            run.optional_number("CELL_SIZE"),
        )
        path = self.parameterAsOutputLayer(run.parameters, "OUTPUT", run.context)
        if Path(path).suffix.lower() not in (".tif", ".tiff"):
            raise InputError("OUTPUT is written as a GeoTIFF. Give it a name that ends in .tif.")

        def work(progress: Progress) -> float:
            surface = recipe.surface(coverage, earth, Stage(progress, 0.0, 0.9))
            surface.write(path, Stage(progress, 0.9, 1.0))
            return surface.grid.cell_m

        run.outputs.numbers(CELL_SIZE_USED=run.compute(work))
        run.outputs.results["OUTPUT"] = path
        style_on_loading(run.context, path, _by_resistance)


def _by_resistance(layer: QgsRasterLayer, _names: Mapping[str, str]) -> None:
    ramp = QgsColorRampShader()
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    ramp.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(top, QColor(color), label)
            for (top, label), color in zip(LEGEND.items(), GREYS)
        ]
    )
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    layer.setRenderer(QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))
