"""Fast products with a matrix of two values, one of them rare, as in black-and-white pictures.

Ink comes in runs, and a sum over a run is the difference of two running totals. So only a run's ends cost anything.
"""

from dataclasses import dataclass

import numpy as np

from digitrec.step import Array
from digitrec.support import simd
from digitrec.support.jit import borrowing_kernel, kernel
from digitrec.support.simd import LANES

_RAREST = 0.25  # With more of the rare value than this, BLAS is faster.
_SMALLEST = 100_000  # A matrix with fewer entries is not worth a kernel's loading.


@kernel
def _sum_runs(starts: Array, runs: Array, w: Array, common: float, contrast: float, out: Array) -> None:
    """out = x @ w, for 64 columns at a time."""
    totals, sums = np.zeros((len(w) + 1, LANES)), np.empty(LANES)
    for column in range(0, w.shape[1], LANES):
        for feature in range(len(w)):
            own = w[feature, column : column + LANES]
            for lane in range(len(own)):
                totals[feature + 1, lane] = totals[feature, lane] + own[lane]
        for row in range(len(out)):
            total = simd.splat(0.0)
            for run in range(starts[row], starts[row + 1]):
                total = simd.subtract(total, simd.load(totals, runs[np.uint64(run), 0] * LANES))
                total = simd.add(total, simd.load(totals, runs[np.uint64(run), 1] * LANES))
            simd.store(sums, 0, total)
            products = out[row, column : column + LANES]
            for lane in range(len(products)):
                products[lane] = contrast * sums[lane] + common * totals[len(w), lane]


@borrowing_kernel
def _mark_runs(starts: Array, runs: Array, v: Array, steps: Array) -> None:
    """Add each row of `v` to `steps` where one of its runs begins, and take it away where the run ends."""
    for row in range(len(v)):
        own = v[row]
        for run in range(starts[row], starts[row + 1]):
            begin, end = steps[runs[run, 0]], steps[runs[run, 1]]
            for column in range(len(own)):
                begin[column] += own[column]
            for column in range(len(own)):
                end[column] -= own[column]


@dataclass(frozen=True)
class TwoValued:
    """Stands for the matrix in `x @ w`."""

    common: float
    rare: float
    features: int
    starts: Array  # Where each row's places begin, and where the last one's end.
    places: Array  # Of the rare value.
    run_starts: Array  # The same for the runs.
    runs: Array  # (runs, 2): the first place, and the one after the last.

    def __matmul__(self, w: Array) -> Array:
        out = np.empty((len(self.starts) - 1, w.shape[1]), w.dtype)
        _sum_runs(self.run_starts, self.runs, np.ascontiguousarray(w), self.common, self.rare - self.common, out)
        return out

    @property
    def T(self) -> "_Transposed":
        return _Transposed(self)


@dataclass(frozen=True)
class _Transposed:
    """Stands for the matrix in `x.T @ v`, which is in float64."""

    x: TwoValued

    def __matmul__(self, v: Array) -> Array:
        steps = np.zeros((self.x.features + 1, v.shape[1]))
        _mark_runs(self.x.run_starts, self.x.runs, np.ascontiguousarray(v), steps)
        return (self.x.rare - self.x.common) * steps[:-1].cumsum(axis=0) + self.x.common * v.sum(axis=0)


@kernel
def _places_and_runs(is_rare: Array, count: int) -> tuple[Array, Array, Array, Array]:
    """The last four fields of `TwoValued`. Every place is written, and kept only if it counts: that needs no branch."""
    starts, run_starts = np.zeros(len(is_rare) + 1, np.int64), np.zeros(len(is_rare) + 1, np.int64)
    places, ends = np.empty(count + 1, np.int32), np.empty(2 * count + 1, np.int32)
    listed = ended = 0
    for row in range(len(is_rare)):
        before = False
        for place in range(is_rare.shape[1]):
            places[listed] = ends[ended] = place
            listed += is_rare[row, place]
            ended += is_rare[row, place] != before
            before = is_rare[row, place]
        ends[ended] = is_rare.shape[1]
        ended += before
        starts[row + 1], run_starts[row + 1] = listed, ended // 2
    return starts, places[:listed], run_starts, ends[:ended].reshape(-1, 2)


def for_products(x: Array) -> Array | TwoValued:
    """The form of a matrix in which `x @ w` is fastest. `w` must be of floats, and sets the precision."""
    if x.size < _SMALLEST:
        return x
    low, high = x.min(), x.max()
    is_high = x == high
    share = np.count_nonzero(is_high) / x.size
    if _RAREST < share < 1 - _RAREST or not (is_high | (x == low)).all():
        return x
    common, rare, is_rare = (low, high, is_high) if share < 0.5 else (high, low, ~is_high)
    found = _places_and_runs(np.ascontiguousarray(is_rare), int(np.count_nonzero(is_rare)))
    return TwoValued(float(common), float(rare), x.shape[1], *found)
