"""A square matrix comes back from every way of labelling and saving it."""

import numpy as np
import pytest

from trapline.engine.errors import InputError, LimitError
from trapline.engine.tables import read_matrix


@pytest.fixture
def read(tmp_path):
    def read_saved(text):
        (tmp_path / "matrix.csv").write_text(text, encoding="utf-8")
        return read_matrix(tmp_path / "matrix.csv", "MOVEMENT")

    return read_saved


@pytest.mark.parametrize("size", [3, 45])
@pytest.mark.parametrize("european", [False, True])
@pytest.mark.parametrize("label", ["{}", "site {}"])
@pytest.mark.parametrize(
    ("corner", "down", "across"),
    [
        ([], False, False),
        ([], False, True),
        ([], True, False),
        ([], True, True),
        ([""], True, True),
        (["from"], True, True),
        (["0"], True, True),
    ],
)
def test_labels_are_told_from_values(read, size, european, label, corner, down, across):
    values = np.random.default_rng(size).dirichlet(np.ones(size), size)
    labels = [label.format(index + 1) for index in range(size)]
    rows = [[name] * down + [repr(v) for v in row] for name, row in zip(labels, values.tolist())]
    text = "\n".join(",".join(row) for row in [corner + labels] * across + rows)
    matrix = read("Daily movement\n\n" + (text.translate({44: ";", 46: ","}) if european else text))
    assert np.array_equal(matrix.values, values)
    assert matrix.row_labels == (labels if down else None)
    assert matrix.column_labels == (labels if across else None)


def test_columns_follow_the_order_of_the_rows(read):
    assert read(",b,a\na,0.1,0.9\nb,0.7,0.3\n").values.tolist() == [[0.9, 0.1], [0.3, 0.7]]


def test_a_symmetric_matrix_of_counts_has_no_labels(read):
    assert read("0,1,2,3\n1,0,4,5\n2,4,0,6\n3,5,6,0\n").values.shape == (4, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "MOVEMENT is empty"),
        ("0.5,0.5\n0.5,0.5\n0.1,0.9\n", "3 rows and 2 columns"),
        ("0.5,0.3,0.2\n0.1,0.8,0.1\n", "2 rows and 3 columns"),
        ("0.5,0.3,0.2\n0.1,0.8,0.1\n0.1,0.9\n", "row 3 has 2 cells"),
        ("0.5,0.3,0.2\n0.1,,0.1\n0.1,0.9,0\n", "row 2, column 2: the cell is empty"),
        ("0.5,0.5\n0.5,nan\n", 'row 2, column 2: "nan" is not a number'),
        (",0.3,0.2\n0.1,0.8,0.1\n0.2,0.8,0\n", "row 1, column 1: the cell is empty"),
        ("1;1,250\n2;3\n", "row 1, column 2.*could mean"),
    ],
)
def test_a_wrong_matrix_gets_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_oversized_matrix_is_refused_at_its_first_row(read):
    with pytest.raises(LimitError, match="more than 5,000 rows or columns"):
        read(",".join(["0.1"] * 6000))
