"""The genetic algorithm over sets of binary centres (Impedovo and Mangini, Sections IV and VI)."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import ParameterError
from digitrec._util.parallel import thread_map
from digitrec.methods.classifiers.knn import REJECTION_DOC, Rejection, vote
from digitrec.methods.clustering.art import Codebook
from digitrec.methods.distances.search import Neighbours, vacate
from digitrec.methods.distances.sokal_michener import SokalMichener, gathered, given_sokal_michener, spread
from digitrec.methods.evolution.stopping import stalled
from digitrec.step import ALONE, LEARNT, Context, Given, State, Step, param, require


@dataclass(frozen=True)
class Individual:
    centres: Array  # Packed.
    labels: Array
    neighbours: Neighbours  # Of every training sample, kept so that a child can start from them.
    cost: float


def cost(y: Array, guess: Array, rejected: Array, eta: float) -> float:
    """CF = η·Err + Rej, in percent (Eq. 6)."""
    return float(100 * (eta * np.count_nonzero((guess != y) & ~rejected) + rejected.sum()) / len(y))


@dataclass(frozen=True)
class Fitness:
    """The cost of classifying the training set with a set of centres."""

    metric: SokalMichener
    samples: Array  # Packed.
    y: Array
    k: int
    reject: Rejection
    eta: float

    def _individual(self, centres: Array, labels: Array, found: Neighbours) -> Individual:
        narrow = labels.astype(np.min_scalar_type(labels.max()))  # Bytes vote several times faster.
        guess, rejected = vote(narrow.take(found.index), self.reject)
        return Individual(centres, labels, found, cost(self.y, guess, rejected, self.eta))

    def of(self, centres: Array, labels: Array) -> Individual:
        return self._individual(centres, labels, self.metric.nearest(self.samples, centres, self.k))

    def of_child(self, parent: Individual, centres: Array) -> Individual:
        """The same as `of`, but unchanged centres are revisited only for samples that they may now be near."""
        changed = (centres != parent.centres).any(axis=1)
        if not changed.any():
            return parent
        found = Neighbours(parent.neighbours.index.copy(), parent.neighbours.distance.copy())
        bereft = vacate(found.index, found.distance, changed)
        self.metric.merge(found, self.samples, centres, np.flatnonzero(changed))
        # All unchanged centres that the parent did not list come after its last neighbour.
        as_far = found.distance[bereft, -1] == parent.neighbours.distance[bereft, -1]
        stale = bereft[as_far & (found.index[bereft, -1] > parent.neighbours.index[bereft, -1])]
        fresh = self.metric.nearest(self.samples[stale], centres, self.k)
        found.index[stale], found.distance[stale] = fresh.index, fresh.distance
        return self._individual(centres, parent.labels, found)

    def of_any_child(self, parent: Individual, child: Codebook) -> Individual:
        """Also of a child whose length has changed. One with too few centres to vote gives way to its parent."""
        centres, labels = child
        if np.array_equal(labels, parent.labels):
            return self.of_child(parent, centres)
        return self.of(centres, labels) if len(labels) >= self.k else parent


def pair_centres(
    a: Individual, b: Individual, pairing: str, metric: SokalMichener, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Positions in two parents that crossover may exchange: same class, each used once at most."""
    from scipy.optimize import linear_sum_assignment

    left, right = [np.empty(0, int)], [np.empty(0, int)]
    shared = [] if pairing == "none" else np.intersect1d(a.labels, b.labels).tolist()
    for label in shared:
        mine, theirs = np.flatnonzero(a.labels == label), np.flatnonzero(b.labels == label)
        if pairing == "nearest":
            rows, columns = linear_sum_assignment(metric.distances(a.centres[mine], b.centres[theirs]))
            mine, theirs = mine[rows], theirs[columns]
        elif pairing == "random":
            mine, theirs = rng.permutation(mine), rng.permutation(theirs)
        left.append(mine[: len(theirs)])
        right.append(theirs[: len(mine)])
    return np.concatenate(left), np.concatenate(right)


