"""The SVM as a public scikit-learn classifier."""

import math
import warnings
from numbers import Integral, Real
from typing import Any, Self, get_args

import numpy as np
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.utils import check_scalar
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from digitrec._util import parallel
from digitrec._util.arrays import Array
from digitrec._util.jit import summing_kernel
from digitrec._util.parallel import default_threads
from digitrec.methods.svm.kernels import (
    Compressed,
    Kernel,
    KernelName,
    compressed,
    is_worth_keeping,
    sparse_variance,
    without_repeats,
)
from digitrec.methods.svm.one_vs_one import Machine, duels, train, votes
from digitrec.methods.svm.steps import UNCONVERGED

_LINEAR, _POLY, _RBF = map(get_args(KernelName).index, ("linear", "poly", "rbf"))
_FEW_ROWS = 4
_LITTLE_WORK = 200_000  # Rows times the support vectors' values.


Settings = tuple[int, float, int, float]  # The kernel's number, γ, degree and coef0.

_INPUT: dict[str, Any] = {"dtype": [np.float64, np.float32], "order": "C", "accept_sparse": "csr"}


def are_few(rows: int, vectors: Any) -> bool:
    """Whether preparing matrix products would take longer than `direct_duels` does."""
    return bool(rows <= _FEW_ROWS or rows * max(vectors.size, vectors.shape[1]) <= _LITTLE_WORK)


@summing_kernel
def _value(total: float, settings: Settings) -> float:
    """`total` is the squared distance for the RBF kernel, and else the dot product."""
    kind, gamma, degree, coef0 = settings
    if kind == _RBF:
        return math.exp(-gamma * total)
    if kind == _LINEAR:
        return total
    if kind == _POLY:
        return (gamma * total + coef0) ** degree
    return math.tanh(gamma * total + coef0)


@summing_kernel
def _dense_row(sample: Array, vectors: Array, settings: Settings) -> Array:
    values = np.empty(len(vectors))
    for v in range(len(vectors)):
        total = 0.0
        if settings[0] == _RBF:
            for feature in range(len(sample)):
                total += (sample[feature] - vectors[v, feature]) ** 2
        else:
            for feature in range(len(sample)):
                total += sample[feature] * vectors[v, feature]
        values[v] = _value(total, settings)
    return values


@summing_kernel
def _sparse_row(sample: Array, vectors: Compressed, settings: Settings) -> Array:
    starts, features, data = vectors
    values, own_norm = np.empty(len(starts) - 1), 0.0
    for value in sample:
        own_norm += value * value
    for v in range(len(values)):
        product = norm = 0.0
        for entry in range(starts[v], starts[v + 1]):
            product += sample[features[entry]] * data[entry]
            norm += np.float64(data[entry]) ** 2
        values[v] = _value(own_norm + norm - 2 * product if settings[0] == _RBF else product, settings)
    return values


@summing_kernel
def _fill_duels(table: Array, values: Array, counts: Array, by_vector: Array, biases: Array, sign: int) -> None:
    """`by_vector` is LIBSVM's table of coefficients, transposed."""
    classes, vector, pair = len(counts), 0, 0
    sums = np.zeros((classes, classes - 1))
    for label in range(classes):
        for _ in range(counts[label]):
            for other in range(classes - 1):
                sums[label, other] += values[vector] * by_vector[vector, other]
            vector += 1
    for i in range(classes):
        for j in range(i + 1, classes):
            table[i, j] = sign * (sums[i, j - 1] + sums[j, i] + biases[pair])
            table[j, i] = -table[i, j]
            pair += 1


def direct_duels(
    x: Array, kernel: Kernel, vectors: Any, counts: Array, coefficients: Array, biases: Array, sign: int
) -> Array:
    """What `duels` makes of a `Machine`'s values, times `sign`."""
    settings = get_args(KernelName).index(kernel.name), kernel.gamma, kernel.degree, kernel.coef0
    row: Any = _dense_row
    if not isinstance(vectors, np.ndarray):
        row, vectors = _sparse_row, compressed(vectors)
    tables = np.zeros((len(x), len(counts), len(counts)))
    for table, sample in zip(tables, x.astype(np.float64, copy=False), strict=True):
        _fill_duels(table, row(sample, vectors, settings), counts, coefficients.T, biases, sign)
    return tables


def _dense(x: Any) -> Array:
    return x.toarray() if issparse(x) else x


def _variance(x: Any) -> float:
    return sparse_variance(x) if issparse(x) else float(x.var(dtype=np.float64))


