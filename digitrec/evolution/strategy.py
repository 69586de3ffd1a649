"""The (1+λ) evolution strategy that moves Voronoi generators (Impedovo, Mangini and Pirlo, Section 3)."""

import logging
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from digitrec.classifiers.one_vs_one import Duals, Machine, train
from digitrec.classifiers.svm import UNCONVERGED, judge
from digitrec.classifiers.svm_kernels import Kernel
from digitrec.evolution.stopping import stalled
from digitrec.features.zoning import SCALING_DOC, Scaling, regular_generators, scale, voronoi_map, zone_features
from digitrec.step import ALONE, LEARNT, Array, Context, Given, State, Step, param
from digitrec.support.parallel import pieces, thread_map
from digitrec.support.sampling import complement, stratified_folds, stratified_order

log = logging.getLogger(__name__)
_LINEAR = Kernel("linear")
_DUAL_PARTS = ("support", "coefficients", "biases")


def mutate(
    generators: Array, shape: tuple[int, ...], sigma: float, tau: float, rng: np.random.Generator
) -> tuple[Array, float]:
    """An offspring and its step size (Eq. 4 and 5).

    Points are reflected at the border. Clipping could pile two of them into one corner.
    """
    step = sigma * np.exp(tau * rng.standard_normal())
    moved, size = generators + rng.normal(0, step, generators.shape), np.array(shape[::-1])
    return size - np.abs(moved % (2 * size) - size), float(step)


def _mistakes(machine: Machine, x: Array, y: Array) -> int:
    counts = thread_map(lambda rows: np.count_nonzero(judge(machine, x[rows])[0] != y[rows]), pieces(len(y), 1024))
    return int(sum(counts))


@dataclass(frozen=True)
class Candidate:
    generators: Array
    sigma: float
    error: float  # In percent.
    duals: list[Duals]  # For each fold; the offspring's solvers start from them.

    def state(self) -> State:
        duals = {f"{part}{n}": getattr(one, part) for n, one in enumerate(self.duals) for part in _DUAL_PARTS}
        return {"generators": self.generators, "sigma": self.sigma, "error": self.error, **duals}

    @classmethod
    def restore(cls, state: State, folds: int) -> "Candidate":
        duals = [Duals(*(state[f"{part}{n}"] for part in _DUAL_PARTS)) for n in range(folds)]
        return cls(state["generators"], state["sigma"], state["error"], duals)


@dataclass(frozen=True)
class CrossValidation:
    """F(s), the cross-validation error of a linear SVM (Eq. 2)."""

    images: Array
    y: Array
    folds: list[Array]
    cost: float
    scaling: Scaling

    def of(self, generators: Array, sigma: float, parent: Candidate | None = None) -> Candidate | None:
        """None as soon as the errors so far show that it cannot beat its parent.

        The gradients are computed anew. That is a small part of the work, and keeping them would take 400 MB on MNIST.
        """
        shape = self.images.shape[1:]
        if parent and np.array_equal(voronoi_map(shape, generators), voronoi_map(shape, parent.generators)):
            return None  # It has moved so little that no pixel changes its zone.
        features = zone_features(self.images, generators)
        x = scale(features, features.max(axis=0), self.scaling)
        wrong, duals = 0, []
        for number, held in enumerate(self.folds):
            start = parent.duals[number] if parent else None
            duals.append(train(x, self.y, _LINEAR, self.cost, 1e-3, complement(held, len(x)), start))
            if not duals[-1].converged:
                log.warning(UNCONVERGED)
            wrong += _mistakes(Machine.of(duals[-1], x, self.y, _LINEAR), x[held], self.y[held])
            if parent and 100 * wrong / len(x) >= parent.error:
                return None
        return Candidate(generators, sigma, 100 * wrong / len(x), duals)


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

    def gives(self, given: Given) -> dict[str, Any]:
        return {"generators": LEARNT}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        if self.subsample:
            chosen = np.sort(stratified_order(y, context.rng(0, 0))[: self.subsample])
            x, y = x[chosen], y[chosen]
        self.cap("folds", len(y), "training samples", context)
        y, shape = np.unique(y, return_inverse=True)[1], x.shape[1:]
        fitness = CrossValidation(x, y, stratified_folds(y, self.folds, context.rng(0, 1)), self.C, self.scaling)
        if context.resumed:
            parent, history = Candidate.restore(context.resumed, self.folds), context.resumed["history"]
        else:
            first = fitness.of(regular_generators(shape, self.side), self.sigma)
            assert first is not None
            parent, history = first, [first.error]
        while len(history) <= self.generations and not stalled(history, self.epsilon, self.window, relative=False):
            rng, sigma = context.rng(len(history)), parent.sigma if self.inherit_sigma else self.sigma
            if self.fresh_folds:
                fitness = replace(fitness, folds=stratified_folds(y, self.folds, context.rng(len(history), 1)))
                parent = fitness.of(parent.generators, parent.sigma) or parent
            born = [mutate(parent.generators, shape, sigma, self.tau, rng) for _ in range(self.offspring)]
            better = filter(None, [fitness.of(*child, parent) for child in born])
            parent = min(better, key=lambda one: one.error, default=parent)
            history.append(parent.error)
            context.checkpoint({**parent.state(), "history": history})
            context.progress(len(history) - 1, None)  # It may stop at any generation.
        self.generators_, self.history_ = parent.generators, np.array(history)
        return self

    def measures(self) -> dict[str, float]:
        return {
            "generations": len(self.history_) - 1,
            "first_cv_error": self.history_[0],
            "cv_error": self.history_[-1],
        }
