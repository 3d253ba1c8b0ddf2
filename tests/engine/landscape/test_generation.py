from collections import Counter

import numpy as np
import pytest
from scipy.stats import kstest
from shapely.geometry import Point, box

from trapline.engine.errors import InputError, LimitError
from trapline.engine.landscape.generation import (
    PATTERNS,
    Pattern,
    deal_types,
    generate_sites,
    parse_type_mix,
)
from trapline.engine.landscape.points import Surface

SQUARE = box(0, 0, 1000, 1000)


def generate(area=SQUARE, surface=Surface.PLANE, seed=1, **pattern):
    return generate_sites([area], surface, Pattern(**pattern), np.random.default_rng(seed))


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("count", [1, 7, 230])
def test_exactly_the_count_lies_inside_a_polygon_with_a_hole(name, count):
    area = SQUARE.difference(box(300, 300, 700, 1000))
    xy = generate(area, name=name, count=count, rings=3).xy
    assert len(np.unique(xy, axis=0)) == len(xy) == count
    assert all(area.intersects(Point(*point)) for point in xy)


def test_a_square_count_fills_a_square():
    xy = generate(name="grid", count=100).xy
    assert np.unique(xy.round(6)).tolist() == list(range(50, 1000, 100))


def test_grid_spacing_is_true_metres_in_degrees():
    points = generate(box(10, 60, 10.02, 60.01), Surface.SPHERE, name="grid", spacing_m=100)
    assert len(points) == 11 * 11
    assert points.neighbor_distances() == pytest.approx(100)


def test_rings_share_the_sites_by_their_length():
    xy = generate(name="rings", count=60, rings=2, radius_m=400).xy
    assert Counter(np.hypot(*(xy - 500).T).round(6)) == {200: 20, 400: 40}


def test_random_sites_are_uniform_and_follow_the_seed():
    xy = generate(count=2000).xy
    assert min(kstest(axis / 1000, "uniform").pvalue for axis in xy.T) > 0.001
    assert np.array_equal(generate(count=2000).xy, xy)
    assert not np.array_equal(generate(count=2000, seed=2).xy, xy)


def test_a_cluster_has_its_spread():
    xy = generate(name="clusters", count=3000, clusters=1, spread_m=5).xy
    assert xy.std(axis=0) == pytest.approx(5, rel=0.05)


def test_types_are_dealt_in_their_shares():
    mix = parse_type_mix("blood=60%; sugar: 25, water = 15")
    dealt = deal_types(mix, 11, np.random.default_rng(0))
    assert Counter(dealt) == {"blood": 6, "sugar": 3, "water": 2}
    assert parse_type_mix("a, b") == {"a": 0.5, "b": 0.5}


@pytest.mark.parametrize("text", ["a=0,5, b=0,5", "a=many", "a=0", "a=1, A=2", "=3"])
def test_an_unclear_mix_is_refused(text):
    with pytest.raises(InputError, match="SITE_TYPES"):
        parse_type_mix(text)


def test_impossible_requests_are_refused():
    with pytest.raises(LimitError, match="SPACING"):
        generate(name="grid", spacing_m=0.001)
    with pytest.raises(InputError, match="RING_RADIUS"):
        generate(name="rings", radius_m=5000)
    with pytest.raises(InputError, match="km across"):
        generate(box(-170, -60, 170, 60), Surface.SPHERE)
