"""The SVMs between small classes, many in one call.

With a hundred classes, Python's work for each pair would take far longer than the solving.
"""

import math
from collections.abc import Sequence

import numpy as np

from digitrec.classifiers.svm_kernels import Columns
from digitrec.classifiers.svm_solver import gap_and_bias, smo
from digitrec.step import Array
from digitrec.support.jit import kernel
from digitrec.support.parallel import pieces, thread_map
from digitrec.support.simd import LANES

LARGEST = 256  # Samples in a class. Beyond this, most of a pair's kernel matrix is never needed.
_CLASSES_AT_ONCE = 32
_WORTH_THREADS = 400  # Samples in all. Fewer are solved before a thread has started.
_PATIENCE = 100  # SMO iterations for each sample. A pair that needs more is left to the general solver.


@kernel
def _joined(first: Array, across: Array, second: Array) -> Array:
    """Two classes' kernel matrix from its blocks, padded for `smo`."""
    a, b = across.shape
    size = -(-(a + b) // LANES) * LANES
    gram = np.zeros((size, size))
    for s in range(a):
        for t in range(a):
            gram[s, t] = first[s, t]
        for t in range(b):
            gram[s, a + t] = gram[a + t, s] = across[s, t]
    for s in range(b):
        for t in range(b):
            gram[a + s, a + t] = second[s, t]
    return gram


@kernel
def _bias(gram: Array, y: Array, beta: Array, low: Array, high: Array, tol: float, rounding: float) -> float:
    """NaN unless LIBSVM's rule holds on a gradient that is summed anew, and rounding is too small to matter."""
    g, squares = y.copy(), 0.0
    for s in range(len(g)):
        if beta[s]:
            squares += beta[s] ** 2
            for t in range(len(g)):
                g[t] -= beta[s] * gram[s, t]
    for s in range(len(g)):
        if not np.isfinite(g[s]):
            return np.nan
    gap, bias = gap_and_bias(g, beta, low, high)
    return np.nan if gap >= tol or rounding * squares**0.5 > tol / 2 else bias


@kernel
def _one_against_each(
    own: int, others: Array, starts: Array, within: Array, across: Array, costs: Array, tol: float, rounding: float
) -> tuple[Array, Array, Array, Array]:
    """(own class's β for each pair, the others' β, biases, iterations). Class c's samples begin at `starts[c]`."""
    mine, a, offset = slice(starts[own], starts[own + 1]), len(across), starts[others[0]]
    first, second = np.empty((len(others), a)), np.empty(across.shape[1])
    biases, iterations = np.empty(len(others)), np.empty(len(others), np.int64)
    for pair in range(len(others)):
        begin, end = starts[others[pair]], starts[others[pair] + 1]
        gram = _joined(within[mine], across[:, begin - offset : end - offset], within[begin:end])
        y, beta, low, high = np.zeros(len(gram)), np.zeros(len(gram)), np.zeros(len(gram)), np.zeros(len(gram))
        for s in range(a):
            y[s], high[s] = 1, costs[starts[own] + s]
        for s in range(end - begin):
            y[a + s], low[a + s] = -1, -costs[begin + s]
        iterations[pair] = smo(gram, y.copy(), beta, low, high, 0.5 * tol, _PATIENCE * len(gram))
        biases[pair] = _bias(gram, y, beta, low, high, tol, rounding)
        for s in range(a):
            first[pair, s] = beta[s]
        for s in range(end - begin):
            second[begin - offset + s] = beta[a + s]
    return first, second, biases, iterations


def solve_small_pairs(
    columns: Columns, members: Sequence[Array], costs: Array, tol: float, coefficients: Array
) -> dict[tuple[int, int], tuple[float, int, bool]]:
    """(bias, iterations, converged) of each pair that is solved here. Their β go into `coefficients`."""
    counts = np.array([len(own) for own in members])
    small = np.flatnonzero((counts > 0) & (counts <= LARGEST))
    if len(small) < 2:
        return {}
    order, sizes = np.concatenate([members[label] for label in small.tolist()]), counts[small].tolist()
    ordered, costs, starts = columns.take(order), costs[order], np.cumsum([0, *sizes])
    places, within = np.split(np.arange(len(order)), starts[1:-1]), np.zeros((len(order), max(sizes)))
    for own in places:
        within[own, : len(own)] = ordered.gram(own)

    def solve(task: tuple[int, Array]) -> dict[tuple[int, int], tuple[float, int, bool]]:
        own, others = task
        theirs, label = slice(starts[others[0]], starts[others[-1] + 1]), int(small[own])
        across = ordered.between(places[own], theirs)
        first, second, biases, made = _one_against_each(
            own, others, starts, within, across, costs, tol, columns.rounding
        )
        coefficients[np.ix_(small[others] - 1, members[label])], coefficients[label, order[theirs]] = first, second
        found = zip(small[others].tolist(), biases.tolist(), made.tolist(), strict=True)
        return {(label, other): (bias, count, True) for other, bias, count in found if not math.isnan(bias)}

    later = [np.arange(own + 1, len(small)) for own in range(len(small) - 1)]
    tasks = [(own, rest[part]) for own, rest in enumerate(later) for part in pieces(len(rest), _CLASSES_AT_ONCE)]
    solved = thread_map(solve, tasks) if len(order) >= _WORTH_THREADS else map(solve, tasks)
    return {pair: end for ends in solved for pair, end in ends.items()}
