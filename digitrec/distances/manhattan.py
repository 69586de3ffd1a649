"""L1 distances, with one reference in each SIMD lane."""

import numpy as np

from digitrec.step import Array
from digitrec.support import simd
from digitrec.support.jit import kernel
from digitrec.support.simd import LANES

_BYTES_AT_ONCE = 257  # The sum of more could overflow 16 bits.


@kernel
def _from_floats(queries: Array, references: Array) -> Array:
    out = np.empty((len(queries), len(references)), np.float32)
    columns, sums = np.zeros((references.shape[1], LANES), np.float32), np.empty(LANES, np.float32)
    for first in range(0, len(references), LANES):
        used = min(LANES, len(references) - first)
        for lane in range(used):
            for feature in range(len(columns)):
                columns[feature, lane] = references[first + lane, feature]
        for q in range(len(queries)):
            total = simd.splat(np.float32(0))
            for feature in range(len(columns)):
                a, b = simd.load(columns, feature * LANES), simd.splat(queries[q, feature])
                total = simd.add(total, simd.magnitude(simd.subtract(a, b)))
            simd.store(sums, 0, total)
            for lane in range(used):
                out[q, first + lane] = sums[lane]
    return out


@kernel
def _from_ink(queries: Array, references: Array, starts: Array, places: Array) -> Array:
    """As Σa + Σb − 2·Σmin(a, b). Only a query's ink adds to the last sum: `places` lists it, from its `starts`."""
    out = np.empty((len(queries), len(references)), np.float32)
    columns, sums = np.zeros((references.shape[1], LANES), np.uint16), np.zeros(LANES, np.int64)
    for first in range(0, len(references), LANES):
        used = min(LANES, len(references) - first)
        for lane in range(used):
            sums[lane] = 0
            for feature in range(len(columns)):
                columns[feature, lane] = references[first + lane, feature]
                sums[lane] += references[first + lane, feature]
        reference_sums = simd.load(sums, 0)
        for q in range(len(queries)):
            total, query_sum = reference_sums, 0
            for begin in range(starts[q], starts[q + 1], _BYTES_AT_ONCE):
                shared = simd.splat(np.uint16(0))
                for entry in range(begin, min(begin + _BYTES_AT_ONCE, starts[q + 1])):
                    feature = places[np.uint64(entry)]
                    value = np.uint16(queries[q, np.uint64(feature)])
                    shared = simd.add(shared, simd.minimum(simd.load(columns, feature * LANES), simd.splat(value)))
                    query_sum += int(value)
                wide = simd.widen(shared, total)
                total = simd.subtract(total, simd.add(wide, wide))
            simd.store(sums, 0, total)
            for lane in range(used):
                out[q, first + lane] = query_sum + sums[lane]
    return out


def manhattan_distances(queries: Array, references: Array) -> Array:
    """(queries, references), in float32. Digits in bytes take about half the time of floats."""
    if queries.dtype == references.dtype == np.uint8:
        starts = np.r_[0, np.count_nonzero(queries, axis=1).cumsum()]
        return _from_ink(queries, references, starts, np.flatnonzero(queries != 0) % queries.shape[1])
    return _from_floats(queries.astype(np.float32, copy=False), references.astype(np.float32, copy=False))
