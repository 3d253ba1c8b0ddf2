import re

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from trapline.engine.errors import InputError, LimitError
from trapline.engine.landscape.kernels import MoveKernel, move_expression
from trapline.engine.landscape.movement_model import MovementModel
from trapline.engine.landscape.points import Points
from trapline.engine.landscape.terrain.distances import effective_distances
from trapline.engine.landscape.terrain.grid import Coverage
from trapline.engine.landscape.terrain.wavefront import GRID_ERROR
from trapline.engine.progress import SILENT
from trapline.tests.recorded import Recorded
from trapline.tests.terrain_scenes import moves, plane_sites, through

SCATTERED = np.random.default_rng(0).uniform(20, 580, (30, 2))
# Two sites west of x = 300 and two east of it, one pair in the north and one in the south.
FACING = [(205, 505), (205, 105), (405, 505), (405, 105)]


def distances(terrain, xy, limit=np.inf):
    land = terrain.territories(plane_sites(xy), Coverage(), SILENT)
    return effective_distances(land, np.full(len(land.anchors.cells), limit)).toarray()


def matrix(terrain, xy, **model):
    return moves(terrain, xy, **model).matrix().toarray()


def dispersal(chances, xy, survival):
    """By following the insects day by day."""
    alive, total = np.eye(len(xy)), 0.0
    for _ in range(300):
        total += (1 - survival) * (alive * cdist(xy, xy)).sum() / len(xy)
        alive = survival * alive @ chances
    return total


def test_on_open_ground_distances_are_straight_up_to_the_grid_error(tmp_path):
    excess = distances(through(tmp_path, np.ones((60, 60))), SCATTERED) - cdist(
        SCATTERED, SCATTERED
    )
    assert excess.min() > -1e-3
    assert (excess <= GRID_ERROR[16] * (cdist(SCATTERED, SCATTERED) + 10 * np.sqrt(2))).all()


@pytest.mark.parametrize(
    "model",
    [
        {},
        {"use_stay": False},
        {"kernel": MoveKernel("mixture")},
        {"kernel": MoveKernel("2dt")},
        {"kernel": MoveKernel("inverse")},
        {"kernel": MoveKernel("custom", custom=move_expression("exp(-d / 50 + east / 200)"))},
    ],
)
def test_on_open_ground_movement_is_that_of_the_kernel(tmp_path, model):
    expected = MovementModel(**model).build(plane_sites(SCATTERED)).matrix().toarray()
    found = matrix(through(tmp_path, np.ones((60, 60))), SCATTERED, **model)
    assert np.abs(found - expected).sum(axis=1).max() < GRID_ERROR[16]


def test_on_open_ground_a_real_town_keeps_its_days_to_capture(tmp_path, shared):
    path = shared / "data" / "yorkeys-knob" / "households.csv"
    xy = Points(np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2))).local + 1500
    attraction = 0.5 * np.exp(-cdist(xy, xy[::60]) / 15.88).sum(axis=1, keepdims=True)
    straight, by_cost = (
        np.linalg.solve(np.eye(len(xy)) - matrix(terrain, xy) / (1 + attraction), np.ones(len(xy)))
        for terrain in (None, through(tmp_path, np.ones((150, 150)), cell=20.0))
    )
    assert by_cost.mean() == pytest.approx(straight.mean(), rel=0.01)
    assert by_cost == pytest.approx(straight, rel=GRID_ERROR[16])


def test_doubling_the_resistance_halves_the_scale(tmp_path):
    doubled = matrix(through(tmp_path, np.full((60, 60), 2.0)), SCATTERED, scale=100)
    assert doubled == pytest.approx(
        matrix(through(tmp_path, np.ones((60, 60))), SCATTERED, scale=50)
    )


def test_a_wall_stops_movement_and_a_gap_funnels_it(tmp_path):
    values, log = np.ones((60, 60)), Recorded()
    values[:, 30] = np.nan
    walled = matrix(through(tmp_path, values), FACING, progress=log)
    assert not walled[:2, 2:].any()
    assert not walled[2:, :2].any()
    assert "2 groups" in log.warnings[0]
    values[9, 30] = 1
    by_the_gap = 2 * np.hypot(100, 400)
    assert distances(through(tmp_path, values), FACING)[1, 3] == pytest.approx(by_the_gap, rel=0.04)
    funnelled = matrix(through(tmp_path, values), FACING)
    assert funnelled[1, 2] > 100 * funnelled[1, 3] > 0


@pytest.mark.parametrize(("ridge", "expected"), [(2, 200 + 20), (200, 2 * np.hypot(90, 200) + 20)])
def test_a_low_ridge_is_crossed_and_a_high_one_diverts(tmp_path, ridge, expected):
    values = np.ones((60, 60))
    values[30:, 29:31] = ridge
    assert distances(through(tmp_path, values), FACING)[1, 3] == pytest.approx(expected, rel=0.03)


def test_a_remote_hamlet_stays_connected_past_the_limit(tmp_path):
    xy = [(5, 15), (25, 15), (2005, 15), (2025, 15)]
    found = distances(through(tmp_path, np.ones((3, 210))), xy, limit=100)
    assert found[1, 2] == found[2, 1] == pytest.approx(1980)
    assert found[0, 3] == 0


def test_an_enclosed_site_keeps_its_insects(tmp_path):
    values, log = np.ones((60, 60)), Recorded()
    values[7:12, 18:23] = np.nan
    values[9, 20] = 1
    assert matrix(through(tmp_path, values), FACING, progress=log)[0].tolist() == [1, 0, 0, 0]
    assert re.search(r"wholly enclose 1 site.*site 0", log.warnings[0])


@pytest.mark.parametrize(("stay", "target"), [(0.05, 130), (0.5, 200), (0.72, 60)])
def test_calibration_reaches_the_stay_and_the_dispersal(tmp_path, stay, target):
    values = np.random.default_rng(1).uniform(1, 6, (60, 60))
    found = matrix(through(tmp_path, values, dispersal_m=target), SCATTERED, stay=stay)
    assert found.diagonal() == pytest.approx(stay)
    assert dispersal(found, SCATTERED, 0.91) == pytest.approx(target, rel=1e-3)


@pytest.mark.parametrize("impossible", [1, 5000])
def test_an_unreachable_target_gets_the_range_that_can_be_reached(tmp_path, impossible):
    def aiming_at(target):
        return matrix(through(tmp_path, np.ones((60, 60)), dispersal_m=target), SCATTERED)

    with pytest.raises(InputError, match="cannot be reached") as refusal:
        aiming_at(impossible)
    low, high = map(int, re.search(r"from (\d+) to (\d+) m", str(refusal.value)).groups())
    for inside, outside in ((low + 1, low - 1), (high - 1, high + 1)):
        assert dispersal(aiming_at(inside), SCATTERED, 0.91) == pytest.approx(inside, rel=1e-3)
        with pytest.raises(InputError, match="cannot be reached"):
            aiming_at(outside)


def test_a_scale_far_below_the_costs_is_refused(tmp_path):
    with pytest.raises(InputError, match="MOVE_SCALE"):
        moves(through(tmp_path, np.full((60, 60), 30.0)), FACING)


def test_too_many_pairs_are_refused_before_they_are_listed(tmp_path):
    crowd = np.random.default_rng(0).uniform(0, 300, (12_000, 2))
    with pytest.raises(LimitError, match="aggregatesites"):
        moves(through(tmp_path, np.ones((30, 30))), crowd)
