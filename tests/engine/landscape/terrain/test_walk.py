import math
import random
import re

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import chisquare

from trapline.engine.errors import CancelledError, InputError, LimitError
from trapline.engine.landscape.terrain.walk import LEAST_COST_SHARE, WalkSettings
from trapline.engine.landscape.terrain.walkers import Ground, Walkers
from trapline.engine.landscape.terrain.wavefront import CostGrid
from trapline.tests.recorded import Recorded
from trapline.tests.terrain_scenes import CancelledAfter, moves, through

VILLAGES = np.array([(35, 45), (165, 35), (105, 105), (25, 175), (175, 165), (95, 185)])
STEPS = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]


def plain_walk(resistance, cell, flight, persistence, dice):
    """One walker by the stated rule, on cells of 10 m; returns where it ends."""
    heading, spent = math.atan2(*dice.choice(STEPS)), 0.0
    while spent < flight:
        ends = [(cell[0] + down, cell[1] + right) for down, right in STEPS]
        weights = [
            math.exp(persistence * math.cos(math.atan2(*step) - heading))
            / resistance.get(end, math.inf)
            for step, end in zip(STEPS, ends)
        ]
        ((step, end),) = dice.choices(list(zip(STEPS, ends)), weights)
        spent += 10 * math.hypot(*step) * (resistance[cell] + resistance[end]) / 2
        cell, heading = end, math.atan2(*step)
    return cell


def test_an_independent_simulation_confirms_the_calibration(tmp_path):
    """Plain walkers fly the calibrated flight, and plain insects then live out their lives."""
    from skimage.graph import MCP_Geometric

    values = np.kron(np.random.default_rng(3).choice([1.0, 2, 5], (5, 5)), np.ones((4, 4)))
    terrain = through(tmp_path, values, walk=WalkSettings(), dispersal_m=72, neighbors=8)
    movement = moves(terrain, VILLAGES, stay=0.5, survival=0.8)
    cells = [(19 - y // 10, x // 10) for x, y in VILLAGES.tolist()]
    owner = np.argmin([MCP_Geometric(values).find_costs([cell])[0] for cell in cells], axis=0)
    resistance, flight = dict(np.ndenumerate(values)), movement.method["flight_m"]
    dice, counts = random.Random(1), np.zeros((6, 6))
    for site in np.repeat(range(6), 1200):
        counts[site, owner[plain_walk(resistance, cells[site], flight, 2.0, dice)]] += 1
    np.fill_diagonal(counts, 0)
    assert movement.near.toarray() == pytest.approx(counts / counts.sum(1)[:, None] / 2, abs=0.04)
    apart, rows, lives = cdist(VILLAGES, VILLAGES), counts.tolist(), []
    for birthplace in np.repeat(range(6), 4000):
        site = birthplace
        while dice.random() < 0.8:
            site = site if dice.random() < 0.5 else dice.choices(range(6), rows[site])[0]
        lives.append(apart[birthplace, site])
    assert np.mean(lives) == pytest.approx(72, rel=0.02)


def test_steps_follow_the_weights():
    values = np.array([[1, 2, 4], [8, 1, np.inf], [3, np.inf, 1]])
    grid = CostGrid(values, 10.0)
    walkers = Walkers.starting(grid.index([1], [1]).repeat(40_000), np.random.default_rng(0))
    walkers.headings[:] = 0  # east
    ends = Ground(grid, 1.5).advance(walkers, 1.0).cells
    counts = grid.unbordered(np.bincount(ends, minlength=len(grid.resistance)))
    down, right = np.indices((3, 3)) - 1
    weights = np.exp(1.5 * np.cos(np.arctan2(down, right))) / values
    weights[1, 1] = weights[2, 2] = 0  # the corner lies between two barriers
    assert not counts[weights == 0].any()
    assert chisquare(counts[weights > 0], 40_000 * weights[weights > 0] / weights.sum())[1] > 0.001


def test_an_ordinary_walk_spreads_as_diffusion():
    """Steps are independent, so the mean squared distance is the steps times 1.5 cells squared."""
    grid = CostGrid(np.ones((201, 201)), 1.0)
    start = Walkers.starting(grid.index([100], [100]).repeat(20_000), np.random.default_rng(0))
    walkers = Ground(grid, 0.0).advance(start, 120)
    offsets = np.subtract(np.divmod(walkers.cells, grid.width), np.divmod(start.cells, grid.width))
    assert (offsets**2).sum() == pytest.approx(1.5 * walkers.steps, rel=0.03)


def test_the_seed_and_the_calibrated_flight_repeat_the_run(tmp_path):
    def walk(target=None, **settings):
        walk = WalkSettings(walkers=300, **settings)
        return moves(through(tmp_path, np.ones((20, 20)), walk=walk, dispersal_m=target), VILLAGES)

    first = walk(75)
    flight = first.method["flight_m"]
    assert (walk(flight_m=flight).near != first.near).nnz == 0
    assert (walk(flight_m=flight, seed=2).near != first.near).nnz > 0


def test_a_wall_stops_walkers_and_a_gap_funnels_them(tmp_path):
    values, xy = np.ones((21, 21)), [(55, 185), (55, 25), (155, 185), (155, 25)]
    values[:, 10] = np.nan
    walk = WalkSettings(flight_m=300)
    assert not moves(through(tmp_path, values, walk=walk), xy).near[:2, 2:].nnz
    values[1:4, 10] = 1
    near = moves(through(tmp_path, values, walk=walk), xy).near
    assert near[0, 2] > 5 * near[1, 3]


def test_a_site_that_no_walker_reaches_stays_connected(tmp_path):
    xy, log = [(15, 15), (45, 15), (1995, 15)], Recorded()
    movement = moves(through(tmp_path, np.ones((3, 200)), walk=WalkSettings(flight_m=60)), xy, log)
    assert 0 < movement.near[1, 2] < LEAST_COST_SHARE
    assert movement.near[2, 1] == pytest.approx(1 - 0.72)
    assert movement.stay + movement.leave == pytest.approx(1)
    assert "least-cost paths decide 34%" in log.warnings[0]


def test_an_unreachable_target_gets_a_range_that_can_be_reached(tmp_path):
    def aiming_at(target):
        return moves(
            through(tmp_path, np.ones((20, 20)), walk=WalkSettings(), dispersal_m=target), VILLAGES
        )

    with pytest.raises(InputError, match="cannot be reached") as refusal:
        aiming_at(4000)
    low, high = map(int, re.search(r"from (\d+) to (\d+) m", str(refusal.value)).groups())
    assert aiming_at((low + high) / 2).method["flight_m"] > 0


def test_limits_and_cancelling(tmp_path):
    def walk(progress, **settings):
        moves(
            through(tmp_path, np.ones((20, 20)), walk=WalkSettings(**settings)), VILLAGES, progress
        )

    with pytest.raises(LimitError, match="WALKERS"):
        walk(Recorded(), walkers=10**8, flight_m=10)
    with pytest.raises(CancelledError):
        walk(CancelledAfter(200), flight_m=50_000)
