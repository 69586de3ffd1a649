"""The SVM dual's gradient, g = y − Kβ, kept up to date as β changes."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.jit import kernel, summing_kernel
from digitrec._util.parallel import pieces, thread_map
from digitrec.methods.svm.kernels import Columns

CACHE_BYTES = 256 << 20  # For each pair that is being solved.
_BLOCK = 4096  # The most samples whose g one thread updates at a time.
_ROWS_AT_ONCE = 256


@kernel
def subtract_rows(g: Array, rows: Array, slots: Array, weights: Array) -> None:
    """g −= Σ weight · rows[slot], summed in float64 whatever the rows are."""
    for n in range(len(slots)):
        row, weight = rows[slots[n]], weights[n]
        for t in range(len(g)):
            g[t] -= weight * row[t]


@summing_kernel
def subtract_products(g: Array, x: Array, w: Array) -> None:
    """g −= x @ w, in float64 whatever x is."""
    for t in range(len(g)):
        total = 0.0
        for feature in range(len(w)):
            total += x[t, feature] * w[feature]
        g[t] -= total


@kernel
def _gather(out: Array, cache: Array, slots: Array, firsts: Array, strides: Array) -> None:
    """Fill the rows that have a slot. Column t has slot 0 at `firsts[t]`, and the others a stride apart."""
    for n in range(len(slots)):
        if slots[n] >= 0:
            for t in range(len(firsts)):
                out[n, t] = cache[firsts[t] + slots[n] * strides[t]]


class _Block(NamedTuple):
    """Some samples, with their part of each cached row."""

    columns: Columns
    g: Array
    rows: Array


def _subtract(slots: Array, changes: Array, block: _Block) -> None:
    subtract_rows(block.g, block.rows, slots, changes)


def _compute_and_subtract(own: Array, slots: Array, changes: Array, block: _Block) -> None:
    """The slots are in a row."""
    block.columns.against(own, out=block.rows[slots[0] : slots[-1] + 1])
    _subtract(slots, changes, block)


class Gradient:
    """g of every sample. Kernel rows are kept for reuse, in `cache` bytes."""

    def __init__(self, columns: Columns, y: Array, cache: int) -> None:
        self.columns = columns
        self.y = y
        self.g = y.astype(np.float64)
        self.travelled = 0.0  # The summed squares of all changes; rounding errors grow with its root.
        count, dtype = len(y), columns.values.dtype
        capacity = 0 if columns.collapses else min(count, max(2, cache // (count * dtype.itemsize)))
        self.capacity = capacity
        self.cache = np.empty(capacity * count, dtype)  # Block after block, so that each block's rows are contiguous.
        self.slot = np.full(count, -1)  # Each sample's place among the rows.
        self.owner = np.full(capacity, -1)
        self.used = 0
        self.width = count
        while self.width > _BLOCK:  # Halving gives each thread as much work, whatever the count.
            self.width = math.ceil(self.width / 2)
        self.blocks = []
        for part in pieces(count, self.width) if capacity else ():
            g = self.g[part]
            rows = self.cache[capacity * part.start : capacity * part.stop].reshape(capacity, len(g))
            self.blocks.append(_Block(columns.take(part), g, rows))

    def restart(self, beta: Array) -> None:
        """Sum g anew, which sheds the rounding errors of the way here."""
        self.g[:], self.travelled = self.y, 0.0
        self.move(np.flatnonzero(beta), beta[beta != 0])

    @property
    def noise(self) -> float:
        """About how far off g may be."""
        return self.columns.rounding * math.sqrt(self.travelled)

    def gram(self, samples: Array) -> Array:
        """As `Columns.gram`, but from the cached rows where it can."""
        if self.columns.collapses or len(samples) <= _ROWS_AT_ONCE:  # So few are quicker to compute than to look up.
            return self.columns.gram(samples)
        out = np.empty((len(samples), len(samples)))
        slots = self.slot[samples]
        among = self.columns.take(samples)
        starts = samples - samples % self.width  # Of their blocks.
        firsts = starts * self.capacity + samples - starts
        strides = np.minimum(self.width, len(self.g) - starts)

        def fill(part: slice) -> None:
            _gather(out[part], self.cache, slots[part], firsts, strides)
            missing = slots[part] < 0
            out[part][missing] = among.against(self.columns.own(samples[part][missing]))

        thread_map(fill, pieces(len(samples), _ROWS_AT_ONCE))
        return out

    def move(self, samples: Array, changes: Array) -> None:
        columns = self.columns
        self.travelled += float(changes @ changes)
        if columns.collapses:
            subtract_products(self.g, columns.values, changes @ columns.values[samples])
            return
        known = self.slot[samples] >= 0
        if known.any():
            thread_map(partial(_subtract, self.slot[samples[known]], changes[known]), self.blocks)
        if known.all():
            return
        samples, changes = samples[~known], changes[~known]
        for part in pieces(len(samples), min(_ROWS_AT_ONCE, self.capacity)):
            slots = self._make_room(samples[part])
            thread_map(partial(_compute_and_subtract, columns.own(samples[part]), slots, changes[part]), self.blocks)

    def _make_room(self, samples: Array) -> Array:
        """Give these samples slots in a row. In a full cache they take the last ones, and all other rows stay.

        The solver comes back to its samples in turn, so dropping the oldest row would drop the next one needed.
        """
        first = min(self.used, self.capacity - len(samples))
        slots = first + np.arange(len(samples))
        self.slot[self.owner[slots[slots < self.used]]] = -1
        self.slot[samples], self.owner[slots] = slots, samples
        self.used = first + len(samples)
        return slots
