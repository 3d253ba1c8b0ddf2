import json
import zipfile

import numpy as np
import pytest

from trapline.engine.landscape import movement_file
from trapline.engine.landscape.movement_file import load_movement
from trapline.tests.trap_scenes import LINE

core = pytest.importorskip("qgis.core")
XY = np.array([(0, 0), (30, 40), (100, 0), (100, 0), (250, 90)], dtype=float)
D = np.linalg.norm(XY[:, None] - XY, axis=2)
UNEVEN = [(x + index**3, y) for index, (x, y) in enumerate(LINE)]


@pytest.mark.parametrize("use_stay", [True, False])
@pytest.mark.parametrize(
    ("settings", "weights"),
    [
        ({"MOVE_KERNEL": 0}, np.exp(-D / 40)),
        (
            {"MOVE_KERNEL": 1, "MOVE_TAIL_SCALE": 300, "MOVE_TAIL_SHARE": 0.1},
            0.9 * np.exp(-D / 40) + 0.1 * np.exp(-D / 300),
        ),
        ({"MOVE_KERNEL": 2, "MOVE_SHAPE": 2}, (1 + (D / 40) ** 2) ** -3),
        ({"MOVE_KERNEL": 3, "MOVE_FLOOR": 5}, 1 / np.maximum(D, 5)),
        (
            {"MOVE_KERNEL": 4, "MOVE_EXPRESSION": "exp(-d / 40 + north / 99)"},
            np.exp(-D / 40 + (XY[:, 1] - XY[:, 1:]) / 99),
        ),
    ],
)
def test_each_kernel_gives_its_formula(run, memory_layer, tmp_path, settings, weights, use_stay):
    results = run(
        "kernelmovement",
        SITES=memory_layer(XY, None),
        DISTANCES=2,
        MOVE_SCALE=40,
        USE_STAY=use_stay,
        OUTPUT=tmp_path / "m.npz",
        **settings,
    )
    expected = weights * (1 - np.eye(5) * use_stay)
    expected /= expected.sum(axis=1, keepdims=True)
    expected = 0.72 * np.eye(5) + 0.28 * expected if use_stay else expected
    assert load_movement(results["OUTPUT"]).matrix().toarray() == pytest.approx(expected, rel=1e-12)
    assert results["MEAN_MOVE"] == pytest.approx((expected * D).sum() / (5 - expected.trace()))


def test_the_anopheles_preset_disperses_seven_kilometres(qgis_process, reference, shared, tmp_path):
    villages = shared / "data" / "sao-tome" / "villages.csv"
    qgis_process("kernelmovement", SITES=villages, SPECIES=1, OUTPUT=tmp_path / "m.npz")
    movement = load_movement(tmp_path / "m.npz")
    deaths = 0.15 * np.linalg.inv(np.eye(238) - 0.85 * movement.matrix().toarray())
    distance = reference.great_circle(movement.points.xy, movement.points.xy)
    assert (deaths * distance).sum(axis=1).mean() == pytest.approx(7_000, rel=1e-4)
    assert movement.stay == pytest.approx(0.05)


@pytest.fixture
def stored(run, memory_layer, tmp_path):
    run("kernelmovement", SITES=memory_layer(UNEVEN), MOVE_SCALE=70, OUTPUT=tmp_path / "m.npz")
    return tmp_path / "m.npz"


@pytest.fixture
def mean_days(run, memory_layer):
    def evaluate(sites=None, **given):
        sites = memory_layer(UNEVEN) if sites is None else sites
        return run("evaluatetraps", SITES=sites, TRAPS=memory_layer(UNEVEN[:1]), **given)[
            "MEAN_DAYS"
        ]

    return evaluate


def test_the_same_sites_in_another_order_and_crs_are_matched(run, memory_layer, stored, mean_days):
    turned = run(
        "native:reprojectlayer",
        INPUT=memory_layer(UNEVEN[::-1]),
        TARGET_CRS="EPSG:3857",
        OUTPUT="TEMPORARY_OUTPUT",
    )
    assert mean_days(turned["OUTPUT"], MOVEMENT=stored) == pytest.approx(mean_days(MOVE_SCALE=70))


