"""The modified ART 1 that builds the first population (Impedovo and Mangini, Section V)."""

from typing import Any, Literal, Self

import numpy as np

from digitrec.distances.sokal_michener import SokalMichener, given_sokal_michener
from digitrec.step import ALONE, LEARNT, Array, Context, Given, Step, param
from digitrec.support.sampling import stratified_folds

_FEWEST_IN_A_FOLD = 3  # Of a class. With fewer, its centres could never win a vote of three.


class _Clusters:
    """A growing set of one-class clusters, each with a packed centre."""

    def __init__(self, metric: SokalMichener, bits: Array, rule: str) -> None:
        self.metric, self.bits, self.rule = metric, bits, rule
        self.packed = metric.pack(bits)
        self.centres = np.empty_like(self.packed)
        self.labels = np.full(len(bits), -1)  # -1: unused, or merged away.
        self.members: list[list[int]] = []

    def distances(self, row: Array) -> Array:
        count = len(self.members)
        found = self.metric.distances(row[None], self.centres[:count])[0]
        return np.where(self.labels[:count] < 0, np.inf, found)

    def closest(self, distances: Array, label: int, delta: float) -> int | None:
        """The nearest centre of a class, if it is within δ."""
        eligible = np.flatnonzero((self.labels[: len(distances)] == label) & (distances < delta))
        return int(eligible[distances[eligible].argmin()]) if len(eligible) else None

    def open(self, pattern: int, label: int) -> None:
        self.centres[len(self.members)], self.labels[len(self.members)] = self.packed[pattern], label
        self.members.append([pattern])

    def extend(self, cluster: int, patterns: list[int]) -> None:
        self.members[cluster] += patterns
        members = self.members[cluster]
        share = self.bits[members].mean(axis=0)
        # Where the members split evenly, the founder's bit stands.
        majority = self.metric.pack(np.where(share == 0.5, self.bits[members[0]], share > 0.5)[None])
        if self.rule == "medoid":
            majority = self.packed[members][[self.metric.distances(majority, self.packed[members]).argmin()]]
        self.centres[cluster] = majority[0]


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
    for pattern, label in enumerate(y):  # 1
        distances = clusters.distances(clusters.packed[pattern])
        if neighbour is not None:  # 2
            agrees = y[neighbour[pattern]] == label
        else:
            agrees = pattern > 0 and clusters.labels[distances.argmin()] == label
        home = clusters.closest(distances, label, delta) if agrees else None  # 4
        if home is None:  # 3 and 4c
            clusters.open(pattern, label)
            continue
        clusters.extend(home, [pattern])  # 4a
        if not merge:
            continue
        distances = clusters.distances(clusters.centres[home])
        distances[home] = np.inf
        if (other := clusters.closest(distances, label, delta)) is not None:  # 4b
            clusters.extend(home, clusters.members[other])
            clusters.labels[other] = -1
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
