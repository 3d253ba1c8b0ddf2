"""A fast stand-in for the chain, in which each trap is a change of rank one.

A trap thins the insects around it in a profile that hardly depends on the other traps. With that
profile fixed, a layout of k traps is a k by k system, and one solve scores every swap at once. The
error is of second order in the profile's, so the stand-in ranks well; the exact chain confirms.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ..arrays import Floats, Ints, product
from ..detection.chain import DenseSystem

# Every insect leaves at this rate, so the chain has a solution before any trap is placed.
LEAK = 1e-10
PROFILE_SITES = 24
# While a profile is fitted, this share of a site's moves stands in for the other traps.
BACKGROUND = 0.02
# Past this fill, a dense product is the faster one.
DENSE_FILL = 0.06
CACHED_BYTES = 64_000_000


class LowRankModel:
    """Values `offset + (matrix + traps)⁻¹ · source`, for traps chosen among the rows of `pulls`."""

    def __init__(
        self,
        matrix: Floats,
        source: Floats,
        weights: Floats,
        pulls: sparse.csr_matrix,
        offset: float | Floats = 0.0,
    ) -> None:
        """Takes over `matrix`."""
        self.weights = weights
        self._right, self._left, resistance = _profiles(matrix, pulls)
        self._inverse = DenseSystem(matrix).inverse()
        crowded = pulls.nnz > DENSE_FILL * pulls.shape[0] * pulls.shape[1]
        if crowded:
            self.fields = product(self._right.toarray(), self._inverse.T)
        else:
            self.fields = self._right @ np.ascontiguousarray(self._inverse.T)
        untrapped = self._inverse @ source
        self.baseline = untrapped + offset
        self.supply = self._left @ untrapped
        self.benefit = self.benefit_for(weights)
        self.total = float(weights @ self.baseline)
        rows = np.repeat(np.arange(pulls.shape[0]), np.diff(pulls.indptr))
        own = self._left.data * self.fields[rows, self._left.indices]
        self.stiffness = resistance + np.bincount(rows, own, pulls.shape[0])
        self._known: dict[int, Floats] = {}

    def benefit_for(self, weights: Floats) -> Floats:
        """How much each option lowers the weighted sum, for a unit of its catch."""
        return self._right @ (weights @ self._inverse)

    def couplings(self, option: int) -> Floats:
        """How every option bears on this one, and how this one bears on every option."""
        known = self._known.get(option)
        if known is None:
            span = slice(*self._left.indptr[option : option + 2])
            reach = self._left.data[span] @ self._inverse[self._left.indices[span]]
            known = np.array([self._right @ reach, self._left @ self.fields[option]])
            if len(self._known) * known.nbytes > CACHED_BYTES:
                self._known.clear()
            self._known[option] = known
        return known


class State:
    """One layout in the stand-in."""

    def __init__(self, model: LowRankModel, options: Ints, matrix: Floats | None = None) -> None:
        self.model, self.options = model, options
        if matrix is None:
            matrix = self._couplings[0].take(options, axis=1)
            np.fill_diagonal(matrix, model.stiffness[options])
        self._matrix = matrix
        self._factors = lapack.dgetrf(matrix)[:2] if len(options) else None
        self.catch = self._solve(model.supply[options])
        self.value = model.total - float(model.benefit[options] @ self.catch)

    def swapped(self, trap: int, option: int) -> State:
        options, matrix = self.options.copy(), self._matrix.copy()
        options[trap] = option
        matrix[trap], matrix[:, trap] = self.model.couplings(option).take(options, axis=1)
        matrix[trap, trap] = self.model.stiffness[option]
        return State(self.model, options, matrix)

    @cached_property
    def site_values(self) -> Floats:
        return self.model.baseline - self.catch @ self.model.fields[self.options]

    def addition_gains(self) -> Floats:
        """How much each option would lower the weighted sum."""
        supply, stiffness, _, _ = self._residuals
        return supply * self._benefits(self.model.benefit)[0] / stiffness

    def removal_losses(self) -> Floats:
        return self._benefits(self.model.benefit)[1] * self.catch / self._inverse.diagonal()

    def swap_changes(self, weights: Floats | None = None) -> Floats:
        """The weighted sum's change if each trap (rows) made way for each option (columns)."""
        all_benefits = self.model.benefit if weights is None else self.model.benefit_for(weights)
        benefit, worth = self._benefits(all_benefits)
        shift, pivots = self._residuals[2], self._inverse.diagonal()
        changes = shift * (-worth / pivots)[:, None]
        changes -= benefit
        changes *= self._swap_catches
        changes += (worth * self.catch / pivots)[:, None]
        return changes

    def swap_site_values(self, traps: Ints, options: Ints) -> Floats:
        """A row of the sites' values for each of these swaps."""
        shift, new = self._residuals[2][:, options], self._swap_catches[traps, options]
        columns = self._inverse[:, traps] / self._inverse[traps, traps]
        left_over = self.catch[traps] - new * shift[traps, np.arange(len(traps))]
        change = -columns * left_over - new * shift
        values = self.model.fields.take(options, axis=0)
        values *= -new[:, None]
        values -= product(change.T, self.model.fields[self.options])
        values += self.site_values
        return values

    def _solve(self, right: Floats, *, transposed: bool = False) -> Floats:
        # Never by the inverse: without traps the chain is nearly singular, and digits would go.
        if self._factors is None:
            return right
        return lapack.dgetrs(*self._factors, right, trans=int(transposed))[0]

    def _benefits(self, benefit: Floats) -> tuple[Floats, Floats]:
        worth = self._solve(benefit[self.options], transposed=True)
        return benefit - worth @ self._couplings[0], worth

    @cached_property
    def _couplings(self) -> Floats:
        rows: Sequence[Floats] = [self.model.couplings(each) for each in self.options.tolist()]
        return np.stack(rows, axis=1) if rows else np.empty((2, 0, len(self.model.supply)))

    @cached_property
    def _inverse(self) -> Floats:
        return self._solve(np.eye(len(self.options)))

    @cached_property
    def _residuals(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Each option's supply and stiffness beside this layout, and how the traps respond."""
        inward, outward = self._couplings
        shift = np.ascontiguousarray(self._solve(inward))
        shade = np.ascontiguousarray(self._solve(outward, transposed=True))
        stiffness = self.model.stiffness - np.einsum("ij,ij->j", outward, shift)
        return self.model.supply - self.catch @ outward, stiffness, shift, shade

    @cached_property
    def _swap_catches(self) -> Floats:
        supply, stiffness, shift, shade = self._residuals
        freed = shade / self._inverse.diagonal()[:, None]
        catches = freed * self.catch[:, None]
        catches += supply
        freed *= shift
        freed += stiffness
        catches /= freed
        return catches


def _profiles(
    matrix: Floats, pulls: sparse.csr_matrix
) -> tuple[sparse.csr_matrix, sparse.csr_matrix, Floats]:
    """Where each option takes its insects from, its adjoint, and its resistance to catching."""
    count, sizes = pulls.shape[0], np.diff(pulls.indptr)
    rows = np.repeat(np.arange(count), sizes)
    order = np.argsort(rows - 0.5 * pulls.data / pulls.data.max(initial=1e-300))
    pull, sites = pulls.data[order], pulls.indices[order]
    rank = np.arange(len(rows)) - pulls.indptr[rows]
    width = max(min(PROFILE_SITES, sizes.max()), 1)
    head = rank < width
    near, strength = np.zeros((count, width), dtype=int), np.zeros((count, width))
    near[rows[head], rank[head]], strength[rows[head], rank[head]] = sites[head], pull[head]
    present = np.arange(width) < sizes[:, None]

    background = BACKGROUND * matrix.diagonal() + LEAK
    blocks = matrix[near[:, :, None], near[:, None, :]] * (present[:, None, :] & present[..., None])
    diagonal = np.arange(width)
    profiles = []
    for level, block in (
        (np.ones(len(matrix)), blocks),
        (_crowding(matrix, background), blocks.transpose(0, 2, 1)),
    ):
        # The density around the trap, as a share of its level further out.
        inflow = np.maximum(np.einsum("cij,cj->ci", block, level[near]), 0)
        inflow += background[near] * level[near]
        local = block.copy()
        local[:, diagonal, diagonal] += strength + background[near]
        share = np.linalg.solve(local, inflow[..., None])[..., 0] / level[near]
        density = share[rows, np.minimum(rank, width - 1)] * level[sites]
        scale = np.bincount(rows, pull * density, count)
        profiles.append(density / np.where(scale > 0, scale, 1)[rows])
    right, left = (
        sparse.csr_matrix((pull * each, sites, pulls.indptr), shape=pulls.shape)
        for each in profiles
    )
    resistance = np.bincount(rows, pull * profiles[0] * profiles[1], count)
    return right, left, np.where(resistance > 0, resistance, 1.0)


def _crowding(matrix: Floats, background: Floats) -> Floats:
    """Roughly how insects pile up at each site, a few moves after an even start."""
    level = np.ones(len(matrix))
    for _ in range(8):
        level += (background * (1 - level) - level @ matrix) / (2 * matrix.diagonal() + background)
    return level
