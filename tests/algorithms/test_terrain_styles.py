"""Layers that QGIS loads come styled, and draw something."""

import numpy as np
import pytest
from qgis.core import (
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

from trapline.algorithms.resistance_surface import GREYS
from trapline.engine.palette import BLUE, SEQUENCE_COLORS, TRAP_COLORS, VERMILLION
from trapline.tests.terrain_scenes import EAST, NORTH, write_raster


def loaded(run, algorithm, output, **parameters):
    wanted = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
    results = run(algorithm, **parameters, **{output: wanted})
    ((name, details),) = results.context.layersToLoadOnCompletion().items()
    layer = results[output]
    if isinstance(layer, str):
        layer = QgsProcessingUtils.mapLayerFromString(name, results.context).clone()
    details.postProcessor().postProcessLayer(layer, results.context, results.feedback)
    return layer


def colors_drawn(layer):
    settings = QgsMapSettings()
    settings.setFlag(QgsMapSettings.Flag.Antialiasing, False)
    settings.setLayers([layer])
    settings.setExtent(layer.extent().buffered(30))
    settings.setOutputSize(QSize(160, 160))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    pixels = {image.pixel(x, y) for x, y in np.ndindex(160, 160)}
    return {QColor(pixel).name().upper() for pixel in pixels}


@pytest.mark.parametrize(
    ("algorithm", "output", "settings", "expected"),
    [
        ("aggregatesites", "OUTPUT", {"RADIUS": 90}, {BLUE}),
        ("aggregatesites", "OUTPUT_MEMBERS", {"RADIUS": 90}, set(TRAP_COLORS[:3])),
        ("movementnetwork", "OUTPUT_FLOWS", {}, {VERMILLION}),
        ("movementnetwork", "OUTPUT_SITES", {}, set(SEQUENCE_COLORS[:3])),
    ],
)
def test_layers_made_from_sites(run, memory_layer, algorithm, output, settings, expected):
    sites = memory_layer(
        np.random.default_rng(0).uniform(0, 600, (30, 2)) + np.array([EAST, NORTH])
    )
    assert expected <= colors_drawn(loaded(run, algorithm, output, SITES=sites, **settings))


def test_site_types_with_quotes_get_a_color_each(run):
    extent = "500000,500500,5100000,5100500 [EPSG:32632]"
    layer = loaded(run, "generatesites", "OUTPUT", EXTENT=extent, SITE_TYPES="it's, <b>\"")
    assert {BLUE, VERMILLION} <= colors_drawn(layer)


def test_resistance_runs_from_light_to_dark(run, tmp_path):
    classes = write_raster(tmp_path / "classes.tif", np.array([[40, 10, 80]], "uint8"))
    layer = loaded(run, "resistancesurface", "OUTPUT", LAND_USE=classes)
    assert {GREYS[shade] for shade in (0, 1, 4)} <= colors_drawn(layer)
