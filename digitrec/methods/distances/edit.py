"""The weighted edit distance (Bernard, Fromont, Habrard and Sebban, Sections 2.4 and 3.4), and exact search by it.

A table of costs is 9 × 9: c(a, b) turns symbol a into b, and the last row and column are the empty symbol's.

The search has one reference in each SIMD lane. Let G(r, k) be what an alignment saves over deleting r symbols and
inserting k. The paper's recurrence becomes G = max(above, left, diagonal + s), for the saving
s = deletion + insertion − substitution. Neighbouring cells differ by no more than the largest s, so the lanes hold
differences: bytes, for usual costs, that cannot overflow however long the strings are.

Three exact bounds follow from the k-th best distance so far. It affords only so many insertions and deletions, so
references of too different a length are skipped, and so are cells too far off the diagonal. And along the diagonal
that ends in the last cell, G grows by at most the largest s in a row. So a block is left as soon as none of its
references can catch up.
"""

from typing import Any, Literal

import numpy as np

from digitrec._util import arrays
from digitrec._util.arrays import PAD, SYMBOLS, Array
from digitrec._util.errors import ParameterError
from digitrec._util.jit import kernel
from digitrec.methods import simd
from digitrec.methods.distances.search import Neighbours, insert
from digitrec.methods.simd import LANES
from digitrec.step import Given, Step, param

Substitution = Literal["unit", "angle"]
MAX_COST = 1_000_000
_RESOLUTION = 1_000_000

_ROWS = 4  # Query symbols in one pass over a block.
_BEGINNING = 32  # Symbols: about a third of a digit's code.
_FAR = 2.0**62  # Stands for an infinite bound, among integers.
_GROUP = 32  # Queries of like length that use a block while it is in the CPU's cache.


def cost_table(substitution: Substitution, indel: float) -> Array:
    apart = np.abs(np.subtract.outer(np.arange(SYMBOLS), np.arange(SYMBOLS)))
    table = np.full((SYMBOLS + 1, SYMBOLS + 1), float(indel))
    table[:-1, :-1] = np.minimum(apart, SYMBOLS - apart) if substitution == "angle" else apart > 0
    table[-1, -1] = 0
    return table


def edit_metric(table: Array | list[list[float]]) -> dict[str, Any]:
    return {"name": "edit", "table": np.asarray(table, float).tolist()}


def whole_costs(table: Array | list[list[float]]) -> tuple[Array, float]:
    """The smallest whole numbers in the costs' proportions, to six decimals, and their unit.

    Sums of whole numbers are exact, so ties are ties in every search. No substitution costs more than a
    deletion and an insertion, since the recurrence would take those instead.
    """
    costs = np.rint(np.asarray(table, float) * _RESOLUTION).astype(np.int64)
    costs[-1, -1] = 0
    costs = np.minimum(costs, costs[:, -1:] + costs[-1:, :])
    divisor = int(np.gcd.reduce(costs, axis=None)) or 1
    return costs // divisor, divisor / _RESOLUTION


def metric_fault(table: Array | list[list[float]]) -> str | None:
    """Why these costs are not a metric, or None."""
    costs = whole_costs(table)[0]
    names = [*map(str, range(SYMBOLS)), "empty"]
    wrong_zeros = np.argwhere((costs == 0) != np.eye(len(costs), dtype=bool))
    if len(wrong_zeros):
        a, b = wrong_zeros[0]
        return f"c({names[a]}, {names[b]}) {'is not' if a == b else 'is'} zero"
    one_sided = np.argwhere(costs != costs.T)
    if len(one_sided):
        a, b = one_sided[0]
        return f"c({names[a]}, {names[b]}) differs from c({names[b]}, {names[a]})"
    shortcuts = np.argwhere(costs[:, :, None] + costs[None] < costs[:, None, :])
    if len(shortcuts):
        a, via, b = shortcuts[0]
        return f"{names[a]} to {names[b]} costs more than by way of {names[via]}"
    return None


class UseEditDistance(Step):
    """Later steps compare strings by edit distance."""

    takes = ("strings",)
    learns = False

    substitution: Substitution = param("unit", "Cost of a substitution: 1, or the angle in steps of 45°")
    indel: float = param(1.0, "Cost of an insertion or a deletion", gt=0, le=MAX_COST)
    table: list[list[float]] | None = param(
        None, "9 × 9 costs in place of the above: row to column, with the empty symbol last", ge=0, le=MAX_COST
    )

    def gives(self, given: Given) -> dict[str, Any]:
        if self.table is not None and [len(row) for row in self.table] != [SYMBOLS + 1] * (SYMBOLS + 1):
            raise ParameterError("table", "give 9 rows of 9 costs: symbols 0 to 7, then the empty symbol")
        return {"metric": edit_metric(self.table or cost_table(self.substitution, self.indel))}


