"""k-means, over all samples or within each class."""

import warnings
from typing import Any, Literal, Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import ParameterError
from digitrec._util.parallel import limit, thread_map
from digitrec.methods.clustering.sizes import choose_size, fewer_centres, network_for
from digitrec.methods.distances.two_valued import TwoValued, for_products, nearest_to_pictures
from digitrec.methods.distances.vector import nearest_centre
from digitrec.step import ALONE, LEARNT, Context, Given, Step, param


def spread_out_bits(x: Array, k: int, seed: int) -> Array:
    """The indices of k samples, by greedy k-means++. Between bit vectors, a squared distance is a count of bits.

    The draws are those of scikit-learn, which takes far longer over its float distances.
    """
    padded = np.pad(x, ((0, 0), (0, -x.shape[1] % 64)))
    words = np.ascontiguousarray(np.packbits(padded, axis=1)).view(np.uint64).T.copy()

    def squared_distances(sample: int) -> Array:
        return np.bitwise_count(words ^ words[:, [sample]]).sum(axis=0, dtype=np.int32)

    draws = np.random.RandomState(seed)
    chosen = [int(draws.random_sample() * len(x))]
    nearest = squared_distances(chosen[0])
    while len(chosen) < k:
        shares = nearest.cumsum()
        candidates = shares.searchsorted(draws.random_sample(2 + int(np.log(k))) * shares[-1])
        outcomes = [np.minimum(nearest, squared_distances(candidate)) for candidate in candidates]
        best = np.argmin([outcome.sum() for outcome in outcomes])
        chosen.append(candidates[best])
        nearest = outcomes[best]
    return np.array(chosen)


def sums_by_centre(x: Array, member_of: Array, k: int) -> Array:
    """(k, features): the sum of each centre's samples."""
    from scipy.sparse import csr_matrix  # Slow to import.

    return csr_matrix((np.ones(len(x), np.float32), (member_of, np.arange(len(x)))), (k, len(x))) @ x


def _lloyd_on_pictures(x: Array, pictures: TwoValued, centres: Array, iterations: int) -> tuple[Array, Array]:
    """As scikit-learn does it, where an empty cluster takes the sample that lies furthest from its centre."""
    member_of, distances = nearest_to_pictures(pictures, centres)
    for _ in range(iterations):
        before = member_of.copy()
        empty = np.setdiff1d(np.arange(len(centres)), member_of)
        member_of[np.argsort(-distances, kind="stable")[: len(empty)]] = empty
        sizes = np.bincount(member_of, minlength=len(centres)).astype(np.float32)[:, None]
        centres = np.where(sizes > 0, sums_by_centre(x, member_of, len(centres)) / np.maximum(sizes, 1), centres)
        member_of, distances = nearest_to_pictures(pictures, centres)
        if np.array_equal(member_of, before):
            break
    return centres, member_of


def batch_kmeans(
    x: Array, k: int, rng: np.random.Generator, init: str = "k-means++", iterations: int = 100
) -> tuple[Array, Array]:
    """(centres, each sample's centre) by Lloyd's algorithm."""
    seed = int(rng.integers(2**31))
    pictures = for_products(x) if init == "random" else None
    if isinstance(pictures, TwoValued):
        # The draws of scikit-learn, which would take several times as long over its products.
        first = np.random.RandomState(seed).choice(len(x), k, replace=False, p=np.full(len(x), 1 / len(x)))
        x = x.astype(np.float32, copy=False)
        return _lloyd_on_pictures(x, pictures, x[first], iterations)
    from sklearn.cluster import KMeans as Lloyd  # Slow to import, and a cached run never needs it.

    # Duplicate samples can leave a cluster empty. That is harmless, and later steps allow for it.
    warnings.filterwarnings("ignore", "Number of distinct clusters")
    start: str | Array = init
    if x.dtype == bool and init == "k-means++":
        start = x[spread_out_bits(x, k, seed)].astype(np.float32)
    with limit():  # Its OpenMP sums would depend on the number of threads.
        model = Lloyd(k, init=start, n_init=1, max_iter=iterations, random_state=seed)
        model.fit(x.astype(np.float32, copy=False))
    return model.cluster_centers_, model.labels_


