"""The (1+λ) evolution strategy that moves Voronoi generators (Impedovo, Mangini and Pirlo, Section 3)."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, Self

import numpy as np

from digitrec._util.arrays import Array, stratified_folds, stratified_order
from digitrec._util.parallel import pieces, thread_map
from digitrec.methods.evolution.stopping import stalled
from digitrec.methods.features.zoning import SCALING_DOC, Scaling, regular_generators, scale, voronoi_map, zone_features
from digitrec.methods.svm.folds import FoldMachines, PairFolds, Supports
from digitrec.methods.svm.one_vs_one import duels, votes
from digitrec.methods.svm.steps import UNCONVERGED
from digitrec.step import ALONE, LEARNT, Context, Given, State, Step, param

log = logging.getLogger(__name__)

_TOLERANCE = 1e-3  # LIBSVM's default.
_PIECE = 1024  # Samples that a thread takes at once.


def mutate(
    generators: Array, shape: tuple[int, ...], sigma: float, tau: float, rng: np.random.Generator
) -> tuple[Array, float]:
    """An offspring and its step size (Eq. 4 and 5).

    Points are reflected at the border. Clipping could pile two of them into one corner.
    """
    step = sigma * np.exp(tau * rng.standard_normal())
    moved = generators + rng.normal(0, step, generators.shape)
    size = np.array(shape[::-1])
    return size - np.abs(moved % (2 * size) - size), float(step)


def on_whole_pixels(parent: Array, moved: Array) -> Array:
    """The moved points, rounded to the pixels' corners. One whose place is taken stays, so all are distinct."""
    points = parent.copy()
    for number, place in enumerate(np.rint(moved)):
        if not (points == place).all(axis=1).any():
            points[number] = place
    return points


@dataclass(frozen=True)
class Candidate:
    generators: Array
    sigma: float
    error: float  # In percent.
    supports: list[Supports]  # For each pair of classes; the offspring's solvers start from them.

    def state(self) -> State:
        return {
            "generators": self.generators,
            "sigma": self.sigma,
            "error": self.error,
            "counts": np.array([len(pair.samples) for pair in self.supports], int),
            "samples": np.concatenate([pair.samples for pair in self.supports] or [np.zeros(0)]),
            "beta": np.hstack([pair.beta for pair in self.supports] or [np.zeros(0)]),
        }

    @classmethod
    def restore(cls, state: State) -> "Candidate":
        ends = state["counts"].cumsum()
        parts = map(slice, ends - state["counts"], ends)
        supports = [Supports(state["samples"][part], state["beta"][:, part]) for part in parts]
        return cls(state["generators"], state["sigma"], state["error"], supports)


@dataclass(frozen=True)
class CrossValidation:
    """F(s), the cross-validation error of a linear SVM (Eq. 2)."""

    images: Array
    y: Array
    folds: list[Array]
    cost: float
    scaling: Scaling

    @cached_property
    def _by_class(self) -> tuple[Array, Array, Array]:
        """The images, their classes, and the fold that holds each out. Sorted, a pair's samples are read faster."""
        order = np.argsort(self.y, kind="stable")
        fold_of = np.empty(len(self.y), np.int64)
        for fold, held in enumerate(self.folds):
            fold_of[held] = fold
        return self.images[order], self.y[order], fold_of[order]

    def _features(self, generators: Array) -> Array:
        x = zone_features(self._by_class[0], generators)
        maxima = x.max(axis=0)
        parts = [x[rows] for rows in pieces(len(x), _PIECE)]
        thread_map(lambda part: np.copyto(part, scale(part, maxima, self.scaling)), parts)
        return x

    def _train(self, x: Array, parent: Candidate | None) -> list[FoldMachines]:
        """The machines of each pair of classes."""
        _, y, fold_of = self._by_class

        def solve(task: tuple[int, tuple[int, int]]) -> FoldMachines:
            number, (first, second) = task
            samples = np.flatnonzero((y == first) | (y == second))
            signs = np.where(y[samples] == first, 1.0, -1.0)
            problem = PairFolds(x, samples, signs, fold_of[samples], len(self.folds), self.cost, _TOLERANCE)
            return problem.solve(parent.supports[number] if parent else None)

        return thread_map(solve, enumerate(combinations(range(y.max() + 1), 2)))

    def _mistakes(self, x: Array, machines: list[FoldMachines]) -> int:
        weights = np.array([pair.weights for pair in machines]).reshape(-1, len(self.folds), x.shape[1])
        biases = np.array([pair.biases for pair in machines]).reshape(-1, len(self.folds))
        _, y, fold_of = self._by_class

        def count(task: tuple[int, Array]) -> int:
            fold, held = task
            table = duels(x[held] @ weights[:, fold].T + biases[:, fold], y.max() + 1)
            return int(np.count_nonzero(votes(table).argmax(axis=1) != y[held]))

        tasks = []
        for fold in range(len(self.folds)):
            held = np.flatnonzero(fold_of == fold)
            tasks += [(fold, held[part]) for part in pieces(len(held), _PIECE)]
        return sum(thread_map(count, tasks))

    def of(self, generators: Array, sigma: float, parent: Candidate | None = None) -> Candidate | None:
        """None unless it beats its parent.

        The gradients are computed anew. That is a small part of the work, and keeping them would take 400 MB on MNIST.
        """
        shape = self.images.shape[1:]
        if parent and np.array_equal(voronoi_map(shape, generators), voronoi_map(shape, parent.generators)):
            return None  # It has moved so little that no pixel changes its zone.
        x = self._features(generators)
        machines = self._train(x, parent)
        if not all(pair.converged for pair in machines):
            log.warning(UNCONVERGED)
        error = 100 * self._mistakes(x, machines) / len(x)
        if parent and error >= parent.error:
            return None
        return Candidate(generators, sigma, error, [pair.supports for pair in machines])


