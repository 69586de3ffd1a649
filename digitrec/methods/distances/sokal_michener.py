"""The weighted Sokal-Michener distance (Impedovo and Mangini, Eq. 2 and 3) and its neighbour search.

On each level D = 2m / (n11 + β·n00 + 2m), for m mismatches, n11 shared ones and n00 shared zeros.
With `ones` set bits in the two vectors together, n11 = (ones − m)/2 and n00 = bits − (ones + m)/2,
so one population count a word is enough.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import ParameterError
from digitrec._util.jit import kernel
from digitrec._util.parallel import pieces, thread_map
from digitrec.methods import simd
from digitrec.methods.distances.search import Neighbours, insert
from digitrec.methods.simd import LANES
from digitrec.step import Given, Step, param, require

_SLACK = 1e-5  # Far above the float32 screen's rounding error, for distances of at most 1.
_OPENING = 1024  # References whose screen sets the first bound.
_BLOCK = 64  # References screened at a time after those, within the fastest cache.
_WORDS_AT_ONCE = 7  # The mismatches of more could overflow a byte.


@kernel
def _on_level(mismatches: float, shared: float, bits: int, beta: float) -> float:
    """Eq. 2."""
    zeros = bits - mismatches - shared
    return 2 * mismatches / (shared + beta * zeros + 2 * mismatches) if mismatches else 0.0


@kernel
def _distance(a: Array, i: int, b: Array, j: int, levels: Array, weights: Array, beta: float) -> float:
    """Eq. 3 between packed rows a[i] and b[j]. `levels` rows are (first word, end word, bits)."""
    total = 0.0
    for level in range(len(weights)):
        mismatches = shared = 0
        for word in range(levels[level, 0], levels[level, 1]):
            mismatches += np.int64(simd.popcount(a[i, word] ^ b[j, word]))  # type: ignore[assignment]
            shared += np.int64(simd.popcount(a[i, word] & b[j, word]))  # type: ignore[assignment]
        total += weights[level] * _on_level(mismatches, shared, levels[level, 2], beta)
    return total


@kernel
def _distances(a: Array, columns: Array, levels: Array, weights: Array, beta: float) -> Array:
    """From each packed row of `a` to each packed column. The inner loops go along the columns, and vectorise."""
    count = columns.shape[1]
    out = np.zeros((len(a), count))
    mismatches = np.empty(count, np.int32)
    shared = np.empty(count, np.int32)
    for i in range(len(a)):
        for level in range(len(weights)):
            mismatches[:], shared[:] = 0, 0
            for word in range(levels[level, 0], levels[level, 1]):
                own = a[i, word]
                for j in range(count):
                    mismatches[j] += simd.popcount(np.uint32(own ^ columns[word, j]))
                    shared[j] += simd.popcount(np.uint32(own & columns[word, j]))
            weight, bits = weights[level], levels[level, 2]
            for j in range(count):
                out[i, j] += weight * _on_level(mismatches[j], shared[j], bits, beta)
    return out


@kernel
def _between_means(total: Array, size: int, sums: Array, sizes: Array, rows: Array, metric: Any) -> Array:
    """Eq. 2 and 3 from the mean total / size to each mean sums[row] / sizes[row]. A mean's complement is 1 − x.

    The inner products are of whole numbers, so every CPU gets the same result.
    """
    levels, weights, beta = metric
    out = np.zeros(len(rows))
    for level in range(len(weights)):
        first = 32 * levels[level, 0]
        end = 32 * levels[level, 1]
        bits = levels[level, 2]
        own = total[first:end]
        own_ones = own.sum() / size
        for place, row in enumerate(rows):
            other, product, ones = sums[row, first:end], 0, 0
            for bit in range(len(own)):
                product += np.int64(own[bit]) * other[bit]
                ones += other[bit]
            shared = product / (size * sizes[row])
            out[place] += weights[level] * _on_level(own_ones + ones / sizes[row] - 2 * shared, shared, bits, beta)
    return out


@kernel
def _own_terms(columns: Array, levels: Array, beta: float) -> Array:
    """(levels, n): each packed column's half of the part of the denominator that is free of m."""
    count = columns.shape[1]
    out = np.empty((len(levels), count), np.float32)
    ones = np.empty(count, np.int32)
    for level in range(len(levels)):
        ones[:] = 0
        for word in range(levels[level, 0], levels[level, 1]):
            for j in range(count):
                ones[j] += simd.popcount(columns[word, j])
        bits = levels[level, 2]
        for j in range(count):
            out[level, j] = (ones[j] * (1 - beta) + beta * bits) / 2
    return out