class KernelSVM(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A C-support vector classifier that solves `sklearn.svm.SVC`'s problem, faster.

    Sparse input with at least 1,000 features and at most a tenth filled stays sparse.

    Parameters
    ----------
    C : float, default 1.0
        The cost of a sample that lies within the margin.
    kernel : {"rbf", "linear", "poly", "sigmoid"}, default "rbf"
    degree : int, default 3
        Of the polynomial kernel.
    gamma : float, "scale" or "auto", default "scale"
        The kernel's coefficient. "auto" is 1 / features, and "scale" also divides by the variance of X.
    coef0 : float, default 0.0
        The constant of the polynomial and the sigmoid kernel.
    tol : float, default 1e-3
        How far any sample may violate the conditions of the optimum.
    class_weight : dict or "balanced", optional
        Multiplies C for each class.
    n_jobs : int, optional
        Threads. None and −1 take the cores that are ours to use.

    Attributes
    ----------
    classes_, class_weight_, support_, n_support_, dual_coef_, intercept_, n_iter_ : ndarray
        As in SVC.
    support_vectors_ : ndarray of shape (support vectors, features)
        It is dense even for sparse input.
    coef_ : ndarray of shape (pairs of classes, features)
        Only with the linear kernel.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from digitrec import KernelSVM
    >>> x, y = load_iris(return_X_y=True)
    >>> KernelSVM(C=10).fit(x, y).predict(x[::50]).tolist()
    [0, 1, 2]
    """

    __module__ = "digitrec"  # Its lasting name in pickles.
    class_weight: Any = None  # A model that was pickled before this parameter existed has no value of its own.

    def __init__(
        self,
        *,
        C: float = 1.0,
        kernel: KernelName = "rbf",
        degree: int = 3,
        gamma: float | str = "scale",
        coef0: float = 0.0,
        tol: float = 1e-3,
        class_weight: dict[Any, float] | str | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.C = C
        self.kernel = kernel
        self.degree = degree
        self.gamma = gamma
        self.coef0 = coef0
        self.tol, self.class_weight, self.n_jobs = tol, class_weight, n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _checked_kernel(self, x: Array) -> Kernel:
        if self.kernel not in get_args(KernelName):
            raise ValueError(f"kernel must be one of {get_args(KernelName)}, not {self.kernel!r}.")
        for name in ("C", "tol"):
            check_scalar(getattr(self, name), name, Real, min_val=0, max_val=np.inf, include_boundaries="neither")
        check_scalar(self.degree, "degree", Integral, min_val=0)
        check_scalar(self.coef0, "coef0", Real)
        if not isinstance(self.gamma, str):
            gamma = check_scalar(self.gamma, "gamma", Real, min_val=0)
        elif self.gamma in ("scale", "auto"):
            variance = _variance(x) if self.gamma == "scale" else 1
            gamma = 1 / (x.shape[1] * variance) if variance else 1
        else:
            raise ValueError(f"gamma must be 'scale', 'auto' or a number, not {self.gamma!r}.")
        return Kernel(self.kernel, float(gamma), int(self.degree), float(self.coef0))

    @property
    def _threads(self) -> int | None:
        if self.n_jobs and self.n_jobs < 0:
            return max(1, default_threads() + 1 + self.n_jobs)
        return self.n_jobs

    def _weights(self, y: Array, sample_weight: Any) -> Array:
        """What multiplies each sample's C."""
        weights = self.class_weight_[y]
        if sample_weight is not None:
            given = np.asarray(sample_weight, float)
            if given.shape not in ((), y.shape):
                raise ValueError(f"sample_weight has shape {given.shape}, but there are {len(y)} samples.")
            weights = weights * given
        if not (np.isfinite(weights) & (weights >= 0)).all():
            raise ValueError("Sample and class weights must be finite, and not negative.")
        if len(np.unique(y[weights > 0])) < 2:
            raise ValueError("Fewer than two classes have a sample whose weight is not zero.")
        return weights

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Train a machine for each pair of classes.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n, features)
        y : array-like of shape (n,)
            Labels of any type.
        sample_weight : array-like of shape (n,), optional
            Multiplies C for each sample.

        Returns
        -------
        self
        """
        x, labels = validate_data(self, X, y, **_INPUT)
        # Whole numbers are always classes, and the check is slow beside a small fit.
        if labels.dtype.kind not in "biu":
            check_classification_targets(labels)
        x = without_repeats(x) if issparse(x) and is_worth_keeping(x) else _dense(x)
        kernel = self._checked_kernel(x)
        self.classes_, y = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("An SVM needs at least two classes; got 1 class.")
        self.class_weight_ = np.ones(len(self.classes_))
        if self.class_weight is not None:
            self.class_weight_ = compute_class_weight(self.class_weight, classes=self.classes_, y=labels)
        weights = self._weights(y, sample_weight)
        with parallel.limit(self._threads):
            duals = train(x, y, kernel, self.C * weights, self.tol, among=np.flatnonzero(weights))
        if not np.isfinite(duals.biases).all():
            raise ValueError("The kernel's values overflow. Scale the features, or lower gamma or degree.")
        if not duals.converged:
            warnings.warn(UNCONVERGED, ConvergenceWarning, stacklevel=2)
        machine = Machine.of(duals, x, y, kernel)
        self._kernel = kernel
        self.n_iter_ = duals.iterations
        self.support_ = duals.support
        self.support_vectors_ = machine.vectors
        self.n_support_ = machine.counts
        self.dual_coef_ = self._sign * duals.coefficients
        self.intercept_ = self._sign * duals.biases
        return self

    @property
    def _vectors(self) -> Any:
        """The support vectors as they are kept, which may be sparse. Pickles hold them under the public name."""
        if "support_vectors_" not in vars(self):
            raise NotFittedError("This KernelSVM is not fitted yet. Call fit first.")
        return vars(self)["support_vectors_"]

    @property
    def support_vectors_(self) -> Array:
        """Always an array. Sparse ones are made dense only here."""
        return _dense(self._vectors)

    @support_vectors_.setter
    def support_vectors_(self, vectors: Any) -> None:
        self.__dict__["support_vectors_"] = vectors

    @property
    def coef_(self) -> Array:
        """(pairs of classes, features) weights, which only the linear kernel has."""
        if self.kernel != "linear":
            raise AttributeError("coef_ is only available when using a linear kernel.")
        check_is_fitted(self)
        own = np.split(np.arange(len(self.support_)), self.n_support_.cumsum()[:-1])
        sums = np.array([self.dual_coef_[:, rows] @ self._vectors[rows] for rows in own])
        i, j = np.triu_indices(len(self.classes_), 1)
        return sums[i, j - 1] + sums[j, i]

    @property
    def _sign(self) -> int:
        """With two classes, scikit-learn makes the second the positive one."""
        return -1 if len(self.classes_) == 2 else 1

    def _validated(self, X: Any) -> Any:
        """scikit-learn's checks take most of one row's time, so a plain array that would pass them goes by."""
        is_plain = type(X) is np.ndarray and X.dtype in _INPUT["dtype"] and not hasattr(self, "feature_names_in_")
        is_fitted = hasattr(self, "intercept_")
        if is_plain and is_fitted and X.shape == (1, self.n_features_in_) and np.isfinite(X).all():
            return np.ascontiguousarray(X)
        check_is_fitted(self)
        return validate_data(self, X, reset=False, **_INPUT)

    def _score(self, X: Any, reduce: Any) -> Array:
        """`reduce` of the table of duels, piece by piece."""
        x = self._validated(X)
        parts = (self._kernel, self._vectors, self.n_support_)
        is_sparse = issparse(self._vectors)
        if are_few(x.shape[0], self._vectors):
            return reduce(direct_duels(_dense(x), *parts, self.dual_coef_, self.intercept_, self._sign))
        machine = Machine(*parts, self._sign * self.dual_coef_, self._sign * self.intercept_)

        def piece(rows: slice) -> Array:
            return reduce(duels(machine.values(x[rows] if is_sparse else _dense(x[rows])), len(self.classes_)))

        with parallel.limit(self._threads):
            return np.concatenate(parallel.thread_map(piece, parallel.pieces(x.shape[0], 256)))

    def predict(self, X: Any) -> Array:
        """Label samples by the vote of the pairs.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n, features)

        Returns
        -------
        ndarray of shape (n,)
        """
        winners = self._score(X, lambda table: votes(table).argmax(axis=1))
        return self.classes_[winners]

    def decision_function(self, X: Any) -> Array:
        """Score each class, as SVC does.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n, features)

        Returns
        -------
        ndarray of shape (n, classes)
            Votes, with summed margins breaking ties. For two classes it is (n,): the second's margin.
        """

        def one_against_rest(table: Array) -> Array:
            if table.shape[1] == 2:
                return table[:, 1, 0]
            total = table.sum(axis=2)
            return votes(table) + total / (3 * (np.abs(total) + 1))

        return self._score(X, one_against_rest)
