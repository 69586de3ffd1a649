"""The genetic algorithm's first population: one set of labelled centres from each fold of the training set.

They are found by the modified ART 1 (Impedovo and Mangini, Section V), or by k-means.
"""

from collections import defaultdict
from typing import Any, Literal, Self

import numpy as np

from digitrec._util.arrays import Array, stratified_folds, stratified_part
from digitrec._util.errors import ParameterError
from digitrec._util.parallel import thread_map
from digitrec.methods.classifiers.knn import KNN
from digitrec.methods.clustering.kmeans import batch_kmeans
from digitrec.methods.clustering.sizes import choose_size
from digitrec.methods.distances.sokal_michener import SokalMichener, gathered, given_sokal_michener, spread
from digitrec.step import ALONE, LEARNT, Context, Given, Step, param

_FEWEST_IN_A_FOLD = 3  # Of a class. With fewer, its centres could never win a vote of three.
_ENOUGH_CENTRES = 30  # For each class. With only a few, the three nearest centres often have three labels.
_DELTA_STEP = 0.75  # Each δ that is tried is this share of the one before.
_MOST_DELTAS = 6
Codebook = tuple[Array, Array]  # Centres, and their labels.

CentreRule = Literal["majority", "medoid", "mean"]  # The readings of the paper's "compute the new cluster center".


