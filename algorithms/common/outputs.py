"""Writing results, whole or not at all, and never over an input."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)

from ...engine.columns import Column, free_names
from ...engine.errors import CancelledError, InputError
from ...engine.files import spreadsheet_text, written_whole
from ...engine.landscape.points import Points
from .destinations import check_destinations, destination_file, planned_file
from .fields import make_field, plain_value, qgis_value
from .styling import Style, style_on_loading

if TYPE_CHECKING:
    from .layers import Places
    from .run import Run

BATCH = 2_000
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


class Outputs:
    """As a context manager, it removes what a failed run had begun to write."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._begun: list[Path] = []
        self._keeping = False
        self.results: dict[str, Any] = {}

    def __enter__(self) -> None:
        check_destinations(self._run)

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        for path in self._begun if error else ():
            suffixes = SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else (path.suffix,)
            for suffix in suffixes:
                with suppress(OSError):
                    path.with_suffix(suffix).unlink()

    def keep_despite_cancel(self) -> None:
        """For a cancelled search that still has a whole result to write."""
        self._keeping = True

    def wanted(self, name: str) -> bool:
        return self._run.given(name)

    def numbers(self, **values: float | None) -> None:
        """QGIS turns NumPy's numbers into empty text, so these become Python's."""
        self.results |= {
            name: value if value is None or isinstance(value, int) else float(value)
            for name, value in values.items()
        }

    @contextmanager
    def file(self, name: str) -> Iterator[Path]:
        """Yield the path of a draft, which becomes the output when the block ends well."""
        run = self._run
        path = run.algorithm.parameterAsFileOutput(run.parameters, name, run.context)
        with written_whole(path) as draft:
            yield draft
        self._begun.append(Path(path))
        self.results[name] = path

    def table(self, name: str, columns: Sequence[Column]) -> None:
        self.layer(name, columns, None, QgsWkbTypes.Type.NoGeometry, QgsCoordinateReferenceSystem())

    def points(
        self,
        name: str,
        columns: Sequence[Column],
        points: Points,
        like: Places,
        style: Style | None = None,
    ) -> None:
        """New points, in the CRS of an input."""
        if self.wanted(name):
            geometries = like.projection.geometries(points)
            self.layer(name, columns, geometries, QgsWkbTypes.Type.Point, like.crs, style)

    def extended(
        self, name: str, columns: Sequence[Column], places: Places, style: Style | None = None
    ) -> None:
        """An input's features and attributes, with further columns."""
        self.layer(
            name, columns, places.geometries, places.geometry_type, places.crs, style, places
        )

    def layer(
        self,
        name: str,
        columns: Sequence[Column],
        geometries: Sequence[QgsGeometry] | None,
        geometry_type: Any,
        crs: QgsCoordinateReferenceSystem,
        style: Style | None = None,
        inputs: Places | None = None,
    ) -> None:
        """Does nothing if the user has skipped this output."""
        if not self.wanted(name):
            return
        run = self._run
        fields = self._input_fields(inputs) if inputs else QgsFields()
        names = free_names(columns, fields.names(), run.progress.warn)
        planned = planned_file(run, name)[0]
        # QGIS warns of aliases in other formats; they get theirs when they are loaded.
        keeps_aliases = str(planned).lower().endswith(".gpkg")
        for column in columns:
            alias = column.alias if keeps_aliases else ""
            fields.append(make_field(names[column.name], column.kind, alias))
        rows: Iterator[Sequence[Any]] = zip(*(map(qgis_value, each.cells()) for each in columns))
        if inputs:
            rows = ((*old, *new) for old, new in zip(inputs.attributes, rows))
        self._check_cancel()
        if planned and not planned.exists():
            self._begun.append(planned)  # a driver may fail after it has made the file
        sink, destination = run.algorithm.parameterAsSink(
            run.parameters, name, run.context, fields, geometry_type, crs
        )
        if sink is None:
            raise InputError(run.algorithm.invalidSinkError(run.parameters, name))
        path, table = destination_file(destination)
        if path and not table:
            self._begun.append(path)
        try:
            self._fill(sink, name, _features(fields, rows, geometries, path))
        finally:
            del sink  # closes the file
        aliases = {names[column.name]: column.alias for column in columns}
        style_on_loading(run.context, destination, style, names, aliases)
        self.results[name] = destination

    def _fill(self, sink: QgsFeatureSink, name: str, features: Iterator[QgsFeature]) -> None:
        run = self._run
        for index, feature in enumerate(features):
            if index % BATCH == 0:
                self._check_cancel()
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise InputError(run.algorithm.writeFeatureError(sink, run.parameters, name))
        if not sink.flushBuffer():
            raise InputError(run.algorithm.writeFeatureError(sink, run.parameters, name))

    def _check_cancel(self) -> None:
        if self._run.progress.cancelled() and not self._keeping:
            raise CancelledError

    def _input_fields(self, places: Places) -> QgsFields:
        """A GeoPackage takes `fid` for its key, and would drop the features that repeat one."""
        fields = QgsFields()
        for index, original in enumerate(places.fields):
            field = QgsField(original)
            if field.name().lower() == "fid":
                keys = [plain_value(row[index]) for row in places.attributes]
                if not all(isinstance(key, int) for key in keys) or len(set(keys)) < len(keys):
                    column = Column(field.name(), "", int, ())
                    name = free_names([column], places.fields.names(), lambda _: None)[column.name]
                    self._run.progress.warn(f"'fid' cannot serve as a key, so it is now '{name}'.")
                    field.setName(name)
            fields.append(field)
        return fields


def _features(
    fields: QgsFields,
    rows: Iterator[Sequence[Any]],
    geometries: Sequence[QgsGeometry] | None,
    path: Path | None,
) -> Iterator[QgsFeature]:
    for_spreadsheet = path is not None and path.suffix.lower() in (".csv", ".tsv")
    for index, row in enumerate(rows):
        feature = QgsFeature(fields)
        if for_spreadsheet:
            feature.setAttributes([spreadsheet_text(v) if isinstance(v, str) else v for v in row])
        else:
            feature.setAttributes(list(row))
        if geometries is not None:
            feature.setGeometry(geometries[index])
        yield feature
