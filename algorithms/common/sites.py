"""The SITES parameter, its fields, and how its coordinates are understood."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...engine.landscape.sites import Sites
    from .form import Form
    from .layers import Places
    from .run import Run


def declare(form: Form) -> None:
    form.features(
        "SITES",
        "Sites",
        "Households or villages: points or building polygons in any CRS, or a table with "
        "longitude and latitude columns.",
    )


def declare_weights(form: Form) -> None:
    form.field(
        "WEIGHT_FIELD",
        "Weight of each site",
        "How much each site counts, such as its population or its risk of an introduction. "
        "Without it, all count the same.",
    )


def declare_coordinates(form: Form) -> None:
    form.advanced.choice(
        "DISTANCES",
        "Measure distances on",
        "The sphere reproduces published figures; the ellipsoid differs by up to 0.5%. Both give "
        "the same result in any CRS. Choose the plane only for coordinates that are plain metres.",
        ["Sphere", "Ellipsoid (WGS 84)", "Plane (coordinates are metres)"],
    )
    form.advanced.crs(
        "ASSUMED_CRS",
        "CRS of inputs that have none",
        "For tables with x and y columns, and layers without a CRS.",
    )


def read(run: Run, fewest: int = 2) -> tuple[Sites, Places]:
    """The sites, with whichever of their field parameters the algorithm declares."""
    from ...engine.landscape.sites import ID_NAMES, Sites
    from .layers import column_of

    places = run.places("SITES")
    table = places.table
    weights, pull, kinds = (
        column_of(run, name, table)
        for name in ("WEIGHT_FIELD", "ATTRACTION_FIELD", "SITE_TYPE_FIELD")
    )
    ids = table.find(*ID_NAMES)
    sites = Sites.of(
        places.points,
        table.labels,
        table.numbers(weights, minimum=0) if weights else None,
        table.texts(kinds) if kinds else None,
        table.numbers(pull, minimum=0) if pull else None,
        table.texts(ids) if ids else None,
        fewest,
    )
    return sites, places