class Population(Step):
    """What the steps that cluster fold by fold have in common."""

    takes = ("bits",)
    random = True

    folds: int = param(10, "N_pop, the number of folds and so of solutions", ge=1)
    fold_share: float | None = param(
        None, "Draw each fold alone, as this share of the training set, so that folds overlap", gt=0, le=1
    )

    def gives(self, given: Given) -> dict[str, Any]:
        given_sokal_michener(given)
        learnt = ("population", "population_labels", "owner", "centres", "centre_labels")
        return {**dict.fromkeys(learnt, LEARNT), "population_size": self.folds}

    def _draw_folds(self, y: Array, context: Context) -> list[Array]:
        """Each fold's samples, in the order in which they are read."""
        usual = int(np.median(np.unique(y, return_counts=True)[1]))
        filled = max(2, usual // _FEWEST_IN_A_FOLD)
        if self.folds > filled:
            self.lower("folds", filled, f"{usual} training samples a class", context)
        self.cap("folds", len(y), "training samples", context)
        rng = context.rng()
        if self.fold_share is None:
            folds = stratified_folds(y, self.folds, rng)
        else:
            folds = [stratified_part(y, round(self.fold_share * len(y)), rng) for _ in range(self.folds)]
        return [context.rng(number).permutation(fold) for number, fold in enumerate(folds)]

    def _keep(self, solutions: list[Codebook]) -> Self:
        self.centres_, self.centre_labels_ = solutions[0]  # For a pipeline in which nothing chooses.
        self.population_ = np.concatenate([centres for centres, _ in solutions])
        self.population_labels_ = np.concatenate([labels for _, labels in solutions])
        self.owner_ = np.repeat(np.arange(self.folds), [len(labels) for _, labels in solutions])
        return self

    def measures(self) -> dict[str, float]:
        return {"centres_per_fold": len(self.owner_) / self.folds}


class FoldKMeans(Population):
    """Per-class k-means on each fold, in place of `art`. It is a control of ours, and in no paper."""

    k: int = param(70, "Centres for each class, or as many as a fold has samples of it", ge=1)

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        def solve(numbered: tuple[int, Array]) -> Codebook:
            number, fold = numbered
            labels = np.unique(y[fold]).tolist()
            centres = []
            for label in labels:
                group = fold[y[fold] == label]
                means, _ = batch_kmeans(x[group], min(self.k, len(group)), context.rng(number, label))
                centres.append(means > 0.5)
            return np.concatenate(centres), np.repeat(labels, [len(part) for part in centres])

        return self._keep(thread_map(solve, enumerate(self._draw_folds(y, context)), context.progress))


class Clusters:
    """A growing set of one-class clusters over a fold's patterns. A centre is a packed bit vector."""

    def __init__(self, metric: SokalMichener, bits: Array, rule: CentreRule) -> None:
        self.metric, self.rule = metric, rule
        self.packed = metric.pack(bits)
        self.bits = spread(self.packed)
        self.centres = np.empty_like(self.packed)
        self.labels = np.full(len(bits), -1)  # -1: unused, or merged away.
        self.members: list[list[int]] = []
        self.sums = np.zeros(self.bits.shape, np.int32)  # For each cluster and bit: the members that have it.
        self.sizes = np.zeros(len(bits), np.int64)
        self.of_class: dict[int, Array] = defaultdict(lambda: np.zeros(0, int))

    def _from_pattern(self, pattern: int, clusters: Array) -> Array:
        if self.rule == "mean":
            return self.metric.between_means(self.bits[pattern].astype(np.int32), 1, self.sums, self.sizes, clusters)
        return self.metric.distances(self.packed[pattern, None], self.centres.take(clusters, axis=0))[0]

    def _from_cluster(self, cluster: int, clusters: Array) -> Array:
        if self.rule == "mean":
            return self.metric.between_means(self.sums[cluster], self.sizes[cluster], self.sums, self.sizes, clusters)
        return self.metric.distances(self.centres[cluster, None], self.centres.take(clusters, axis=0))[0]

    @property
    def alive(self) -> Array:
        return np.flatnonzero(self.labels[: len(self.members)] >= 0)

    def nearest_class(self, pattern: int) -> int:
        alive = self.alive
        return int(self.labels[alive[self._from_pattern(pattern, alive).argmin()]])

    def home(self, pattern: int, label: int, delta: float) -> int | None:
        """The nearest cluster of a pattern's class, if it is within δ."""
        own = self.of_class[label]
        return _within(own, self._from_pattern(pattern, own), delta)

    def partner(self, cluster: int, delta: float) -> int | None:
        """The nearest other cluster of the same class, if it is within δ."""
        own = self.of_class[self.labels[cluster]]
        others = own[own != cluster]
        return _within(others, self._from_cluster(cluster, others), delta)

    def open(self, pattern: int, label: int) -> None:
        cluster = len(self.members)
        self.centres[cluster] = self.packed[pattern]
        self.labels[cluster] = label
        self.sums[cluster] = self.bits[pattern]
        self.sizes[cluster] = 1
        self.of_class[label] = np.append(self.of_class[label], cluster)
        self.members.append([pattern])

    def add(self, cluster: int, pattern: int) -> None:
        self._extend(cluster, [pattern], self.bits[pattern])

    def absorb(self, cluster: int, other: int) -> None:
        self._extend(cluster, self.members[other], self.sums[other])
        label = self.labels[other]
        own = self.of_class[label]
        self.of_class[label] = own[own != other]
        self.labels[other] = -1

    def _extend(self, cluster: int, patterns: list[int], sums: Array) -> None:
        self.members[cluster] += patterns
        self.sums[cluster] += sums
        self.sizes[cluster] += len(patterns)
        members = self.members[cluster]
        # This is also the mean, cut at ½. Where the members split evenly, the founder's bit stands.
        majority = gathered(2 * self.sums[cluster] + self.bits[members[0]] > len(members))
        if self.rule == "medoid":
            majority = self.packed[members[self.metric.distances(majority[None], self.packed[members]).argmin()]]
        self.centres[cluster] = majority


def _within(clusters: Array, distances: Array, delta: float) -> int | None:
    if not len(clusters):
        return None
    best = distances.argmin()
    return int(clusters[best]) if distances[best] < delta else None


def nearest_other(metric: SokalMichener, bits: Array) -> Array:
    """For each pattern, the nearest of the others."""
    packed = metric.pack(bits)
    two = metric.nearest(packed, packed, min(2, len(bits))).index
    return np.where(two[:, 0] == np.arange(len(bits)), two[:, -1], two[:, 0])


def cluster_fold(
    metric: SokalMichener,
    bits: Array,
    y: Array,
    delta: float,
    nearest: str | Array,
    centre: CentreRule,
    merge: bool = True,
    adds_nearest: bool = False,
) -> tuple[Array, Array]:
    """(centres, labels) of one fold, read in the order given. Comments number the paper's steps.

    `nearest` is what step 2 searches, "centre" or "pattern", or else the class that it finds for each pattern.
    With `adds_nearest`, step 3 makes a centre of the fold's nearest pattern, and not of the input.
    """
    clusters = Clusters(metric, bits, centre)
    found = None if isinstance(nearest, str) else nearest
    if found is None and nearest == "pattern":
        others = nearest_other(metric, bits)
        found = y[others]
    added = set()
    for pattern, label in enumerate(y.tolist()):  # 1
        if found is not None:  # 2
            agrees = found[pattern] == label
        else:
            agrees = pattern > 0 and clusters.nearest_class(pattern) == label
        if adds_nearest and not agrees:  # 3, in its other reading
            if others[pattern] not in added:
                added.add(others[pattern])
                clusters.open(others[pattern], y[others[pattern]])
            continue
        home = clusters.home(pattern, label, delta) if agrees else None  # 4
        if home is None:  # 3 and 4c
            clusters.open(pattern, label)
            continue
        clusters.add(home, pattern)  # 4a
        other = clusters.partner(home, delta) if merge else None  # 4b
        if other is not None:
            clusters.absorb(home, other)
    alive = clusters.alive
    alive = alive[np.argsort(clusters.labels[alive], kind="stable")]
    return metric.unpack(clusters.centres[alive]), clusters.labels[alive]


class ART(Population):
    """Cluster each of several stratified folds in one pass. Each fold gives one candidate solution."""

    delta: float = param(0.35, "δ, the distance within which a pattern joins a cluster", gt=0, le=1)
    nearest: Literal["centre", "pattern", "training"] = param(
        "centre", "What step 2 searches: the centres so far, the fold's other patterns, or the whole training set"
    )
    centre: CentreRule = param(
        "majority",
        "A centre is the members' bitwise majority, the member nearest to that, "
        "or their mean, which becomes bits when the fold is done",
    )
    merge: bool = param(True, "Merge clusters whose centres come within δ, as step 4b says")
    adds: Literal["input", "nearest"] = param(
        "input", "Which pattern becomes a centre in step 3, where the nearest one is of another class"
    )

    def gives(self, given: Given) -> dict[str, Any]:
        if self.adds == "nearest" and self.nearest != "pattern":
            raise ParameterError("adds", "nearest needs step 2 to search the fold's patterns; set nearest: pattern")
        return super().gives(given)

    def _deltas_to_try(self, x: Array, y: Array, context: Context) -> list[float]:
        """Ever smaller values of δ, until one fold gives enough centres."""
        metric = given_sokal_michener(context.given)
        fold = self._draw_folds(y, context)[0]
        enough = min(_ENOUGH_CENTRES * len(np.unique(y)), len(fold))
        deltas = [self.delta]
        while len(deltas) < _MOST_DELTAS:
            centres, _ = cluster_fold(metric, x[fold], y[fold], deltas[-1], "pattern", self.centre, self.merge)
            if len(centres) >= enough:
                break
            deltas.append(float(f"{deltas[-1] * _DELTA_STEP:.2g}"))
        return deltas

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        metric = given_sokal_michener(context.given)
        if "delta" in context.flexible:
            choose_size(self, "delta", self._deltas_to_try(x, y, context), KNN(k=3, reject="tie"), x, y, context)
        folds = self._draw_folds(y, context)
        found = y[nearest_other(metric, x)] if self.nearest == "training" else None
        rules = self.centre, self.merge, self.adds == "nearest"
        solutions = []
        for fold in folds:
            nearest = self.nearest if found is None else found[fold]
            solutions.append(cluster_fold(metric, x[fold], y[fold], self.delta, nearest, *rules))
            context.progress(len(solutions), self.folds)
        return self._keep(solutions)
