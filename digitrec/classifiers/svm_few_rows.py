"""An SVM's duels for a few samples, in one call. Preparing matrix products would take longer than the answer."""

import math
from typing import Any, get_args

import numpy as np

from digitrec.classifiers.svm_kernels import Kernel, KernelName
from digitrec.classifiers.svm_sparse import Compressed, compressed
from digitrec.step import Array
from digitrec.support.jit import summing_kernel

_LINEAR, _POLY, _RBF = map(get_args(KernelName).index, ("linear", "poly", "rbf"))
_FEW_ROWS, _LITTLE_WORK = 4, 200_000


Settings = tuple[int, float, int, float]  # The kernel's number, γ, degree and coef0.


def are_few(rows: int, vectors: Any) -> bool:
    return bool(rows <= _FEW_ROWS or rows * max(vectors.size, vectors.shape[1]) <= _LITTLE_WORK)


@summing_kernel
def _value(total: float, settings: Settings) -> float:
    """`total` is the squared distance for the RBF kernel, and else the dot product."""
    kind, gamma, degree, coef0 = settings
    if kind == _RBF:
        return math.exp(-gamma * total)
    if kind == _LINEAR:
        return total
    return (gamma * total + coef0) ** degree if kind == _POLY else math.tanh(gamma * total + coef0)


@summing_kernel
def _dense_row(sample: Array, vectors: Array, settings: Settings) -> Array:
    values = np.empty(len(vectors))
    for v in range(len(vectors)):
        total = 0.0
        if settings[0] == _RBF:
            for feature in range(len(sample)):
                total += (sample[feature] - vectors[v, feature]) ** 2
        else:
            for feature in range(len(sample)):
                total += sample[feature] * vectors[v, feature]
        values[v] = _value(total, settings)
    return values


@summing_kernel
def _sparse_row(sample: Array, vectors: Compressed, settings: Settings) -> Array:
    starts, features, data = vectors
    values, own_norm = np.empty(len(starts) - 1), 0.0
    for value in sample:
        own_norm += value * value
    for v in range(len(values)):
        product = norm = 0.0
        for entry in range(starts[v], starts[v + 1]):
            product += sample[features[entry]] * data[entry]
            norm += np.float64(data[entry]) ** 2
        values[v] = _value(own_norm + norm - 2 * product if settings[0] == _RBF else product, settings)
    return values


@summing_kernel
def _fill_duels(table: Array, values: Array, counts: Array, by_vector: Array, biases: Array, sign: int) -> None:
    """`by_vector` is LIBSVM's table of coefficients, transposed."""
    classes, vector, pair = len(counts), 0, 0
    sums = np.zeros((classes, classes - 1))
    for label in range(classes):
        for _ in range(counts[label]):
            for other in range(classes - 1):
                sums[label, other] += values[vector] * by_vector[vector, other]
            vector += 1
    for i in range(classes):
        for j in range(i + 1, classes):
            table[i, j] = sign * (sums[i, j - 1] + sums[j, i] + biases[pair])
            table[j, i], pair = -table[i, j], pair + 1


def direct_duels(
    x: Array, kernel: Kernel, vectors: Any, counts: Array, coefficients: Array, biases: Array, sign: int
) -> Array:
    """What `duels` makes of a `Machine`'s values, times `sign`."""
    settings = get_args(KernelName).index(kernel.name), kernel.gamma, kernel.degree, kernel.coef0
    row: Any
    row, stored = (_dense_row, vectors) if isinstance(vectors, np.ndarray) else (_sparse_row, compressed(vectors))
    tables = np.zeros((len(x), len(counts), len(counts)))
    for table, sample in zip(tables, x.astype(np.float64, copy=False), strict=True):
        _fill_duels(table, row(sample, stored, settings), counts, coefficients.T, biases, sign)
    return tables
