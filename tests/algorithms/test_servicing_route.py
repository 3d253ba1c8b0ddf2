"""`servicingroute` in QGIS: three traps and a depot on the corners of a 300 m by 400 m block."""

import itertools

import pytest

qgis = pytest.importorskip("qgis.core")

EAST, NORTH = 500_000, 5_000_000
CORNERS = {"depot": (0, 0), "far": (300, 400), "east": (300, 0), "north": (0, 400)}
PLACES = {name: (EAST + x, NORTH + y) for name, (x, y) in CORNERS.items()}
DEPOT = f"{EAST},{NORTH} [EPSG:32632]"
LAYERS = {"OUTPUT_STOPS": "TEMPORARY_OUTPUT", "OUTPUT_ROUTES": "TEMPORARY_OUTPUT"}
ON_THE_SPHERE = 0.005


@pytest.fixture
def traps(memory_layer):
    return memory_layer(list(PLACES.values())[1:], id=list(PLACES)[1:])


@pytest.fixture
def cost_table(memory_layer):
    def build(costs):
        origins, destinations = zip(*costs)
        columns = {"origin_id": origins, "destination_id": destinations}
        return memory_layer(**columns, total_cost=list(costs.values()))

    return build


def test_one_team_goes_round_the_block(run, rows, traps):
    results = run("servicingroute", TRAPS=traps, DEPOT=DEPOT, **LAYERS)
    assert results["TOTAL_COST"] == pytest.approx(1400, rel=ON_THE_SPHERE)
    stops = rows(results["OUTPUT_STOPS"])
    assert [row["stop"] for row in stops] == [1, 2, 3]
    assert stops[1]["id"] == "far"
    assert stops[1]["cum_cost"] == pytest.approx(700, rel=ON_THE_SPHERE)
    assert all(tuple(row["geometry"].asPoint()) == PLACES[row["id"]] for row in stops)
    (route,) = rows(results["OUTPUT_ROUTES"])
    assert route["geometry"].length() == pytest.approx(1400)


def test_without_a_depot_the_trip_starts_at_the_first_trap(run, rows, traps):
    results = run("servicingroute", TRAPS=traps, **LAYERS)
    assert results["TOTAL_COST"] == pytest.approx(1200, rel=ON_THE_SPHERE)
    first = rows(results["OUTPUT_STOPS"])[0]
    assert (first["id"], first["leg_cost"]) == ("far", 0)


def test_each_team_gets_a_trip(run, rows, traps):
    results = run("servicingroute", TRAPS=traps, DEPOT=DEPOT, TEAMS=3, **LAYERS)
    lengths = sorted(row["geometry"].length() for row in rows(results["OUTPUT_ROUTES"]))
    assert lengths == pytest.approx([600, 800, 1000])
    assert results["LONGEST_COST"] == pytest.approx(1000, rel=ON_THE_SPHERE)


def test_gpx_from_utm_has_wgs84_waypoints_with_distinct_names(run, rows, memory_layer, tmp_path):
    """A field called `id` empties QGIS's own GPX export; names with markup must stay text."""
    twins = memory_layer([(EAST, 0), (EAST, 1000)], id=['<a href="x">&', '<a href="x">&'])
    run("servicingroute", TRAPS=twins, OUTPUT_GPX=tmp_path / "route.gpx")
    waypoints = rows(f"{tmp_path / 'route.gpx'}|layername=waypoints")
    assert [row["name"] for row in waypoints] == ['1-1 <a href="x">&', '1-2 <a href="x">&']
    degrees = [value for row in waypoints for value in row["geometry"].asPoint()]
    assert degrees == pytest.approx([9, 0, 9, 0.0090473], abs=1e-7)
    (route,) = rows(f"{tmp_path / 'route.gpx'}|layername=routes")
    assert route["name"] == "Team 1"


def test_one_way_costs_set_the_order(run, rows, traps, cost_table):
    costs = dict.fromkeys(itertools.permutations(PLACES, 2), 10.0)
    order = ["depot", "far", "north", "east", "depot"]
    costs |= dict.fromkeys(zip(order, order[1:]), 1.5)
    results = run("servicingroute", TRAPS=traps, DEPOT=DEPOT, COSTS=cost_table(costs), **LAYERS)
    assert [row["id"] for row in rows(results["OUTPUT_STOPS"])] == order[1:-1]
    assert results["TOTAL_COST"] == 6


def road_paths(run, memory_layer, traps):
    """No road joins the depot and the north trap, so the trip goes out and back."""
    ends = [PLACES[name] for name in ("depot", "east", "far", "north")]
    roads = memory_layer(["LINESTRING ({})".format(", ".join(f"{x} {y}" for x, y in ends))])
    paths = [
        run(
            "native:shortestpathpointtolayer",
            INPUT=roads,
            START_POINT=f"{x},{y} [EPSG:32632]",
            END_POINTS=traps,
            OUTPUT="TEMPORARY_OUTPUT",
        )["OUTPUT"]
        for x, y in ends
    ]
    return run("native:mergevectorlayers", LAYERS=paths, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]


def test_paths_from_the_network_tools_of_qgis_serve_as_costs(run, memory_layer, traps):
    paths = road_paths(run, memory_layer, traps)
    results = run("servicingroute", TRAPS=traps, DEPOT=DEPOT, COSTS=paths)
    assert results["TOTAL_COST"] == pytest.approx(2000, rel=ON_THE_SPHERE)


def test_the_price_of_a_trap_is_not_taken_for_the_cost_of_travel(run, memory_layer):
    traps = memory_layer(list(PLACES.values())[1:], cost=[250.0] * 3)
    paths = road_paths(run, memory_layer, traps)
    if "cost_2" in paths.fields().names():
        results = run("servicingroute", TRAPS=traps, DEPOT=DEPOT, COSTS=paths)
        assert results["TOTAL_COST"] == pytest.approx(2000, rel=ON_THE_SPHERE)
    else:  # older QGIS versions have dropped the path's cost
        with pytest.raises(qgis.QgsProcessingException, match="no travel cost"):
            run("servicingroute", TRAPS=traps, DEPOT=DEPOT, COSTS=paths)


@pytest.mark.parametrize(
    ("change", "parameters", "message"),
    [
        ({("far", "east"): None}, {}, "an empty cost for 2 pairs, first from 'far' to 'east'"),
        ({("far", "east"): -1.0}, {}, 'COSTS, feature 4: "total_cost" is -1'),
        ({}, {"DEPOT_ID": "lab"}, "no row for 3 pairs, first from 'lab' to 'far'"),
        ({}, {"DEPOT_ID": "far"}, "'far' names two different places"),
        ({}, {"TEAMS": 4}, "TEAMS is 4, but TRAPS gives 3 stops"),
        ({}, {"TEAMS": 2, "DEPOT": None}, "2 teams need a DEPOT"),
        ({}, {"OUTPUT_STOPS": "stops.gpx"}, "Use OUTPUT_GPX"),
    ],
)
def test_wrong_input_gets_its_cause(run, traps, cost_table, change, parameters, message):
    costs = cost_table({**dict.fromkeys(itertools.combinations(PLACES, 2), 1.0), **change})
    with pytest.raises(qgis.QgsProcessingException, match=message):
        run("servicingroute", **{"TRAPS": traps, "DEPOT": DEPOT, "COSTS": costs, **parameters})


def test_no_traps_is_an_error(run, memory_layer):
    with pytest.raises(qgis.QgsProcessingException, match="TRAPS has no traps"):
        run("servicingroute", TRAPS=memory_layer([]), DEPOT=DEPOT)
