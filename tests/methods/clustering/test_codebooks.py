import numpy as np
import pytest
from sklearn.cluster import kmeans_plusplus

from digitrec._util.arrays import hold_out, stratified_folds
from digitrec._util.errors import ParameterError
from digitrec.methods.classifiers.knn import KNN
from digitrec.methods.clustering.kmeans import KMeans, batch_kmeans, spread_out_bits
from digitrec.methods.clustering.lvq import BinaryLVQ, nudge
from digitrec.methods.distances.sokal_michener import UseSokalMichener
from digitrec.methods.features.binary_hog import BinaryHOG
from digitrec.step import Context


def test_per_class_kmeans_finds_each_blob():
    x, y = np.array([[0.0], [2], [20], [22], [5], [7], [40], [42]]), np.repeat([3, 7], 4)
    kmeans = KMeans(k=2).fit(x, y)
    assert kmeans.centres_[kmeans.subclass_].ravel() == pytest.approx([1, 1, 21, 21, 6, 6, 41, 41])
    assert np.array_equal(kmeans.centre_labels_[kmeans.subclass_], y)


def test_lvq_kernel_equals_its_plain_twin(rng):
    scores, bits = rng.random((4, 9), np.float32), rng.random((20, 9)) < 0.5
    right, steps = rng.integers(0, 2, 20, np.int32), rng.random(20, np.float32)
    expected = scores.copy()
    for row, own, step in zip(bits, right, steps, strict=True):
        expected[own] += step * (row - expected[own])
        expected[own + 2] = np.clip(expected[own + 2] - step * (row - expected[own + 2]), 0, 1)
    nudge(scores, bits, right, right + 2, steps)
    assert scores == pytest.approx(expected, abs=1e-5)


def test_lvq_improves_on_the_centres_it_was_given(mnist):
    images, y = mnist.train_images[:1000], mnist.train_labels[:1000].astype(int)
    hog = BinaryHOG().fit(images, y)
    x, given = hog.transform(images), UseSokalMichener().handed_on(hog.handed_on({}))
    before = KMeans(k=2).fit(x, y).handed_on(given)
    after = BinaryLVQ(epochs=10).fit(x, y, Context(before)).handed_on(before)
    old, new = ((KNN(k=1).fit(x, y, Context(g)).predict(x) != y).sum() for g in (before, after))
    assert new < 0.7 * old


def test_partitions_are_stratified(rng):
    y = rng.permutation(np.repeat([0, 1, 2], [50, 30, 20]))
    folds = stratified_folds(y, 10, rng)
    assert sorted(np.concatenate(folds)) == list(range(100))
    assert all(np.bincount(y[fold]).tolist() == [5, 3, 2] for fold in folds)
    assert np.bincount(y[hold_out(y, 0.2, rng)[1]]).tolist() == [10, 6, 4]


@pytest.mark.parametrize(("bits", "k"), [(392, 30), (64, 8), (70, 1)])
def test_bit_vectors_start_from_the_centres_that_scikit_learn_draws(rng, bits, k):
    x = rng.random((500, bits)) < rng.random(bits)
    for seed in range(3):
        expected = kmeans_plusplus(x.astype(float), k, random_state=seed)[1]
        assert spread_out_bits(x, k, seed).tolist() == expected.tolist()


def test_bit_vectors_with_fewer_patterns_than_centres_still_cluster(rng):
    x = np.tile(np.eye(3, 20, dtype=bool), (10, 1))
    member_of = batch_kmeans(np.asfortranarray(x), 5, rng)[1]
    assert len(set(member_of)) == 3 and (member_of[3:] == member_of[:-3]).all()


def test_each_class_can_have_its_own_k(rng):
    x, y = rng.normal(size=(60, 2)), np.arange(60) % 3
    assert KMeans(k=[1, 4, 2]).fit(x, y).centre_labels_.tolist() == [0, 1, 1, 1, 1, 2, 2]
    with pytest.raises(ParameterError, match="2 numbers for 3 classes"):
        KMeans(k=[1, 4]).fit(x, y)
    assert KMeans(k=[1, 3]).fit(x, y, Context(flexible=("k",))).centre_labels_.tolist() == [0, 0, 1, 1, 2, 2]
    with pytest.raises(ParameterError, match="21 is too large for 20"):
        KMeans(k=[1, 21, 2]).fit(x, y)
