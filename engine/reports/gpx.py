"""Waypoints and routes as GPX 1.1, for phones and GPS receivers."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from ..errors import InputError
from ..landscape.points import Points, Surface

NAMESPACE = "http://www.topografix.com/GPX/1/1"
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def check_on_earth(points: Points) -> None:
    if points.surface is Surface.PLANE:
        raise InputError("GPX needs places on the Earth. Change DISTANCES, or skip the GPX file.")


def write_gpx(
    path: Path,
    points: Points,
    names: Sequence[str],
    waypoints: Sequence[int],
    routes: Mapping[str, Sequence[int]],
) -> None:
    """`waypoints`, and each of the named `routes`, list points by their index."""
    check_on_earth(points)
    root = Element("gpx", version="1.1", creator="Trapline", xmlns=NAMESPACE)

    def add(parent: Element, tag: str, index: int) -> None:
        longitude, latitude = points.xy[index]
        longitude = (longitude + 180) % 360 - 180
        point = SubElement(parent, tag, lat=f"{latitude:.8f}", lon=f"{longitude:.8f}")
        SubElement(point, "name").text = _NOT_IN_XML.sub(" ", names[index])

    for index in waypoints:
        add(root, "wpt", index)
    for name, indexes in routes.items():
        route = SubElement(root, "rte")
        SubElement(route, "name").text = name
        for index in indexes:
            add(route, "rtept", index)
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
