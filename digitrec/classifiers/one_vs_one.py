"""One SVM for each pair of classes, stored in LIBSVM's layout, and their vote."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from digitrec.classifiers.svm_kernels import Columns, Kernel
from digitrec.classifiers.svm_restarts import solve_by_restarts
from digitrec.classifiers.svm_small_pairs import solve_small_pairs
from digitrec.classifiers.svm_solver import solve
from digitrec.classifiers.svm_sparse import columns_of
from digitrec.step import Array
from digitrec.support.parallel import Progress, pieces, silent, thread_map

_BLOCK = 1024  # Support vectors at a time, so that their kernel values stay in the CPU's cache.
_DECISION_ERROR = 1e-3  # What rounding may add to a decision value: LIBSVM's usual tolerance.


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

    def pair(classes: tuple[int, int]) -> tuple[float, int, bool]:
        i, j = classes
        sizes = len(members[i]), len(members[j])
        if not all(sizes):  # A fold may lack a class. The other one then always wins.
            return 1.0 if sizes[0] else -1.0, 0, True
        first = None if start is None else np.r_[coefficients[j - 1, members[i]], coefficients[i, members[j]]]
        both, signs = np.r_[members[i], members[j]], np.repeat([1.0, -1.0], sizes)
        if kernel.convex:
            found = solve(columns.take(both), signs, costs[both], tol, first)
        else:
            found = solve_by_restarts(columns.take(both), signs, costs[both], tol)
        if columns.single and not found.converged:
            found = solve(kernel.columns(x[both]), signs, costs[both], tol, found.beta)
        coefficients[j - 1, members[i]], coefficients[i, members[j]] = np.split(found.beta, sizes[:1])
        return found.bias, found.iterations, found.converged

    pairs = list(combinations(range(len(members)), 2))
    ends = solve_small_pairs(columns, members, costs, tol, coefficients) if kernel.convex and start is None else {}
    left = [classes for classes in pairs if classes not in ends]
    ends.update(zip(left, thread_map(pair, left, progress), strict=True))
    biases, iterations, converged = zip(*map(ends.__getitem__, pairs), strict=True)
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
        classes, rows = len(self.counts), self._blocks[0][1].other(x)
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
