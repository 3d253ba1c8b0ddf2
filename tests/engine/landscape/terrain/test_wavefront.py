import numpy as np
import pytest
import rasterio
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra
from skimage.graph import MCP_Geometric

from trapline.engine.errors import CancelledError
from trapline.engine.landscape.terrain.classes import WORLDCOVER
from trapline.engine.landscape.terrain.wavefront import (
    GRID_ERROR,
    CostGrid,
    costs_within,
    nearest_source,
)
from trapline.tests.terrain_scenes import CancelledAfter


def costs_from(resistance, row, column, neighbors=16, cell=1.0):
    grid = CostGrid(resistance, cell, neighbors)
    return grid.unbordered(nearest_source(grid, grid.index([row], [column]))[0])


def spelled_out(resistance):
    """The graph of sixteen neighbors, each step costed by sampling along its line."""
    height, width = resistance.shape
    graph = sparse.lil_matrix((resistance.size,) * 2)
    steps = [(a, b) for a in range(-2, 3) for b in range(-2, 3) if np.gcd(a, b) == 1]
    along = (np.arange(4) + 0.5) / 4
    for (row, column), (down, right) in ((c, s) for c in np.ndindex(height, width) for s in steps):
        if 0 <= row + down < height and 0 <= column + right < width:
            line = np.rint([row + along * down, column + along * right]).astype(int)
            cost = resistance[tuple(line)].mean() * np.hypot(down, right)
            sides = resistance[row + down, column], resistance[row, column + right]
            if np.isfinite(cost) and not (abs(down * right) == 1 and np.isinf(sides).all()):
                graph[row * width + column, (row + down) * width + column + right] = cost
    return graph.tocsr()


def test_agrees_with_the_worked_example_of_grass(shared):
    folder = shared / "data" / "grass-rcost"
    cost, expected = (
        np.loadtxt(folder / name, skiprows=6) for name in ("cost.asc", "expected.asc")
    )
    assert np.abs(costs_from(cost, 4, 5, neighbors=8) - expected).max() <= 0.5


def test_agrees_with_scikit_image_on_real_land_cover(shared):
    with rasterio.open(shared / "data" / "sao-tome" / "land-cover.tif") as file:
        classes = file.read(1, window=((900, 1300), (3100, 3600)))
    resistance = np.vectorize(WORLDCOVER.resistances.get)(classes)
    assert len(np.unique(resistance)) >= 4
    expected, _ = MCP_Geometric(resistance).find_costs([(200, 150)])
    assert costs_from(resistance, 200, 150, 8, cell=10) == pytest.approx(10 * expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_limited_searches_agree_with_dijkstra(seed):
    random = np.random.default_rng(seed)
    resistance = np.exp(random.normal(0, 1 + seed / 2, (17, 23))).clip(0.8).astype("float32")
    resistance[random.random(resistance.shape) < 0.2] = np.inf
    places = np.sort(random.choice(np.flatnonzero(np.isfinite(resistance)), 40, replace=False))
    expected = dijkstra(spelled_out(resistance.astype(float)), indices=places)[:, places]
    grid, limits = CostGrid(resistance, 1.0), random.choice([3.3, 6.1, 15.2, np.inf], 40)
    cells = grid.index(*np.divmod(places, 23))
    searches = list(costs_within(grid, cells, np.arange(40), limits))
    assert len(searches) == 40
    for origin, found, costs, _ in searches:
        wanted = np.isfinite(expected[origin]) & (expected[origin] <= limits[origin])
        assert found.tolist() == np.flatnonzero(wanted).tolist()
        assert costs == pytest.approx(expected[origin, found], rel=1e-6)


def test_each_cell_belongs_to_its_cheapest_source():
    resistance = np.random.default_rng(0).uniform(1, 9, (30, 30))
    rows, columns = [2, 15, 28], [3, 25, 9]
    grid = CostGrid(resistance, 1.0)
    cost, owner = map(grid.unbordered, nearest_source(grid, grid.index(rows, columns)))
    each = np.array([costs_from(resistance, *cell) for cell in zip(rows, columns)])
    assert cost == pytest.approx(each.min(axis=0))
    assert (owner == each.argmin(axis=0)).all()


@pytest.mark.parametrize("neighbors", [8, 16])
def test_the_stated_grid_error_is_reached_but_not_passed(neighbors):
    straight = np.hypot(*np.indices((80, 80))).ravel()[1:]
    excess = costs_from(np.ones((80, 80)), 0, 0, neighbors).ravel()[1:] / straight - 1
    assert excess.min() > -1e-6
    assert GRID_ERROR[neighbors] - 1e-3 < excess.max() <= GRID_ERROR[neighbors]


@pytest.mark.parametrize("neighbors", [8, 16])
def test_no_step_slips_between_barriers_that_touch_at_a_corner(neighbors):
    passable = np.random.default_rng(1).random((40, 40)) < 0.6
    regions = ndimage.label(passable)[0]
    start = np.argwhere(regions == np.bincount(regions[passable]).argmax())[0]
    cost = costs_from(np.where(passable, 1, np.inf), *start, neighbors)
    assert (np.isfinite(cost) == (regions == regions[tuple(start)])).all()


def test_one_search_can_be_cancelled_midway():
    grid = CostGrid(np.ones((200, 200)), 1.0)
    with pytest.raises(CancelledError):
        nearest_source(grid, grid.index([0], [0]), CancelledAfter(20))
