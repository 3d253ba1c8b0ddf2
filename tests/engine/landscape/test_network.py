from itertools import permutations

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from trapline.engine.landscape.kernel_movement import kernel_movement
from trapline.engine.landscape.kernels import MoveKernel
from trapline.engine.landscape.movement import Movement
from trapline.engine.landscape.network.analysis import analyze_network
from trapline.engine.landscape.network.backbone import backbone
from trapline.engine.landscape.network.betweenness import betweenness
from trapline.engine.landscape.network.long_run import long_run_shares
from trapline.engine.landscape.points import Points, Surface
from trapline.tests.recorded import Recorded


def scattered(count, side=1000):
    return Points(np.random.default_rng(0).uniform(0, side, (count, 2)), Surface.PLANE)


def chain(matrix):
    return Movement.from_matrix(scattered(len(matrix)), np.array(matrix))


def far_future(movement, weights):
    """By squaring the matrix, made lazy so that cycles settle."""
    power = (movement.matrix().toarray() + np.eye(len(movement))) / 2
    for _ in range(40):
        power = power @ power
        power /= power.sum(axis=1, keepdims=True)
    return weights @ power / weights.sum()


def test_two_sites_and_an_island_in_closed_form():
    network = analyze_network(
        chain([[1, 0, 0], [0, 0.9, 0.1], [0, 0.3, 0.7]]), np.array([2, 6, 2.0])
    )
    assert network.groups.tolist() == [1, 0, 0]
    assert network.long_run_shares == pytest.approx([0.2, 0.8 * 0.75, 0.8 * 0.25], rel=1e-5)
    assert network.outflows == pytest.approx([0, 0.6, 0.6])
    assert dict(zip(network.flows.origins, network.flows.chances)) == pytest.approx(
        {1: 0.1, 2: 0.3}
    )


@pytest.mark.parametrize("seed", range(8))
def test_long_run_shares_with_drains_cycles_and_closed_groups(seed):
    random = np.random.default_rng(seed)
    matrix = random.random((25, 25)) * (random.random((25, 25)) < 0.05)
    matrix[np.arange(25), random.integers(25, size=25)] += 1
    movement, weights = chain(matrix), random.random(25)
    network = analyze_network(movement, weights)
    assert network.long_run_shares == pytest.approx(far_future(movement, weights), abs=1e-5)
    moves = movement.near.toarray()
    assert network.inflows == pytest.approx(weights @ moves)
    assert network.flows.amounts[0] == pytest.approx((weights[:, None] * moves).max())


def test_long_run_shares_of_a_large_chain_that_is_out_of_balance():
    points, random, log = scattered(1100), np.random.default_rng(1), Recorded()
    kernel = MoveKernel("custom", custom=lambda d, east, north: np.exp(-d / 60 + east / 400))
    plain = kernel_movement(points, kernel, 0.5)
    movement = plain.reweighted(np.ones(1100), random.integers(3, size=1100), random.random((3, 3)))
    shares = long_run_shares(movement, backbone(movement), np.ones(1100), log)
    assert movement.step(shares) == pytest.approx(shares, rel=1e-5)
    assert shares.sum() == pytest.approx(1)
    assert not log.warnings


def test_flows_and_long_run_shares_where_a_grid_carries_the_far_moves():
    """With a stay probability, a site's share is proportional to its sum of kernel weights."""
    points = scattered(3000, 600)
    movement = kernel_movement(points, MoveKernel(scale=54), 0.72)
    assert movement.far is not None
    totals = np.exp(-points.distances(points) / 54).sum(axis=1) - 1
    thin = backbone(movement)
    shares = long_run_shares(movement, thin, np.ones(3000))
    assert shares == pytest.approx(totals / totals.sum(), rel=0.01)
    rows, columns = thin.nonzero()
    weights = np.exp(-points.pair_distances(rows, points, columns) / 54)
    assert thin.data == pytest.approx(0.28 * weights / totals[rows], rel=0.02)


def test_a_trickle_of_one_insect_in_aeons_does_not_empty_a_town():
    movement = chain([[0.5, 0.5, 1e-14], [0.5, 0.5, 0], [0, 0, 1]])
    shares = analyze_network(movement, np.ones(3)).long_run_shares
    assert shares == pytest.approx(1 / 3, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_backbone_keeps_what_reaches_what(seed):
    random = np.random.default_rng(seed)
    matrix = np.eye(60) + random.random((60, 60)) * (random.random((60, 60)) < 0.04)
    thin = backbone(chain(matrix), each=1)
    assert thin.nnz < np.count_nonzero(matrix) - 60
    for connection in ("weak", "strong"):
        expected = connected_components(matrix, connection=connection)[0]
        assert connected_components(thin, connection=connection)[0] == expected


@pytest.mark.parametrize("seed", range(4))
def test_betweenness_against_listing_every_route(seed):
    """Lengths are small whole numbers, so there are many ties."""
    lengths = np.random.default_rng(seed).choice([1, 2, np.inf, np.inf], (6, 6))
    np.fill_diagonal(lengths, np.inf)
    routes = {}
    for route in (each for size in range(2, 7) for each in permutations(range(6), size)):
        routes.setdefault((route[0], route[-1]), []).append(
            (lengths[route[:-1], route[1:]].sum(), route)
        )
    expected = np.zeros(6)
    for options in routes.values():
        best = [route for length, route in options if length == min(options)[0] < np.inf]
        for route in best:
            expected[list(route[1:-1])] += 1 / len(best)
    assert betweenness(sparse.csr_matrix(1 / lengths)) == pytest.approx(expected / 20)


def test_sampled_betweenness_is_near_the_exact():
    thin = backbone(kernel_movement(scattered(300), MoveKernel(scale=30), 0.72))
    exact, sampled = betweenness(thin), betweenness(thin, exact_sites=150)
    assert 0.9 < np.corrcoef(exact, sampled)[0, 1] < 1 - 1e-6
    assert sampled.sum() == pytest.approx(exact.sum(), rel=0.1)