@kernel
def _columns(profile: Array, rows: tuple[int, ...], first: int, end: int, across: Array, downs: Any) -> Any:
    """Take four rows through some columns. `across` and `downs` are G's steps to the right and downwards."""
    (a, b, c, d), (down_a, down_b, down_c, down_d) = rows, downs
    for at in range(first * LANES, end * LANES, LANES):
        h = simd.load(across, at)
        z = simd.maximum(simd.maximum(simd.load(profile, a + at), h), down_a)
        h, down_a = simd.subtract(z, down_a), simd.subtract(z, h)
        z = simd.maximum(simd.maximum(simd.load(profile, b + at), down_b), h)
        h, down_b = simd.subtract(z, down_b), simd.subtract(z, h)
        z = simd.maximum(simd.maximum(simd.load(profile, c + at), down_c), h)
        h, down_c = simd.subtract(z, down_c), simd.subtract(z, h)
        z = simd.maximum(simd.maximum(simd.load(profile, d + at), down_d), h)
        h, down_d = simd.subtract(z, down_d), simd.subtract(z, h)
        simd.store(across, at, h)
    return down_a, down_b, down_c, down_d


@kernel
def _threshold(value: int, like: Array) -> Any:
    """The value in each lane, cut to the integers of `like`. Their largest is kept to mark an empty lane."""
    limits = np.iinfo(like.dtype)
    return simd.splat(like.dtype.type(max(limits.min, min(value, limits.max - 1))))


@kernel
def _excesses(
    query: Array,
    profile: Array,
    insertions: Any,
    band: tuple[int, int, int, int],
    limit: tuple[int, int],
    across: Array,
    out: Array,
) -> Any:
    """Put insertions − G of a query and a block into `out`. Returns a bit for each lane that is within the limit.

    `band` is the query's length, the block's, and the lowest and highest column − row of a substitution.
    `limit` is the most that may come out, and the largest saving.
    """
    (length, width, lowest, highest), (most, largest) = band, limit
    zero = simd.splat(profile.dtype.type(0))
    stride = width * LANES
    for k in range(width):
        simd.store(across, k * LANES, zero)
    excess = insertions
    for r in range(0, length, _ROWS):
        rows = query[r] * stride, query[r + 1] * stride, query[r + 2] * stride, query[r + 3] * stride
        # The diagonal enters these rows after one column, and leaves them after another.
        enters = max(0, r + width - length)
        leaves = min(width, max(0, r + _ROWS + width - length))
        downs = _columns(profile, rows, max(0, r + lowest), enters, across, (zero, zero, zero, zero))
        gain = simd.add(simd.add(downs[0], downs[1]), simd.add(downs[2], downs[3]))
        _columns(profile, rows, enters, min(width, r + _ROWS + highest), across, downs)
        for k in range(enters, leaves):
            gain = simd.add(gain, simd.load(across, k * LANES))
        excess = simd.subtract(excess, simd.widen(gain, excess))
        if not simd.not_above(excess, _threshold(most + largest * max(0, length - r - _ROWS), out)):
            return np.uint64(0)
    simd.store(out, 0, excess)
    return simd.not_above(excess, _threshold(most, out))


@kernel
def _search(
    queries: tuple[Array, Array, Array],
    group: Array,
    order: Array,
    blocks: tuple[Array, Array, Array, Array, Array, Array],
    extremes: tuple[int, int],
    prune: bool,
    found: tuple[Array, Array, Array],
    whole: Array,
    scratch: tuple[Array, Array],
) -> None:
    """For a group of the queries, fill `found`, and `whole` if it has rows: the matrix of all distances.

    The blocks are visited in `order`. `extremes` are the cheapest insertion or deletion, and the largest saving.
    `scratch` has room for one row of the longest block, and for its excesses.
    """
    padded, lengths, deletions = queries
    profiles, starts, shortest, longest, members, insertions = blocks
    index, distance, computed = found
    cheapest, largest = extremes
    across, excess = scratch
    for block in order:
        profile = profiles[starts[block] :]
        base = block * LANES
        width = longest[block]
        used = min(LANES, len(members) - base)
        for q in group:
            length = lengths[q]
            bound = distance[q, -1] if prune else np.inf
            indels = 2 * (lengths[q] + width)
            if bound < cheapest * indels:
                indels = int(bound) // cheapest
                if max(shortest[block] - length, length - width) > indels:
                    continue
            lowest = (shortest[block] - length - indels) // 2
            highest = (width - length + indels) // 2
            band = length, width, min(lowest, width - length), max(highest, width - length)
            limit = int(min(bound, _FAR)) - deletions[q], largest
            within = _excesses(padded[q], profile, simd.load(insertions, base), band, limit, across, excess)
            computed[q] += used
            while within:
                lane = simd.lowest_bit(within)
                within &= within - np.uint64(1)
                if lane < used:
                    value = deletions[q] + excess[lane]
                    insert(index, distance, q, members[base + lane], value)
                    if len(whole):
                        whole[q, members[base + lane]] = value


