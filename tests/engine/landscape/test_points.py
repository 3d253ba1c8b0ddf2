import numpy as np
import pytest
from pyproj import Geod

from trapline.engine.landscape.neighbors import adjoining_pairs, linked_groups, pairs_across
from trapline.engine.landscape.points import EARTH_RADIUS_M, Points, Surface
from trapline.tests.trap_scenes import plane, scatter

CENTRES = [(9.5, 47.1), (179.99, -16.8), (-70, 80)]


def around(centre, surface):
    return Points(centre + np.random.default_rng(0).uniform(-0.3, 0.3, (20, 2)), surface)


@pytest.mark.parametrize("centre", CENTRES)
@pytest.mark.parametrize(
    ("surface", "geod"),
    [(Surface.SPHERE, {"a": EARTH_RADIUS_M, "f": 0}), (Surface.ELLIPSOID, {"ellps": "WGS84"})],
)
def test_distances_are_geodesics(centre, surface, geod):
    points = around(centre, surface)
    expected = Geod(**geod).inv(*points.xy[:10].T, *points.xy[10:].T)[2]
    assert points[:10].distances(points[10:]).diagonal() == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("centre", CENTRES)
@pytest.mark.parametrize("surface", Surface)
def test_the_local_frame_goes_there_and_back(centre, surface):
    points = around(centre, surface)
    assert points.nearest(points.frame.unproject(points.local))[0].max() < 1e-6


@pytest.mark.parametrize(
    "points", [scatter(80, 0), plane([(k, 0) for k in range(9)] * 2), plane([(0, 0)] * 3)]
)
def test_adjoining_pairs_give_the_same_groups_as_all_pairs(points):
    rows, columns, length = adjoining_pairs(points)
    for gap in (0.5, 1, 25, 40):
        found = linked_groups(len(points), rows[length <= gap], columns[length <= gap])
        assert (
            found == linked_groups(len(points), *np.nonzero(points.distances(points) <= gap))
        ).all()


def test_pairs_across_labels_come_once_each():
    points, labels = scatter(100, 1), np.random.default_rng(1).integers(6, size=100)
    found = sorted(
        tuple(sorted(pair)) for sides in pairs_across(points, labels, 50) for pair in zip(*sides)
    )
    wanted = np.triu(points.distances(points) <= 50) & (labels[:, None] != labels)
    assert found == list(zip(*np.nonzero(wanted)))
