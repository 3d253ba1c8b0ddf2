"""The one reader of users' tables: it takes files as people save them, and never guesses."""

from .matrix import LabelledMatrix, read_matrix
from .table import Table, read_table

__all__ = ["LabelledMatrix", "Table", "read_matrix", "read_table"]
