import numpy as np
import pytest

from trapline.engine.errors import InputError
from trapline.engine.expressions import Expression

D = np.array([0.0, 10, 200])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("exp(-d / 50)", np.exp(-D / 50)),
        ("1 / max(D, 1)^2", [1, 0.01, 1 / 40_000]),
        ("-d^2 + 2 * pi", 2 * np.pi - D**2),
        ("where(5 < d <= 10, 3, 1)", [1, 3, 1]),
        ("(d < 100) - (d < 5)", [0, 1, 0]),
        ("0.5", [0.5] * 3),
    ],
)
def test_formulas(text, expected):
    assert Expression(text, ("d",), "HERE")(D) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "open('x')",
        "d.real",
        "[d]",
        "lambda: 1",
        "'a'",
        "x + 1",
        "exp(d, 2)",
        "exp(",
        "d" + "+d" * 400,
        "1j",
    ],
)
def test_anything_but_arithmetic_is_refused_by_name(text):
    with pytest.raises(InputError, match="HERE: cannot read the formula"):
        Expression(text, ("d",), "HERE")
