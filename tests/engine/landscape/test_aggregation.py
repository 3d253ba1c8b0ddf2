import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist

from trapline.engine.errors import InputError
from trapline.engine.landscape.aggregation import aggregate
from trapline.engine.landscape.neighbors import linked_groups
from trapline.engine.landscape.points import Points, Surface


def plane(xy):
    return Points(xy, Surface.PLANE)


def same_groups(first, second):
    return len(set(zip(first, second))) == len(set(first)) == len(set(second))


@pytest.mark.parametrize(
    ("centre", "spread", "radius"),
    [((6, 0), 0.02, 300), ((180, -17), 0.02, 300), ((20, 80), 0.02, 100), ((20, 10), 25, 400_000)],
)
def test_groups_are_those_of_all_pairs_within_the_radius(centre, spread, radius):
    points = Points(np.random.default_rng(0).normal(centre, spread, (400, 2)))
    count, expected = connected_components(points.distances(points) <= radius)
    assert 20 < count < 380
    assert same_groups(aggregate(points, radius).membership, expected)


def test_groups_hold_across_the_strips_of_a_large_town():
    points = plane(np.random.default_rng(0).uniform(0, 10_000, (40_000, 2)))
    expected = linked_groups(len(points), *points.tree.query_pairs(55, output_type="ndarray").T)
    assert same_groups(aggregate(points, 55).membership, expected)


@pytest.mark.parametrize(
    ("xy", "counts"),
    [
        ([(0, 0)], [1]),
        ([(5, 5)] * 4, [4]),
        ([(0, 0), (100, 0), (200, 0), (300.01, 0)], [3, 1]),
        ([(x, y) for x in range(0, 900, 100) for y in range(0, 900, 100)], [81]),
        ([(0, 0), (1e-12, 0), (0, 1e-12), (9000, 0)], [3, 1]),
    ],
)
def test_lines_grids_and_twins(xy, counts):
    assert aggregate(plane(xy), 100).counts.tolist() == counts


def test_a_larger_minimum_follows_the_definition_and_keeps_the_noise():
    points = plane(np.random.default_rng(1).normal(0, 300, (300, 2)))
    near = points.distances(points) <= 60
    core = near.sum(axis=1) >= 5
    noise = ~near[:, core].any(axis=1)
    merged = aggregate(points, 60, min_points=5)
    labels = merged.membership
    assert same_groups(labels[core], connected_components(near[core][:, core])[1])
    assert noise.any()
    assert (merged.counts[labels[noise]] == 1).all()
    assert all(labels[point] in labels[near[point] & core] for point in np.flatnonzero(~noise))


def test_a_ribbon_is_cut_to_the_largest_diameter_at_its_gap():
    x = np.r_[np.arange(0, 900, 20), np.arange(1100, 2000, 20)]
    assert len(aggregate(plane(np.c_[x, x * 0]), 500).counts) == 1
    merged = aggregate(plane(np.c_[x, x * 0]), 500, max_diameter=1500)
    assert merged.counts.tolist() == [45, 45]


def test_no_settlement_passes_the_largest_diameter():
    xy = np.random.default_rng(2).normal(0, (900, 300), (2000, 2))
    merged = aggregate(plane(xy), 500, max_diameter=400)
    assert len(merged.counts) < 200
    for settlement in np.flatnonzero(merged.counts > 1):
        assert pdist(xy[merged.membership == settlement]).max() <= 400


def test_the_point_is_the_weighted_centre_or_the_member_nearest_it():
    points, weights = plane([(0, 0), (90, 0), (100, 0), (5000, 0)]), np.array([1.0, 1, 8, 0])
    centred = aggregate(points, weights=weights, on_member=False)
    assert centred.points.xy.tolist() == [[89, 0], [5000, 0]]
    assert centred.weights.tolist() == [10, 0]
    assert centred.radii.tolist() == [89, 0]
    assert aggregate(points, weights=weights).points.xy.tolist() == [[90, 0], [5000, 0]]


def test_the_centre_is_right_across_the_date_line():
    merged = aggregate(Points([(179.999, -17), (-179.998, -17)]), on_member=False)
    assert merged.points.xy[0] == pytest.approx([-179.9995, -17])


def test_a_radius_of_zero_is_refused():
    with pytest.raises(InputError, match="RADIUS"):
        aggregate(plane([(0, 0)]), 0)
