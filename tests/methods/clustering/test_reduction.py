import numpy as np
import pytest

import digitrec
from digitrec._util.arrays import sample_draws, stratified_order
from digitrec.methods.classifiers.knn import KNN, CrossValidate
from digitrec.methods.clustering.reduction import condense, edit
from digitrec.methods.distances.edit import cost_table, edit_metric
from digitrec.methods.distances.metrics import build_search
from digitrec.methods.features.freeman import Freeman
from digitrec.step import Context

METRIC = edit_metric(cost_table("angle", 1))


@pytest.fixture(scope="module")
def codes(mnist):
    x, y = Freeman().transform(mnist.train_images[:700]), mnist.train_labels[:700].astype(int)
    return x, y, build_search(METRIC, x).all_distances(x)


def test_condensing_equals_harts_rule_and_the_store_classifies_its_input(codes):
    x, y, d = codes
    order = np.argsort(sample_draws(x, np.random.default_rng(0)))
    expected, size = [order[0]], 0
    while size < len(expected):
        size = len(expected)
        for i in order:
            expected += [i] * int(y[expected][d[i, expected].argmin()] != y[i])
    store = condense(x, y, METRIC, np.random.default_rng(0))
    assert store.tolist() == expected and len(store) < 350
    assert np.array_equal(KNN(k=1).fit(x[store], y[store], Context({"metric": METRIC})).predict(x), y)


def test_condensing_ends_when_equal_samples_have_different_labels(rng):
    assert len(condense(np.zeros((6, 2)), np.arange(6) % 2, {"name": "l2"}, rng)) == 4


def test_editing_equals_algorithm_2(codes):
    x, y, d = codes
    one, two = map(np.sort, np.array_split(stratified_order(y, sample_draws(x, np.random.default_rng(0))), 2))
    for _ in range(20):
        one = one[y[two][d[np.ix_(one, two)].argmin(axis=1)] == y[one]]
        two = two[y[one][d[np.ix_(two, one)].argmin(axis=1)] == y[two]]
    assert edit(x, y, METRIC, np.random.default_rng(0)).tolist() == sorted([*one, *two])


def test_cross_validation_prefers_more_neighbours_under_label_noise(rng):
    x = rng.normal(size=(600, 1))
    y = (x[:, 0] > 0) ^ (rng.random(600) < 0.2)
    given = CrossValidate(ks=[1, 15]).fit(x, y).handed_on({})
    assert KNN().fit(x, y, Context(given)).k_ == 15


def test_leave_one_out_by_one_search_equals_refitting(small, tmp_path):
    np.savez("small.npz", **{name: array[:60] for name, array in small.items()})
    # A step that learns forces a refit for each sample; keeping every sample, it changes nothing else.
    for out, cluster in [("fast", None), ("slow", "subsample")]:
        overrides = {"split": "leave_one_out", "extract.cross_validate": None, "cluster": cluster}
        digitrec.run("edit_distance", data="small.npz", variants="weighted", overrides=overrides, out=out)
    fast, slow = ((tmp_path / out / "weighted/predictions.csv").read_text() for out in ("fast", "slow"))
    assert fast == slow and fast.count("\n") == 61
