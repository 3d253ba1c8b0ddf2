import numpy as np
import pytest

from trapline.tests.terrain_scenes import BASE

TEMPORARY = "TEMPORARY_OUTPUT"


def test_a_chain_of_three_and_a_pair(run, memory_layer, rows, tmp_path):
    matrix = [[2, 2, 0, 0, 0], [1, 1, 2, 0, 0], [0, 2, 2, 0, 0], [0, 0, 0, 3, 1], [0, 0, 0, 1, 3]]
    np.savetxt(tmp_path / "moves.csv", np.divide(matrix, 4), delimiter=",")
    results = run(
        "movementnetwork",
        SITES=memory_layer(BASE, name=list("abcde"), insects=[10, 1, 1, 4, 4]),
        MOVEMENT=tmp_path / "moves.csv",
        WEIGHT_FIELD="insects",
        FLOWS_PER_SITE=1,
        OUTPUT_FLOWS=TEMPORARY,
        OUTPUT_SITES=TEMPORARY,
    )
    sites, flows = rows(results["OUTPUT_SITES"]), rows(results["OUTPUT_FLOWS"])
    assert [site["group"] for site in sites] == [1, 1, 1, 2, 2]
    assert [site["long_run"] for site in sites] == pytest.approx(
        [0.12, 0.24, 0.24, 0.2, 0.2], rel=1e-5
    )
    assert [site["centrality"] for site in sites] == pytest.approx([0, 2 / 12, 0, 0, 0])
    assert (sites[1]["inflow"], sites[1]["outflow"]) == (5.5, 0.75)
    assert [flow["from_id"] + flow["to_id"] for flow in flows] == ["ab", "de", "ed", "bc", "cb"]
    assert flows[0]["flow"] == 5
    assert flows[0]["geometry"].asPolyline()[1].x() == pytest.approx(BASE[1][0])


def test_the_islets_of_sao_tome_are_groups_of_their_own(run, rows, shared):
    folder = shared / "data" / "sao-tome"
    results = run(
        "movementnetwork",
        SITES=folder / "villages.csv",
        MOVEMENT=folder / "movement.csv",
        OUTPUT_SITES=TEMPORARY,
    )
    assert [site["id"] for site in rows(results["OUTPUT_SITES"]) if site["group"] > 1] == [24, 212]
