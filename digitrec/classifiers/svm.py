"""The SVM as a step."""

import logging
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from digitrec.classifiers.libsvm_solver import require_libsvm, train_libsvm
from digitrec.classifiers.one_vs_one import Machine, duels, train, votes
from digitrec.classifiers.svm_kernels import Kernel, KernelName
from digitrec.step import ALONE, Array, Classifier, Context, Decision, Given, param
from digitrec.support.errors import ParameterError

log = logging.getLogger(__name__)
UNCONVERGED = (
    "The SVM may not be at its optimum: it stopped early, rounding hides the optimum, or the kernel has several. "
    "Scale the features, or lower C or gamma."
)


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
        self.gamma_: float = self.gamma / (float(x.var(axis=0).sum()) or 1) if self.per_variance else self.gamma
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
