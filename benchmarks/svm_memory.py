"""What `KernelSVM.fit` needs beside its input. Each fit runs in a process of its own."""

import multiprocessing

import numpy as np

from benchmarks.scale import peak_megabytes
from digitrec import KernelSVM
from digitrec.report.tables import Table

# Samples, features, classes and threads.
CASES = [(8000, 225, 2, 1), (12_000, 225, 3, 2), (8000, 2000, 2, 1)]


def measure(samples: int, features: int, classes: int, threads: int) -> tuple[float, float]:
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(samples, features)), rng.integers(classes, size=samples)
    KernelSVM().fit(x[:200], y[:200])  # Loads the kernels.
    before = peak_megabytes()
    KernelSVM(C=1e4, n_jobs=threads).fit(x, y)
    return x.nbytes / 1e6, peak_megabytes() - before


def run() -> Table:
    rows = []
    for case in CASES:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            rows.append([*case, *map(round, pool.apply(measure, case))])
    columns = ["Samples", "Features", "Classes", "Threads", "Input (MB)", "Peak beside the input (MB)"]
    note = "The worst case: random labels make every sample a support vector, and C = 10,000 needs float64."
    return Table("svm_memory", "The memory of an RBF KernelSVM fit", columns, rows, note)
