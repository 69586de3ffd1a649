"""Distances between real vectors: L2 by matrix products, and L1 with one reference in each SIMD lane."""

from functools import cached_property
from typing import Any, Literal

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.jit import kernel
from digitrec._util.parallel import pieces, thread_map
from digitrec.methods import simd
from digitrec.methods.distances.search import Neighbours
from digitrec.methods.distances.two_valued import TwoValued, for_products, nearest_to_pictures
from digitrec.methods.simd import LANES
from digitrec.step import Given, Step, param

_BYTES_AT_ONCE = 257  # The sum of more could overflow 16 bits.

_BLOCK = 4096  # References that a search takes at a time.


@kernel
def _from_floats(queries: Array, references: Array) -> Array:
    out = np.empty((len(queries), len(references)), np.float32)
    columns = np.zeros((references.shape[1], LANES), np.float32)
    sums = np.empty(LANES, np.float32)
    for first in range(0, len(references), LANES):
        used = min(LANES, len(references) - first)
        for lane in range(used):
            for feature in range(len(columns)):
                columns[feature, lane] = references[first + lane, feature]
        for q in range(len(queries)):
            total = simd.splat(np.float32(0))
            for feature in range(len(columns)):
                a = simd.load(columns, feature * LANES)
                b = simd.splat(queries[q, feature])
                total = simd.add(total, simd.magnitude(simd.subtract(a, b)))
            simd.store(sums, 0, total)
            for lane in range(used):
                out[q, first + lane] = sums[lane]
    return out


@kernel
def _from_ink(queries: Array, references: Array, starts: Array, places: Array) -> Array:
    """As Σa + Σb − 2·Σmin(a, b). Only a query's ink adds to the last sum: `places` lists it, from its `starts`."""
    out = np.empty((len(queries), len(references)), np.float32)
    columns = np.zeros((references.shape[1], LANES), np.uint16)
    sums = np.zeros(LANES, np.int64)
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


def squared_distances(a: Array, b: Array, b_norms: Array | None = None) -> Array:
    """(len(a), len(b)) squared Euclidean distances, by one matrix product."""
    out = (-2 * a) @ b.T
    out += np.einsum("ij,ij->i", b, b) if b_norms is None else b_norms
    out += np.einsum("ij,ij->i", a, a)[:, None]
    return np.maximum(out, 0, out=out)


def double_squared_distances(a: Array, b: Array) -> Array:
    """The same in float64, and faster where `a` holds black-and-white pictures."""
    factor, b = for_products(a), b.astype(np.float64)
    if not isinstance(factor, TwoValued):
        return squared_distances(a.astype(np.float64), b)
    out = factor @ (-2 * b.T)
    out += np.einsum("ij,ij->i", b, b)
    out += np.einsum("ij,ij->i", a, a, dtype=np.float64)[:, None]
    return np.maximum(out, 0, out=out)


def nearest_centre(x: Array | TwoValued, centres: Array) -> Array:
    """The position of each sample's nearest centre."""
    if isinstance(x, TwoValued):
        return nearest_to_pictures(x, centres)[0]
    half_norms = np.einsum("ij,ij->i", centres, centres) / 2
    parts = thread_map(lambda rows: (x[rows] @ centres.T - half_norms).argmax(axis=1), pieces(len(x), 400))
    return np.concatenate(parts)


class VectorSearch:
    """Brute force, one block of references at a time."""

    def __init__(self, references: Array) -> None:
        self.references = self.prepare(references)

    @cached_property
    def norms(self) -> Array:
        return np.einsum("ij,ij->i", self.references, self.references)

    def prepare(self, x: Array) -> Array:
        return x.astype(np.float32, copy=False)

    def block(self, queries: Array, rows: slice) -> Array:
        return squared_distances(queries, self.references[rows], self.norms[rows])

    def finish(self, values: Array) -> Array:
        return np.sqrt(values)

    def nearest(self, queries: Array, k: int) -> Neighbours:
        queries = self.prepare(queries)
        every = np.arange(len(queries))
        indices, values = [], []
        for rows in pieces(len(self.references), _BLOCK):
            block = self.block(queries, rows)
            for _ in range(min(k, block.shape[1])):  # argmin takes the first of equals, as ties must.
                best = block.argmin(axis=1)
                indices.append(best + rows.start)
                values.append(block[every, best])
                block[every, best] = np.inf
        index, value = np.column_stack(indices), np.column_stack(values)
        order = np.argsort(value, axis=1, kind="stable")[:, :k]
        return Neighbours(np.take_along_axis(index, order, 1), self.finish(np.take_along_axis(value, order, 1)))


class ManhattanSearch(VectorSearch):
    def prepare(self, x: Array) -> Array:
        return x if x.dtype == np.uint8 else super().prepare(x)

    def block(self, queries: Array, rows: slice) -> Array:
        return manhattan_distances(queries, self.references[rows])

    def finish(self, values: Array) -> Array:
        return values


class UseMinkowski(Step):
    """Later steps compare vectors by L1 or L2. After a whitening `pca`, L2 is the Mahalanobis distance."""

    takes = ("vectors", "bits")
    learns = False

    norm: Literal["l1", "l2"] = param("l2", "Sum of absolute differences, or Euclidean")

    def gives(self, given: Given) -> dict[str, Any]:
        return {"metric": {"name": self.norm}}
