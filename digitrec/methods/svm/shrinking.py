"""The SVM of very many samples, solved on those near the margin and checked on all.

`solve` updates every sample's gradient in every round, though most samples lie far from the margin and never matter.
Here they are visited about twice: to be ranked by a rough solution, and to prove the optimum.
"""

from dataclasses import replace

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.parallel import pieces, thread_map
from digitrec.methods.svm.gradient import subtract_rows
from digitrec.methods.svm.kernels import Columns
from digitrec.methods.svm.solver import Solution, solve

CROWD = 20_000  # Samples. Of fewer, the cache holds the rows that `solve` needs, and that is faster.
_THINNING = 8  # One sample in so many gives the first ranking.
_NEAR = 8  # Samples that are kept for each support vector, beside the violators.
_BLOCK = 1024  # Samples, and support vectors, whose kernel values stay in the CPU's cache.
_STRETCH = 8 * _BLOCK  # Samples that are checked before a violator among them is acted on.


def _slack(columns: Columns, y: Array, beta: Array, bias: float, samples: Array) -> Array:
    """y·f(x) − 1 of these samples. It is negative inside the margin."""
    supports = np.flatnonzero(beta)
    groups = [(columns.own(supports[part]), beta[supports[part]]) for part in pieces(len(supports), _BLOCK)]

    def of_block(part: slice) -> Array:
        block, signs = columns.take(samples[part]), y[samples[part]]
        g = signs.astype(np.float64)
        for rows, weights in groups:
            subtract_rows(g, block.against(rows), np.arange(len(weights)), weights)
        return signs * (bias - g)

    return np.concatenate(thread_map(of_block, pieces(len(samples), _BLOCK)))


def solve_near_the_margin(columns: Columns, y: Array, costs: Array, tol: float, start: Array | None = None) -> Solution:
    """As `solve`. If no sample that was left out lies inside the margin, LIBSVM's rule holds on all."""
    if len(y) < CROWD or columns.collapses:
        return solve(columns, y, costs, tol, start)
    beta = np.zeros(len(y)) if start is None else start.copy()
    is_kept = beta != 0
    for sign in (1, -1):
        is_kept[np.flatnonzero(y == sign)[::_THINNING]] = True
    slack = np.zeros(len(y))
    has_violated = np.zeros(len(y), bool)  # These stay for good, so the rounds must end.
    stretch, iterations = len(y), 0  # The first check ranks them all.
    while is_kept.mean() <= 0.5:
        kept = np.flatnonzero(is_kept)
        found = solve(columns.take(kept), y[kept], costs[kept], tol, beta[kept])
        beta[kept] = found.beta
        iterations += found.iterations
        if not found.converged:
            break
        # A check is wasted once it finds a violator, so the likeliest come first.
        order = np.argsort(slack, kind="stable")
        for part in pieces(len(y), stretch):
            checked = order[part]
            slack[checked] = _slack(columns, y, beta, found.bias, checked)
            violators = checked[~is_kept[checked] & ~(slack[checked] >= 0)]
            if len(violators):
                break
        else:
            return replace(found, beta=beta, iterations=iterations)
        has_violated[violators] = True
        is_kept = has_violated | (beta != 0)
        is_kept[np.argsort(slack, kind="stable")[: 2 * len(violators) + _NEAR * np.count_nonzero(beta)]] = True
        stretch = _STRETCH
    # The classes overlap too widely for this to pay, or the solver stopped short.
    found = solve(columns, y, costs, tol, beta)
    return replace(found, iterations=iterations + found.iterations)
