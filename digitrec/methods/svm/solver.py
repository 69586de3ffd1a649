"""The two-class SVM dual, solved on a changing working set.

With β = yα the problem is: maximise y·β − ½ β·Kβ, with Σβ = 0 and β between 0 and yC. The gradient is
g = y − Kβ. It is solved when no sample that may rise has a g more than `tol` above that of one that
may fall, which is LIBSVM's rule, checked on every sample.

Each round takes the free support vectors and the worst violators, solves for those by SMO on their
Gram matrix, and updates g of all samples by matrix products. Where SMO crawls, as it does at a large C
on unscaled features, Newton steps help it along.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.jit import kernel
from digitrec.methods import simd
from digitrec.methods.simd import LANES
from digitrec.methods.svm.gradient import CACHE_BYTES, Gradient
from digitrec.methods.svm.kernels import Columns

# Newton steps.
_BUDGET = 1e10  # The summed cubes of the systems' sizes in one call: about as long as a round of SMO.
_RIDGE = 1e-14  # Of the largest kernel value. Along a flat direction, the step then runs to a bound.

MAX_WORKING_SET = 2048
MAX_ITERATIONS = 10_000_000  # LIBSVM's limit: this, or 100 for each sample.
_NEWCOMERS = 24  # From each side, in a round, at least.
_PATIENCE = 100_000  # SMO iterations in a round, before Newton steps join in.
_BURST = 1_000  # SMO iterations between Newton steps.
_MOST_NEWTON_ROUNDS = 300
_FLAT = 1e-12  # LIBSVM's τ, for a pair along which the objective does not curve.

_SHUFFLES = 3  # Orders of the samples that are tried, where the kernel can give several optima.


def _direction(gram: Array, g: Array) -> Array | None:
    """The change of these samples' β that maximises the objective and keeps Σβ. None if it has no maximum."""
    from scipy.linalg import cho_factor, cho_solve

    # The first sample makes up for the changes of all others.
    curvature = gram[1:, 1:] - gram[1:, :1] - gram[:1, 1:] + gram[0, 0]
    for ridge in (_RIDGE, 1e3 * _RIDGE):
        try:
            ridged = curvature + ridge * np.abs(gram.diagonal()).max() * np.eye(len(curvature))
            others = cho_solve(cho_factor(ridged), g[1:] - g[0])
        except ValueError:
            continue
        return np.r_[-others.sum(), others]
    return None


def newton_steps(gram: Array, g: Array, beta: Array, low: Array, high: Array) -> None:
    """Solve for the free samples, in place. One that meets its bound stays there, and the rest go on."""
    spent = 0
    while spent < _BUDGET:
        free = np.flatnonzero((beta > low) & (beta < high))
        if len(free) < 2:
            return
        spent += len(free) ** 3
        among = gram[np.ix_(free, free)]
        direction = _direction(among, g[free])
        if direction is None:
            return
        slope = direction @ g[free]
        if not slope > 0:
            return
        bounds = np.where(direction > 0, high[free], low[free])
        with np.errstate(divide="ignore"):
            room = np.abs((bounds - beta[free]) / direction)
        first = room.argmin()
        curvature = direction @ among @ direction
        blocked = slope >= curvature * room[first]
        change = direction * (room[first] if blocked else slope / curvature)
        beta[free] = np.clip(beta[free] + change, low[free], high[free])
        g -= change @ gram[free]
        if not blocked:
            return
        beta[free[first]] = bounds[first]


@kernel
def _position(values: Array, offsets: Array, highest: float) -> int:
    """Where values + offsets first reaches its maximum."""
    target = simd.splat(highest)
    for start in range(0, len(values), LANES):
        reached = simd.not_above(target, simd.add(simd.load(values, start), simd.load(offsets, start)))
        if reached:
            return start + simd.lowest_bit(reached)
    return 0


@kernel
def _extreme(values: Array, offsets: Array, sign: float) -> float:
    """The maximum of values + offsets if `sign` is 1, and the minimum if it is −1."""
    best = -np.inf
    for t in range(len(values)):
        best = np.maximum(best, sign * (values[t] + offsets[t]))
    return sign * best


