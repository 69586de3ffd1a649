"""What every distance offers: exact search among stored references."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.jit import kernel


@dataclass(frozen=True)
class Neighbours:
    """Each query's k nearest references, nearest first, ties broken by index."""

    index: Array  # (n, k)
    distance: Array  # (n, k)
    computed: Array | None = None  # (n,) distances evaluated, where a search prunes.


class Search(Protocol):
    def nearest(self, queries: Array, k: int) -> Neighbours: ...


@kernel
def insert(index: Array, distance: Array, query: int, candidate: int, value: float) -> None:
    """Put a candidate in its place among a query's sorted neighbours, if it has one."""
    place = index.shape[1]
    while place and (
        value < distance[query, place - 1]
        or (value == distance[query, place - 1] and candidate < index[query, place - 1])
    ):
        place -= 1
        if place + 1 < index.shape[1]:
            index[query, place + 1] = index[query, place]
            distance[query, place + 1] = distance[query, place]
    if place < index.shape[1]:
        index[query, place], distance[query, place] = candidate, value


@kernel
def vacate(index: Array, distance: Array, gone: Array) -> Array:
    """Drop the references that are `gone` from all neighbours, in place. Returns the queries that lost one.

    The freed places come last. They keep the last neighbour's distance, under an index beyond all references.
    """
    bereft = np.empty(len(index), np.int64)
    count = 0
    k = index.shape[1]
    for query in range(len(index)):
        kept = 0
        for place in range(k):
            if not gone[index[query, place]]:
                index[query, kept] = index[query, place]
                distance[query, kept] = distance[query, place]
                kept += 1
        for place in range(kept, k):
            index[query, place] = len(gone)
            distance[query, place] = distance[query, k - 1]
        if kept < k:
            bereft[count] = query
            count += 1
    return bereft[:count]
