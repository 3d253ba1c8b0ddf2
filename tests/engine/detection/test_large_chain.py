"""The sparse and gridded chain, against the dense one on the same sites."""

from dataclasses import replace

import numpy as np
import pytest

from trapline.benchmarks.cases import liechtenstein
from trapline.benchmarks.towns import dense_block, scattered_hamlets
from trapline.engine.detection import contributions
from trapline.engine.detection.chain import Chain
from trapline.engine.detection.evaluation import evaluate
from trapline.engine.detection.layout import Layout
from trapline.engine.landscape.kernels import MoveKernel, move_expression
from trapline.engine.landscape.movement_file import read_movement, write_movement
from trapline.engine.landscape.sites import Sites
from trapline.tests.trap_scenes import PLAIN, plane, study_of

KERNELS = {
    "exponential": MoveKernel(scale=54.0),
    "mixture": MoveKernel("mixture", 30.0),
    "2dt": MoveKernel("2dt", 54.0),
    "inverse": MoveKernel("inverse"),
    "wind": MoveKernel("custom", custom=move_expression("exp(-d / 50 + east / 400)")),
}


def both(points, **options):
    return [study_of(points, dense_sites=limit, **options) for limit in (10, 10_000)]


def spread_traps(points, count=12):
    return Layout.of(
        points[:: len(points) // count], [PLAIN] * len(points[:: len(points) // count])
    )


def days_of(study, layout):
    population = study.populations[0]
    attraction = study.total_attraction(layout, population)
    return study.objective.site_values(population.chain, attraction, population.survival)


def assert_same_days(sparse, dense, layout):
    found, exact = days_of(sparse, layout), days_of(dense, layout)
    finite = np.isfinite(exact)
    assert finite.any()
    assert found == pytest.approx(exact, rel=0.01)
    assert found[finite].mean() == pytest.approx(exact[finite].mean(), rel=0.001)


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_crowded_block_goes_on_a_grid_and_keeps_its_days(kernel):
    sparse, dense = both(dense_block(1_000), kernel=KERNELS[kernel])
    movement = sparse.populations[0].chain.movement
    assert movement.far is not None
    assert movement.near.nnz < 150 * len(movement)
    assert_same_days(sparse, dense, spread_traps(movement.points))


@pytest.mark.parametrize("objective", ["mean", "escape", "within"])
def test_hamlets_keep_the_rare_moves_between_them(objective):
    points = scattered_hamlets(1_200, seed=2, apart=900)
    assert_same_days(*both(points, objective=objective), spread_traps(points, 5))


@pytest.mark.parametrize("gap", [5, 12, 20, 40])
def test_two_blocks_exchange_insects_across_a_gap(gap):
    block = dense_block(600)
    points = plane(np.vstack([block.xy, block.xy + np.array([370 + 54 * gap, 0])]))
    assert_same_days(*both(points), spread_traps(block, 4))


def test_real_buildings_with_remote_huts(shared):
    points = liechtenstein(2_600)
    assert_same_days(*both(points), spread_traps(points, 20))


def test_site_types_and_attractiveness_pass_through_the_grid():
    points, rng = dense_block(900), np.random.default_rng(0)
    preferences = rng.uniform(0.2, 2, 900), rng.integers(2, size=900), np.array([[1, 3], [0.5, 0]])
    studies = []
    for study, limit in zip(both(points), (10, 10_000)):
        chain = Chain(study.populations[0].chain.movement.reweighted(*preferences), limit)
        studies.append(replace(study, populations=(replace(study.populations[0], chain=chain),)))
    assert_same_days(*studies, spread_traps(points))


def test_a_gridded_movement_survives_its_file_in_another_order(tmp_path):
    points = dense_block(900)
    movement = study_of(points, dense_sites=10).populations[0].chain.movement
    write_movement(movement, tmp_path / "m.npz")
    order = np.random.default_rng(0).permutation(900)
    read = read_movement(tmp_path / "m.npz", Sites.of(points[order]))
    assert read.far is not None
    assert np.allclose(read.matrix().toarray(), movement.matrix().toarray()[np.ix_(order, order)])


@pytest.mark.parametrize(
    ("town", "traps", "groups", "sd_error"),
    [
        (dense_block, 12, 64, 0.01),
        (scattered_hamlets, 12, 64, 0.01),
        (dense_block, 50, 25, 0.01),
        # The spread leans on the rarest moves, to hamlets without a trap, and those are cut off.
        (scattered_hamlets, 50, 25, 0.02),
    ],
)
def test_estimated_contributions_are_near_the_exact_ones(
    town, traps, groups, sd_error, monkeypatch
):
    points = town(1_000)
    monkeypatch.setattr(contributions, "EXACT_SPARSE", 0)
    monkeypatch.setattr(contributions, "TRAP_GROUPS", groups)
    found, exact = (evaluate(study, spread_traps(points, traps)) for study in both(points))
    assert found.shares == pytest.approx(exact.shares, rel=0.01)
    assert found.days_sd == pytest.approx(exact.days_sd, rel=sd_error)
    assert found.losses == pytest.approx(exact.losses, rel=0.15)
    assert (found.main_trap == exact.main_trap).mean() > 0.95


@pytest.mark.parametrize(
    ("seed", "size", "apart"), [(1, 20, 1_700), (6, 20, 2_100), (2, 300, 1_300)]
)
@pytest.mark.parametrize("traps", [3, 40])
def test_hamlets_at_the_edge_of_never_being_trapped(seed, size, apart, traps):
    points = scattered_hamlets(1_200, seed, size, apart)
    (sparse, dense), layout = both(points), spread_traps(points, traps)
    found = evaluate(sparse, layout)
    assert found.days == pytest.approx(days_of(dense, layout), rel=0.01)
    assert (np.isfinite(found.days_sd) == np.isfinite(found.days)).all()


def test_products_on_two_threads_equal_the_matrixs(monkeypatch):
    monkeypatch.setattr("trapline.engine.landscape.movement.THREADED_ENTRIES", 0)
    movement = study_of(scattered_hamlets(90)).populations[0].chain.movement
    matrix, values = movement.matrix().toarray(), np.random.default_rng(0).random((90, 3))
    assert movement.expected_tomorrow(values) == pytest.approx(matrix @ values)
    assert movement.step(values[:, 0]) == pytest.approx(matrix.T @ values[:, 0])
