import numpy as np
import pytest
from sklearn.datasets import make_classification
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics.pairwise import pairwise_kernels
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import check_estimator

import digitrec
from digitrec import KernelSVM
from digitrec.methods.svm import gradient, one_vs_one
from digitrec.methods.svm import solver as svm_solver
from digitrec.methods.svm.kernels import Kernel

KERNELS = [{"kernel": "linear"}, {"kernel": "rbf", "gamma": 0.2}, {"kernel": "poly", "gamma": 0.1, "coef0": 1}]


def problem(kind):
    settings = {
        "many": {"n_classes": 5},
        "unbalanced": {"weights": [0.95]},
        "noisy": {"flip_y": 0.5, "n_classes": 3},
    }.get(kind, {})
    x, y = make_classification(600, 8, n_informative=5, random_state=1, **settings)
    if kind == "single":
        y[7] = 2
    if kind == "duplicates":
        x[100:200], y[100:180] = x[:100], y[:80]
    return x[:400] + 1000 * (kind == "far"), y[:400], x[400:] + 1000 * (kind == "far")


def objectives(model, settings):
    """The dual objective of each pair of classes."""
    gram = pairwise_kernels(model.support_vectors_, metric=settings["kernel"], filter_params=True, **settings)
    label, found = np.repeat(np.arange(len(model.n_support_)), model.n_support_), []
    for i, j in zip(*np.triu_indices(len(model.n_support_), 1), strict=True):
        beta = model.dual_coef_[j - 1] * (label == i) + model.dual_coef_[i] * (label == j)
        found.append(np.abs(beta).sum() - beta @ gram @ beta / 2)
    return found


def assert_agrees_with_svc(kind, settings):
    x, y, new = problem(kind)
    ours, theirs = KernelSVM(C=3, **settings).fit(x, y), SVC(C=3, **settings).fit(x, y)
    assert objectives(ours, settings) == pytest.approx(objectives(theirs, settings), rel=1e-4)
    assert (ours.predict(new) == theirs.predict(new)).mean() >= 0.99
    assert np.median(np.abs(ours.decision_function(new) - theirs.decision_function(new))) < 5e-3


@pytest.mark.parametrize("settings", KERNELS, ids=lambda settings: settings["kernel"])
@pytest.mark.parametrize("kind", ["two", "many", "unbalanced", "single", "duplicates", "noisy"])
@pytest.mark.parametrize("small_class", [0, 256], ids=["general", "small pairs"])
def test_agrees_with_svc(monkeypatch, small_class, kind, settings):
    monkeypatch.setattr(one_vs_one, "LARGEST", small_class)
    assert_agrees_with_svc(kind, settings)


def test_features_far_from_zero_lose_no_precision():
    assert_agrees_with_svc("far", KERNELS[1])


def test_the_optimum_is_reached_when_support_vectors_outgrow_the_working_set_and_cache(monkeypatch):
    monkeypatch.setattr(one_vs_one, "LARGEST", 0)
    monkeypatch.setattr(svm_solver, "MAX_WORKING_SET", 32)
    monkeypatch.setattr(one_vs_one, "CACHE_BYTES", 20_000)
    monkeypatch.setattr(gradient, "_BLOCK", 70)
    monkeypatch.setattr(gradient, "_ROWS_AT_ONCE", 4)
    assert_agrees_with_svc("noisy", KERNELS[1])


def test_stopping_short_warns(monkeypatch):
    monkeypatch.setattr(svm_solver, "MAX_ITERATIONS", 1)
    monkeypatch.setattr(svm_solver, "newton_steps", lambda *problem: None)
    x, y, _ = problem("noisy")
    with pytest.warns(ConvergenceWarning):
        KernelSVM(kernel="linear", C=1e6).fit(x[:60], y[:60])


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_estimator_checks():
    # As in SVC, gamma="scale" ignores the weights, so a weight of 2 is not quite a repeated sample.
    as_svc = {f"check_sample_weight_equivalence_on_{kind}_data": "as SVC" for kind in ("dense", "sparse")}
    results = check_estimator(KernelSVM(), expected_failed_checks=as_svc, on_fail=None)
    assert len(results) > 40 and [r["check_name"] for r in results if r["status"] == "failed"] == []


