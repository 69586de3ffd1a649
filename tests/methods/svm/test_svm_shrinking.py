import numpy as np
import pytest
from scipy.sparse import csr_matrix
from sklearn.metrics.pairwise import rbf_kernel

from digitrec._util import parallel
from digitrec.methods.svm import shrinking
from digitrec.methods.svm.kernels import Kernel, columns_of
from digitrec.methods.svm.solver import gap_and_bias, solve

COST, TOL = 10.0, 1e-3


@pytest.fixture
def sizes(monkeypatch):
    """Of the problems that were solved. A few thousand samples count as a crowd here."""
    monkeypatch.setattr(shrinking, "CROWD", 100)
    monkeypatch.setattr(shrinking, "_BLOCK", 32)
    monkeypatch.setattr(shrinking, "_STRETCH", 100)
    monkeypatch.setattr(shrinking, "_NEAR", 1)  # So that later checks find violators too.
    found = []
    monkeypatch.setattr(shrinking, "solve", lambda columns, y, *rest: found.append(len(y)) or solve(columns, y, *rest))
    return found


def problem(apart, positives=1500):
    y = np.where(np.arange(3000) < positives, 1.0, -1.0)
    return np.random.default_rng(0).normal(size=(len(y), 6)) + apart * y[:, None], y


def solved(x, y, start=None):
    return shrinking.solve_near_the_margin(columns_of(Kernel("rbf", 0.2), x), y, np.full(len(y), COST), TOL, start)


def assert_optimal(x, y, found):
    g = y - rbf_kernel(x, gamma=0.2) @ found.beta
    gap, bias = gap_and_bias(g, found.beta, np.minimum(y * COST, 0), np.maximum(y * COST, 0))
    assert found.converged and gap < TOL and abs(found.beta.sum()) < 1e-9
    assert found.bias == pytest.approx(bias, abs=TOL)
    assert found.objective == pytest.approx((y + g) @ found.beta / 2)


@pytest.mark.parametrize("form", [np.asarray, csr_matrix])
@pytest.mark.parametrize("positives", [1500, 2])
def test_libsvms_rule_holds_on_all_samples_though_few_are_solved_for(sizes, form, positives):
    x, y = problem(1.1, positives)
    assert_optimal(x, y, solved(form(x), y))
    assert len(sizes) > 1 and max(sizes) < len(y) / 2


def test_classes_that_overlap_widely_are_solved_whole(sizes):
    x, y = problem(0.1)
    assert_optimal(x, y, solved(x, y))
    assert sizes[1:] == [len(y)]


def test_the_optimum_as_a_start_needs_one_round(sizes):
    x, y = problem(1.0)
    first = solved(x, y)
    sizes.clear()
    assert_optimal(x, y, solved(x, y, first.beta))
    assert len(sizes) == 1


def test_threads_change_nothing(sizes):
    found = []
    for threads in (1, 2):
        with parallel.limit(threads):
            found.append(solved(*problem(1.0)).beta)
    assert np.array_equal(*found)