@kernel
def _fill_profiles(references: Array, members: Array, longest: Array, starts: Array, saving: Array, out: Array) -> None:
    """For each block, [query symbol, column, lane] of savings."""
    for place in range(len(members)):
        block, lane = divmod(place, LANES)
        for k in range(longest[block]):
            for symbol in range(PAD):
                at = starts[block] + (symbol * longest[block] + k) * LANES + lane
                out[at] = saving[symbol, references[members[place], k]]


class EditSearch:
    """References sorted by length, in blocks of LANES. Without `prune` it is brute force."""

    def __init__(self, table: Array | list[list[float]], references: Array, prune: bool = True) -> None:
        self.costs, self.unit = whole_costs(table)
        self.prune, self.size = prune, len(references)
        saving = self.costs[:, -1:] + self.costs[-1:, :] - self.costs
        lengths = arrays.lengths(references)
        # Strings that begin alike fall behind together, so their block is left sooner.
        members = np.lexsort((references[:, :_BEGINNING].sum(axis=1), lengths))
        firsts = np.arange(0, len(members), LANES)
        shortest = lengths[members[firsts]]
        longest = np.maximum.reduceat(lengths[members], firsts)
        starts = np.r_[0, ((PAD + 1) * LANES * longest).cumsum()]
        profiles = np.zeros(starts[-1], np.min_scalar_type(_ROWS * saving.max()))
        _fill_profiles(np.ascontiguousarray(references), members, longest, starts, saving, profiles)
        # An excess lies between −(largest saving) and the dearest insertion, for each of the reference's symbols.
        is_small = max(saving.max(), self.costs[PAD].max()) * longest.max() < np.iinfo(np.int16).max
        kind = np.int16 if is_small and profiles.itemsize == 1 else np.int64
        insertions = np.full(len(firsts) * LANES, np.iinfo(kind).max, kind)  # So an empty lane is never near.
        insertions[: len(members)] = self.costs[PAD][references].sum(axis=1)[members]
        self._extremes = int(min(self.costs[:PAD, PAD].min(), self.costs[PAD, :PAD].min())), int(saving.max())
        self._blocks = profiles, starts, shortest, longest, members, insertions

    def _run(self, queries: Array, k: int, prune: bool, whole: Array) -> Neighbours:
        found = np.full((len(queries), k), -1), np.full((len(queries), k), np.inf), np.zeros(len(queries), np.int64)
        padded = np.full((len(queries), queries.shape[1] + _ROWS), PAD)
        padded[:, : queries.shape[1]] = queries
        lengths = (queries != PAD).sum(axis=1)
        prepared = padded, lengths, self.costs[:, PAD][padded].sum(axis=1)
        by_length = np.argsort(lengths, kind="stable")
        profiles, _, shortest, longest, _, insertions = self._blocks
        scratch = np.empty(longest.max() * LANES, profiles.dtype), np.empty(LANES, insertions.dtype)
        for first in range(0, len(queries), _GROUP):
            group = by_length[first : first + _GROUP]
            # The likeliest blocks first, so that the bounds tighten early.
            order = np.argsort(np.abs(shortest + longest - 2 * lengths[group[len(group) // 2]]), kind="stable")
            _search(prepared, group, order, self._blocks, self._extremes, prune, found, whole, scratch)
        return Neighbours(found[0], found[1] * self.unit, found[2])

    def nearest(self, queries: Array, k: int) -> Neighbours:
        return self._run(queries, k, self.prune, np.empty((0, 0)))

    def all_distances(self, queries: Array) -> Array:
        """(queries, references), in whole multiples of `unit`."""
        whole = np.empty((len(queries), self.size))
        self._run(queries, 1, False, whole)
        return whole
