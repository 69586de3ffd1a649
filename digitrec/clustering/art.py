"""The modified ART 1 that builds the first population (Impedovo and Mangini, Section V)."""

from collections import defaultdict
from typing import Any, Literal, Self

import numpy as np

from digitrec.distances.sokal_michener import SokalMichener, gathered, given_sokal_michener, spread
from digitrec.step import ALONE, LEARNT, Array, Context, Given, Step, param
from digitrec.support.sampling import stratified_folds

_FEWEST_IN_A_FOLD = 3  # Of a class. With fewer, its centres could never win a vote of three.


class _Clusters:
    """A growing set of one-class clusters, each with a packed centre."""

    def __init__(self, metric: SokalMichener, bits: Array, rule: str) -> None:
        self.metric, self.rule = metric, rule
        self.packed = metric.pack(bits)
        self.bits = spread(self.packed)
        self.centres = np.empty_like(self.packed)
        self.labels = np.full(len(bits), -1)  # -1: unused, or merged away.
        self.members: list[list[int]] = []
        self.leads: list[Array] = []  # For each bit: the members that have it, less those that lack it.
        self.of_class: dict[int, Array] = defaultdict(lambda: np.zeros(0, int))

    def _distances(self, row: Array, clusters: Array) -> Array:
        return self.metric.distances(row[None], self.centres.take(clusters, axis=0))[0]

    def nearest_class(self, row: Array) -> int:
        alive = np.flatnonzero(self.labels[: len(self.members)] >= 0)
        return int(self.labels[alive[self._distances(row, alive).argmin()]])

    def closest(self, row: Array, label: int, delta: float, but: int | None = None) -> int | None:
        """The nearest centre of a class, if it is within δ."""
        own = self.of_class[label]
        own = own if but is None else own[own != but]
        if not len(own):
            return None
        distances = self._distances(row, own)
        return int(own[best]) if distances[best := distances.argmin()] < delta else None

    def _votes(self, pattern: int) -> Array:
        return np.where(self.bits[pattern], 1, -1)

    def open(self, pattern: int, label: int) -> None:
        cluster = len(self.members)
        self.centres[cluster], self.labels[cluster] = self.packed[pattern], label
        self.of_class[label] = np.append(self.of_class[label], cluster)
        self.members.append([pattern])
        self.leads.append(self._votes(pattern))

    def add(self, cluster: int, pattern: int) -> None:
        self._extend(cluster, [pattern], self._votes(pattern))

    def absorb(self, cluster: int, other: int) -> None:
        self._extend(cluster, self.members[other], self.leads[other])
        own = self.of_class[self.labels[other]]
        self.of_class[self.labels[other]], self.labels[other] = own[own != other], -1

    def _extend(self, cluster: int, patterns: list[int], leads: Array) -> None:
        self.members[cluster] += patterns
        self.leads[cluster] += leads
        members = self.members[cluster]
        # Where the members split evenly, the founder's bit stands.
        majority = gathered(self.leads[cluster] + self.bits[members[0]] > 0)
        if self.rule == "medoid":
            majority = self.packed[members[self.metric.distances(majority[None], self.packed[members]).argmin()]]
        self.centres[cluster] = majority


def cluster_fold(
    metric: SokalMichener, bits: Array, y: Array, delta: float, nearest: str, centre: str, merge: bool = True
) -> tuple[Array, Array]:
    """(centres, labels) of one fold, read in the order given. Comments number the paper's steps."""
    clusters = _Clusters(metric, bits, centre)
    if nearest == "pattern" and len(y) > 1:
        two = metric.nearest(clusters.packed, clusters.packed, 2).index
        neighbour = np.where(two[:, 0] == np.arange(len(y)), two[:, 1], two[:, 0])
    else:
        neighbour = None
    for pattern, label in enumerate(y.tolist()):  # 1
        row = clusters.packed[pattern]
        if neighbour is not None:  # 2
            agrees = y[neighbour[pattern]] == label
        else:
            agrees = pattern > 0 and clusters.nearest_class(row) == label
        home = clusters.closest(row, label, delta) if agrees else None  # 4
        if home is None:  # 3 and 4c
            clusters.open(pattern, label)
            continue
        clusters.add(home, pattern)  # 4a
        if merge and (other := clusters.closest(clusters.centres[home], label, delta, but=home)) is not None:  # 4b
            clusters.absorb(home, other)
    alive = np.flatnonzero(clusters.labels >= 0)
    alive = alive[np.argsort(clusters.labels[alive], kind="stable")]
    return metric.unpack(clusters.centres[alive]), clusters.labels[alive]


class ART(Step):
    """Cluster each of several stratified folds in one pass. Each fold gives one candidate solution."""

    takes = ("bits",)
    random = True

    folds: int = param(10, "N_pop, the number of folds and so of solutions", ge=1)
    delta: float = param(0.35, "δ, the distance within which a pattern joins a cluster", gt=0, le=1)
    nearest: Literal["centre", "pattern"] = param(
        "centre", "What step 2 searches: the centres so far, or the fold's other patterns"
    )
    centre: Literal["majority", "medoid"] = param(
        "majority", "A centre is the members' bitwise majority, or the member nearest to that"
    )
    merge: bool = param(True, "Merge clusters whose centres come within δ, as step 4b says")

    def gives(self, given: Given) -> dict[str, Any]:
        given_sokal_michener(given)
        learnt = ("population", "population_labels", "owner", "centres", "centre_labels")
        return {**dict.fromkeys(learnt, LEARNT), "population_size": self.folds}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        usual = int(np.median(np.unique(y, return_counts=True)[1]))
        if self.folds > (filled := max(2, usual // _FEWEST_IN_A_FOLD)):
            self.lower("folds", filled, f"{usual} training samples a class", context)
        self.cap("folds", len(x), "training samples", context)
        metric = given_sokal_michener(context.given)
        solutions = []
        for number, fold in enumerate(stratified_folds(y, self.folds, context.rng())):
            order = context.rng(number).permutation(fold)
            solutions.append(
                cluster_fold(metric, x[order], y[order], self.delta, self.nearest, self.centre, self.merge)
            )
            context.progress(number + 1, self.folds)
        self.centres_, self.centre_labels_ = solutions[0]  # For a pipeline in which nothing chooses.
        self.population_ = np.concatenate([centres for centres, _ in solutions])
        self.population_labels_ = np.concatenate([labels for _, labels in solutions])
        self.owner_ = np.repeat(np.arange(self.folds), [len(labels) for _, labels in solutions])
        return self

    def measures(self) -> dict[str, float]:
        return {"centres_per_fold": len(self.owner_) / self.folds}
