"""The parameters that say where new traps may stand."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from . import traps
from .requirements import require

if TYPE_CHECKING:
    from ...engine.landscape.sites import Sites
    from ...engine.search.problem import Placement
    from .form import Form
    from .run import Run


def declare(form: Form) -> None:
    form.choice(
        "PLACEMENT",
        "Place traps",
        "On the candidates, which are the sites unless others are given, or anywhere on "
        "permitted ground.",
        ["On candidates", "Anywhere"],
    )
    form.features(
        "CANDIDATES",
        "Candidates",
        "The points where traps may stand. Without them, the sites. A household that is left out "
        "here still has its insects.",
        optional=True,
    )
    for name, label, hint in (
        ("ALLOWED_AREA", "Allowed area", "New traps stand only inside these polygons."),
        ("EXCLUDED_AREA", "Excluded area", "No new trap stands inside these polygons."),
    ):
        form.features(name, label, hint, "polygon", optional=True)
    form.number(
        "MIN_SPACING",
        "Least distance between traps (m)",
        "New traps keep this distance from one another and from the fixed traps.",
        0.0,
    )
    form.flag(
        "SHARE_CANDIDATES",
        "Let traps share a candidate",
        "Whether two traps may stand at the same place.",
    )


def declare_fixed(form: Form) -> None:
    traps.declare_layout(
        form,
        "FIXED_TRAPS",
        "Existing traps to keep",
        "They stay where they are, on top of the new ones.",
        optional=True,
    )


def read(run: Run, sites: Sites) -> Callable[[], Placement]:
    """The rules, still to be built: Shapely belongs in the engine's thread."""
    from ...engine.landscape.coordinates import warn_if_far
    from ...engine.search.problem import Placement

    candidates = run.places("CANDIDATES").points if run.given("CANDIDATES") else None
    anywhere = run.choice("PLACEMENT", (False, True))
    if candidates is not None:
        warn_if_far(sites.points, candidates, "CANDIDATES", run.progress)
        if anywhere:
            run.progress.warn("PLACEMENT is 'Anywhere', so CANDIDATES are only starting places.")
    areas = [run.polygons(name) for name in ("ALLOWED_AREA", "EXCLUDED_AREA")]
    share, spacing = run.flag("SHARE_CANDIDATES"), run.number("MIN_SPACING")
    if areas != [None, None]:
        require("shapely")

    def build() -> Placement:
        allowed, excluded = (None if area is None else _shapes(area) for area in areas)
        return Placement(candidates, allowed, excluded, anywhere, share, spacing)

    return build


def _shapes(polygons: list[bytes]) -> list[object]:
    from shapely import wkb

    return [wkb.loads(polygon) for polygon in polygons]
