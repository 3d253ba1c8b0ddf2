"""The many long moves between crowded sites, carried by a grid instead of one by one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft, sparse

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Patch:
    """One grid. `stencil[r + a, c + b]` weighs a move of a rows and b columns from its centre."""

    shape: tuple[int, int]
    stencil: Floats

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def _padded(self) -> tuple[int, ...]:
        return tuple(
            fft.next_fast_len(nodes + width // 2, real=True)
            for nodes, width in zip(self.shape, self.stencil.shape)
        )

    @cached_property
    def _spectrum(self) -> Floats:
        wrapped = np.zeros(self._padded)
        rows, columns = (np.arange(width) - width // 2 for width in self.stencil.shape)
        wrapped[np.ix_(rows, columns)] = self.stencil
        return fft.rfft2(wrapped)

    def carry(self, values: Floats, *, forward: bool) -> Floats:
        """Move node values along the moves (forward), or collect them from the moves' ends."""
        spectrum = self._spectrum if forward else np.conj(self._spectrum)
        grids = fft.rfft2(values.T.reshape(-1, *self.shape), self._padded)
        carried = fft.irfft2(grids * spectrum, self._padded)
        return carried[:, : self.shape[0], : self.shape[1]].reshape(-1, self.size).T

    def centres(self, spread: sparse.csr_matrix) -> tuple[Floats, Ints]:
        """Each row's total over the nodes, and the node nearest to its centre."""
        nodes = np.column_stack(
            [np.ones(self.size), *np.divmod(np.arange(self.size), self.shape[1])]
        )
        sums = spread @ nodes
        row, column = np.rint(sums[:, 1:].T / np.where(sums[:, 0] > 0, sums[:, 0], 1)).astype(int)
        return sums[:, 0], row * self.shape[1] + column

    def between(self, origins: Ints, ends: Ints) -> Floats:
        """The weights between nodes, which broadcast against each other."""
        height, width = self.stencil.shape
        rows = ends // self.shape[1] - origins // self.shape[1] + height // 2
        columns = ends % self.shape[1] - origins % self.shape[1] + width // 2
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return self.stencil[rows * inside, columns * inside] * inside


@dataclass(frozen=True, eq=False)
class FarField:
    """The moves `leaving @ stencils @ landing.T`, through the nodes of all patches in turn."""

    leaving: sparse.csr_matrix
    landing: sparse.csr_matrix
    patches: tuple[Patch, ...]

    def spans(self) -> Iterator[tuple[Patch, slice]]:
        start = 0
        for patch in self.patches:
            yield patch, slice(start, start + patch.size)
            start += patch.size

    def apply(self, values: Floats, *, forward: bool) -> Floats:
        source, target = (self.leaving, self.landing) if forward else (self.landing, self.leaving)
        nodes = source.T @ values.reshape(len(values), -1)
        for patch, span in self.spans():
            nodes[span] = patch.carry(nodes[span], forward=forward)
        return (target @ nodes).reshape(values.shape)

    def block(self, leaving: sparse.csr_matrix, landing: sparse.csr_matrix) -> Floats:
        """Dense moves between some rows, or sums of rows, of `leaving` and of `landing`."""
        result = np.zeros((leaving.shape[0], landing.shape[0]))
        origins, ends = np.unique(leaving.indices), np.unique(landing.indices)
        for patch, span in self.spans():
            own = [nodes[(nodes >= span.start) & (nodes < span.stop)] for nodes in (origins, ends)]
            if len(own[0]) and len(own[1]):
                weights = patch.between(own[0][:, None] - span.start, own[1] - span.start)
                result += (landing[:, own[1]] @ (leaving[:, own[0]] @ weights).T).T
        return result

    def approximate(
        self, leaving: sparse.csr_matrix, landing: sparse.csr_matrix, rows: Ints, columns: Ints
    ) -> Floats:
        """Entries of `block` at the given pairs, with each row's weight put on its central node."""
        result = np.zeros(len(rows))
        for patch, span in self.spans():
            (out, origins), (into, ends) = (
                patch.centres(side[:, span]) for side in (leaving, landing)
            )
            pairs = np.flatnonzero((out[rows] > 0) & (into[columns] > 0))
            first, second = rows[pairs], columns[pairs]
            result[pairs] += out[first] * into[second] * patch.between(origins[first], ends[second])
        return np.maximum(result, 0)

    def reordered(self, order: Ints) -> FarField:
        return replace(self, leaving=self.leaving[order], landing=self.landing[order])

    def scaled_rows(self, factors: Floats) -> FarField:
        return replace(self, leaving=sparse.diags(factors).tocsr() @ self.leaving)

    def reweighted(self, pull: Floats, kinds: Ints, table: Floats) -> FarField:
        """With a copy of the grids for each type of destination."""
        types = range(len(table))
        leaving = [sparse.diags(table[kinds, kind]) @ self.leaving for kind in types]
        landing = [sparse.diags(pull * (kinds == kind)) @ self.landing for kind in types]
        return FarField(
            sparse.hstack(leaving, format="csr"),
            sparse.hstack(landing, format="csr"),
            self.patches * len(table),
        )