def test_smo_takes_the_same_steps_as_its_plain_twin(rng):
    x, y = rng.normal(size=(128, 4)), rng.choice([-1.0, 1.0], 128)
    gram, low, high = pairwise_kernels(x, metric="rbf"), np.minimum(y, 0), np.maximum(y, 0)
    start, expected = y + rng.normal(0, 0.01, 128), np.zeros(128)  # The noise parts ties.
    for _ in range(25):
        g = start - gram @ expected
        i = np.where(expected < high, g, -np.inf).argmax()
        curvature = np.maximum(gram[i, i] + gram.diagonal() - 2 * gram[i], 1e-12)
        j = (np.maximum(g[i] - g, 0) ** 2 / curvature * (expected > low)).argmax()
        expected[[i, j]] += np.array([1, -1]) * min(
            (g[i] - g[j]) / curvature[j], high[i] - expected[i], expected[j] - low[j]
        )
    beta, g = np.zeros(128), start.copy()
    assert svm_solver.smo(gram, g, beta, low, high, 1e-3, 25) == 25
    assert beta == pytest.approx(expected)
    by_rows, by_products = start.copy(), start.copy()
    gradient.subtract_rows(by_rows, gram, np.arange(128), beta)
    gradient.subtract_products(by_products, gram, beta)
    assert by_rows == pytest.approx(g) and by_products == pytest.approx(start - gram @ beta)


def test_both_solvers_agree_on_usps(usps, tmp_path):
    pytest.importorskip("libsvm", reason="needs libsvm-official")
    answers = {}
    for solver in ("digitrec", "libsvm"):
        overrides = {"train.solver": solver, "split.train_limit": 2500}
        digitrec.run("voronoi_zoning", variants="usps-regular-*", overrides=overrides, out=solver)
        files = sorted((tmp_path / solver).glob("*/predictions.csv"))
        answers[solver] = np.array([path.read_text().split() for path in files])
    assert answers["libsvm"].shape == (3, 2008) and (answers["digitrec"] == answers["libsvm"]).mean() >= 0.999


def test_without_libsvm_the_message_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setattr("digitrec.methods.svm.steps.find_spec", lambda name: None)
    assert "pip install libsvm-official" in cli("run", "voronoi_zoning", "--set", "train.solver=libsvm", code=2).err


@pytest.mark.parametrize("degree", range(7))
def test_the_polynomial_kernel_equals_its_plain_twin(rng, degree):
    x, new = rng.normal(size=(30, 4)), rng.normal(size=(5, 4))
    columns = Kernel("poly", 0.5, degree, -0.3).columns(x)
    assert columns.against(columns.other(new)) == pytest.approx((0.5 * new @ x.T - 0.3) ** degree)


@pytest.mark.parametrize("kind", ["unbalanced", "many"])
@pytest.mark.parametrize("class_weight", [None, "balanced", {0: 5}])
def test_weights_and_linear_coefficients_are_svcs(rng, kind, class_weight):
    (x, y, new), weights = problem(kind), rng.integers(0, 4, 400) / 2
    ours, theirs = (
        cls(kernel="linear", C=0.1, class_weight=class_weight, tol=1e-4).fit(x, y, sample_weight=weights)
        for cls in (KernelSVM, SVC)
    )
    assert ours.class_weight_ == pytest.approx(theirs.class_weight_)
    assert ours.coef_ == pytest.approx(theirs.coef_, abs=5e-3) and weights[ours.support_].all()
    assert (ours.predict(new) == theirs.predict(new)).mean() >= 0.99
    assert not hasattr(KernelSVM().fit(x, y), "coef_")
