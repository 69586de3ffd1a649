"""The SVM of very many samples, solved on those near the margin and checked on all.

`solve` updates every sample's gradient in every round, though most samples lie far from the margin and never matter.
Here they are visited about twice: to be ranked by a rough solution, and to prove the optimum.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.parallel import pieces, thread_map
from digitrec.methods.svm.gradient import CACHE_BYTES, subtract_rows
from digitrec.methods.svm.kernels import Columns
from digitrec.methods.svm.solver import Solution, solve

CROWD = 70_000  # Samples. Of fewer, the cache holds most rows that `solve` needs, and that is faster.
_THINNING = 8  # One sample in so many gives the first ranking.
_NEAR = 8  # Samples that are kept for each support vector, beside the violators.
_BLOCK = 1024  # Samples, and support vectors, whose kernel values stay in the CPU's cache.
_STRETCH = 8 * _BLOCK  # Samples that are checked at a time.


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


def _check(slack_of: Callable[[Array], Array], slack: Array, samples: Array) -> Array:
    """Renew the slack of these samples, from the nearest, and give the violators.

    Once there is a violator, the check must be made again. So it ends at the first stretch that adds no more.
    """
    samples = _nearest(slack, samples, len(samples))
    violators = samples[:0]
    for part in pieces(len(samples), _STRETCH):
        checked = samples[part]
        slack[checked] = slack_of(checked)
        own = checked[~(slack[checked] >= 0)]
        if len(violators) and not len(own):
            break
        violators = np.r_[violators, own]
    return violators


def _nearest(slack: Array, samples: Array, count: int) -> Array:
    return samples[np.argsort(slack[samples], kind="stable")[:count]]


def solve_near_the_margin(
    columns: Columns, y: Array, costs: Array, tol: float, start: Array | None = None, cache: int = CACHE_BYTES
) -> Solution:
    """As `solve`. If no sample that was left out lies inside the margin, LIBSVM's rule holds on all."""
    if len(y) < CROWD or columns.collapses:
        return solve(columns, y, costs, tol, start, cache)
    beta = np.zeros(len(y)) if start is None else start.copy()
    is_kept = beta != 0
    for sign in (1, -1):
        is_kept[np.flatnonzero(y == sign)[::_THINNING]] = True
    slack, iterations = None, 0
    while is_kept.mean() <= 0.5:
        kept, others = np.flatnonzero(is_kept), np.flatnonzero(~is_kept)
        found = solve(columns.take(kept), y[kept], costs[kept], tol, beta[kept], cache)
        beta[kept] = found.beta
        iterations += found.iterations
        if not found.converged:
            break
        slack_of = partial(_slack, columns, y, beta, found.bias)
        supports = int(np.count_nonzero(beta))
        if slack is None:  # The first round only ranks the samples. From then on none is dropped, so the rounds end.
            everyone = np.arange(len(y))
            slack = slack_of(everyone)
            violators = others[~(slack[others] >= 0)]
            is_kept = beta != 0
            is_kept[_nearest(slack, everyone, 2 * len(violators) + _NEAR * supports)] = True
        else:
            violators = _check(slack_of, slack, others)
            is_kept[_nearest(slack, others, len(violators) + supports)] = True
        if not len(violators):
            return replace(found, beta=beta, iterations=iterations)
        is_kept[violators] = True
    # The classes overlap too widely for this to pay, or the solver stopped short.
    found = solve(columns, y, costs, tol, beta, cache)
    return replace(found, iterations=iterations + found.iterations)
