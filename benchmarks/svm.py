"""The peers take minutes: most of the time is theirs."""

import time
from contextlib import suppress
from functools import partial

import numpy as np
from libsvm import svmutil
from scipy.sparse import csr_matrix
from sklearn.svm import SVC

from benchmarks.harness import THREADS, timed, variant
from digitrec import KernelSVM
from digitrec.methods.svm.kernels import Kernel
from digitrec.methods.svm.steps import options
from digitrec.report.tables import Table

CACHE_MB = 4000  # The peers' kernel cache. Their default of 200 makes them recompute rows.
KERNELS = {"rbf": {"gamma": 0.125}, "poly": {"gamma": 1, "coef0": 1, "degree": 5}, "linear": {}}


class Libsvm:
    def __init__(self, kernel: str, C: float, **settings: float) -> None:
        self.options = options(Kernel(kernel, **settings), C, 1e-3) + f" -m {CACHE_MB}"

    def fit(self, x: np.ndarray, y: np.ndarray) -> "Libsvm":
        self.model = svmutil.svm_train(y.astype(float), csr_matrix(x, dtype=float), self.options)
        return self

    def predict(self, x: np.ndarray) -> np.ndarray:
        return np.array(svmutil.svm_predict([], csr_matrix(x, dtype=float), self.model, "-q")[0])


def compare(title: str, peers: dict, settings: dict, x: np.ndarray, y: np.ndarray, new: np.ndarray) -> list[list]:
    rows, reference = [], None
    for name, cls in {"digitrec": lambda **given: KernelSVM(n_jobs=THREADS, **given), **peers}.items():
        cls(**settings).fit(x[:200], y[:200])  # Compiles, and loads libraries.
        cpu = time.process_time()
        fit, model = timed(lambda cls=cls: cls(**settings).fit(x, y))
        busy = (time.process_time() - cpu) / fit
        predict, labels = timed(lambda model=model: model.predict(new))
        reference = reference or (fit, predict, labels)
        ratios = fit / reference[0], predict / reference[1], 100 * float((labels == reference[2]).mean())
        rows.append([title, name, round(busy), fit, predict, *(ratios if rows else [None] * 3)])
    return rows


def run() -> Table:
    peers = {"scikit-learn SVC": partial(SVC, cache_size=CACHE_MB), "libsvm-official": Libsvm}
    with suppress(ImportError):  # x86 only.
        from sklearnex.svm import SVC as IntelSVC

        peers["scikit-learn-intelex"] = partial(IntelSVC, cache_size=CACHE_MB)
    samples = variant("voronoi_zoning", "mnist-regular-rbf")[1]
    # LIBSVM is SVC's own solver and by far the slowest peer, so one kernel is enough for it.
    faster, rows = {name: cls for name, cls in peers.items() if cls is not Libsvm}, []
    for kernel, settings in KERNELS.items():
        chosen = peers if kernel == "rbf" else faster
        rows += compare(kernel, chosen, {"kernel": kernel, "C": 10, **settings}, *vars(samples).values())
    noise = np.random.default_rng(0).integers(0, 2, 10_000)
    hard = samples.train_x[:10_000], noise, samples.test_x[:2000]
    rows += compare("rbf, random labels", faster, {"C": 10, "gamma": 0.125}, *hard)
    columns = [
        "Kernel",
        "Solver",
        "Threads",
        "Fit (s)",
        "Predict (s)",
        "Fit ratio",
        "Predict ratio",
        "Same predictions %",
    ]
    note = (
        "Ratios are the peer's time over digitrec's. Threads are CPU time over wall time while fitting. "
        f"Each peer has a kernel cache of {CACHE_MB:,} MB. "
        "The random labels are on 10,000 samples, nearly all of which become support vectors."
    )
    return Table("svm", "SVM on MNIST's 60,000 × 225 zoning features", columns, rows, note)
