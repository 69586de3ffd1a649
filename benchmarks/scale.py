"""Time and peak memory at two training sizes. Each piece of work runs in a process of its own."""

import multiprocessing
import resource
import tempfile
from collections import defaultdict
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import ours
from digitrec import load_dataset
from digitrec._util.parallel import pieces, thread_map
from digitrec.methods.preprocessing import Distort
from digitrec.methods.svm.kernels import Kernel
from digitrec.report.tables import Table
from digitrec.runner.config.registry import step_class
from digitrec.step import Classifier, Context

QUERIES = 1000
BITS = {"metric": {"name": "sokal_michener", "levels": [32, 72, 288], "weights": [1, 1.3, 1.8], "beta": 0.35}}
# Method, parameters, what it reads, and what earlier steps would give it.
WORK = {
    "normalize": ("normalize", {"size": 24, "spread": 2.0}, "images", {}),
    "binary_hog": ("binary_hog", {}, "normalize", {}),
    "zoning": ("zoning", {}, "normalize", {}),
    "freeman": ("freeman", {}, "normalize", {}),
    "directions": ("directions", {"views": ["upright"]}, "images", {}),
    "pixels": ("pixels", {"values": "bytes"}, "normalize", {}),
    "pca": ("pca", {}, "pixels", {}),
    "knn, Sokal-Michener": ("knn", {}, "binary_hog", BITS),
    "knn, edit distance": ("knn", {}, "freeman", {"symbols": 8}),
    "knn, Euclidean": ("knn", {}, "pca", {}),
    "svm, RBF": ("svm", {"gamma": 0.125}, "zoning", {}),
}


def peak_megabytes() -> float:
    """Linux keeps this per process; getrusage would carry over the parent's."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def kernel_rows(svm: Any, x: np.ndarray, y: np.ndarray) -> None:
    """Only what no exact solver can skip: for each pair, each support vector's kernel value with each sample."""
    owner = np.repeat(np.arange(len(svm.counts_)), svm.counts_)
    columns = Kernel("rbf", svm.gamma_).columns(x, allowed=1)

    def pair(classes: tuple[int, int]) -> None:
        i, j = classes
        used = ((owner == i) & (svm.coefficients_[j - 1] != 0)) | ((owner == j) & (svm.coefficients_[i] != 0))
        samples, rows = columns.take(np.flatnonzero(np.isin(y, classes))), columns.other(svm.vectors_[used])
        for part in pieces(len(samples.values), 2048):
            samples.take(part).against(rows)

    thread_map(pair, combinations(range(len(svm.counts_)), 2))


def measure(name: str, folder: Path) -> dict[str, tuple[float, float | None]]:
    method, params, source, given = WORK[name]
    x, y = np.load(folder / f"{source}.npy"), np.load(folder / "labels.npy")

    def work(x: np.ndarray, y: np.ndarray) -> tuple[Any, np.ndarray]:
        step = step_class(method)(**params).fit(x, y, Context(given))
        return step, step.predict(x[:QUERIES]) if isinstance(step, Classifier) else step.transform(x)

    ours(lambda: work(x[:4000], y[:4000]))  # Loads the kernels.
    seconds, (step, out) = ours(lambda: work(x, y))
    np.save(folder / f"{name}.npy", out)
    found: dict[str, tuple[float, float | None]] = {name: (seconds, round(peak_megabytes()))}
    if method == "svm":
        found["svm's floor"] = ours(lambda: kernel_rows(step, x, y))[0], None
    return found


def run() -> Table:
    data, found = load_dataset("mnist"), defaultdict(list)
    original = data.train_images, data.encode(data.train_labels)
    tenfold = Distort(rotations=[-12, -8, -4, 4, 8, 12], scales=[0.9, 0.95, 1.1]).resample(*original)
    for x, y in (original, tenfold):
        with (
            tempfile.TemporaryDirectory() as folder,
            multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
        ):
            np.save(Path(folder, "images.npy"), x)
            np.save(Path(folder, "labels.npy"), y)
            for name in WORK:
                for row, figures in pool.apply(measure, (name, Path(folder))).items():
                    found[row].append(figures)
    rows = [
        [name, small[0], large[0], large[0] / small[0], small[1], large[1]] for name, (small, large) in found.items()
    ]
    columns = ["Work", "60,000 (s)", "600,000 (s)", "Growth", "60,000 (MB)", "600,000 (MB)"]
    note = (
        f"The larger set is MNIST with nine distorted copies. A classifier is fitted and answers {QUERIES:,} queries. "
        "Memory is the whole process's peak, with its input and output. The SVM's floor is the bare computation of "
        "the kernel values between its final support vectors and all samples, without which no optimum is certain."
    )
    return Table("scale", "Ten times the training data", columns, rows, note)
