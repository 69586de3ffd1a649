import pickle

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.svm import SVC

from digitrec import KernelSVM
from digitrec.methods.svm import one_vs_one

KERNELS = ["linear", "poly", "rbf", "sigmoid"]


def test_many_classes_of_mixed_sizes_agree_with_svc_and_only_large_ones_need_the_general_solver(monkeypatch, rng):
    sizes = rng.integers(1, 12, 40)
    sizes[17] = one_vs_one.LARGEST + 1
    x, y = make_blobs(sizes, 6, cluster_std=4, random_state=0)
    weights, solve, calls = rng.uniform(0.5, 2, len(y)), one_vs_one.solve_near_the_margin, []
    monkeypatch.setattr(one_vs_one, "solve_near_the_margin", lambda *problem: calls.append(1) or solve(*problem))
    ours, theirs = (cls(tol=1e-5).fit(x, y, weights) for cls in (KernelSVM, SVC))
    assert len(calls) == 39
    assert np.array_equal(ours.support_, theirs.support_)
    assert ours.dual_coef_ == pytest.approx(theirs.dual_coef_, abs=0.01)
    assert ours.intercept_ == pytest.approx(theirs.intercept_, abs=0.001)


def texts(rng, count, classes):
    y, x = rng.integers(0, classes, count), sparse.random(count, 3000, 0.01, "lil", random_state=1)
    x[np.arange(count), y] = rng.random(count) * 3
    return x.tocsr(), y


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("count", "classes"), [(700, 2), (300, 3)])
def test_wide_sparse_input_stays_sparse_and_agrees_with_svc(rng, kernel, count, classes):
    x, y = texts(rng, count, classes)
    new, settings = x[-100:], {"kernel": kernel, "coef0": 0.1, "tol": 1e-5}
    ours, theirs = (cls(**settings).fit(x[:-100], y[:-100]) for cls in (KernelSVM, SVC))
    expected = theirs.decision_function(new)
    assert len(pickle.dumps(ours)) < ours.support_vectors_.nbytes / 10
    assert np.array_equal(ours.support_vectors_, x[ours.support_].toarray())
    for rows in (new, new.toarray(), sparse.csr_array(new), new[:1], new[:2].toarray()):
        assert ours.decision_function(rows) == pytest.approx(expected[: rows.shape[0]], abs=1e-3)
    if kernel == "linear":
        assert ours.coef_ == pytest.approx(theirs.coef_.toarray(), abs=1e-3)


def test_a_place_that_a_sparse_matrix_lists_twice_counts_as_the_sum(rng):
    x, y = texts(rng, 60, 2)
    halves = sparse.csr_matrix((np.repeat(x.data / 2, 2), np.repeat(x.indices, 2), 2 * x.indptr), x.shape)
    expected = KernelSVM().fit(x.toarray(), y).decision_function(x[:2])
    assert KernelSVM().fit(halves, y).decision_function(x[:2]) == pytest.approx(expected, abs=2e-3)


@pytest.mark.filterwarnings("ignore:The SVM may not")
@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("classes", [2, 4])
def test_one_row_gets_the_answer_that_it_gets_among_many(kernel, classes):
    x, y = make_blobs(2000, 20, centers=classes, cluster_std=15, random_state=0)
    model = KernelSVM(kernel=kernel, coef0=0.5, C=0.1).fit(x[:200], y[:200])
    alone = np.concatenate([model.decision_function(row[None]) for row in x[:20]])
    assert alone == pytest.approx(model.decision_function(x)[:20], abs=1e-4)
    for bad in (x[:1, 1:], np.full((1, 20), np.nan)):
        with pytest.raises(ValueError, match=r"features|NaN"):
            model.predict(bad)
