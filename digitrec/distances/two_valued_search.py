"""The nearest centres of black-and-white pictures, without a product in floats.

A picture's distance from a centre depends only on the centre's sum over the picture's ink. With the centres rounded to
16-bit integers, those sums take a quarter of the time. Only the centres that rounding leaves in doubt get exact ones.
"""

import numpy as np

from digitrec.distances.two_valued import TwoValued
from digitrec.step import Array
from digitrec.support import simd
from digitrec.support.jit import kernel
from digitrec.support.simd import LANES

_LARGEST_SUM = 2**16 - 1
_TILE = 64  # Pictures that use a block of centres while it is in the CPU's cache.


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
    width, steps = len(blocks) * LANES, simd.splat(step)
    rough = np.empty((_TILE, width))
    for first in range(0, len(index), _TILE):
        rows = min(_TILE, len(index) - first)
        for number in range(len(blocks)):
            block, offsets = blocks[number], simd.load(half_norms, number * LANES)
            for row in range(rows):
                total = simd.splat(np.uint16(0))
                for run in range(run_starts[first + row], run_starts[first + row + 1]):
                    total = simd.subtract(total, simd.load(block, runs[np.uint64(run), 0] * LANES))
                    total = simd.add(total, simd.load(block, runs[np.uint64(run), 1] * LANES))
                gains = simd.subtract(simd.multiply(simd.to_double(total), steps), offsets)
                simd.store(rough, row * width + number * LANES, gains)
        for row in range(rows):
            begin, end, tops = starts[first + row], starts[first + row + 1], simd.splat(-np.inf)
            for at in range(0, width, LANES):
                tops = simd.maximum(tops, simd.load(rough, row * width + at))
            # Rounding moves each gain by half a step for each place, at most.
            least, highest = simd.splat(simd.largest(tops) - step * (end - begin)), -np.inf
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
    contrast, counts = x.rare - x.common, np.diff(x.starts)
    scaled = (centres - np.float32(x.common)) / np.float32(contrast)  # So that the pictures are 0 and 1.
    lowest, levels = float(scaled.min()), max(1, _LARGEST_SUM // max(1, int(counts.max())))
    step = (float(scaled.max()) - lowest) / levels or 1.0
    half_norms = np.full(-(-len(centres) // LANES) * LANES, np.inf)
    half_norms[: len(centres)] = np.einsum("ij,ij->i", scaled, scaled) / 2
    found = np.zeros(len(counts), np.int64), np.empty(len(counts))
    pictures = x.starts, x.places, x.run_starts, x.runs
    _best(pictures, scaled, half_norms, _rounded_totals(scaled, lowest, step), step, found)
    return found[0], np.maximum(counts - 2 * found[1], 0) * contrast**2
