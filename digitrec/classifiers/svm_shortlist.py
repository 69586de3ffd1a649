"""Linear SVMs on several parts of one set, as cross-validation needs them.

Few samples lie near a pair's boundary, and they are much the same ones in every part. So each pair is solved on a
shortlist. One product then checks all other samples, and the list grows until none of those is within the margin.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from digitrec.classifiers.one_vs_one import Duals, duels, votes
from digitrec.classifiers.svm_kernels import Kernel
from digitrec.classifiers.svm_solver import solve
from digitrec.step import Array
from digitrec.support.parallel import pieces, thread_map

LINEAR = Kernel("linear")
_NEAR = 2.5  # A decision value, where the margin is at 1. Samples below it may come inside with the next solution.
_PIECE = 1024  # Samples whose duels are counted at once.


@dataclass
class _Pair:
    """Two classes' machine, while it is solved. Its samples are those of the first class, then those of the second."""

    first: int
    second: int
    samples: Array
    signs: Array
    beta: Array
    is_listed: Array
    weights: Array | None = None
    bias: float = 0
    converged: bool = True


class LinearMachines:
    """Trains one machine for each pair of classes, on one part of the samples after another.

    Parameters
    ----------
    x : ndarray of shape (n, features)
    y : ndarray of shape (n,)
        Classes from 0.
    cost, tol : float
        C, and LIBSVM's tolerance.
    """

    def __init__(self, x: Array, y: Array, cost: float, tol: float) -> None:
        self.x, self.y, self.cost, self.tol = x, y, cost, tol
        self._members = [np.flatnonzero(y == label) for label in range(y.max() + 1)]
        self._blocks = thread_map(lambda own: x[own], self._members)
        self._pairs: list[_Pair] = []
        # By the latest machines: each sample's decision value in favour of its own class, laid out as `Duals` are.
        self._margins = np.full((len(self._members) - 1, len(y)), np.inf, np.float32)

    def _of_pair(self, table: Array, i: int, j: int) -> Array:
        return np.concatenate([table[j - 1, self._members[i]], table[i, self._members[j]]])

    def _solve(self, pair: _Pair) -> None:
        listed = np.flatnonzero(pair.is_listed)
        rows, signs = self.x[pair.samples[listed]], pair.signs[listed]
        if len(np.unique(signs)) < 2:  # A part may lack a class. The other one then always wins.
            pair.weights, pair.bias = np.zeros(self.x.shape[1]), 1.0 if 1 in signs else -1.0
            return
        found = solve(LINEAR.columns(rows), signs, np.full(len(listed), self.cost), self.tol, pair.beta[listed])
        pair.beta[listed], pair.bias, pair.converged = found.beta, found.bias, found.converged
        pair.weights = found.beta[found.beta != 0] @ rows[found.beta != 0]

    def _measure(self, label: int) -> None:
        own = [pair for pair in self._pairs if label in (pair.first, pair.second)]
        signs = np.array([1 if pair.first == label else -1 for pair in own], np.float32)
        weights = np.array([pair.weights for pair in own], np.float32).T
        values = self._blocks[label] @ weights + np.array([pair.bias for pair in own], np.float32)
        self._margins[:, self._members[label]] = (values * signs).T

    def train(self, trains: Array, start: Duals | None = None) -> Duals:
        """Train on the samples where `trains` is true. `start` is any solution for those, even for other features."""
        coefficients = np.zeros(self._margins.shape)
        if start:
            coefficients[:, start.support] = start.coefficients
        self._pairs = []
        for i, j in combinations(range(len(self._members)), 2):
            samples, beta = np.r_[self._members[i], self._members[j]], self._of_pair(coefficients, i, j)
            signs = np.repeat([1.0, -1.0], [len(self._members[i]), len(self._members[j])])
            is_near = (beta != 0) | (self._of_pair(self._margins, i, j) < _NEAR)
            if len(np.unique(signs[is_near & trains[samples]])) < 2:  # Nothing is known of this pair yet.
                is_near[:] = True
            self._pairs.append(_Pair(i, j, samples, signs, beta, is_near & trains[samples]))
        unsettled = self._pairs
        while unsettled:
            thread_map(self._solve, unsettled)
            thread_map(self._measure, {label for pair in unsettled for label in (pair.first, pair.second)})
            unsettled = [pair for pair in unsettled if self._has_grown(pair, trains)]
        for pair in self._pairs:
            rows = np.where(pair.signs > 0, pair.second - 1, pair.first)
            coefficients[rows, pair.samples] = pair.beta
        by_class = np.concatenate(self._members)
        support = by_class[coefficients[:, by_class].any(axis=0)]
        biases = np.array([pair.bias for pair in self._pairs])
        return Duals(support, coefficients[:, support], biases, all(pair.converged for pair in self._pairs))

    def _has_grown(self, pair: _Pair, trains: Array) -> bool:
        """LIBSVM's rule holds on all samples if it holds on the list, and no other is within the margin."""
        margins, is_left_out = (
            self._of_pair(self._margins, pair.first, pair.second),
            trains[pair.samples] & ~pair.is_listed,
        )
        if is_unsettled := bool((margins[is_left_out] < 1).any()):
            pair.is_listed |= is_left_out & (margins < _NEAR)
        return is_unsettled

    def mistakes(self, held: Array) -> int:
        """Of the latest machines' vote on these samples."""
        weights = np.array([pair.weights for pair in self._pairs], np.float32).T
        biases = np.array([pair.bias for pair in self._pairs])

        def count(part: slice) -> int:
            winners = votes(duels(self.x[held[part]] @ weights + biases, len(self._members))).argmax(axis=1)
            return int(np.count_nonzero(winners != self.y[held[part]]))

        return sum(thread_map(count, pieces(len(held), _PIECE)))
