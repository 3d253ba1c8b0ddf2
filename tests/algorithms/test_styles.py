"""How loaded layers look."""

import pytest
from qgis.core import (
    QgsDateTimeRange,
    QgsExpressionContextUtils,
    QgsFeatureRequest,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtGui import QImage, QPainter
from qgis.PyQt.QtSvg import QSvgRenderer

from trapline.engine.about import RESOURCES

LINE = [(500_000 + 100 * step, 5_100_000) for step in range(5)]
ISLET = [(509_000, 5_100_000), (509_050, 5_100_000)]
QUOTED = "it's \"new\" \\ <b>' OR 1=1 --"


@pytest.fixture
def loaded(run):
    """The named outputs, as QGIS would add them to the map."""

    def load(algorithm_id, names, **parameters):
        project = QgsProject.instance()
        outputs = {name: QgsProcessingOutputLayerDefinition("memory:", project) for name in names}
        results = run(algorithm_id, **outputs, **parameters)
        for name in names:
            layer = results[name]
            details = results.context.layerToLoadOnCompletionDetails(layer.id())
            details.postProcessor().postProcessLayer(layer, results.context, results.feedback)
        return [results[name] for name in names]

    return load


def looks(layer):
    """The symbols that each feature is drawn with."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(layer))
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        symbols = renderer.symbolsForFeature(feature, context)
        found.append([symbol.symbolLayer(0).properties() for symbol in symbols])
    renderer.stopRender(context)
    return found


def test_every_feature_is_drawn_once_whatever_its_name_or_days(loaded, memory_layer):
    names = ("OUTPUT_SITES", "OUTPUT_TRAPS", "OUTPUT_RINGS", "OUTPUT_CATCHMENTS")
    layers = loaded(
        "evaluatetraps",
        names,
        SITES=memory_layer(LINE + ISLET),
        TRAPS=memory_layer(LINE[:3], trap_type=[QUOTED, QUOTED, "other"], fixed=[0, 1, 0]),
    )
    for layer in layers:
        assert {len(symbols) for symbols in looks(layer)} == {1}
        assert all(field.alias() and len(field.name()) <= 10 for field in layer.fields())
    sites, (new, fixed, other) = ([each[0] for each in looks(layer)] for layer in layers[:2])
    assert [site["name"] for site in sites] == ["circle"] * 5 + ["cross2"] * 2
    assert new["name"] == fixed["name"] != other["name"]
    assert fixed["color"].startswith("255,255,255")
    assert not new["color"].startswith("255,255,255")


def test_each_hour_shows_one_step_of_the_search(loaded):
    (layer,) = loaded(
        "optimizetraps",
        ["OUTPUT_STEPS"],
        SITES=RESOURCES / "sample" / "households.csv",
        TRAP_COUNT=3,
        METHOD=1,
        POPULATION_SIZE=10,
        GENERATIONS=3,
    )
    timing, context = layer.temporalProperties(), QgsVectorLayerTemporalContext()
    context.setLayer(layer)
    start = layer.minimumValue(layer.fields().lookupField(timing.startField()))
    last = layer.maximumValue(layer.fields().lookupField("step"))
    assert last > 1
    for hour in range(last):
        frame = QgsDateTimeRange(
            start.addSecs(3600 * hour), start.addSecs(3600 * (hour + 1)), True, False
        )
        request = QgsFeatureRequest().setFilterExpression(timing.createFilterString(context, frame))
        assert [feature["step"] for feature in layer.getFeatures(request)] == [hour + 1] * 3


def test_each_algorithm_has_an_icon_of_its_own(qgis_app):
    from trapline.provider.provider import algorithm_classes

    pictures = []
    for algorithm in algorithm_classes():
        picture = QImage(16, 16, QImage.Format.Format_ARGB32)
        picture.fill(0)
        blank, painter = picture.copy(), QPainter(picture)
        QSvgRenderer(algorithm().svgIconPath()).render(painter)
        painter.end()
        assert picture not in [blank, *pictures], algorithm.algorithm_id
        pictures.append(picture)