def test_labelled_and_listed_matrices_are_matched_by_name(
    memory_layer, stored, mean_days, tmp_path
):
    matrix, names, order = load_movement(stored).matrix().toarray(), "abcde", [3, 0, 4, 1, 2]
    square = [
        ",".join(["", *names]),
        *(",".join([names[i], *map(repr, matrix[i].tolist())]) for i in order),
    ]
    pairs = [
        "from,to,probability",
        *(f"{names[i]},{names[j]},{matrix[i, j]}" for i in order for j in range(5)),
    ]
    for lines in (square, pairs):
        (tmp_path / "m.csv").write_text("\n".join(lines))
        found = mean_days(memory_layer(UNEVEN, name=list(names)), MOVEMENT=tmp_path / "m.csv")
        assert found == pytest.approx(mean_days(MOVE_SCALE=70))


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        (
            [*UNEVEN[:2], (UNEVEN[2][0], UNEVEN[2][1] + 9), *UNEVEN[3:]],
            "mismatch is feature 3 .* 9.0 m",
        ),
        (UNEVEN[:4], "holds 5, SITES 4.* which SITES lacks"),
        ([*UNEVEN, UNEVEN[0]], "feature 6 .* one too many"),
    ],
)
def test_other_sites_are_refused_with_the_first_mismatch(
    memory_layer, stored, mean_days, sites, message
):
    with pytest.raises(core.QgsProcessingException, match=message):
        mean_days(memory_layer(sites), MOVEMENT=stored)


def changed(path, **arrays):
    with np.load(path) as old:
        whole = dict(old) | arrays
    np.savez(path, **whole)


def newer_header(path):
    with np.load(path) as old:
        header = json.loads(old["header"].tobytes()) | {"version": 2}
    changed(path, header=np.frombuffer(json.dumps(header).encode(), dtype=np.uint8))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:300]), "is damaged"),
        (lambda path: path.write_bytes(b""), "is damaged"),
        (lambda path: zipfile.ZipFile(path, "w").close(), "is damaged"),
        (lambda path: changed(path, stay=np.array([{}] * 5, dtype=object)), "is damaged"),
        (lambda path: changed(path, stay=np.zeros(5)), "is damaged"),
        (lambda path: changed(path, near_indices=np.full(20, 99)), "is damaged"),
        (newer_header, "format version 2, from a newer Trapline"),
    ],
)
def test_a_damaged_file_is_refused(stored, mean_days, damage, message):
    damage(stored)
    with pytest.raises(core.QgsProcessingException, match=message):
        mean_days(MOVEMENT=stored)


def test_an_oversized_file_is_refused_before_it_is_read(stored, mean_days, monkeypatch):
    monkeypatch.setattr(movement_file, "MOST_BYTES", 100)
    with pytest.raises(core.QgsProcessingException, match=r"Bytes in MOVEMENT: .* past the limit"):
        mean_days(MOVEMENT=stored)


def test_format_version_1_stays_readable(tmp_path):
    """Spelled out here, apart from the writer: users' stored files must open in every release."""
    header = {
        "format": "trapline-movement",
        "version": 1,
        "surface": "sphere",
        "method": {},
        "patches": [],
    }
    np.savez(
        tmp_path / "m.npz",
        header=np.frombuffer(json.dumps(header).encode(), dtype=np.uint8),
        xy=[[9, 46], [9.001, 46]],
        stay=[0.75, 0.5],
        near_data=[0.25, 0.5],
        near_indices=[1, 0],
        near_indptr=[0, 1, 2],
    )
    assert load_movement(tmp_path / "m.npz").matrix().toarray().tolist() == [
        [0.75, 0.25],
        [0.5, 0.5],
    ]