def online_kmeans(x: Array, k: int, rng: np.random.Generator, iterations: int) -> tuple[Array, Array]:
    """The RBF paper's rule, t += η·(x − t) for the nearest centre, with η = 1 / (samples it has won)."""
    x = x.astype(np.float32, copy=False)
    centres = x[rng.choice(len(x), k, replace=False)]
    wins = np.ones(k)
    half_norms = (centres**2).sum(axis=1) / 2
    member_of = nearest_centre(x, centres)
    for _ in range(iterations):
        for sample in rng.permutation(x):
            best = (centres @ sample - half_norms).argmax()
            wins[best] += 1
            centres[best] += (sample - centres[best]) / wins[best]
            half_norms[best] = centres[best] @ centres[best] / 2
        before = member_of
        member_of = nearest_centre(x, centres)
        if np.array_equal(before, member_of):
            break
    return centres, member_of


class KMeans(Step):
    """Find centres by k-means. Centres of bit vectors are rounded to bits."""

    takes = ("vectors", "bits")
    random = True

    k: int | list[int] = param(
        10,
        "Number of centres: for each class if `per_class`, else in all. "
        "A list gives each class its own, in the classes' order. `allocate` overrides it",
        ge=1,
    )
    per_class: bool = param(True, "Cluster each class alone, which gives labelled centres")
    init: Literal["k-means++", "random"] = param("k-means++", "How the first centres are drawn from the samples")
    iterations: int = param(100, "Most passes over the data", ge=1)
    update: Literal["batch", "online"] = param(
        "batch", "Lloyd's algorithm, or one sample at a time from a random start"
    )

    def gives(self, given: Given) -> dict[str, Any]:
        if isinstance(self.k, list) and not self.per_class:
            raise ParameterError("k", "a list has a number for each class, so it needs per_class: true")
        labelled = LEARNT if self.per_class else None
        return {"centres": LEARNT, "centre_labels": labelled, "subclass": labelled}

    def _cluster(self, x: Array, k: int, rng: np.random.Generator) -> tuple[Array, Array]:
        if self.update == "online":
            return online_kmeans(x, k, rng, self.iterations)
        return batch_kmeans(x, k, rng, self.init, self.iterations)

    def _counts(self, sizes: Array, context: Context) -> Array:
        """The centres of each group of samples. Only a group that is too small gets fewer than were asked for."""
        asked = context.given.get("allocation", self.k) if self.per_class else self.k
        if isinstance(asked, list) and len(asked) != len(sizes):
            listed = f"{len(asked)} numbers for {len(sizes)} classes"
            asked = round(float(np.mean(asked)))
            # A paper's list is for its own ten digits. On a user's other classes, each gets the mean.
            if not self.lower("k", asked, listed, context):
                raise ParameterError("k", f"it lists {listed}; give one for each")
        counts = np.full(len(sizes), asked)
        too_small = np.flatnonzero(counts > sizes)
        if len(too_small):
            smallest = too_small[sizes[too_small].argmin()]
            what = "training samples"
            if self.per_class:
                what += " in the smallest class" if sizes[smallest] == sizes.min() else " in one class"
            self.k = int(counts[smallest])
            self.cap("k", int(sizes[smallest]), what, context)
        return np.minimum(counts, sizes)

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        if "k" in context.flexible and not self.per_class and isinstance(self.k, int):
            choose_size(self, "k", fewer_centres(self.k, len(x)), network_for(x), x, y, context)
        groups = [np.flatnonzero(y == c) for c in np.unique(y)] if self.per_class else [np.arange(len(y))]
        counts = self._counts(np.array([len(group) for group in groups]), context)

        def cluster(number: int) -> tuple[Array, Array]:
            return self._cluster(x[groups[number]], counts[number], context.rng(number))

        found = thread_map(cluster, range(len(groups)), context.progress)
        centres = np.concatenate([centres for centres, _ in found])
        self.centres_ = centres > 0.5 if x.dtype == bool else centres
        if self.per_class:
            self.centre_labels_ = np.repeat(np.unique(y), counts)
            self.subclass_ = np.empty(len(y), np.int32)
            for first, group, (_, member_of) in zip(counts.cumsum() - counts, groups, found, strict=True):
                self.subclass_[group] = first + member_of
        return self

    def measures(self) -> dict[str, float]:
        return {"centres": len(self.centres_)}
