"""A parameter that is one place, clicked on the map or typed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsProcessingParameterPoint

if TYPE_CHECKING:
    from ...engine.landscape.points import Points
    from .form import Form
    from .layers import Places
    from .run import Run


def declare(form: Form, name: str, label: str, hint: str, *, optional: bool = False) -> None:
    typed = "Click it on the map, or type it as 151.14,-14.47 [EPSG:4326]."
    form.add(QgsProcessingParameterPoint(name, label, optional=optional), f"{hint} {typed}")


def read(run: Run, name: str, near: Places) -> Points:
    """A place that is typed without a CRS is in the CRS of `near`."""
    import numpy as np

    point = run.algorithm.parameterAsPoint(run.parameters, name, run.context, near.crs)
    return near.projection.to_points(np.array([[point.x(), point.y()]]), ["its point"], name)