class ZoneSearch(Step):
    """Move the generators of a regular grid to lower a linear SVM's cross-validation error."""

    takes = ("images",)
    random = True

    side: int = param(5, "Zones along a side of the first grid", ge=1, le=32)
    offspring: int = param(5, "λ, offspring in each generation", ge=1)
    sigma: float = param(1.0, "σ, the step size, in pixels", gt=0)
    tau: float = param(0.8, "τ, the spread of the log-normal step size", ge=0, le=10)
    inherit_sigma: bool = param(False, "Start from the parent's step size. Eq. 5 as printed starts from σ")
    generations: int = param(40, "N_max, the most generations", ge=0)
    epsilon: float = param(0.01, "ε, the improvement in points of error below which the search stops", ge=0)
    window: int = param(10, "Generations over which ε is measured; 1 is Eq. 6 as printed", ge=1)
    folds: int = param(5, "Cross-validation folds", ge=2)
    fresh_folds: bool = param(False, "Draw new folds in each generation, and score the parent again on them")
    C: float = param(10.0, "The linear SVM's C", gt=0)
    scaling: Scaling = param("max_sqrt", SCALING_DOC)
    subsample: int | None = param(None, "Measure fitness on so many training samples, not on all", ge=2)
    whole_pixels: bool = param(False, "Generators move to distinct whole pixels, as Section 2 defines the search space")

    def gives(self, given: Given) -> dict[str, Any]:
        return {"generators": LEARNT}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        if self.subsample:
            chosen = np.sort(stratified_order(y, context.rng(0, 0))[: self.subsample])
            x, y = x[chosen], y[chosen]
        self.cap("folds", len(y), "training samples", context)
        y = np.unique(y, return_inverse=True)[1]
        shape = x.shape[1:]
        fitness = CrossValidation(x, y, stratified_folds(y, self.folds, context.rng(0, 1)), self.C, self.scaling)
        if context.resumed:
            parent = Candidate.restore(context.resumed)
            history = context.resumed["history"]
        else:
            first = fitness.of(regular_generators(shape, self.side), self.sigma)
            assert first is not None
            parent, history = first, [first.error]
        while len(history) <= self.generations and not stalled(history, self.epsilon, self.window, relative=False):
            rng = context.rng(len(history))
            sigma = parent.sigma if self.inherit_sigma else self.sigma
            if self.fresh_folds:
                fitness = replace(fitness, folds=stratified_folds(y, self.folds, context.rng(len(history), 1)))
                parent = fitness.of(parent.generators, parent.sigma) or parent
            born = [mutate(parent.generators, shape, sigma, self.tau, rng) for _ in range(self.offspring)]
            if self.whole_pixels:
                born = [(on_whole_pixels(parent.generators, moved), step) for moved, step in born]
            better = filter(None, [fitness.of(*child, parent) for child in born])
            parent = min(better, key=lambda one: one.error, default=parent)
            history.append(parent.error)
            context.checkpoint({**parent.state(), "history": history})
            context.progress(len(history) - 1, None)  # It may stop at any generation.
        self.generators_ = parent.generators
        self.history_ = np.array(history)
        return self

    def measures(self) -> dict[str, float]:
        return {
            "generations": len(self.history_) - 1,
            "first_cv_error": self.history_[0],
            "cv_error": self.history_[-1],
        }
