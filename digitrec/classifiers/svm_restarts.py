"""The SVM dual for a kernel that can give it several local optima, as the sigmoid does."""

from dataclasses import replace

import numpy as np

from digitrec.classifiers.svm_kernels import Columns
from digitrec.classifiers.svm_solver import MAX_WORKING_SET, Solution, in_lanes, smo, solve
from digitrec.step import Array

_SHUFFLES = 3


def _libsvm_start(columns: Columns, y: Array, costs: Array, tol: float) -> Array:
    """Where LIBSVM's path leads: SMO on all samples, with float32 kernel values, taking the last of equals."""
    padded, real = in_lanes(np.arange(len(y))[::-1])
    with np.errstate(over="ignore"):
        gram = columns.gram(padded).astype(np.float32).astype(np.float64)
    bounds, beta = (y * costs)[padded] * real, np.zeros(len(padded))
    smo(gram, y[padded], beta, np.minimum(bounds, 0), np.maximum(bounds, 0), tol, 100_000)
    return np.nan_to_num(beta[real][::-1])


def solve_by_restarts(columns: Columns, y: Array, costs: Array, tol: float) -> Solution:
    """The best end of several paths. If they end apart, none is sure to be the best, so it is not converged."""
    ends = []
    if len(y) <= MAX_WORKING_SET:
        ends.append(solve(columns, y, costs, tol, _libsvm_start(columns, y, costs, tol)))
    for seed in range(_SHUFFLES):
        order = np.random.default_rng(seed).permutation(len(y))
        found = solve(columns.take(order), y[order], costs[order], tol)
        ends.append(replace(found, beta=found.beta[np.argsort(order)]))
    objectives = np.array([found.objective for found in ends])
    if np.ptp(objectives) <= tol * abs(objectives[0]):
        return ends[0]
    return replace(ends[objectives.argmax()], converged=False)
