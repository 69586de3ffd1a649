"""The SVM on work that is unlike MNIST: many classes, wide sparse input, and one row at a time."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from sklearn.datasets import load_digits, load_iris, make_classification
from sklearn.preprocessing import normalize
from sklearn.svm import SVC

from benchmarks.harness import THREADS, timed
from digitrec import KernelSVM
from digitrec.report.tables import Table

_SVC = partial(SVC, cache_size=4000)


def many_classes(each: int) -> tuple[Any, Any]:
    shape = {"n_informative": 30, "n_classes": 100, "n_clusters_per_class": 1, "class_sep": 2}
    return make_classification(100 * each, 64, random_state=0, **shape)


def texts(count: int = 4000, words: int = 100_000, length: int = 150) -> tuple[Any, Any]:
    """Word counts that follow Zipf's law. Each of four classes has a tenth of its words to itself."""
    rng = np.random.default_rng(0)
    y, chances = rng.integers(0, 4, count), 1 / np.arange(10, words + 10)
    drawn = rng.choice(words, (count, length), p=chances / chances.sum())
    drawn = (drawn + (rng.random(drawn.shape) < 0.1) * 1000 * y[:, None]) % words
    places = np.repeat(np.arange(count), length), drawn.ravel()
    return normalize(csr_matrix((np.ones(drawn.size), places), (count, words))), y


def _row(title: str, calls: list[Callable[[], Any]], repeats: int, same: float) -> list[Any]:
    ours, theirs = (1000 * timed(call, repeats)[0] for call in calls)
    return [title, ours, theirs, theirs / ours, same]


def compare(title: str, x: Any, y: Any, **settings: Any) -> list[list[Any]]:
    new, x, y = x[::10], x[np.arange(len(y)) % 10 > 0], y[np.arange(len(y)) % 10 > 0]
    models = [KernelSVM(n_jobs=THREADS, **settings).fit(x, y), _SVC(**settings).fit(x, y)]
    same = 100 * float(np.mean(models[0].predict(new) == models[1].predict(new)))
    one, fits = new[:1], 50 if len(y) < 2000 else 2  # Two fits of a millisecond are mostly noise.
    return [
        _row(f"{title}: fit", [partial(model.fit, x, y) for model in models], fits, same),
        _row(f"{title}: predict one row", [partial(model.predict, one) for model in models], 200, same),
    ]


def run() -> Table:
    rows = compare("Iris", *load_iris(return_X_y=True)) + compare("8×8 digits", *load_digits(return_X_y=True))
    for each in (20, 100, 400):
        rows += compare(f"100 classes of {each}", *many_classes(each))
    for kernel in ("rbf", "linear"):
        rows += compare(f"4,000 sparse texts, {kernel}", *texts(), kernel=kernel)
    columns = ["Work", "digitrec (ms)", "SVC (ms)", "digitrec is faster by", "Same predictions %"]
    note = (
        f"Both have their default parameters. digitrec has {THREADS} threads; SVC can use only one, and has a kernel "
        "cache of 4,000 MB. A tenth of each set is held out. The classes and the texts are synthetic, with 64 and "
        "100,000 features. Fits are the best of 2, or of 50 below 2,000 samples. Single rows are the best of 200."
    )
    return Table("svm_shapes", "SVM on other shapes of work", columns, rows, note)
