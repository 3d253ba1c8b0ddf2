"""Names for the arrays that the engine passes around, and their product."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def product(left: Floats, right: Floats) -> Floats:
    """`left @ right` for large matrices. Inside Debian's QGIS, NumPy binds to GSL's slow BLAS."""
    if not (left.size and right.size):
        return left @ right
    first, second = ((m.T, 0) if m.flags.c_contiguous else (m, 1) for m in (right, left))
    return blas.dgemm(1.0, first[0], second[0], trans_a=first[1], trans_b=second[1]).T
