"""Training by LIBSVM itself, the library that the zoning paper used."""

from importlib.util import find_spec

import numpy as np

from digitrec.classifiers.one_vs_one import Duals
from digitrec.classifiers.svm_kernels import Kernel
from digitrec.step import Array
from digitrec.support.errors import ParameterError

_TYPES = {"linear": 0, "poly": 1, "rbf": 2, "sigmoid": 3}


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
