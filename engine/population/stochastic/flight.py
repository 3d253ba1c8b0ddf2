"""Draws where adults are tomorrow."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints
from ...landscape.movement import BLOCK_ENTRIES, Movement
from ...progress import Progress, checkpoint

# A larger cohort is split in one multinomial draw, not insect by insect.
LARGE_COHORT = 500
# A smaller share of far moves may be no more than the rounding of the far field.
NEGLIGIBLE_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class Flight:
    movement: Movement

    def draw(
        self, sites: Ints, counts: Ints, rng: np.random.Generator, progress: Progress
    ) -> tuple[Ints, Ints, Ints]:
        """Splits cohorts at `sites` into parts: each part's cohort, its new site and its count."""
        movement, nearby = self.movement, self._near_chances[sites]
        leaving = rng.binomial(counts, np.clip(movement.leave[sites], 0, 1))
        parts: list[tuple[Ints, ...]] = [(np.arange(len(sites)), sites, counts - leaving)]
        if movement.far is not None:
            share = np.clip(1 - nearby / np.maximum(movement.leave[sites], 1e-300), 0, 1)
            distant = rng.binomial(leaving, share * (share > NEGLIGIBLE_SHARE))
            leaving = leaving - distant
            parts += self._through_far_field(sites, distant, rng, progress)
        parts.append(_scatter(movement.near, self._running_total, sites, leaving, rng))
        return _joined(parts)

    def _through_far_field(
        self, sites: Ints, counts: Ints, rng: np.random.Generator, progress: Progress
    ) -> Iterator[tuple[Ints, ...]]:
        """A far field stores no rows, so they are made for just the sites that need them."""
        movement, flying = self.movement, np.flatnonzero(counts)
        origins, position = np.unique(sites[flying], return_inverse=True)
        at_once = max(1, BLOCK_ENTRIES // len(movement))
        for first in range(0, len(origins), at_once):
            checkpoint(progress)
            block = origins[first : first + at_once]
            whole, near = movement.rows(block), movement.near[block]
            stay = sparse.csr_matrix(
                (movement.stay[block], (np.arange(len(block)), block)), near.shape
            )
            rows = (whole - (near + stay)).maximum(0).tocsr()
            inside = (position >= first) & (position < first + at_once)
            total, cohorts = np.r_[0, np.cumsum(rows.data)], flying[inside]
            part, *rest = _scatter(rows, total, position[inside] - first, counts[cohorts], rng)
            yield cohorts[part], *rest

    @cached_property
    def _near_chances(self) -> Floats:
        return self.movement.near @ np.ones(len(self.movement))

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
