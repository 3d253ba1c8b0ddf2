"""Each trap's catchment: the ground nearest to the sites whose likeliest trap it is."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import Voronoi, cKDTree
from shapely.geometry import MultiPolygon, Polygon
from shapely.ops import polygonize

from ..arrays import Floats, Ints
from ..columns import Column
from ..detection.evaluation import Evaluation
from ..progress import SILENT, Progress, checkpoint
from .outlines import outline

NO_TRAP = -1
LEAST_MARGIN_M = 10.0
FENCE_DIRECTIONS = 16


def catchments(
    evaluation: Evaluation, progress: Progress = SILENT
) -> tuple[list[Column], list[MultiPolygon]]:
    """Shapes in the sites' coordinates. A trap that is no site's likeliest has none."""
    sites, main = evaluation.study.sites, evaluation.main_trap
    parts = _regions(sites.points.local, main, progress)
    traps, shapes = sorted(parts), []
    for trap in traps:
        checkpoint(progress)
        rings = ([part.exterior, *part.interiors] for part in parts[trap])
        carried = ([outline(sites.points, np.array(r.coords)) for r in each] for each in rings)
        shapes.append(MultiPolygon([(shell, holes) for shell, *holes in carried]))
    members = [np.flatnonzero(main == trap) for trap in traps]

    def means(values: Floats) -> list[Any]:
        counted = (each[sites.weights[each] > 0] for each in members)
        return [
            np.average(values[i], weights=sites.weights[i]) if len(i) else None for i in counted
        ]

    columns = [
        Column("trap_id", "Trap", int, [trap + 1 for trap in traps]),
        Column("trap_type", "Trap type", str, [evaluation.layout.types[k].name for k in traps]),
        Column("sites", "Number of sites", int, [len(each) for each in members]),
        Column("weight", "Weight of the sites", float, [sites.weights[i].sum() for i in members]),
        Column("days", "Mean expected time to capture (days)", float, means(evaluation.days)),
        Column("p_caught", "Mean chance of capture (0 to 1)", float, means(evaluation.caught)),
    ]
    return columns, shapes


def _regions(local: Floats, labels: Ints, progress: Progress) -> dict[int, list[Polygon]]:
    """Voronoi cells joined by label. Tracing only the borders is far quicker than a union."""
    local, first = np.unique(local.round(2), axis=0, return_index=True)
    fence = _fence(local, progress)
    seeds, labels = np.vstack([local, fence]), np.r_[labels[first], np.full(len(fence), NO_TRAP)]
    cells = Voronoi(seeds)
    checkpoint(progress, 0.6)
    left, right = labels[cells.ridge_points].T
    # Rounded, so that the corners of a regular grid's cells coincide.
    borders = cells.vertices.round(5)[np.array(cells.ridge_vertices)[left != right]]
    borders = borders[(borders[:, 0] != borders[:, 1]).any(axis=1)]
    tree = cKDTree(seeds)
    regions: dict[int, list[Polygon]] = {}
    for face in polygonize(borders.tolist()) if len(borders) else ():
        checkpoint(progress)
        label = int(labels[tree.query(face.representative_point().coords[0])[1]])
        if label != NO_TRAP:
            regions.setdefault(label, []).append(face)
    return regions


def _fence(local: Floats, progress: Progress) -> Floats:
    """Points of no trap around the sites, which end each cell halfway to them."""
    tree = cKDTree(local)
    spacing = np.quantile(tree.query(local, k=2)[0][:, 1], 0.9) if len(local) > 1 else 0.0
    gap = 2 * max(1.5 * spacing, np.ptp(local, axis=0).max() / 200, LEAST_MARGIN_M)
    posts = []
    for angle in np.linspace(0, 2 * np.pi, FENCE_DIRECTIONS, endpoint=False):
        checkpoint(progress, angle / 4 / np.pi)
        around = local + gap * np.array([np.cos(angle), np.sin(angle)])
        # A little under the gap, so that posts remain along a straight edge in any direction.
        posts.append(around[np.isinf(tree.query(around, distance_upper_bound=0.97 * gap)[0])])
    fence = np.vstack(posts)
    return fence[np.unique((fence * 10 / gap).round(), axis=0, return_index=True)[1]]
