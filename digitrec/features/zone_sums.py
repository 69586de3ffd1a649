"""The zoning paper's nine sums in each zone, with one image in each SIMD lane.

The gradients are those of `gradients.py`. The zone search needs them for every offspring, and side by side the images
share each pixel's zone, so no sum is scattered.
"""

import math
from typing import Any

import numpy as np

from digitrec.features.planes import DIRECTIONS
from digitrec.step import Array
from digitrec.support import simd
from digitrec.support.jit import kernel
from digitrec.support.simd import LANES

PER_ZONE = DIRECTIONS + 1  # The last is the ink.


@kernel
def _add_positive(sums: Array, feature: int, lengths: Any) -> None:
    positive = simd.maximum(lengths, simd.splat(np.float32(0)))
    simd.store(sums, feature * LANES, simd.add(simd.load(sums, feature * LANES), positive))


@kernel
def _add_pixel(padded: Array, r: int, c: int, sums: Array, first: int) -> None:
    """Add pixel (r, c) to the nine sums from `first` on. `padded` has a one-pixel frame around the images."""
    down = padded.shape[1] * LANES
    at = (r + 1) * down + (c + 1) * LANES
    rising = simd.subtract(simd.load(padded, at - down + LANES), simd.load(padded, at + down - LANES))
    falling = simd.subtract(simd.load(padded, at + down + LANES), simd.load(padded, at - down - LANES))
    across = simd.subtract(simd.load(padded, at + LANES), simd.load(padded, at - LANES))
    up = simd.subtract(simd.load(padded, at - down), simd.load(padded, at + down))
    east = simd.add(simd.add(rising, falling), simd.add(across, across))
    north = simd.add(simd.subtract(rising, falling), simd.add(up, up))
    zero = simd.splat(np.float32(0))
    west, south = simd.subtract(zero, east), simd.subtract(zero, north)
    # The parallelogram rule. Of these eight, only the two directions beside the gradient are positive.
    _add_positive(sums, first, simd.subtract(east, simd.magnitude(north)))
    _add_positive(sums, first + 1, simd.minimum(north, east))
    _add_positive(sums, first + 2, simd.subtract(north, simd.magnitude(east)))
    _add_positive(sums, first + 3, simd.minimum(north, west))
    _add_positive(sums, first + 4, simd.subtract(west, simd.magnitude(north)))
    _add_positive(sums, first + 5, simd.minimum(south, west))
    _add_positive(sums, first + 6, simd.subtract(south, simd.magnitude(east)))
    _add_positive(sums, first + 7, simd.minimum(south, east))
    _add_positive(sums, first + DIRECTIONS, simd.load(padded, at))


@kernel
def _fill(images: Array, zone_of: Array, units: Array, out: Array) -> None:
    count, height, width = images.shape
    padded, sums = np.zeros((height + 2, width + 2, LANES), np.float32), np.empty((len(units), LANES), np.float32)
    for first in range(0, count, LANES):
        used = min(LANES, count - first)
        for r in range(height):
            for lane in range(used):
                for c in range(width):
                    padded[r + 1, c + 1, lane] = images[first + lane, r, c]
        sums.fill(0)
        for r in range(height):
            for c in range(width):
                _add_pixel(padded, r, c, sums, zone_of[r, c] * PER_ZONE)
        for lane in range(used):
            for feature in range(len(units)):
                out[first + lane, feature] = sums[feature, lane] * units[feature]


def fill_zone_sums(images: Array, zone_of: Array, out: Array) -> None:
    """Fill `out`, of shape (n, zones · 9), for an (h, w) map of pixel to zone.

    Full ink is 1 in a gradient's length. A zone's ink is a share of the image's pixels.
    """
    units = np.r_[np.tile([1, math.sqrt(2)], DIRECTIONS // 2), 1 / zone_of.size] / 255
    _fill(np.ascontiguousarray(images), zone_of, np.tile(units, out.shape[1] // PER_ZONE), out)
