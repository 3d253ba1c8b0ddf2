"""Draws where adults are tomorrow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints
from ...landscape.movement import BLOCK_ENTRIES, Movement
from ...progress import Progress, checkpoint

# A larger cohort is split in one multinomial draw, not insect by insect.
LARGE_COHORT = 500


@dataclass(frozen=True, eq=False)
class Flight:
    movement: Movement

    def draw(
        self, sites: Ints, counts: Ints, rng: np.random.Generator, progress: Progress
    ) -> tuple[Ints, Ints, Ints]:
        """Splits cohorts at `sites` into parts: each part's cohort, its new site and its count."""
        if self.movement.far is None:
            leaving = rng.binomial(counts, np.clip(self.movement.leave[sites], 0, 1))
            moved = _scatter(self.movement.near, self._running_total, sites, leaving, rng)
            stayed = np.arange(len(sites)), sites, counts - leaving
            return _joined([stayed, moved])
        # A far field has no stored rows, so those of the occupied sites are made as needed.
        origins, position = np.unique(sites, return_inverse=True)
        parts: list[tuple[Ints, ...]] = [(sites[:0],) * 3]
        at_once = max(1, BLOCK_ENTRIES // len(self.movement))
        for first in range(0, len(origins), at_once):
            checkpoint(progress)
            rows = self.movement.rows(origins[first : first + at_once])
            cohorts = np.flatnonzero((position >= first) & (position < first + at_once))
            total = np.r_[0, np.cumsum(rows.data)]
            part, *rest = _scatter(rows, total, position[cohorts] - first, counts[cohorts], rng)
            parts.append((cohorts[part], *rest))
        return _joined(parts)

    @cached_property
    def _running_total(self) -> Floats:
        return np.r_[0, np.cumsum(self.movement.near.data)]


def _scatter(
    matrix: sparse.csr_matrix, total: Floats, rows: Ints, counts: Ints, rng: np.random.Generator
) -> tuple[Ints, Ints, Ints]:
    large = counts > LARGE_COHORT
    cohort = np.repeat(np.arange(len(rows)), counts * ~large)
    first, stop = matrix.indptr[rows[cohort]], matrix.indptr[rows[cohort] + 1]
    drawn = total[first] + rng.random(len(cohort)) * (total[stop] - total[first])
    entry = np.clip(np.searchsorted(total, drawn, side="right") - 1, first, stop - 1)
    parts = [(cohort, matrix.indices[entry], np.ones(len(cohort), dtype=np.int64))]
    for index in np.flatnonzero(large):
        row = slice(*matrix.indptr[rows[index] : rows[index] + 2])
        split = rng.multinomial(counts[index], matrix.data[row] / matrix.data[row].sum())
        reached = matrix.indices[row][split > 0]
        parts.append((np.full(len(reached), index), reached, split[split > 0]))
    return _joined(parts)


def _joined(parts: Sequence[tuple[Ints, ...]]) -> tuple[Ints, Ints, Ints]:
    cohorts, sites, counts = map(np.concatenate, zip(*parts))
    return cohorts, sites, counts
