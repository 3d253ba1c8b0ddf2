"""Rings and catchments, against closed forms and geodesics."""

import math

import numpy as np
import pandas as pd
import pyproj
import pytest
from shapely.geometry import Point

from trapline import api
from trapline.engine.detection.layout import Layout
from trapline.engine.detection.trap_types import TrapType
from trapline.engine.landscape.points import EARTH_RADIUS_M, Points
from trapline.engine.reports.rings import reach_rings, ring_radii


def test_radii_follow_the_kernels():
    levels = (0.01, 0.1, 0.5)
    exponential = {level: -20 * math.log(level) for level in levels}
    assert ring_radii(TrapType(range_m=20)) == pytest.approx(exponential, abs=0.002)
    sech = {level: 36 * math.acosh(1 / level) for level in levels}
    assert ring_radii(TrapType(kernel="sech", range_m=36)) == pytest.approx(sech, abs=0.002)


def test_a_floor_above_a_level_leaves_that_ring_out():
    assert list(ring_radii(TrapType(kernel="stretched", shape=1, floor=0.02))) == [0.1, 0.5]


@pytest.mark.parametrize("place", [(20.0, 69.0), (179.9999, -17.0)])
def test_rings_are_true_circles(place):
    columns, discs = reach_rings(Layout.of(Points([place]), [TrapType()]))
    sphere = pyproj.Geod(a=EARTH_RADIUS_M, f=0)
    radii = next(column.values for column in columns if column.name == "radius_m")
    assert len(discs) == 3
    for radius, disc in zip(radii, discs):
        lengths = [sphere.inv(*place, *corner)[2] for corner in disc.exterior.coords]
        assert lengths == pytest.approx([radius] * len(lengths), rel=1e-6)
        assert disc.contains(Point(place))


GRID = 30.0 * np.mgrid[:9, :9].reshape(2, -1).T
TOWNS = {
    "grid": GRID,
    "line": np.outer(np.arange(40), [20.0, 7.0]),
    "scattered, with doubles": np.repeat(np.random.default_rng(1).uniform(0, 400, (90, 2)), 2, 0),
    "pair": GRID[:2],
}


@pytest.mark.parametrize("xy", TOWNS.values(), ids=TOWNS)
def test_each_site_lies_in_just_the_catchment_of_its_likeliest_trap(xy):
    sites = pd.DataFrame(xy, columns=["x", "y"])
    result = api.evaluate_traps(sites, sites.iloc[[0, len(xy) // 3, -1]], distances="plane")
    catchments = result.catchments()
    assert catchments.is_valid.all()
    for point, trap in zip(result.sites.geometry, result.sites.main_trap):
        assert list(catchments.trap_id[catchments.contains(point)]) == [trap]
    expected = result.sites.groupby("main_trap").days.agg(["mean", "size"])
    assert list(catchments.days) == pytest.approx(list(expected["mean"]))
    assert list(catchments.sites) == list(expected["size"])
    assert not catchments.contains(Point(-200, -200)).any()
