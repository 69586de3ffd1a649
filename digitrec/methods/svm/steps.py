"""The SVM's steps: the classifier, and virtual support vectors.

The classifier can also be trained by LIBSVM itself, the library that the zoning paper used.
"""

import logging
from functools import cached_property
from importlib.util import find_spec
from typing import Any, Literal, Self

import numpy as np

from digitrec._util.arrays import Array, sample_draws
from digitrec._util.errors import ParameterError
from digitrec.methods.features.directions import Directions
from digitrec.methods.svm.kernels import Kernel, KernelName
from digitrec.methods.svm.one_vs_one import Duals, Machine, duels, train, votes
from digitrec.methods.synthesis.handwriting import jitter
from digitrec.panels import Drawing, bar_chart
from digitrec.step import ALONE, Classifier, Context, Decision, Given, Passage, Resampler, param

log = logging.getLogger(__name__)

_TYPES = {"linear": 0, "poly": 1, "rbf": 2, "sigmoid": 3}  # LIBSVM's numbers for the kernels.
_DRAWN = 4  # Support vectors.

UNCONVERGED = (
    "The SVM may not be at its optimum: it stopped early, rounding hides the optimum, or the kernel has several. "
    "Scale the features, or lower C or gamma."
)


def require_libsvm() -> None:
    if find_spec("libsvm") is None:
        remedy = "install it with `pip install libsvm-official` (the extra 'libsvm'; it needs a C++ compiler)"
        raise ParameterError("solver", f"libsvm is not installed; {remedy}, or use solver: digitrec")


def options(kernel: Kernel, cost: float, tol: float) -> str:
    return f"-q -t {_TYPES[kernel.name]} -c {cost} -e {tol} -g {kernel.gamma} -d {kernel.degree} -r {kernel.coef0}"


def train_libsvm(x: Array, y: Array, kernel: Kernel, cost: float, tol: float) -> Duals:
    from libsvm.svmutil import svm_train
    from scipy.sparse import csr_matrix

    order = np.argsort(y, kind="stable")  # LIBSVM numbers the classes as it meets them.
    model = svm_train(y[order].astype(float), csr_matrix(x[order], dtype=float), options(kernel, cost, tol))
    pairs = model.nr_class * (model.nr_class - 1) // 2
    support = order[np.array(model.get_sv_indices()) - 1]
    return Duals(support, np.array(model.get_sv_coef()).T, -np.array(model.rho[:pairs]))


def judge(machine: Machine, x: Array) -> tuple[Array, Array]:
    """The class with the most votes, and its narrowest lead over any other."""
    table = duels(machine.values(x), len(machine.counts))
    winner = votes(table).argmax(axis=1)
    leads = table[np.arange(len(x)), winner]
    leads[np.arange(len(x)), winner] = np.inf
    return winner, leads.min(axis=1)


class SVM(Classifier):
    """One-against-one support vector machines, with a vote."""

    takes = ("vectors", "bits")

    kernel: KernelName = param("rbf", "x·y, (γ x·y + coef0)^degree, exp(−γ‖x − y‖²) or tanh(γ x·y + coef0)")
    C: float = param(10.0, "The cost of a margin violation", gt=0)
    gamma: float = param(1.0, "γ", gt=0)
    per_variance: bool = param(False, "Divide γ by the training features' total variance")
    degree: int = param(3, "Of the polynomial kernel", ge=1, le=20)
    coef0: float = param(0.0, "Of the polynomial and sigmoid kernels")
    tol: float = param(1e-3, "LIBSVM's stopping tolerance", gt=0, le=1)
    solver: Literal["digitrec", "libsvm"] = param("digitrec", "Who solves the dual; libsvm needs that extra")

    def gives(self, given: Given) -> dict[str, Any]:
        if self.solver == "libsvm":
            require_libsvm()
        return {}

    def _kernel(self) -> Kernel:
        return Kernel(self.kernel, self.gamma_, self.degree, self.coef0)

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        x = x.astype(np.float32, copy=False)
        self.classes_, y = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ParameterError("method", "an SVM needs two classes to train on; add samples")
        self.gamma_: float = self.gamma
        if self.per_variance:
            self.gamma_ /= float(x.var(axis=0).sum()) or 1
        if self.solver == "libsvm":
            duals = train_libsvm(x, y, self._kernel(), self.C, self.tol)
        else:
            duals = train(x, y, self._kernel(), self.C, self.tol, progress=context.progress)
        if not np.isfinite(duals.biases).all():
            raise ParameterError("gamma", "the kernel's values overflow; scale the features, or lower gamma or degree")
        self.converged_ = duals.converged
        self._machine = machine = Machine.of(duals, x, y, self._kernel())
        self.vectors_, self.counts_ = machine.vectors, machine.counts
        self.coefficients_, self.biases_ = machine.coefficients, machine.biases
        return self

    @cached_property
    def _machine(self) -> Machine:
        return Machine(self._kernel(), self.vectors_, self.counts_, self.coefficients_, self.biases_)

    def judge(self, x: Array) -> Decision:
        winner, margin = judge(self._machine, x.astype(np.float32, copy=False))
        return Decision(self.classes_[winner], margin)

    def measures(self) -> dict[str, float]:
        if not self.converged_:
            log.warning(UNCONVERGED)
        return {"support_vectors": len(self.vectors_), "converged": int(self.converged_)}

    def explain(self, passage: Passage) -> list[Drawing]:
        x = passage.before[None].astype(np.float32)
        names = [passage.classes[label] for label in self.classes_]
        nearest = np.argsort(np.square(self.vectors_ - x).sum(axis=1), kind="stable")[:_DRAWN]
        owners = np.repeat(names, self.counts_)[nearest]
        vectors = passage.pictures(self.vectors_[nearest], [f"near support\nof “{name}”" for name in owners])
        (won,) = votes(duels(self._machine.values(x), len(names)))
        return [*vectors, bar_chart("Duels won", names, won)]


class VirtualSupports(Resampler):
    """Train a small SVM on gradient directions, and add jittered copies of its support vectors."""

    takes = ("images",)
    random = True

    copies: int = param(6, "Copies of each support vector", ge=1, le=100)
    strength: float = param(1.0, "At 1, up to 11° of turn, and bends of 3% of the side", ge=0, le=3)

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        features = Directions(views=["upright"], zones=5).transform(x, context.progress).astype(np.float32)
        kernel = Kernel("rbf", 0.5 / (float(features.var(axis=0).sum()) or 1))
        labels = np.unique(y, return_inverse=True)[1]
        self.support_ = train(features, labels, kernel, 10, 1e-2).support if labels.any() else np.arange(len(y))
        self.seed_ = int(context.rng().integers(2**31))
        return self

    def resample(self, x: Array, y: Array) -> tuple[Array, Array]:
        supports = x[self.support_]
        draws = sample_draws(supports, np.random.default_rng(self.seed_))
        streams = [np.random.default_rng(draw) for draw in draws]
        copies = []
        for _ in range(self.copies):
            copies += [jitter(image, self.strength, stream) for image, stream in zip(supports, streams, strict=True)]
        return np.concatenate([x, copies]), np.r_[y, np.tile(y[self.support_], self.copies)]
