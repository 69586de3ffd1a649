"""Searches that prune by the triangle inequality (Bernard, Fromont, Habrard and Sebban, Section 2.3).

Each distance decides which one is computed next, so these work on one pair at a time. A reference is
dropped only if it is strictly farther than the k-th best, which keeps ties as brute force has them.
"""

import numpy as np

from digitrec._util.arrays import PAD, Array
from digitrec._util.errors import ParameterError
from digitrec._util.jit import kernel
from digitrec._util.parallel import pieces
from digitrec.methods.distances.edit import EditSearch, metric_fault
from digitrec.methods.distances.search import Neighbours, insert

MAX_TRIANGLE = 10_000  # It keeps the distance between every two references.
PIVOTS = 128


@kernel
def _unpadded(string: Array) -> Array:
    length = 0
    while length < len(string) and string[length] != PAD:
        length += 1
    return string[:length]


@kernel
def pair_distance(x: Array, y: Array, costs: Array) -> int:
    """The paper's recurrence, one row at a time."""
    y = _unpadded(y)
    row = np.zeros(len(y) + 1, np.int64)
    for k in range(len(y)):
        row[k + 1] = row[k] + costs[PAD, y[k]]
    for symbol in _unpadded(x):
        change = costs[symbol]
        deletion = costs[symbol, PAD]
        diagonal, left = row[0], row[0] + deletion
        row[0] = left
        for k in range(len(y)):
            above = row[k + 1]
            left = min(min(diagonal + change[y[k]], above + deletion), left + costs[PAD, y[k]])
            row[k + 1], diagonal = left, above
    return row[-1]


@kernel
def _spheres(
    queries: Array, references: Array, costs: Array, between: Array, found: tuple[Array, Array, Array]
) -> None:
    index, distance, computed = found
    for q in range(len(queries)):
        alive = np.ones(len(references), np.bool_)
        for z in range(len(references)):
            if not alive[z]:
                continue
            d = pair_distance(queries[q], references[z], costs)
            delta = distance[q, -1]
            computed[q] += 1
            if d <= delta:
                insert(index, distance, q, z, float(d))
                continue
            for other in range(z + 1, len(references)):  # Inside radius d − δ, or outside d + δ.
                alive[other] &= abs(between[z, other] - d) <= delta


@kernel
def _laesa(
    queries: Array, references: Array, costs: Array, pivots: Array, between: Array, found: tuple[Array, Array, Array]
) -> None:
    index, distance, computed = found
    for q in range(len(queries)):
        bounds = np.zeros(len(references))
        for number, pivot in enumerate(pivots):
            d = pair_distance(queries[q], references[pivot], costs)
            insert(index, distance, q, pivot, float(d))
            for other in range(len(references)):
                bounds[other] = max(bounds[other], abs(between[number, other] - d))
            bounds[pivot] = np.inf
        computed[q] = len(pivots)
        for z in np.argsort(bounds)[: len(references) - len(pivots)]:
            if bounds[z] > distance[q, -1]:
                break
            insert(index, distance, q, z, float(pair_distance(queries[q], references[z], costs)))
            computed[q] += 1


def require_metric(table: Array | list[list[float]]) -> None:
    if fault := metric_fault(table):
        raise ParameterError("search", f"it is exact only if the costs are a metric, but {fault}; use search: auto")


class TriangleSearch:
    """Section 2.3's search, or with `laesa`, Micó, Oncina and Vidal's, which keeps distances to pivots only."""

    def __init__(self, table: Array | list[list[float]], references: Array, laesa: bool) -> None:
        require_metric(table)
        if not laesa and len(references) > MAX_TRIANGLE:
            raise ParameterError("search", f"triangle takes at most {MAX_TRIANGLE} references; condense, or use laesa")
        self.references = np.ascontiguousarray(references)
        self.scan = EditSearch(table, references)
        self.pivots = self._choose_pivots() if laesa else None
        rows = self.references if self.pivots is None else self.references[self.pivots]
        self.between = np.empty((len(rows), len(references)))
        for part in pieces(len(rows), 256):
            self.between[part] = self.scan.all_distances(rows[part])

    def _choose_pivots(self) -> Array:
        """Each as far as can be from those before."""
        pivots = [0]
        nearest = np.full(len(self.references), np.inf)
        while len(pivots) < min(PIVOTS, len(self.references) // 4):
            nearest = np.minimum(nearest, self.scan.all_distances(self.references[pivots[-1:]])[0])
            nearest[pivots[-1]] = -1
            pivots.append(int(nearest.argmax()))
        return np.array(pivots)

    def nearest(self, queries: Array, k: int) -> Neighbours:
        found = np.full((len(queries), k), -1), np.full((len(queries), k), np.inf), np.zeros(len(queries), np.int64)
        common = np.ascontiguousarray(queries), self.references, self.scan.costs
        if self.pivots is None:
            _spheres(*common, self.between, found)
        else:
            _laesa(*common, self.pivots, self.between, found)
        return Neighbours(found[0], found[1] * self.scan.unit, found[2])
