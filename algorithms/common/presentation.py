"""The optional outputs that show a layout to people: the report, rings, catchments, animation."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from qgis.core import Qgis, QgsWkbTypes

from ...engine.errors import CancelledError
from ...engine.progress import Progress, Stage, Uncancellable
from . import styles
from .engine_thread import COMPUTING_SHARE, compute
from .requirements import require

if TYPE_CHECKING:
    from ...engine.columns import Column
    from ...engine.reports.findings import Findings
    from ...engine.reports.setting import Setting
    from .form import Form
    from .layers import Places
    from .run import Run

Result = TypeVar("Result")

PACKAGES = {
    "OUTPUT_REPORT": ("matplotlib", "jinja2"),
    "OUTPUT_RINGS": ("shapely",),
    "OUTPUT_CATCHMENTS": ("shapely",),
    "OUTPUT_ANIMATION": ("matplotlib", "PIL"),
}


def declare(form: Form) -> None:
    form.file_output(
        "OUTPUT_REPORT",
        "Report",
        "One page to share or print: the map, the figures against random and evenly spread "
        "layouts, the traps' coordinates, and all that is needed to repeat the run.",
        "HTML files (*.html)",
        optional=True,
    )
    form.advanced.sink(
        "OUTPUT_RINGS",
        "Reach of each trap",
        "Circles where a trap's attraction falls to 50%, 10% and 1% of its peak.",
        "polygon",
        created=False,
    )
    form.advanced.sink(
        "OUTPUT_CATCHMENTS",
        "Catchment of each trap",
        "The ground around the sites whose insects are likeliest to end in that trap.",
        "polygon",
        created=False,
    )


def declare_search(form: Form) -> None:
    form.advanced.sink(
        "OUTPUT_STEPS",
        "Steps of the search",
        "Up to 60 of the ever better layouts, an hour apart from 1 January 2000, for the Temporal "
        "Controller to play.",
        created=False,
    )
    form.advanced.file_output(
        "OUTPUT_ANIMATION",
        "Animation of the search",
        "The same steps as a GIF, for slides.",
        "GIF files (*.gif)",
        optional=True,
        createByDefault=False,
    )


def check(run: Run) -> None:
    """Before the long work, so that it is not lost to a missing package or a wrong name."""
    wanted = [name for name in PACKAGES if run.outputs.wanted(name)]
    gif = ""
    if "OUTPUT_ANIMATION" in wanted:
        gif = run.algorithm.parameterAsFileOutput(run.parameters, "OUTPUT_ANIMATION", run.context)

    def work(_: Progress) -> None:
        require(*(package for name in wanted for package in PACKAGES[name]))
        if gif:
            from ...engine.reports.animation import check_name

            check_name(gif)

    if wanted:
        compute(work, Stage(run.progress, 0, 0))


def write(run: Run, findings: Findings, places: Places, *, despite_cancel: bool = False) -> None:
    """With `despite_cancel`, a cancel costs only the comparison and the animation."""
    outputs, finish = run.outputs, partial(_finish, run, despite_cancel=despite_cancel)
    for name, make, style in (
        ("OUTPUT_CATCHMENTS", _catchments, styles.catchments),
        ("OUTPUT_RINGS", _rings, styles.rings),
    ):
        if outputs.wanted(name):
            columns, shapes = finish(partial(make, findings))
            geometries = [places.projection.from_wkb(shape) for shape in shapes]
            for geometry in geometries:
                geometry.convertToMultiType()
            kind = QgsWkbTypes.Type.MultiPolygon
            outputs.layer(name, columns, geometries, kind, places.crs, style)
    if outputs.wanted("OUTPUT_STEPS"):
        from ...engine.reports.steps import step_table

        columns, points = step_table(findings.searched())
        outputs.points("OUTPUT_STEPS", columns, points, places, styles.steps_in_time)
    if outputs.wanted("OUTPUT_REPORT"):
        from .settings import listed_settings

        page = finish(partial(_page, findings, listed_settings(run), [*run.progress.warnings]))
        with outputs.file("OUTPUT_REPORT") as path:
            path.write_text(page, encoding="utf-8")
    if outputs.wanted("OUTPUT_ANIMATION"):
        if picture := finish(partial(_animation, findings)):
            with outputs.file("OUTPUT_ANIMATION") as path:
                path.write_bytes(picture)
        else:
            run.progress.warn("The run was cancelled, so there is no animation.")


def _finish(run: Run, work: Callable[[Progress, bool], Result], *, despite_cancel: bool) -> Result:
    """`work` learns whether it has time for its slow parts."""
    last = Stage(run.progress, COMPUTING_SHARE, COMPUTING_SHARE)
    try:
        return compute(lambda progress: work(progress, True), last)
    except CancelledError:
        if not despite_cancel:
            raise
    return compute(lambda progress: work(progress, False), Uncancellable(last))


def _rings(
    findings: Findings, _progress: Progress, _full: bool
) -> tuple[list[Column], list[bytes]]:
    from ...engine.reports.rings import reach_rings

    columns, shapes = reach_rings(findings.evaluation.layout)
    return columns, [shape.wkb for shape in shapes]


def _catchments(
    findings: Findings, progress: Progress, _full: bool
) -> tuple[list[Column], list[bytes]]:
    from ...engine.reports.catchments import catchments

    columns, shapes = catchments(findings.evaluation, progress)
    return columns, [shape.wkb for shape in shapes]


def _page(
    findings: Findings, settings: list[Setting], warnings: list[str], progress: Progress, full: bool
) -> str:
    from ...engine.reports.page import render_page

    progress.info("Drawing the report.")
    programs = {"QGIS": Qgis.QGIS_VERSION}
    return render_page(findings, settings, warnings, progress, programs=programs, compared=full)


def _animation(findings: Findings, progress: Progress, full: bool) -> bytes:
    from ...engine.reports.animation import search_animation

    if not full:
        return b""
    progress.info("Drawing the animation.")
    return search_animation(findings.evaluation.study, findings.searched(), progress)
