"""Trips against exhaustive search, and against shapes whose best trip is known."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from trapline.engine.errors import CancelledError, InputError
from trapline.engine.progress import SILENT, Silent
from trapline.engine.search.routing import plan_trips
from trapline.engine.search.routing_annealed import annealed_trips


def random_costs(stops, seed, one_way=False):
    random = np.random.default_rng(seed)
    places = random.random((stops + 1, 2))
    costs = cdist(places, places)
    return costs * random.uniform(1, 2, costs.shape) if one_way else costs


def cost_of(costs, order):
    return sum(costs[a, b] for a, b in zip([0, *order], [*order, 0]))


def every_order(stops):
    orders = np.zeros((1, 0), dtype=np.int8)
    for stop in range(1, stops + 1):
        orders = np.vstack([np.insert(orders, place, stop, axis=1) for place in range(stop)])
    return orders


@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize("stops", range(1, 11))
def test_up_to_ten_stops_equal_the_exhaustive_optimum(stops, one_way):
    costs, orders = random_costs(stops, stops, one_way), every_order(stops)
    totals = costs[0, orders[:, 0]] + costs[orders[:, -1], 0]
    for leg in range(stops - 1):
        totals += costs[orders[:, leg], orders[:, leg + 1]]
    (trip,) = plan_trips(costs)
    assert sorted(trip.stops) == list(range(1, stops + 1))
    assert trip.cost == pytest.approx(cost_of(costs, trip.stops), rel=1e-12)
    assert trip.cost == pytest.approx(totals.min(), rel=1e-12)


@pytest.mark.parametrize(("teams", "stop_cost"), [(2, 0), (2, 0.5), (3, 0), (3, 0.2), (6, 0)])
def test_teams_get_the_least_longest_trip_and_then_the_least_total(teams, stop_cost):
    costs = random_costs(6, teams, one_way=True)

    def rank(orders):
        efforts = [cost_of(costs, order) + stop_cost * len(order) for order in orders]
        return round(max(efforts), 9), round(sum(efforts), 9)

    best = min(
        rank([order[start:end] for start, end in zip((0, *cuts), (*cuts, 6))])
        for order in itertools.permutations(range(1, 7))
        for cuts in itertools.combinations(range(1, 6), teams - 1)
    )
    assert rank([trip.stops for trip in plan_trips(costs, teams, stop_cost)]) == best


@pytest.mark.parametrize(("teams", "one_way"), [(1, False), (1, True), (3, False), (2, True)])
def test_annealing_finds_what_the_exact_method_finds(teams, one_way):
    costs = random_costs(12, teams, one_way)
    orders = annealed_trips(costs, teams, np.random.default_rng(0), SILENT)
    assert sorted(itertools.chain(*orders)) == list(range(1, 13))
    exact = max(trip.cost for trip in plan_trips(costs, teams))
    assert max(cost_of(costs, order) for order in orders) == pytest.approx(exact)


def test_a_grid_is_toured_without_a_diagonal():
    grid = np.random.default_rng(0).permutation(list(itertools.product(range(6), range(6))))
    assert plan_trips(cdist(grid, grid))[0].cost == pytest.approx(36)


def test_every_team_gets_a_stop_even_where_all_stops_coincide():
    trips = plan_trips(np.zeros((15, 15)), teams=4)
    assert len(trips) == 4
    assert all(trip.stops for trip in trips)


def test_the_same_seed_gives_the_same_trips():
    costs = random_costs(14, 0)
    assert plan_trips(costs, 2, seed=5) == plan_trips(costs, 2, seed=5)


def test_a_cancel_stops_the_search_where_it_is():
    class CancelEarly(Silent):
        reached = 0.0

        def advance(self, fraction):
            self.reached = fraction

        def cancelled(self):
            return self.reached > 0.02

    progress = CancelEarly()
    with pytest.raises(CancelledError):
        plan_trips(random_costs(100, 0), progress=progress)
    assert progress.reached < 0.03


def test_more_teams_than_stops_is_refused():
    with pytest.raises(InputError, match="TEAMS is 4, but TRAPS gives 3 stops"):
        plan_trips(random_costs(3, 0), teams=4)