@partial(kernel, inline="always")
def _mismatches(words: Array, references: Array, j: np.uint64, word: int, end: int) -> Any:
    """Between each lane's query and reference j, from one word up to another."""
    count = simd.splat(np.uint32(0))
    while word < end:
        by_byte, stop = simd.splat(np.uint32(0)), min(word + _WORDS_AT_ONCE, end)
        while word < stop:
            differing = simd.xor(simd.load(words, word * LANES), simd.splat(references[j, np.uint64(word)]))
            by_byte = simd.add(by_byte, simd.bits_by_byte(differing))
            word += 1
        count = simd.add(count, simd.sum_of_bytes(by_byte))
    return count


@kernel
def _screen(
    out: Array, words: Array, terms: Array, references: Array, own_terms: Array, chosen: Array, metric: Any
) -> None:
    """Float32 distances from 64 queries, one in each lane of `words` and `terms`, to each chosen reference."""
    levels, weights, beta = metric
    for row in range(len(chosen)):
        simd.store(out, row * LANES, simd.splat(np.float32(0)))
    # Level by level, so that few values are alive at a time: AVX2 has registers for only two sets of 64 lanes.
    for level in range(len(levels)):
        first, end = levels[level, 0], levels[level, 1]
        scale = np.float32(0.5 / weights[level])  # On the denominator, it stands for the factor 2w.
        slope = simd.splat(np.float32((3 - beta) / 2) * scale)
        for row in range(len(chosen)):
            j = np.uint64(chosen[row])  # Unsigned indices need no check for counting from the end.
            m = simd.to_float(_mismatches(words, references, j, first, end))
            own = simd.splat(own_terms[level, j] * scale)
            rest = simd.multiply_add(simd.load(terms, level * LANES), simd.splat(scale), own)
            ratio = simd.divide(m, simd.multiply_add(m, slope, rest))
            simd.store(out, row * LANES, simd.add(simd.load(out, row * LANES), ratio))


@kernel
def _tighten(bound: Array, screened: Array, k: int) -> None:
    """Lower each lane's bound to its k-th smallest value, so that hardly more than k references pass."""
    smallest = np.full((k, LANES), np.inf, np.float32)
    for row in range(len(screened)):
        value = simd.load(screened, row * LANES)
        for place in range(k):
            held = simd.load(smallest, place * LANES)
            simd.store(smallest, place * LANES, simd.minimum(held, value))
            value = simd.maximum(held, value)
    for lane in range(LANES):
        bound[lane] = min(bound[lane], smallest[-1, lane] + 2 * _SLACK)


@kernel
def _scan(
    queries: Array,
    references: Array,
    reference_terms: Array,
    candidates: Array,
    levels: Array,
    weights: Array,
    beta: float,
    index: Array,
    distance: Array,
) -> None:
    """Merge the candidate references into each query's sorted neighbours, in place.

    Each lane is a query. A float32 screen passes the few pairs worth the exact distance.
    """
    words = np.zeros((queries.shape[1], LANES), np.uint32)
    bound = np.empty(LANES, np.float32)
    screened = np.empty((min(len(candidates), _OPENING), LANES), np.float32)
    for first in range(0, len(queries), LANES):
        used = min(LANES, len(queries) - first)
        bound[:] = -1
        for lane in range(used):
            for word in range(len(words)):
                words[word, lane] = queries[first + lane, word]
            bound[lane] = distance[first + lane, -1] + _SLACK
        terms = _own_terms(words, levels, beta)
        in_use = np.uint64(0xFFFFFFFFFFFFFFFF) >> np.uint64(LANES - used)
        # With no neighbours yet, many of the first references would each be the best so far.
        done, is_fresh = 0, bound[0] == np.inf
        while done < len(candidates):
            chosen = candidates[done : done + (_OPENING if is_fresh else _BLOCK)]
            _screen(screened, words, terms, references, reference_terms, chosen, (levels, weights, beta))
            if is_fresh:
                _tighten(bound, screened[: len(chosen)], index.shape[1])
            done, is_fresh = done + len(chosen), False
            for row in range(len(chosen)):
                passed = simd.not_above(simd.load(screened, row * LANES), simd.load(bound, 0)) & in_use
                while passed:
                    lane = simd.lowest_bit(passed)
                    passed &= passed - np.uint64(1)
                    value = _distance(queries, first + lane, references, chosen[row], levels, weights, beta)
                    insert(index, distance, first + lane, chosen[row], value)
                    bound[lane] = min(bound[lane], distance[first + lane, -1] + _SLACK)


