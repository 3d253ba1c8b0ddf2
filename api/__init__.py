"""Trapline without QGIS: GeoDataFrames in, GeoDataFrames out.

Only the names below are promised. Keywords are the toolbox's parameters in lower case.
"""

from ..engine.errors import TraplineError
from ..engine.progress import TraplineWarning
from .functions import evaluate_traps, kernel_movement, optimize_traps, trap_count_curve
from .results import Curve, DailyMovement, Result

__all__ = [
    "Curve",
    "DailyMovement",
    "Result",
    "TraplineError",
    "TraplineWarning",
    "evaluate_traps",
    "kernel_movement",
    "optimize_traps",
    "trap_count_curve",
]
