"""The usual search grids reach far beyond the C and γ that suit the data."""

import warnings

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_iris
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import scale
from sklearn.svm import SVC

from digitrec import KernelSVM


def gram(x, kernel, gamma):
    """In long doubles. The RBF kernel's constant 1 cancels out, and is left out to keep digits."""
    x = x.astype(np.longdouble)
    if kernel == "rbf":
        return np.expm1(-gamma * ((x[:, None] - x) ** 2).sum(axis=2))
    return {"linear": x @ x.T, "poly": (gamma * x @ x.T) ** 3, "sigmoid": np.tanh(gamma * x @ x.T)}[kernel]


def objective(model, matrix):
    beta = model.dual_coef_[0].astype(np.longdouble)
    return np.abs(beta).sum() - beta @ matrix[np.ix_(model.support_, model.support_)] @ beta / 2


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("kernel", ["linear", "poly", "rbf", "sigmoid"])
@pytest.mark.parametrize(("load", "rows"), [(load_iris, slice(50, 150)), (load_breast_cancer, slice(100, 220))])
def test_every_cell_is_as_good_as_svcs_or_warns(load, rows, kernel, scaled):
    x, y = (part[rows] for part in load(return_X_y=True))
    x = scale(x) if scaled else x
    for gamma in [1] if kernel == "linear" else np.logspace(-9, 3, 7):
        matrix = gram(x, kernel, gamma)
        for cost in np.logspace(-2, 10, 7):
            settings = {"kernel": kernel, "C": cost, "gamma": gamma}
            with warnings.catch_warnings(record=True) as warned:
                warnings.simplefilter("always")
                warnings.simplefilter("ignore", ResourceWarning)  # Any earlier test's garbage can raise it here.
                ours = KernelSVM(n_jobs=1, **settings).fit(x, y)
            assert not warned or kernel == "sigmoid", settings
            with warnings.catch_warnings(action="ignore"):
                try:
                    theirs = SVC(max_iter=20_000, **settings).fit(x, y)
                except ValueError:  # Its float32 kernel overflows.
                    continue
            best, found = objective(theirs, matrix), objective(ours, matrix)
            assert warned or found >= best - 2e-3 * abs(best), settings
            # SVC's own kernel is float32, so compare only clear answers that its rounding cannot reach.
            clear = np.abs(theirs.decision_function(x)) > 0.3
            if not warned and found <= best + 1e-6 * abs(best) and np.abs(theirs.dual_coef_).max() < 1e6:
                assert np.array_equal(ours.predict(x)[clear], theirs.predict(x)[clear]), settings


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_large_cost_with_a_tiny_gamma_on_unscaled_data(dtype):
    x, new, y, truth = train_test_split(*load_breast_cancer(return_X_y=True), random_state=0)
    ours, theirs = (cls(C=1e6, gamma=1e-9).fit(x.astype(dtype), y) for cls in (KernelSVM, SVC))
    assert ours.score(new, truth) > 0.94 and (ours.predict(new) == theirs.predict(new)).mean() > 0.97


def test_a_nearly_flat_kernel_still_tells_the_classes_apart():
    x, y = load_iris(return_X_y=True)
    assert KernelSVM(C=0.01, gamma=1e-9).fit(x, y).score(x, y) > 0.85


def test_a_tolerance_finer_than_float32_is_met():
    x, y = scale(load_iris().data[50:]), np.repeat([-1, 1], 50)
    model = KernelSVM(C=1e-3, gamma=0.5, tol=1e-9).fit(x[10:], y[10:])
    free = model.support_[np.abs(model.dual_coef_[0]) < 1e-3]
    values = (gram(x[10:], "rbf", 0.5)[:, model.support_] @ model.dual_coef_[0] + model.intercept_)[free]
    assert len(free) and np.abs(values - y[10:][free]).max() < 1e-9


def test_rounding_that_hides_the_optimum_warns():
    x, y = (part[50:] for part in load_iris(return_X_y=True))
    with pytest.warns(ConvergenceWarning):
        KernelSVM(kernel="linear", C=1e4).fit(x + 1e6, y)


def test_several_optima_warn():
    x, y = load_iris(return_X_y=True)
    with pytest.warns(ConvergenceWarning):
        KernelSVM(kernel="sigmoid", C=1e6, gamma=0.1).fit(scale(x), y)


@pytest.mark.filterwarnings("error")
def test_an_ordinary_sigmoid_fit_agrees_with_svc_in_silence():
    x, y = load_breast_cancer(return_X_y=True)
    ours, theirs = (cls(kernel="sigmoid", gamma=0.01).fit(scale(x), y) for cls in (KernelSVM, SVC))
    assert ours.decision_function(scale(x)) == pytest.approx(theirs.decision_function(scale(x)), abs=0.02)
