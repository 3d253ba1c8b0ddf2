"""Carrying lines and polygons into other coordinates."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely.ops

from ..arrays import Floats


def redrawn(shape: Any, moved: Callable[[Floats], Floats]) -> Any:
    """`moved` takes each ring's or line's rows of x and y, and may return more of them."""
    if hasattr(shapely, "transform_coordseq"):  # Shapely 2.2, which deprecates the other way
        return shapely.transform_coordseq(shape, moved)
    return shapely.ops.transform(lambda x, y, *_: tuple(moved(np.column_stack([x, y])).T), shape)