def crossover(
    a: Array, b: Array, pairs: tuple[Array, Array], p_cross: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Two children: a pair of centres changes sides where its random number is at least p_cross."""
    swap = rng.random(len(pairs[0])) >= p_cross
    left, right = pairs[0][swap], pairs[1][swap]
    first, second = a.copy(), b.copy()
    first[left], second[right] = b[right], a[left]
    return first, second


def cross_unpaired(
    children: tuple[Codebook, Codebook], pairs: tuple[Array, Array], p_cross: float, rng: np.random.Generator
) -> tuple[Codebook, Codebook]:
    """A centre without a partner also changes sides where its random number is at least p_cross. Lengths change."""
    leaving = [rng.random(len(labels)) >= p_cross for _, labels in children]
    for leaves, paired in zip(leaving, pairs, strict=True):
        leaves[paired] = False

    def child(own: int) -> Codebook:
        own_centres, own_labels = children[own]
        other_centres, other_labels = children[1 - own]
        kept, gained = ~leaving[own], leaving[1 - own]
        centres = np.concatenate([own_centres[kept], other_centres[gained]])
        labels = np.concatenate([own_labels[kept], other_labels[gained]])
        by_class = np.argsort(labels, kind="stable")
        return centres[by_class], labels[by_class]

    return child(0), child(1)


def mutate(centres: Array, flips: int, metric: SokalMichener, rng: np.random.Generator) -> Array:
    """A copy with λ of its M × T bits complemented."""
    count = len(centres) * metric.bits
    bits = spread(centres)
    centre, feature = np.divmod(rng.choice(count, min(flips, count), replace=False), metric.bits)
    bits[centre, metric.positions[feature]] ^= True
    return gathered(bits)


class Genetic(Step):
    """Evolve ART's solutions to lower the cost η·Err + Rej on the training set, and keep the best."""

    takes = ("bits",)
    random = True

    eta: float = param(5.0, "η, the cost of an error relative to a rejection", gt=0)
    tournament: int = param(6, "q, the individuals drawn for crossover; the others mutate", ge=2)
    p_cross: float = param(0.75, "A pair of centres is exchanged where its random number reaches this", ge=0, le=1)
    mutations: int = param(7, "λ, the bits that a mutation flips", ge=0)
    selection_rate: float = param(0.5, "s_r, the share of parents plus offspring that survives", gt=0, le=1)
    generations: int = param(500, "N_iter, the most generations; 0 keeps the best first solution", ge=0)
    epsilon: float = param(0.01, "ε, the relative improvement below which the search stops", ge=0)
    window: int = param(100, "Generations over which ε is measured; 1 is Eq. 9 as printed", ge=1)
    pairing: Literal["order", "nearest", "random", "none"] = param("order", "Which same-class centres crossover pairs")
    cross_unpaired: bool = param(False, "Centres without a partner cross too, so that a child's length can change")
    k: int = param(3, "Neighbours that vote in the fitness", ge=1, le=1000)
    reject: Rejection = param("tie", REJECTION_DOC)

    def gives(self, given: Given) -> dict[str, Any]:
        size = require(given, "population_size", "art")
        if self.tournament % 2 or self.tournament > size:
            raise ParameterError("tournament", f"must be even, and at most the population of {size} folds")
        return {"centres": LEARNT, "centre_labels": LEARNT}

    def _children(
        self, a: Individual, b: Individual, metric: SokalMichener, rng: np.random.Generator
    ) -> tuple[Codebook, Codebook]:
        pairs = pair_centres(a, b, self.pairing, metric, rng)
        first, second = crossover(a.centres, b.centres, pairs, self.p_cross, rng)
        children = (first, a.labels), (second, b.labels)
        return cross_unpaired(children, pairs, self.p_cross, rng) if self.cross_unpaired else children

    def _next_generation(
        self, population: list[Individual], size: int, fitness: Fitness, rng: np.random.Generator
    ) -> list[Individual]:
        # Step 2: draw q, and pair them best with second best.
        drawn = rng.permutation(len(population))
        count = min(self.tournament, len(population) // 2 * 2)
        parents = [population[i] for i in np.sort(drawn[:count])]
        # Step 3: cross those, and mutate the others.
        births: list[tuple[Individual, Codebook]] = []
        for a, b in zip(parents[::2], parents[1::2], strict=True):
            births += zip((a, b), self._children(a, b, fitness.metric, rng), strict=True)
        for number in drawn[count:]:
            other = population[number]
            mutant = mutate(other.centres, self.mutations, fitness.metric, rng)
            births.append((other, (mutant, other.labels)))
        # Steps 4 and 5: evaluate and select.
        everyone = population + thread_map(lambda birth: fitness.of_any_child(*birth), births)
        survivors = max(2, round(self.selection_rate * 2 * size))
        return sorted(everyone, key=lambda one: one.cost)[:survivors]

    def _is_done(self, history: list[list[float]]) -> bool:
        best_costs = [best for best, _ in history]
        return len(history) > self.generations or stalled(best_costs, self.epsilon, self.window, relative=True)

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        metric = given_sokal_michener(context.given)
        size = context.given["population_size"]
        if self.tournament > size:
            self.lower("tournament", size // 2 * 2, f"{size} solutions", context)
        self.gives(context.given)  # The population may have been lowered since the plan was checked.
        self.cap("k", int(np.bincount(context.given["owner"]).min()), "centres", context)
        fitness = Fitness(metric, metric.pack(x), y, self.k, self.reject, self.eta)
        start = context.resumed or context.given
        packed = metric.pack(start["population"])
        labels = start["population_labels"]
        owner = start["owner"]
        population = [fitness.of(packed[owner == i], labels[owner == i]) for i in np.unique(owner)]
        population.sort(key=lambda one: one.cost)
        history = context.resumed["history"] if context.resumed else [_costs(population)]
        while not self._is_done(history):
            population = self._next_generation(population, size, fitness, context.rng(len(history)))
            history.append(_costs(population))
            context.checkpoint(_snapshot(population, history, metric))
            context.progress(len(history) - 1, None)  # It may stop at any generation.
        self.centres_ = metric.unpack(population[0].centres)
        self.centre_labels_ = population[0].labels
        self.history_ = np.array(history)  # (generations + 1, 2): best and mean cost.
        return self

    def measures(self) -> dict[str, float]:
        by_class = {f"centres_of_class_{n}": int(count) for n, count in enumerate(np.bincount(self.centre_labels_))}
        return {"generations": len(self.history_) - 1, "training_cost": self.history_[-1, 0], **by_class}


def _costs(population: list[Individual]) -> list[float]:
    return [population[0].cost, float(np.mean([one.cost for one in population]))]


def _snapshot(population: list[Individual], history: list[list[float]], metric: SokalMichener) -> State:
    return {
        "population": metric.unpack(np.concatenate([one.centres for one in population])),
        "population_labels": np.concatenate([one.labels for one in population]),
        "owner": np.repeat(np.arange(len(population)), [len(one.labels) for one in population]),
        "history": history,
    }