@kernel
def smo(gram: Array, g: Array, beta: Array, low: Array, high: Array, tol: float, most: int) -> int:
    """Second-order SMO (Fan, Chen and Lin, 2005) in place. Returns the iterations made.

    The length is a multiple of LANES; padding has low = high = 0.
    """
    n = len(g)
    cannot_rise = np.empty(n)
    cannot_fall = np.empty(n)
    diagonal = np.empty(n)
    gains = np.empty(n)
    nothing = np.zeros(n)
    for t in range(n):
        cannot_rise[t] = 0.0 if beta[t] < high[t] else -np.inf
        cannot_fall[t] = 0.0 if beta[t] > low[t] else np.inf
        diagonal[t] = gram[t, t]
    zero, flat = simd.splat(0.0), simd.splat(_FLAT)
    top = _extreme(g, cannot_rise, 1.0)
    for iteration in range(most):
        i = _position(g, cannot_rise, top)
        g_i, k_ii = simd.splat(g[i]), simd.splat(diagonal[i])
        best = zero
        for start in range(0, n, LANES):
            gap = simd.maximum(simd.subtract(g_i, simd.add(simd.load(g, start), simd.load(cannot_fall, start))), zero)
            k_ij = simd.load(gram, i * n + start)
            curvature = simd.subtract(simd.add(k_ii, simd.load(diagonal, start)), simd.add(k_ij, k_ij))
            gain = simd.divide(simd.multiply(gap, gap), simd.maximum(curvature, flat))
            simd.store(gains, start, gain)
            best = simd.maximum(best, gain)
        j = _position(gains, nothing, simd.largest(best))
        # The chosen pair's gap is at most the widest, so the widest matters only when that one is small.
        if top == -np.inf or (g[i] - g[j] - cannot_fall[j] < tol and top - _extreme(g, cannot_fall, -1.0) < tol):
            return iteration
        room_i, room_j = high[i] - beta[i], beta[j] - low[j]
        step = min((g[i] - g[j]) / max(diagonal[i] + diagonal[j] - 2 * gram[i, j], _FLAT), room_i, room_j)
        beta[i] = high[i] if step == room_i else beta[i] + step
        beta[j] = low[j] if step == room_j else beta[j] - step
        for moved in (i, j):
            cannot_rise[moved] = 0.0 if beta[moved] < high[moved] else -np.inf
            cannot_fall[moved] = 0.0 if beta[moved] > low[moved] else np.inf
        steps = simd.splat(step)
        tops = simd.splat(-np.inf)
        for start in range(0, n, LANES):
            change = simd.subtract(simd.load(gram, i * n + start), simd.load(gram, j * n + start))
            updated = simd.subtract(simd.load(g, start), simd.multiply(steps, change))
            simd.store(g, start, updated)
            tops = simd.maximum(tops, simd.add(updated, simd.load(cannot_rise, start)))
        top = simd.largest(tops)
    return most


@kernel
def gap_and_bias(g: Array, beta: Array, low: Array, high: Array) -> tuple[float, float]:
    """The widest violation, which LIBSVM's rule holds below the tolerance; and the bias, as LIBSVM sets it."""
    rising = -np.inf
    falling = np.inf
    free = 0
    total = 0.0
    for s in range(len(g)):
        if beta[s] < high[s]:
            rising = max(rising, g[s])
        if beta[s] > low[s]:
            falling = min(falling, g[s])
        if low[s] < beta[s] < high[s]:
            free += 1
            total += g[s]
    return rising - falling, total / free if free else (rising + falling) / 2


def _highest(values: Array, count: int) -> Array:
    chosen = np.argpartition(values, -count)[-count:] if count < len(values) else np.arange(len(values))
    return chosen[values[chosen] > -np.inf]


