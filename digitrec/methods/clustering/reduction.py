"""Smaller training sets for k-NN (Bernard, Fromont, Habrard and Sebban, Algorithms 2 and 3)."""

from typing import Any, Self

import numpy as np

from digitrec._util.arrays import Array, sample_draws, stratified_order
from digitrec._util.errors import ParameterError
from digitrec._util.parallel import Progress, pieces, silent
from digitrec.methods.distances.metrics import build_search, metric_of, search_all
from digitrec.step import ALONE, Context, Given, Resampler, param

_BATCH = 256


def edit(x: Array, y: Array, metric: dict[str, Any], rng: np.random.Generator) -> Array:
    """What stays when two random halves take turns to remove what the other misclassifies by 1-NN."""
    halves = [np.sort(half) for half in np.array_split(stratified_order(y, sample_draws(x, rng)), 2)]
    alive = np.ones(len(y), bool)
    nearest = np.full(len(y), -1)
    while True:
        before = alive.sum()
        for own, other in (halves, halves[::-1]):
            own, other = own[alive[own]], other[alive[other]]
            # A sample whose neighbour is still there needs no new search.
            stale = own[(nearest[own] < 0) | ~alive[nearest[own]]]
            if len(stale) and len(other):
                nearest[stale] = other[search_all(build_search(metric, x[other]), x[stale], 1).index[:, 0]]
                alive[stale] = y[nearest[stale]] == y[stale]
        if alive.sum() == before:
            return np.flatnonzero(alive)


def _newly_stored(x: Array, y: Array, metric: dict[str, Any], batch: Array, guess: Array, distance: Array) -> list[int]:
    """The samples of a batch that Hart's rule stores, given each one's class and distance by the store before it.

    It goes by halves, so that one search compares the second half with all that the first has added.
    """
    wrong = np.flatnonzero(guess != y[batch])
    if not len(wrong):
        return []
    batch, guess, distance = batch[wrong[0] :], guess[wrong[0] :], distance[wrong[0] :]
    if len(batch) == 1:
        return [batch[0]]
    half = len(batch) // 2
    added = _newly_stored(x, y, metric, batch[:half], guess[:half], distance[:half])
    found = build_search(metric, x[added]).nearest(x[batch[half:]], 1)
    is_nearer = found.distance[:, 0] < distance[half:]
    guess = np.where(is_nearer, y[added][found.index[:, 0]], guess[half:])
    distance = np.minimum(found.distance[:, 0], distance[half:])
    return added + _newly_stored(x, y, metric, batch[half:], guess, distance)


def condense(
    x: Array, y: Array, metric: dict[str, Any], rng: np.random.Generator, progress: Progress = silent
) -> Array:
    """Hart's rule: store each sample that the store so far misclassifies, until a pass adds none.

    The store stays in the order of arrival, so that ties fall later as they fell here.
    """
    order = np.argsort(sample_draws(x, rng), kind="stable")
    store, size = [order[0]], 0
    while size < len(store):
        size = len(store)
        waiting = order[~np.isin(order, store)]
        for rows in pieces(len(waiting), max(_BATCH, len(waiting) // 50)):
            batch = waiting[rows]
            found = search_all(build_search(metric, x[store]), x[batch], 1)
            store += _newly_stored(x, y, metric, batch, y[store][found.index[:, 0]], found.distance[:, 0])
            progress(len(store), None)  # How many passes it takes is not known.
    return np.array(store)


class Selection(Resampler):
    """Keeps the training samples at `kept_`."""

    random = True

    def gives(self, given: Given) -> dict[str, Any]:
        return {"copies": 1, "subclass": None}  # What was known by position no longer holds.

    def choose(self, x: Array, y: Array, context: Context) -> Array:
        raise NotImplementedError

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.kept_ = self.choose(x, y, context)
        if not len(self.kept_):
            raise ParameterError("method", f"it kept none of the {len(y)} samples; add samples, or drop this step")
        return self

    def resample(self, x: Array, y: Array) -> tuple[Array, Array]:
        return x[self.kept_], y[self.kept_]


class Edit(Selection):
    """Remove outliers and samples in the region where classes overlap (Algorithm 2)."""

    def choose(self, x: Array, y: Array, context: Context) -> Array:
        return edit(x, y, metric_of(context.given), context.rng())


class Condense(Selection):
    """Keep only the samples that 1-NN needs to classify the rest (Algorithm 3)."""

    def choose(self, x: Array, y: Array, context: Context) -> Array:
        return condense(x, y, metric_of(context.given), context.rng(), context.progress)


class Subsample(Selection):
    """Keep a stratified random sample of the training set. Smaller ones are part of larger ones."""

    takes = ("images", *Selection.takes)

    size: int = param(1000, "Samples kept, if there are that many", ge=1)

    def choose(self, x: Array, y: Array, context: Context) -> Array:
        return np.sort(stratified_order(y, sample_draws(x, context.rng()))[: self.size])
