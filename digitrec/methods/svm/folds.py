"""One pair of classes' linear SVMs for all folds of a cross-validation at once.

Few samples lie near the boundary, and they are much the same ones in every fold. So all folds are solved on one
shortlist, with one Gram matrix. A pass over the other samples then lists those inside a fold's margin, until there are
none. LIBSVM's rule then holds on every sample, as it does after `solver.solve`.
"""

from dataclasses import dataclass

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.jit import kernel, summing_kernel
from digitrec.methods.simd import LANES
from digitrec.methods.svm.gradient import subtract_rows
from digitrec.methods.svm.kernels import Kernel
from digitrec.methods.svm.solver import MAX_WORKING_SET, gap_and_bias, smo, solve

_LINEAR = Kernel("linear")
_ROUGH = 0.3  # The tolerance while the list still grows fast. Solving for a wrong list exactly would be wasted.
_SETTLED = 0.3  # The list has stopped growing fast when a pass finds less than this share of it inside a margin.
_NEAR = 0.2  # So far beyond the margin, a sample is listed too, as the next solution may well bring it inside.
_NEWCOMERS = 64  # From each class, in a pass, at least.
_PATIENCE = 200_000  # SMO iterations for a fold, before the general solver takes over.


@dataclass(frozen=True)
class Supports:
    """The samples that support any fold's machine, and their β in each fold."""

    samples: Array  # (m,)
    beta: Array  # (folds, m)


@dataclass(frozen=True)
class FoldMachines:
    """A positive decision value favours the first class."""

    supports: Supports
    weights: Array  # (folds, features)
    biases: Array  # (folds,)
    converged: bool = True


