"""A search's record, as tables."""

from __future__ import annotations

from ..columns import Column
from .monitor import SearchRecord


def log_columns(record: SearchRecord) -> list[Column]:
    described = (
        ("generation", "Generation", int),
        ("seconds", "Time since the start (s)", float),
        ("scored", "Layouts scored exactly so far", int),
        ("lost", "Share of weight never trapped (0 to 1)", float),
        ("best", "Best objective so far", float),
        ("mean", "Mean objective of the generation", float),
        ("worst", "Worst objective of the generation", float),
    )
    return [Column(*names, values) for names, values in zip(described, zip(*record.generations))]
