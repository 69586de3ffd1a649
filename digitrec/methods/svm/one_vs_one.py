"""One SVM for each pair of classes, stored in LIBSVM's layout, and their vote.

Pairs of small classes are solved many in one call. With a hundred classes, Python's work for each pair would take far
longer than the solving.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.jit import kernel
from digitrec._util.parallel import Progress, pieces, silent, thread_map
from digitrec.methods.simd import LANES
from digitrec.methods.svm.gradient import CACHE_BYTES
from digitrec.methods.svm.kernels import Columns, Kernel, columns_of
from digitrec.methods.svm.shrinking import solve_near_the_margin
from digitrec.methods.svm.solver import gap_and_bias, smo, solve_by_restarts

# Solving small pairs.
LARGEST = 512  # Samples in a class. At twice as many, the general solver is faster: it needs few of a pair's rows.
_CLASSES_AT_ONCE = 32
_WORTH_THREADS = 400  # Samples in all. Fewer are solved before a thread has started.
_PATIENCE = 100  # SMO iterations for each sample. A pair that needs more is left to the general solver.

# Predicting.
_BLOCK = 1024  # Support vectors at a time, so that their kernel values stay in the CPU's cache.
_DECISION_ERROR = 1e-3  # What rounding may add to a decision value: LIBSVM's usual tolerance.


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
    mine = slice(starts[own], starts[own + 1])
    a = len(across)
    offset = starts[others[0]]
    first = np.empty((len(others), a))
    second = np.empty(across.shape[1])
    biases = np.empty(len(others))
    iterations = np.empty(len(others), np.int64)
    for pair in range(len(others)):
        begin = starts[others[pair]]
        end = starts[others[pair] + 1]
        gram = _joined(within[mine], across[:, begin - offset : end - offset], within[begin:end])
        y = np.zeros(len(gram))
        beta = np.zeros(len(gram))
        low = np.zeros(len(gram))
        high = np.zeros(len(gram))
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
    order = np.concatenate([members[label] for label in small.tolist()])
    sizes = counts[small].tolist()
    ordered = columns.take(order)
    costs = costs[order]
    starts = np.cumsum([0, *sizes])
    places = np.split(np.arange(len(order)), starts[1:-1])
    within = np.zeros((len(order), max(sizes)))
    for rows in places:
        within[rows, : len(rows)] = ordered.gram(rows)

    def solve(task: tuple[int, Array]) -> dict[tuple[int, int], tuple[float, int, bool]]:
        own, others = task
        theirs = slice(starts[others[0]], starts[others[-1] + 1])
        label = int(small[own])
        across = ordered.between(places[own], theirs)
        first, second, biases, made = _one_against_each(
            own, others, starts, within, across, costs, tol, columns.rounding
        )
        coefficients[np.ix_(small[others] - 1, members[label])] = first
        coefficients[label, order[theirs]] = second
        found = zip(small[others].tolist(), biases.tolist(), made.tolist(), strict=True)
        return {(label, other): (bias, count, True) for other, bias, count in found if not math.isnan(bias)}

    tasks = []
    for own in range(len(small) - 1):
        later = np.arange(own + 1, len(small))
        tasks += [(own, later[part]) for part in pieces(len(later), _CLASSES_AT_ONCE)]
    ends = {}
    for solved in thread_map(solve, tasks) if len(order) >= _WORTH_THREADS else map(solve, tasks):
        ends.update(solved)
    return ends


@dataclass(frozen=True)
class Duals:
    """A trained machine, by position in its training set. Classes are 0 to c − 1.

    For the pair i < j, class i is the positive one. Its samples' coefficients are in row j − 1, and
    those of class j in row i.
    """

    support: Array  # Sorted by class.
    coefficients: Array  # (c − 1, support vectors)
    biases: Array  # (pairs,)
    converged: bool = True
    iterations: Array | None = None


def train(
    x: Array,
    y: Array,
    kernel: Kernel,
    cost: float | Array,
    tol: float,
    among: Array | None = None,
    start: Duals | None = None,
    progress: Progress = silent,
) -> Duals:
    """Train on the samples `among` those of x, with one C or one for each sample.

    `start`, from the same samples, only saves time.
    """
    costs = np.full(len(y), cost, float)
    among = np.arange(len(y)) if among is None else among
    members = [among[y[among] == label] for label in range(y.max() + 1)]
    columns = columns_of(kernel, x, allowed=tol / (10 * costs.max()))  # Coefficients of up to C multiply the rounding.
    coefficients = np.zeros((len(members) - 1, len(y)))
    if start is not None:
        coefficients[:, start.support] = start.coefficients
    # A lone pair has the memory to itself. The threads may not decide that, since the cache bears on the rounding.
    cache = 2 * CACHE_BYTES if len(members) == 2 else CACHE_BYTES

    def pair(classes: tuple[int, int]) -> tuple[float, int, bool]:
        i, j = classes
        sizes = len(members[i]), len(members[j])
        if not all(sizes):  # A fold may lack a class. The other one then always wins.
            return 1.0 if sizes[0] else -1.0, 0, True
        first = None if start is None else np.r_[coefficients[j - 1, members[i]], coefficients[i, members[j]]]
        both = np.r_[members[i], members[j]]
        signs = np.repeat([1.0, -1.0], sizes)
        if kernel.convex:
            found = solve_near_the_margin(columns.take(both), signs, costs[both], tol, first, cache)
        else:
            found = solve_by_restarts(columns.take(both), signs, costs[both], tol)
        if columns.single and not found.converged:
            found = solve_near_the_margin(kernel.columns(x[both]), signs, costs[both], tol, found.beta, cache)
        coefficients[j - 1, members[i]], coefficients[i, members[j]] = np.split(found.beta, sizes[:1])
        return found.bias, found.iterations, found.converged

    pairs = list(combinations(range(len(members)), 2))
    ends = {}
    if kernel.convex and start is None:
        ends = solve_small_pairs(columns, members, costs, tol, coefficients)
    left = [classes for classes in pairs if classes not in ends]
    ends.update(zip(left, thread_map(pair, left, progress), strict=True))
    biases, iterations, converged = zip(*(ends[classes] for classes in pairs), strict=True)
    by_class = np.concatenate(members)
    support = by_class[coefficients[:, by_class].any(axis=0)]
    return Duals(support, coefficients[:, support], np.array(biases), all(converged), np.array(iterations))


@dataclass(frozen=True)
class Machine:
    kernel: Kernel
    vectors: Array
    counts: Array  # Support vectors of each class.
    coefficients: Array
    biases: Array

    @classmethod
    def of(cls, duals: Duals, x: Array, y: Array, kernel: Kernel) -> "Machine":
        counts = np.bincount(y[duals.support], minlength=len(duals.coefficients) + 1)
        return cls(kernel, x[duals.support], counts, duals.coefficients, duals.biases)

    @cached_property
    def _blocks(self) -> list[tuple[int, Columns, Array]]:
        """(class, columns, coefficients). A linear machine's vectors collapse into its weights."""
        weight = max(1.0, float(np.linalg.norm(self.coefficients, axis=1).max()))
        columns = columns_of(self.kernel, self.vectors, allowed=_DECISION_ERROR / weight)
        blocks = []
        for label, own in enumerate(np.split(np.arange(self.counts.sum()), self.counts.cumsum()[:-1])):
            if columns.collapses:
                weights = self.coefficients[:, own] @ columns.values[own]
                blocks.append((label, self.kernel.columns(weights), np.eye(len(weights))))
                continue
            for part in pieces(len(own), _BLOCK):
                weights = self.coefficients[:, own[part]].T.astype(columns.values.dtype)
                blocks.append((label, columns.take(own[part]), weights))
        return blocks

    def values(self, x: Array) -> Array:
        """(n, pairs) decision values of one piece; positive favours the pair's first class."""
        classes = len(self.counts)
        rows = self._blocks[0][1].other(x)
        sums = np.zeros((x.shape[0], classes, classes - 1))
        for label, columns, weights in self._blocks:
            sums[:, label] += columns.against(rows) @ weights
        i, j = np.triu_indices(classes, 1)
        return sums[:, i, j - 1] + sums[:, j, i] + self.biases


def duels(values: Array, classes: int) -> Array:
    """(n, c, c): by how much the row's class beats the column's."""
    table = np.zeros((len(values), classes, classes))
    i, j = np.triu_indices(classes, 1)
    table[:, i, j], table[:, j, i] = values, -values
    return table


def votes(table: Array) -> Array:
    """(n, c) duels won. As in LIBSVM, an exact draw goes to the later class."""
    return ((table > 0) | ((table == 0) & np.tri(table.shape[1], k=-1, dtype=bool))).sum(axis=2)
