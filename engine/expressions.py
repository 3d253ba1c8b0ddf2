"""Users' formulas, parsed into NumPy calls. Nothing but arithmetic can run."""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from .arrays import Floats
from .errors import InputError

LONGEST = 500
CONSTANTS = {"pi": np.pi, "e": np.e}
FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    "exp": (1, np.exp),
    "ln": (1, np.log),
    "log": (1, np.log),
    "log10": (1, np.log10),
    "sqrt": (1, np.sqrt),
    "abs": (1, np.abs),
    "sin": (1, np.sin),
    "cos": (1, np.cos),
    "cosh": (1, np.cosh),
    "tanh": (1, np.tanh),
    "atan2": (2, np.arctan2),
    "min": (2, np.minimum),
    "max": (2, np.maximum),
    "where": (3, np.where),
}
OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}


@dataclass(frozen=True)
class Expression:
    """A formula of named arrays. `what` names its parameter or row in messages."""

    text: str
    variables: tuple[str, ...]
    what: str

    def __post_init__(self) -> None:
        self(*[np.ones(1)] * len(self.variables))

    def __call__(self, *values: Floats) -> Floats:
        names = {**CONSTANTS, **dict(zip(self.variables, values))}
        try:
            with np.errstate(all="ignore"):
                result = self._evaluate(self._parse(), names)
        except (RecursionError, OverflowError):
            raise self._refusal("it is nested too deeply or a number is too large") from None
        return np.broadcast_to(np.asarray(result, dtype=float), np.shape(values[0]))

    def _parse(self) -> ast.expr:
        if len(self.text) > LONGEST:
            raise self._refusal(f"it is longer than {LONGEST} characters")
        try:
            return ast.parse(" ".join(self.text.replace("^", "**").split()), mode="eval").body
        except (SyntaxError, ValueError, MemoryError):
            raise self._refusal("it is not a complete formula") from None

    def _evaluate(self, node: ast.expr, names: Mapping[str, Any]) -> Any:
        def value(child: ast.expr) -> Any:
            return self._evaluate(child, names)

        if isinstance(node, ast.Constant) and isinstance(node.value, (int, float)):
            return float(node.value)
        if isinstance(node, ast.Name) and node.id.lower() in names:
            return names[node.id.lower()]
        if isinstance(node, ast.BinOp) and type(node.op) in OPERATORS:
            return OPERATORS[type(node.op)](value(node.left), value(node.right))
        if isinstance(node, ast.UnaryOp) and type(node.op) in OPERATORS:
            return OPERATORS[type(node.op)](value(node.operand))
        if isinstance(node, ast.Compare) and all(type(op) in OPERATORS for op in node.ops):
            terms = [value(term) for term in (node.left, *node.comparators)]
            tests = (OPERATORS[type(op)](*pair) for op, *pair in zip(node.ops, terms, terms[1:]))
            return reduce(np.logical_and, tests) * 1.0
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
            count, function = FUNCTIONS.get(node.func.id.lower(), (None, np.positive))
            if count == len(node.args):
                return function(*map(value, node.args))
        raise self._refusal(f"'{ast.unparse(node)}' is not allowed")

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"{self.what}: cannot read the formula '{self.text[:80]}', as {reason}. Use numbers, "
            f"{', '.join(self.variables)}, + - * / ^ < > and the functions {', '.join(FUNCTIONS)}."
        )


def checked_weights(weights: Floats, distance: Floats, what: str) -> Floats:
    """A custom kernel's values, which must be finite and not negative."""
    weights = np.broadcast_to(np.asarray(weights, dtype=float), np.shape(distance))
    wrong = ~(np.isfinite(weights) & (weights >= 0))
    if wrong.any():
        raise InputError(
            f"{what} gives {weights[wrong][0]:g} at d = {distance[wrong][0]:g} m. A kernel must "
            "be finite and 0 or more at every distance; max(d, 1) avoids dividing by 0."
        )
    return weights
