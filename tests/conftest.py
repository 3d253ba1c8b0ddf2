"""Loads the checkout as `trapline`, and gives the tests real data and a real QGIS."""

import gc
import importlib.util
import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def _load(name, path):
    spec = importlib.util.spec_from_file_location(name, path)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


_load("trapline", ROOT / "__init__.py")


def _unavailable(reason):
    """Skip on a developer's machine, but never let CI pass by skipping."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder that holds `data` and `reference`."""
    from trapline.benchmarks.data import SHARED

    if not (SHARED / "data").is_dir():
        _unavailable(f"The reference data are not in {SHARED}. Set TRAPLINE_SHARED.")
    return SHARED


@pytest.fixture(scope="session")
def reference(shared):
    """The slow, plain scorer, as a module."""
    return _load("reference_score", shared / "reference" / "score.py")


@pytest.fixture(scope="session")
def qgis_app(tmp_path_factory):
    """QGIS without a screen, in a throw-away profile, with Processing and Trapline."""
    if importlib.util.find_spec("qgis") is None:
        _unavailable("This Python has no QGIS. Use `make test`.")
    profile = str(tmp_path_factory.mktemp("profile"))
    os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile)
    from qgis.core import QgsApplication, QgsProject
    from qgis.PyQt.QtCore import QSettings

    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, profile)
    application = QgsApplication([], True, profile)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing
    from qgis.analysis import QgsNativeAlgorithms

    from trapline.provider.provider import TraplineProvider

    registry = application.processingRegistry()
    Processing.initialize()
    if registry.providerById("native") is None:
        registry.addProvider(QgsNativeAlgorithms())
    provider = TraplineProvider()
    registry.addProvider(provider)
    yield application
    QgsProject.instance().clear()
    gc.collect()  # a layer that outlives QGIS crashes Python when it is freed
    registry.removeProvider(provider)
    application.exitQgis()


class Results(dict):
    """An algorithm's results, with every message in `log` and the warnings in `warnings`."""

    def __init__(self, results, feedback, context):
        super().__init__(results)
        self.feedback, self.context = feedback, context
        self.log = feedback.textLog()
        self.warnings = getattr(feedback, "warnings", [])
        self.errors = getattr(feedback, "errors", [])


@pytest.fixture
def new_feedback(qgis_app):
    """A feedback class that keeps its warnings and errors in lists."""
    from qgis.core import QgsProcessingFeedback

    class Feedback(QgsProcessingFeedback):
        def __init__(self):
            super().__init__()
            self.warnings, self.errors = [], []

        def pushWarning(self, warning):
            self.warnings.append(warning)
            super().pushWarning(warning)

        def reportError(self, error, fatal=False):
            self.errors.append(error)
            super().reportError(error, fatal)

    return Feedback


@pytest.fixture
def run(new_feedback):
    """`run("evaluatetraps", SITES=...)`, through `processing.run`. Paths may be `Path`s."""
    import processing
    from qgis.core import QgsProcessingContext, QgsProject

    def run_algorithm(algorithm_id, *, context=None, feedback=None, **parameters):
        if context is None:
            context = QgsProcessingContext()
            context.setProject(QgsProject.instance())
        feedback = new_feedback() if feedback is None else feedback
        results = processing.run(
            algorithm_id if ":" in algorithm_id else f"trapline:{algorithm_id}",
            {name: str(v) if isinstance(v, Path) else v for name, v in parameters.items()},
            context=context,
            feedback=feedback,
        )
        return Results(results, feedback, context)

    yield run_algorithm
    QgsProject.instance().clear()


@pytest.fixture
def memory_layer(qgis_app):
    """`memory_layer([(x, y), "POINT (1 2)", None], crs="EPSG:32632", people=[4, None, 2])`.

    The geometry type is that of the first geometry unless `kind` gives one. With no geometries
    it is a plain table. A column's type follows its values.
    """
    from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsVectorLayer

    def wkt(shape):
        return shape if isinstance(shape, str) else "POINT ({:.17g} {:.17g})".format(*shape)

    def field_type(values):
        if any(isinstance(value, str) for value in values):
            return "string(0)"
        return "double" if any(isinstance(value, float) for value in values) else "integer"

    def build(geometries=None, crs="EPSG:32632", *, kind=None, layer_name="layer", **columns):
        columns = {n: v.tolist() if hasattr(v, "tolist") else v for n, v in columns.items()}
        if geometries is None:
            kind, geometries = "None", [None] * len(next(iter(columns.values())))
        shapes = [None if shape is None else wkt(shape) for shape in geometries]
        kind = kind or next((s.split("(")[0].replace(" ", "") for s in shapes if s), "Point")
        fields = "&".join(f"field={name}:{field_type(v)}" for name, v in columns.items())
        layer = QgsVectorLayer(f"{kind}?{fields}", layer_name, "memory")
        layer.setCrs(QgsCoordinateReferenceSystem(crs or ""))
        features = [QgsFeature(layer.fields()) for _ in shapes]
        for index, (feature, shape) in enumerate(zip(features, shapes)):
            feature.setAttributes([values[index] for values in columns.values()])
            if shape:
                feature.setGeometry(QgsGeometry.fromWkt(shape))
        assert layer.dataProvider().addFeatures(features)[0]
        layer.updateExtents()
        return layer

    return build


@pytest.fixture
def rows(qgis_app):
    """`rows(layer or path)`: a dict for each feature, with None for NULL, and its "geometry"."""
    from qgis.core import NULL, QgsVectorLayer

    def read(output):
        layer = output if isinstance(output, QgsVectorLayer) else QgsVectorLayer(str(output))
        assert layer.isValid(), f"{output} does not open"
        names = layer.fields().names()
        return [
            {name: None if value == NULL else value for name, value in zip(names, f.attributes())}
            | {"geometry": f.geometry() if f.hasGeometry() else None}
            for f in layer.getFeatures()
        ]

    return read


@pytest.fixture(scope="session")
def qgis_process(tmp_path_factory):
    """`qgis_process("evaluatetraps", SITES=...)`: the real program, in a throw-away profile.

    It returns the finished process, with `results` parsed. A failure fails the test, unless
    `check=False`.
    """
    from trapline.tools.headless import Profile, find_program

    if find_program() is None:
        _unavailable("qgis_process is not installed. Use `make test`.")
    return Profile.with_checkout(tmp_path_factory.mktemp("headless")).run
