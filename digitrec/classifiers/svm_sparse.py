"""Kernel matrices of sparse samples, such as texts. Only the features that two samples share cost anything."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from digitrec.classifiers.svm_kernels import Columns, Kernel
from digitrec.step import Array
from digitrec.support.jit import kernel as compiled

_NARROWEST, _DENSEST = 1000, 0.1  # Beyond these, dense matrix products are faster.

Compressed = tuple[Array, Array, Array]  # SciPy's indptr, indices and data.


def is_worth_keeping(x: Any) -> bool:
    return bool(x.shape[1] >= _NARROWEST and x.nnz <= _DENSEST * x.shape[0] * x.shape[1])


def without_repeats(x: Any) -> Any:
    """A CSR matrix may list one place several times, meaning the sum."""
    if not x.has_canonical_format:
        x = x.copy()
        x.sum_duplicates()
    return x


def sparse_variance(x: Any) -> float:
    x = x.astype(np.float64)
    return float(x.multiply(x).mean() - x.mean() ** 2)


@compiled
def _products(rows: Compressed, features: Compressed, out: Array) -> None:
    """out = rows @ samples.T, where `features` lists the samples that have each feature."""
    for row in range(len(out)):
        sums = out[row]
        sums[:] = 0
        for entry in range(rows[0][row], rows[0][row + 1]):
            own = slice(features[0][rows[1][entry]], features[0][rows[1][entry] + 1])
            samples, values, value = features[1][own], features[2][own], rows[2][entry]
            for n in range(len(samples)):
                sums[np.uint32(samples[n])] += value * values[n]


@dataclass(frozen=True)
class SparseColumns(Columns):
    """`values` is a CSR matrix of just the `features` that occur. Rows come as a pair: such a matrix, and its norms."""

    norms: Array
    features: Array

    @property
    def collapses(self) -> bool:
        return False

    @cached_property
    def _by_feature(self) -> Compressed:
        return compressed(self.values.tocsc())  # type: ignore[attr-defined]

    def take(self, indices: Array | slice) -> "SparseColumns":
        return replace(self, values=self.values[indices], norms=self.norms[indices])

    def own(self, indices: Array) -> Any:
        return self.values[indices], self.norms[indices]

    def other(self, x: Any) -> Any:
        x = _as_csr(x)
        return x[:, self.features], _norms(x)

    def against(self, rows: Any, out: Array | None = None) -> Array:
        values, norms = rows
        matrix = np.empty((len(norms), len(self.norms))) if out is None else out
        _products(compressed(values), self._by_feature, matrix)
        if self.kernel.name == "linear":
            return matrix
        if self.kernel.name != "rbf":
            return self.kernel.finish(np.multiply(matrix, self.kernel.gamma, out=matrix))
        matrix -= norms[:, None] / 2
        matrix -= self.norms / 2
        return np.exp(np.multiply(matrix, 2 * self.kernel.gamma, out=matrix), out=matrix)


def compressed(matrix: Any) -> Compressed:
    return matrix.indptr, matrix.indices, matrix.data


def _as_csr(x: Any) -> Any:
    from scipy.sparse import csr_matrix

    return csr_matrix(x, dtype=np.float64)


def _norms(x: Any) -> Array:
    return np.asarray(x.multiply(x).sum(axis=1)).ravel()


def columns_of(kernel: Kernel, x: Any, allowed: float = 0) -> Columns:
    """`Kernel.columns`, for dense or sparse samples."""
    if isinstance(x, np.ndarray):
        return kernel.columns(x, allowed)
    x = _as_csr(x)
    norms, features = _norms(x), np.unique(x.indices)
    return SparseColumns(kernel, x[:, features], np.zeros(0), kernel.rounding(norms), norms, features)