@kernel
def _solve_among(gram: Array, chosen: Array, g: Array, beta: Array, low: Array, high: Array, tol: float) -> int:
    """SMO on the chosen samples alone. It updates `beta` and all of `g`, and returns the iterations made."""
    size = -(-len(chosen) // LANES) * LANES
    part = np.zeros((size, size))
    changes = np.empty(len(chosen))
    own_g = np.zeros(size)
    own_beta = np.zeros(size)
    own_low = np.zeros(size)
    own_high = np.zeros(size)
    for s, sample in enumerate(chosen):
        own_g[s] = g[sample]
        own_beta[s] = beta[sample]
        own_low[s] = low[sample]
        own_high[s] = high[sample]
        for t in range(len(chosen)):
            part[s, t] = gram[sample, np.uint64(chosen[t])]
    made = smo(part, own_g, own_beta, own_low, own_high, tol, _PATIENCE)
    for s, sample in enumerate(chosen):
        changes[s] = own_beta[s] - beta[sample]
        beta[sample] = own_beta[s]
    subtract_rows(g, gram, chosen, changes)
    return made


@kernel
def _solve_fold(gram: Array, y: Array, beta: Array, low: Array, high: Array, tol: float) -> float:
    """Solve in place, and return the bias; NaN if SMO crawls. A held-out sample has low = high = 0."""
    g, chosen, made = y.copy(), np.arange(len(y)), 0
    subtract_rows(g, gram, chosen, beta)
    while made < _PATIENCE:
        gap, bias = gap_and_bias(g, beta, low, high)
        if gap < tol:
            return bias
        # An iteration takes time for every sample, so those that rest well at a bound sit out.
        count, wanted = 0, max(0.9 * tol, 0.1 * gap)
        for s in range(len(g)):
            if (beta[s] < high[s] and g[s] > bias - wanted / 2) or (beta[s] > low[s] and g[s] < bias + wanted / 2):
                chosen[count] = s
                count += 1
        made += max(1, _solve_among(gram, chosen[:count], g, beta, low, high, wanted))
    return np.nan


@summing_kernel
def _narrowest_margins(x: Array, samples: Array, y: Array, fold_of: Array, weights: Array, biases: Array) -> Array:
    """Each sample's lowest decision value for its own class, among the folds that train on it."""
    margins = np.full(len(samples), np.inf)
    for s, sample in enumerate(samples):
        for fold in range(len(weights)):
            if fold != fold_of[s]:
                total = np.float32(0)
                for feature in range(x.shape[1]):
                    total += x[np.uint64(sample), feature] * weights[fold, feature]
                margins[s] = min(margins[s], y[s] * (total + biases[fold]))
    return margins


@dataclass(frozen=True)
class PairFolds:
    """Two classes' problem in every fold."""

    x: Array  # (n, features): the samples of all classes.
    samples: Array  # (m,) positions of this pair's, ascending. A pass is twice as fast if each class lies together.
    y: Array  # (m,) +1 and −1.
    fold_of: Array  # (m,) the fold that holds each out.
    folds: int
    cost: float  # C.
    tol: float  # LIBSVM's tolerance.

    def solve(self, start: Supports | None = None) -> FoldMachines:
        """`start`, from the same samples and folds but any features, only saves time."""
        if start and len(start.samples):
            listed = np.searchsorted(self.samples, start.samples)
            beta = start.beta.copy()
        else:
            listed = self._most_inside(np.zeros(len(self.y)), _NEWCOMERS)
            beta = np.zeros((self.folds, len(listed)))
        tol = max(_ROUGH, self.tol)
        gram = np.zeros((0, 0))
        while len(listed) <= MAX_WORKING_SET:
            rows = self.x[self.samples[listed]].astype(np.float64)
            y = self.y[listed]
            gram = _extended(gram, rows)
            bounds = self.cost * y * (self.fold_of[listed] != np.arange(self.folds)[:, None])
            problems = zip(beta, np.minimum(bounds, 0), np.maximum(bounds, 0), strict=True)
            biases = np.array([_solve_fold(gram, y, *problem, tol) for problem in problems])
            weights = beta @ rows
            rounding = _LINEAR.rounding(gram.diagonal()) * np.linalg.norm(beta)
            if not np.isfinite(biases).all() or rounding > self.tol / 2:
                break
            margins = _narrowest_margins(self.x, self.samples, self.y, self.fold_of, weights.astype(np.float32), biases)
            margins[listed] = np.inf
            inside = np.count_nonzero(margins < 1)
            if not inside and tol == self.tol:
                return FoldMachines(self._supports(listed, beta), weights, biases)
            if inside < _SETTLED * len(listed):
                tol = self.tol
            new = self._most_inside(margins, max(_NEWCOMERS, len(listed) // 4))
            listed = np.concatenate([listed, new])
            beta = np.hstack([beta, np.zeros((self.folds, len(new)))])
        return self._fold_by_fold(listed, beta)

    def _most_inside(self, margins: Array, each: int) -> Array:
        near = np.flatnonzero(margins < 1 + _NEAR)
        near = near[np.argsort(margins[near], kind="stable")]
        return np.concatenate([near[self.y[near] == sign][:each] for sign in (1, -1)])

    def _supports(self, listed: Array, beta: Array) -> Supports:
        is_support = beta.any(axis=0)
        return Supports(self.samples[listed[is_support]], np.ascontiguousarray(beta[:, is_support]))

    def _fold_by_fold(self, listed: Array, start: Array) -> FoldMachines:
        """By the general solver, for wide overlaps, ill-conditioned problems and folds that lack a class."""
        beta = np.zeros((self.folds, len(self.y)))
        biases = np.empty(self.folds)
        converged = True
        beta[:, listed] = start
        for fold in range(self.folds):
            kept = np.flatnonzero(self.fold_of != fold)
            y = self.y[kept]
            if len(np.unique(y)) < 2:  # The class that is there always wins.
                biases[fold] = 1 if 1 in y else -1
                continue
            columns = _LINEAR.columns(self.x[self.samples[kept]])
            found = solve(columns, y, np.full(len(y), self.cost), self.tol, beta[fold, kept])
            beta[fold, kept] = found.beta
            biases[fold] = found.bias
            converged = converged and found.converged
        supports = self._supports(np.arange(len(self.y)), beta)
        return FoldMachines(supports, supports.beta @ self.x[supports.samples], biases, converged)


def _extended(gram: Array, rows: Array) -> Array:
    """The Gram matrix of the rows, given that of the first ones."""
    known = len(gram)
    if not known:
        return rows @ rows.T
    whole = np.empty((len(rows), len(rows)))
    whole[:known, :known] = gram
    whole[known:] = rows[known:] @ rows.T
    whole[:known, known:] = whole[known:, :known].T
    return whole