def _working_set(rising: Array, falling: Array, free: Array, supports: int, last: Array) -> Array:
    """`rising` is g, and `falling` is −g, where the sample may move that way; else −inf."""
    each = min(max(math.isqrt(len(free)) // 2, _NEWCOMERS, supports // 4), MAX_WORKING_SET // 4)
    if free.sum() > MAX_WORKING_SET - 2 * each:
        # Too many are free to take them all. The last round's newest stay, or each round would undo the one before.
        new = np.union1d(_highest(rising, MAX_WORKING_SET // 6), _highest(falling, MAX_WORKING_SET // 6))
        return np.r_[new, last[free[last] & ~np.isin(last, new)][: MAX_WORKING_SET // 3]]
    sides = (_highest(np.where(free, -np.inf, side), each) for side in (rising, falling))
    return np.sort(np.concatenate([np.flatnonzero(free), *sides]))


def in_lanes(samples: Array) -> tuple[Array, Array]:
    """The samples, repeated up to a length that `smo` takes, and which places are real."""
    padded = np.resize(samples, -(-len(samples) // LANES) * LANES)
    return padded, np.arange(len(padded)) < len(samples)


@dataclass(frozen=True)
class Solution:
    beta: Array
    bias: float
    iterations: int
    converged: bool  # LIBSVM's rule holds, and rounding is too small to have made it seem so.
    objective: float


def solve(
    columns: Columns, y: Array, costs: Array, tol: float, start: Array | None = None, cache: int = CACHE_BYTES
) -> Solution:
    """Labels are +1 and −1, and each sample has its own C.

    `start` is any feasible β, such as a similar problem's solution. `cache` is in bytes.
    """
    low, high = np.minimum(y * costs, 0.0), np.maximum(y * costs, 0.0)
    beta = np.zeros(len(y))
    gradient = Gradient(columns, y, cache)
    if start is not None:
        beta += start
        gradient.restart(beta)
    g = gradient.g
    iterations = 0
    limit = max(MAX_ITERATIONS, 100 * len(y))
    chosen, newton_rounds = np.zeros(0, np.int64), 0
    while True:
        rising = np.where(beta < high, g, -np.inf)
        falling = np.where(beta > low, -g, -np.inf)
        gap = rising.max() + falling.max()
        free = (beta > low) & (beta < high)
        if gap < tol and gradient.noise > tol / 2 and gradient.travelled > 2 * beta @ beta:
            gradient.restart(beta)
            continue
        if not gap >= tol or iterations >= limit or newton_rounds > _MOST_NEWTON_ROUNDS + len(y):
            break
        chosen = _working_set(rising, falling, free, int(np.count_nonzero(beta)), chosen)
        padded, real = in_lanes(chosen)
        local = beta[padded] * real
        problem = gradient.gram(padded), g[padded], local, low[padded] * real, high[padded] * real
        patience = max(_BURST, 20 * len(chosen)) if newton_rounds else _PATIENCE
        most = min(patience, limit - iterations)
        # Early working sets are far from the final one, so solving them exactly would be wasted.
        made = smo(*problem, max(0.5 * tol, 0.1 * gap), most)
        if made == most:
            newton_steps(*problem)
            newton_rounds += 1
        iterations += max(1, made)
        changes = local[real] - beta[chosen]
        if not changes.any():
            break
        beta[chosen] = local[real]
        gradient.move(chosen[changes != 0], changes[changes != 0])
    bias = g[free].mean() if free.any() else (rising.max() - falling.max()) / 2
    objective = (y + g) @ beta / 2
    return Solution(beta, float(bias), iterations, bool(gap < tol and gradient.noise <= tol), float(objective))


def _libsvm_start(columns: Columns, y: Array, costs: Array, tol: float) -> Array:
    """Where LIBSVM's path leads: SMO on all samples, with float32 kernel values, taking the last of equals."""
    padded, real = in_lanes(np.arange(len(y))[::-1])
    with np.errstate(over="ignore"):
        gram = columns.gram(padded).astype(np.float32).astype(np.float64)
    bounds = (y * costs)[padded] * real
    beta = np.zeros(len(padded))
    smo(gram, y[padded], beta, np.minimum(bounds, 0), np.maximum(bounds, 0), tol, 100_000)
    return np.nan_to_num(beta[real][::-1])


def solve_by_restarts(columns: Columns, y: Array, costs: Array, tol: float) -> Solution:
    """For a kernel with local optima, as the sigmoid has: the best end of several paths.

    If they end apart, none is sure to be the best, so it is not converged.
    """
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
