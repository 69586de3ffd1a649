"""Fast products with a matrix of two values, one of them rare, as in black-and-white pictures."""

from dataclasses import dataclass

import numpy as np

from digitrec.distances import simd
from digitrec.distances.simd import LANES
from digitrec.step import Array
from digitrec.support.jit import kernel

_RAREST = 0.25  # With more of the rare value than this, BLAS is faster.
_SMALLEST = 100_000  # A matrix with fewer entries is not worth a kernel's loading.


@kernel
def _add_rows(starts: Array, places: Array, block: Array, first: Array, out: Array, column: int) -> None:
    """From `column` on, each row of `out` becomes `first` plus the rows of `block` at its places."""
    sums = np.empty(LANES, block.dtype)
    for row in range(len(out)):
        total = simd.load(first, 0)
        for entry in range(starts[row], starts[row + 1]):
            total = simd.add(total, simd.load(block, places[np.uint64(entry)] * LANES))
        simd.store(sums, 0, total)
        own = out[row, column : column + LANES]
        for lane in range(len(own)):
            own[lane] = sums[lane]


@dataclass(frozen=True)
class TwoValued:
    """Stands for the matrix in `x @ w`. Only the rare value's places cost anything."""

    common: float
    rare: float
    starts: Array  # Where each row's places begin, and where the last one's end.
    places: Array

    def __matmul__(self, w: Array) -> Array:
        out = np.empty((len(self.starts) - 1, w.shape[1]), w.dtype)
        for column in range(0, w.shape[1], LANES):
            part, block = w[:, column : column + LANES], np.zeros((len(w), LANES), w.dtype)
            block[:, : part.shape[1]] = part
            first = (self.common * block.sum(axis=0, dtype=np.float64)).astype(w.dtype)
            block *= self.rare - self.common
            _add_rows(self.starts, self.places, block, first, out, column)
        return out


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
    flat = np.flatnonzero(is_rare)
    starts = np.searchsorted(flat, np.arange(len(x) + 1) * x.shape[1])
    return TwoValued(float(common), float(rare), starts, flat % x.shape[1])
