"""The many long moves between crowded sites, carried by a grid instead of one by one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft, sparse

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Patch:
    """One grid. The stencil weighs a move by its rows and columns from the stencil's centre."""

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

    def between(self, origins: Ints, ends: Ints) -> Floats:
        """The weights between nodes, which broadcast against each other."""
        table = self._every_offset
        first, last = (
            nodes + nodes // self.shape[1] * (table.shape[1] - self.shape[1])
            for nodes in (origins, ends)
        )
        return table.take(last + table.size // 2 - first)

    @cached_property
    def _every_offset(self) -> Floats:
        """The stencil, with zeros out to the farthest pair of nodes."""
        margins = np.maximum(np.array(self.shape) - 1 - np.array(self.stencil.shape) // 2, 0)
        return np.pad(self.stencil, [(margin, margin) for margin in margins])


@dataclass(frozen=True, eq=False)
class FarField:
    """The moves `leaving @ stencils @ landing.T`, through the nodes of all patches in turn."""

    leaving: sparse.csr_matrix
    landing: sparse.csr_matrix
    patches: tuple[Patch, ...]

    def apply(self, values: Floats, *, forward: bool) -> Floats:
        source, target = (self.leaving, self.landing) if forward else (self.landing, self.leaving)
        nodes = self._carry(source.T @ values.reshape(len(values), -1), forward=forward)
        return (target @ nodes).reshape(values.shape)

    def landed(self, nodes: Floats) -> Floats:
        """Where the insects that leave these nodes land, for each column."""
        return self.landing @ self._carry(nodes, forward=True)

    def _carry(self, nodes: Floats, *, forward: bool) -> Floats:
        for patch, start, end in zip(self.patches, self._starts, self._starts[1:]):
            if nodes[start:end].any():
                nodes[start:end] = patch.carry(nodes[start:end], forward=forward)
        return nodes

    def block(self, leaving: sparse.csr_matrix, landing: sparse.csr_matrix) -> Floats:
        """Dense moves between some rows, or sums of rows, of `leaving` and of `landing`."""
        result = np.zeros((leaving.shape[0], landing.shape[0]))
        origins, ends = np.unique(leaving.indices), np.unique(landing.indices)
        origin_patches, end_patches = self._patch_of(origins), self._patch_of(ends)
        for index in np.intersect1d(origin_patches, end_patches):
            out, into = origins[origin_patches == index], ends[end_patches == index]
            start = self._starts[index]
            weights = self.patches[index].between(out[:, None] - start, into - start)
            result += (_columns(landing, into) @ (_columns(leaving, out) @ weights).T).T
        return result

    def centred(self, spread: sparse.csr_matrix) -> sparse.csr_matrix:
        """With each row's weight in a patch put on its central node: rougher, but far cheaper."""
        entries = spread.tocoo()
        keys = entries.row.astype(np.int64) * len(self.patches) + self._patch_of(entries.col)
        keys, group = np.unique(keys[entries.data > 0], return_inverse=True)
        amounts, nodes = entries.data[entries.data > 0], entries.col[entries.data > 0]
        rows, patch = np.divmod(keys, len(self.patches))
        widths = np.array([each.shape[1] for each in self.patches])[patch]
        totals = np.bincount(group, amounts)
        row, column = (
            np.rint(np.bincount(group, amounts * axis) / totals).astype(int)
            for axis in np.divmod(nodes - self._starts[patch][group], widths[group])
        )
        central = self._starts[patch] + row * widths + column
        return sparse.csr_matrix((totals, (rows, central)), shape=spread.shape)

    def approximate(
        self, leaving: sparse.csr_matrix, landing: sparse.csr_matrix, rows: Ints, columns: Ints
    ) -> Floats:
        """The entries of `block` at these pairs, between the rows' central nodes."""
        leaving, landing = self.centred(leaving), self.centred(landing)
        result = np.zeros(len(rows))
        for first in range(np.diff(leaving.indptr).max()):
            for second in range(np.diff(landing.indptr).max()):
                out, into = leaving.indptr[rows] + first, landing.indptr[columns] + second
                pairs = np.flatnonzero(
                    (out < leaving.indptr[rows + 1]) & (into < landing.indptr[columns + 1])
                )
                out, into = out[pairs], into[pairs]
                weights = self._between(leaving.indices[out], landing.indices[into])
                result[pairs] += leaving.data[out] * weights * landing.data[into]
        return np.maximum(result, 0)

    @cached_property
    def _starts(self) -> Ints:
        return np.cumsum([0, *(patch.size for patch in self.patches)])

    def _patch_of(self, nodes: Ints) -> Ints:
        return np.searchsorted(self._starts, nodes, side="right") - 1

    def _between(self, origins: Ints, ends: Ints) -> Floats:
        patches, weights = self._patch_of(origins), np.zeros(len(origins))
        patches[patches != self._patch_of(ends)] = -1
        for index in np.unique(patches[patches >= 0]):
            own, start = patches == index, self._starts[index]
            weights[own] = self.patches[index].between(origins[own] - start, ends[own] - start)
        return weights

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


def _columns(matrix: sparse.csr_matrix, wanted: Ints) -> sparse.csr_matrix:
    """`matrix[:, wanted]` for sorted columns, at a cost that does not grow with the width."""
    position = np.minimum(np.searchsorted(wanted, matrix.indices), len(wanted) - 1)
    data = matrix.data * (wanted[position] == matrix.indices)
    return sparse.csr_matrix((data, position, matrix.indptr), shape=(matrix.shape[0], len(wanted)))