def spread(rows: Array) -> Array:
    """Packed rows as bools, with the padding after each level. That is quicker to pack again, by `gathered`."""
    return np.unpackbits(rows.view(np.uint8), axis=-1, bitorder="little").view(bool)


def gathered(bits: Array) -> Array:
    return np.packbits(bits, axis=-1, bitorder="little").view(np.uint32)


class SokalMichener:
    """The distance for one layout of levels. It works on rows from `pack`."""

    def __init__(self, levels: list[int], weights: list[float], beta: float) -> None:
        words = (np.array(levels) + 31) // 32
        self.bits = sum(levels)
        self.words = int(words.sum())
        ends = words.cumsum()
        self._levels = np.column_stack([ends - words, ends, levels]).astype(np.int64)
        self._arguments = self._levels, np.array(weights) / sum(weights), float(beta)
        # Where each bit lies once every level starts on a word of its own.
        firsts = 32 * (ends - words)
        self.positions = np.concatenate([first + np.arange(bits) for first, bits in zip(firsts, levels, strict=True)])

    def pack(self, bits: Array) -> Array:
        """(n, bits) bool to (n, words) uint32."""
        packed = np.zeros((len(bits), 4 * self.words), np.uint8)
        start = 0
        for first, _, length in self._levels.tolist():
            level = np.packbits(bits[:, start : start + length], axis=1, bitorder="little")
            packed[:, 4 * first : 4 * first + level.shape[1]] = level
            start += length
        return packed.view(np.uint32)

    def unpack(self, rows: Array) -> Array:
        bits = spread(rows)
        return np.hstack([bits[:, 32 * first : 32 * first + length] for first, _, length in self._levels])

    def distances(self, a: Array, b: Array) -> Array:
        """The whole (len(a), len(b)) matrix: for small sets only."""
        return _distances(a, np.ascontiguousarray(b.T), *self._arguments)

    def between_means(self, total: Array, size: int, sums: Array, sizes: Array, rows: Array) -> Array:
        """From one mean of bit vectors to several. Each is given as its members' `spread` rows summed, and a count."""
        return _between_means(total, size, sums, sizes, rows, self._arguments)

    def terms(self, rows: Array) -> Array:
        return _own_terms(np.ascontiguousarray(rows.T), self._arguments[0], self._arguments[2])

    def merge(
        self, found: Neighbours, queries: Array, references: Array, candidates: Array, terms: Array | None = None
    ) -> None:
        """Improve `found`, in place, with references that it does not hold yet."""
        known = self.terms(references) if terms is None else terms

        def scan(rows: slice) -> None:
            best = found.index[rows], found.distance[rows]
            _scan(queries[rows], references, known, candidates, *self._arguments, *best)

        # Pieces of a few milliseconds: smaller ones would cost more to hand out than to compute.
        thread_map(scan, pieces(len(queries), LANES * max(4, 100_000 // (len(candidates) + 200))))

    def nearest(self, queries: Array, references: Array, k: int, terms: Array | None = None) -> Neighbours:
        found = Neighbours(np.full((len(queries), k), -1, np.int32), np.full((len(queries), k), np.inf))
        self.merge(found, queries, references, np.arange(len(references)), terms)
        return found

    def index(self, references: Array) -> "BitSearch":
        packed = self.pack(references)
        return BitSearch(self, packed, self.terms(packed))


@dataclass(frozen=True)
class BitSearch:
    metric: SokalMichener
    references: Array
    terms: Array

    def nearest(self, queries: Array, k: int) -> Neighbours:
        return self.metric.nearest(self.metric.pack(queries), self.references, k, self.terms)


class UseSokalMichener(Step):
    """Later steps compare bit vectors by the weighted Sokal-Michener distance."""

    takes = ("bits",)
    learns = False

    beta: float = param(0.35, "β, the weight of shared zeros; 1 is Eq. 2 as printed", ge=0, le=1)
    weights: list[float] = param([1.0, 1.3, 1.8], "w, one weight for each level (Eq. 3)", gt=0)

    def gives(self, given: Given) -> dict[str, Any]:
        levels = require(given, "levels", "binary_hog")
        if len(levels) != len(self.weights):
            raise ParameterError("weights", f"give one for each of the {len(levels)} grids")
        settings = {"levels": levels, "weights": self.weights, "beta": self.beta}
        return {"metric": {"name": "sokal_michener", **settings}}


def given_sokal_michener(given: Given) -> SokalMichener:
    metric = require(given, "metric", "sokal_michener")
    if metric["name"] != "sokal_michener":
        raise ParameterError("method", "it works only with the sokal_michener distance")
    return SokalMichener(metric["levels"], metric["weights"], metric["beta"])
