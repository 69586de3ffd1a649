"""Kernel matrices. Dense samples take matrix products; of sparse ones, only the shared features cost anything."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.jit import kernel as compiled

KernelName = Literal["linear", "poly", "rbf", "sigmoid"]

_SINGLE, _DOUBLE = 2.0**-24, 2.0**-53  # What float32 and float64 round by, relative to the value.
# With a mean exponent below this, RBF values are all close to 1, and float32 loses what tells them apart.
_FLATTEST = 1e-2

_NARROWEST = 1000  # Features. With fewer, dense matrix products are faster than sparse ones.
_DENSEST = 0.1  # The share that is filled. The same, with more.

Compressed = tuple[Array, Array, Array]  # SciPy's indptr, indices and data.


@dataclass(frozen=True)
class Kernel:
    """LIBSVM's kernels: x·y, (γ x·y + coef0)^degree, exp(−γ‖x − y‖²) and tanh(γ x·y + coef0)."""

    __module__ = "digitrec"  # Its lasting name in pickles.

    name: KernelName
    gamma: float = 1.0
    degree: int = 3
    coef0: float = 0.0

    @property
    def convex(self) -> bool:
        """Whether the SVM's problem is sure to have no optimum but the best one."""
        return self.name != "sigmoid" and (self.name != "poly" or self.coef0 >= 0)

    def columns(self, x: Array, allowed: float = 0) -> "Columns":
        """Prepare samples as a matrix's columns. float32 serves where it rounds by no more than `allowed`."""
        if self.name == "rbf":
            return self._rbf_columns(x, allowed)
        # The linear solver widens float32 as it reads, which halves its memory traffic.
        values = x if self.name == "linear" else x.astype(np.float64, copy=False)
        return Columns(self, values, np.zeros(0), self.rounding(np.einsum("ij,ij->i", values, values)))

    def rounding(self, norms: Array) -> float:
        """About how far off a float64 kernel value may be, among samples of these squared lengths."""
        largest = norms.max(initial=0).astype(np.float64)
        if self.name != "linear":  # In the RBF kernel, both the exponent and the value itself are rounded.
            largest = self.gamma * largest + (1 if self.name == "rbf" else abs(self.coef0))
        with np.errstate(over="ignore"):
            if self.name == "poly":
                largest = self.degree * largest**self.degree
        if self.name == "sigmoid":
            largest = min(largest, 1)
        return _DOUBLE * float(largest)

    def finish(self, matrix: Array) -> Array:
        """From γ x·y to the polynomial or sigmoid kernel's values, in place."""
        if self.name == "sigmoid":
            return np.tanh(np.add(matrix, self.coef0, out=matrix), out=matrix)
        _raise(matrix, float(self.coef0), int(self.degree))
        return matrix

    def _rbf_columns(self, x: Array, allowed: float) -> "Columns":
        centre = x.mean(axis=0, dtype=np.float64).astype(x.dtype)  # Distances stay; cancellation goes.
        centred = x - centre
        norms = np.einsum("ij,ij->i", centred, centred)
        sensitivity = self.rounding(norms) / _DOUBLE
        single = _SINGLE * sensitivity <= allowed and self.gamma * norms.mean() >= _FLATTEST
        extended = np.empty((len(x), x.shape[1] + 2), np.float32 if single else np.float64)
        if not single:
            centred = x.astype(np.float64, copy=False) - centre
            norms = np.einsum("ij,ij->i", centred, centred)
        extended[:, :-2] = centred
        extended[:, -2] = norms
        extended[:, -1] = 1
        return Columns(self, extended, centre, (_SINGLE if single else _DOUBLE) * sensitivity)


@dataclass(frozen=True)
class Columns:
    """For the RBF kernel a sample is (x, ‖x‖², 1), so that one product gives the whole exponent."""

    kernel: Kernel
    values: Array
    centre: Array
    rounding: float  # About how far off a kernel value may be.

    @property
    def single(self) -> bool:
        """Whether float64 would round less."""
        return self.kernel.name == "rbf" and self.values.dtype == np.float32

    @property
    def collapses(self) -> bool:
        """Whether a weighted sum of samples can stand for them all, which spares their kernel rows."""
        return self.kernel.name == "linear"

    def take(self, indices: Array | slice) -> "Columns":
        return Columns(self.kernel, self.values[indices], self.centre, self.rounding)

    def own(self, indices: Array) -> Array:
        """Some of the samples, in the form that `against` takes."""
        rows = self.values[indices]
        return rows[:, :-2] if self.kernel.name == "rbf" else rows

    def between(self, rows: Array, columns: Array | slice) -> Array:
        """The float64 kernel matrix between two sets of the samples."""
        own = self.other(self.own(rows)) if self.collapses else self.own(rows)
        return self.take(columns).against(own).astype(np.float64, copy=False)

    def gram(self, indices: Array) -> Array:
        """The float64 kernel matrix among some of the samples."""
        if self.collapses:
            rows = self.values[indices].astype(np.float64, copy=False)
            return rows @ rows.T
        return self.between(indices, indices)

    def other(self, x: Array) -> Array:
        """New samples, in the form that `against` takes."""
        if self.kernel.name == "linear":
            return x.astype(np.float64, copy=False)
        if self.kernel.name == "rbf":
            x = x - self.centre.astype(np.result_type(self.centre, self.values))
        return x.astype(self.values.dtype, copy=False)

    def against(self, rows: Array, out: Array | None = None) -> Array:
        """The (len(rows), samples) kernel matrix."""
        kernel = self.kernel
        if kernel.name == "rbf":
            norms = np.einsum("ij,ij->i", rows, rows)
            extended = np.column_stack([2 * rows, -np.ones_like(norms), -norms]) * float(kernel.gamma)
            matrix = np.matmul(extended, self.values.T, out=out)
            return np.exp(matrix, out=matrix)
        if kernel.name == "linear":
            return np.matmul(rows, self.values.T, out=out)
        return kernel.finish(np.matmul(kernel.gamma * rows, self.values.T, out=out))


@compiled
def _raise(matrix: Array, shift: float, degree: int) -> None:
    """(matrix + shift)^degree in place, by squaring; NumPy's power is many times slower."""
    base = np.empty(matrix.shape[1])
    for r in range(len(matrix)):
        row, remaining = matrix[r], degree
        for t in range(len(row)):
            base[t], row[t] = row[t] + shift, 1.0
        while remaining:
            odd, remaining = remaining % 2, remaining // 2
            for t in range(len(row)):
                row[t] *= base[t] if odd else 1.0
                base[t] *= base[t]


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
    row_starts, row_features, row_values = rows
    feature_starts, feature_samples, feature_values = features
    for row in range(len(out)):
        sums = out[row]
        sums[:] = 0
        for entry in range(row_starts[row], row_starts[row + 1]):
            feature, value = row_features[entry], row_values[entry]
            own = slice(feature_starts[feature], feature_starts[feature + 1])
            samples, values = feature_samples[own], feature_values[own]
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
