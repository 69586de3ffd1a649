from dataclasses import replace

import numpy as np
import pytest
from sklearn.svm import SVC

from digitrec.methods.svm import folds
from digitrec.methods.svm.folds import PairFolds

FOLDS, COST, TOL = 3, 10.0, 1e-3


@pytest.fixture
def problem(rng):
    """Two overlapping classes, among the samples of a third."""
    x, samples = rng.normal(size=(1500, 12)).astype(np.float32), np.sort(rng.choice(1500, 1000, replace=False))
    y = rng.choice([1.0, -1.0], 1000)
    x[samples, 0] += 1.5 * y
    return PairFolds(x, samples, y, rng.integers(FOLDS, size=1000), FOLDS, COST, TOL)


def assert_optimal(problem, found):
    """LIBSVM's rule holds on every training sample of every fold, and the machine is scikit-learn's."""
    x, y = problem.x[problem.samples].astype(float), problem.y
    beta = np.zeros((FOLDS, len(y)))
    beta[:, np.searchsorted(problem.samples, found.supports.samples)] = found.supports.beta
    for fold, own in enumerate(beta):
        trains, g = problem.fold_of != fold, y - x @ (own @ x)
        assert not own[~trains].any() and own.sum() == pytest.approx(0, abs=1e-9)
        assert (
            g[trains & (own < np.maximum(COST * y, 0))].max() - g[trains & (own > np.minimum(COST * y, 0))].min() < TOL
        )
        theirs = SVC(kernel="linear", C=COST).fit(x[trains], y[trains])
        assert x @ found.weights[fold] + found.biases[fold] == pytest.approx(theirs.decision_function(x), 0.01, 0.02)


def test_the_shortlist_ends_at_the_optimum_from_nothing_and_from_other_features(problem, rng, monkeypatch):
    monkeypatch.delattr(PairFolds, "_fold_by_fold")
    first = problem.solve()
    assert_optimal(problem, first)
    changed = replace(problem, x=problem.x + rng.normal(0, 0.3, problem.x.shape).astype(np.float32))
    assert_optimal(changed, changed.solve(first.supports))


@pytest.mark.parametrize("longest", [10, 200])
def test_a_list_that_grows_too_long_goes_to_the_general_solver(problem, monkeypatch, longest):
    monkeypatch.setattr(folds, "MAX_WORKING_SET", longest)
    assert_optimal(problem, problem.solve())


@pytest.mark.parametrize("rare", [1.0, -1.0])
def test_in_a_fold_that_lacks_a_class_the_other_always_wins(problem, rare):
    found = replace(problem, y=np.where(problem.fold_of == 1, problem.y, -rare)).solve()
    assert found.biases[1] == -rare and not found.weights[1].any()
