"""What every distance offers: exact search among stored references."""

from dataclasses import dataclass
from typing import Protocol

from digitrec.step import Array


@dataclass(frozen=True)
class Neighbours:
    """Each query's k nearest references, nearest first, ties broken by index."""

    index: Array  # (n, k)
    distance: Array  # (n, k)
    computed: Array | None = None  # (n,) distances evaluated, where a search prunes.


class Search(Protocol):
    def nearest(self, queries: Array, k: int) -> Neighbours: ...
