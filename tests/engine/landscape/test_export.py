import csv

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import expm

from trapline.engine.errors import CancelledError, InputError, LimitError
from trapline.engine.landscape.export import FORMATS, Export, ExportedTraps, summing_to_one
from trapline.engine.landscape.movement import Movement
from trapline.engine.landscape.movement_file import read_movement
from trapline.engine.landscape.points import Points
from trapline.engine.landscape.sites import Sites
from trapline.tests.recorded import Recorded
from trapline.tests.terrain_scenes import CancelledAfter

POINTS = Points([(6, 0), (6.01, 0), (6.02, 0)])
MATRIX = np.array([[0.5, 0.375, 0.125], [0.25, 0.75, 0], [0, 0, 1]])
SITES = Sites.of(POINTS, kinds=["water", "=blood", "Water"], ids=['a,"b"', "=1+1", "c"])
TRAPS = ExportedTraps(Points([(6.005, 0)]), ["bucket"], sparse.csr_matrix([[1.0], [0], [0]]))
EXPORT = Export(SITES, Movement.from_matrix(POINTS, MATRIX), TRAPS)


def table(folder, part):
    with (folder / f"x_{part}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def numbers(folder, part):
    return np.array(table(folder, part), dtype=float)


def test_traps_follow_the_sites_and_absorb(tmp_path):
    EXPORT.write(tmp_path, "x", ["mgdrive"])
    header, *rows = table(tmp_path, "Sites")
    assert header == ["x", "y", "SitesType", "TrapsType"]
    assert [row[2:] for row in rows] == [["0", "-1"], ["1", "-1"], ["0", "-1"], ["-1", "0"]]
    assert numbers(tmp_path, "Migration").tolist() == [
        [0.25, 0.1875, 0.0625, 0.5],
        [0.25, 0.75, 0, 0],
        [0, 0, 1, 0],
        [0, 0, 0, 1],
    ]


def test_rates_give_back_the_daily_chances_of_a_first_move(tmp_path):
    EXPORT.write(tmp_path, "x", FORMATS)
    rates, ends = numbers(tmp_path, "MoveRates").ravel(), numbers(tmp_path, "MoveProbs")
    stay = expm(-np.diag(rates))
    assert stay + (np.eye(4) - stay) @ ends == pytest.approx(numbers(tmp_path, "Migration"))
    assert ends.sum(axis=1).tolist() == [1, 1, 0, 0]


def test_a_stay_of_zero_gets_a_finite_rate_and_a_warning(tmp_path):
    log = Recorded()
    cycle = Movement.from_matrix(POINTS, np.roll(np.eye(3), 1, axis=1))
    Export(SITES, cycle).write(tmp_path, "x", ["mgdrive2"], log)
    assert np.isfinite(numbers(tmp_path, "MoveRates")).all()
    assert "No insects stay at 3 sites" in log.warnings[0]


def test_rows_sum_to_exactly_one_in_any_order():
    random = np.random.default_rng(0)
    for _ in range(50):
        weights = np.exp(random.normal(0, 6, 200))
        chances = summing_to_one(weights)
        assert np.cumsum(random.permutation(chances))[-1] == 1
        assert chances == pytest.approx(weights / weights.sum(), abs=1e-13)


def test_mbites_counts_from_one_and_leaves_out_staying(tmp_path):
    Export(SITES, EXPORT.movement).write(tmp_path, "x", ["mbites"])
    moves = np.array(table(tmp_path, "MBITES_Moves")[1:], dtype=float)
    assert moves.tolist() == [[1, 2, 0.75], [1, 3, 0.25], [2, 1, 1], [3, 3, 1]]
    assert table(tmp_path, "MBITES_Sites")[2][3] == "'=blood"


def test_the_pairs_are_read_back_for_the_sites_in_another_order(tmp_path):
    (path,) = EXPORT.write(tmp_path, "x", ["pairs"])
    assert {row[0] for row in table(tmp_path, "OD")[1:]} == {'a,"b"', "'=1+1", "c"}
    order = [2, 0, 1]
    movement = read_movement(path, Sites.of(POINTS[order]))
    assert movement.matrix().toarray().tolist() == MATRIX[np.ix_(order, order)].tolist()


def test_a_cancelled_export_leaves_earlier_files_alone(tmp_path):
    (tmp_path / "x_Sites.csv").write_text("earlier")
    with pytest.raises(CancelledError):
        EXPORT.write(tmp_path, "x", FORMATS, CancelledAfter(3))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_many_sites_are_listed_but_not_squared(tmp_path):
    points = Points(np.random.default_rng(0).random((6000, 2)))
    export = Export(Sites.of(points), Movement.from_matrix(points, sparse.identity(6000)))
    with pytest.raises(LimitError, match="Untick MGDRIVE"):
        export.write(tmp_path, "x", FORMATS)
    export.write(tmp_path, "x", ["pairs"])
    assert len(table(tmp_path, "OD")) == 6001


def test_a_name_cannot_leave_the_folder(tmp_path):
    with pytest.raises(InputError, match="NAME"):
        EXPORT.write(tmp_path, "../x", FORMATS)
