"""Fast products with a matrix of two values, one of them rare, as in black-and-white pictures.

Ink comes in runs, and a sum over a run is the difference of two running totals. So only a run's ends cost anything.

A picture's distance from a centre depends only on the centre's sum over the picture's ink. With the centres rounded to
16-bit integers, those sums take a quarter of the time. Only the centres that rounding leaves in doubt get exact ones.
"""

from dataclasses import dataclass

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.jit import kernel
from digitrec.methods import simd
from digitrec.methods.simd import LANES

_RAREST = 0.25  # With more of the rare value than this, BLAS is faster.
_SMALLEST = 100_000  # A matrix with fewer entries is not worth a kernel's loading.

_LARGEST_SUM = 2**16 - 1
_TILE = 64  # Pictures that use a block of centres while it is in the CPU's cache.


@kernel
def _sum_runs(starts: Array, runs: Array, w: Array, common: float, contrast: float, out: Array) -> None:
    """out = x @ w, for 64 columns at a time."""
    totals = np.zeros((len(w) + 1, LANES))
    sums = np.empty(LANES)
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


@kernel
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
    starts = np.zeros(len(is_rare) + 1, np.int64)
    run_starts = np.zeros(len(is_rare) + 1, np.int64)
    places = np.empty(count + 1, np.int32)
    ends = np.empty(2 * count + 1, np.int32)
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
        starts[row + 1] = listed
        run_starts[row + 1] = ended // 2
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


@kernel
def _rounded_totals(centres: Array, lowest: float, step: float) -> Array:
    """[block, feature, lane]: the rounded centres' running totals. They wrap around, but their differences hold."""
    blocks = np.zeros((-(-len(centres) // LANES), centres.shape[1] + 1, LANES), np.uint16)
    for centre in range(len(centres)):
        total = 0
        for feature in range(centres.shape[1]):
            total += int((centres[centre, feature] - lowest) / step + 0.5)
            blocks[centre // LANES, feature + 1, centre % LANES] = total & _LARGEST_SUM
    return blocks


@kernel
def _best(
    pictures: tuple[Array, Array, Array, Array],
    centres: Array,
    half_norms: Array,
    blocks: Array,
    step: float,
    found: tuple[Array, Array],
) -> None:
    """Fill `found` with each picture's centre of the highest gain, which is x·c − ‖c‖²/2, and with that gain."""
    (starts, places, run_starts, runs), (index, gain) = pictures, found
    width = len(blocks) * LANES
    steps = simd.splat(step)
    rough = np.empty((_TILE, width))
    for first in range(0, len(index), _TILE):
        rows = min(_TILE, len(index) - first)
        for number in range(len(blocks)):
            block = blocks[number]
            offsets = simd.load(half_norms, number * LANES)
            for row in range(rows):
                total = simd.splat(np.uint16(0))
                for run in range(run_starts[first + row], run_starts[first + row + 1]):
                    total = simd.subtract(total, simd.load(block, runs[np.uint64(run), 0] * LANES))
                    total = simd.add(total, simd.load(block, runs[np.uint64(run), 1] * LANES))
                gains = simd.subtract(simd.multiply(simd.to_double(total), steps), offsets)
                simd.store(rough, row * width + number * LANES, gains)
        for row in range(rows):
            begin = starts[first + row]
            end = starts[first + row + 1]
            tops = simd.splat(-np.inf)
            for at in range(0, width, LANES):
                tops = simd.maximum(tops, simd.load(rough, row * width + at))
            # Rounding moves each gain by half a step for each place, at most.
            least = simd.splat(simd.largest(tops) - step * (end - begin))
            highest = -np.inf
            for at in range(0, width, LANES):
                in_doubt = simd.not_above(least, simd.load(rough, row * width + at))
                while in_doubt:
                    centre = at + simd.lowest_bit(in_doubt)
                    in_doubt &= in_doubt - np.uint64(1)
                    exact = -half_norms[centre]
                    for entry in range(begin, end):
                        exact += centres[centre, places[np.uint64(entry)]]
                    if exact > highest:
                        highest, index[first + row] = exact, centre
            gain[first + row] = highest


def nearest_to_pictures(x: TwoValued, centres: Array) -> tuple[Array, Array]:
    """Each picture's nearest centre, the first of equals, and its squared distance. The centres must be finite."""
    contrast = x.rare - x.common
    counts = np.diff(x.starts)
    scaled = (centres - np.float32(x.common)) / np.float32(contrast)  # So that the pictures are 0 and 1.
    lowest = float(scaled.min())
    levels = max(1, _LARGEST_SUM // max(1, int(counts.max())))
    step = (float(scaled.max()) - lowest) / levels or 1.0
    half_norms = np.full(-(-len(centres) // LANES) * LANES, np.inf)
    half_norms[: len(centres)] = np.einsum("ij,ij->i", scaled, scaled) / 2
    found = np.zeros(len(counts), np.int64), np.empty(len(counts))
    pictures = x.starts, x.places, x.run_starts, x.runs
    _best(pictures, scaled, half_norms, _rounded_totals(scaled, lowest, step), step, found)
    return found[0], np.maximum(counts - 2 * found[1], 0) * contrast**2
