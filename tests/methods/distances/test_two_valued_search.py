import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

from digitrec.methods.clustering.kmeans import _lloyd_on_pictures
from digitrec.methods.distances.two_valued import for_products, nearest_to_pictures


@pytest.fixture
def ink(mnist):
    return (mnist.train_images[:300].reshape(300, -1) > 127).astype(np.float32)


@pytest.mark.parametrize(("paper", "pen"), [(0, 1), (1, 0), (-1, 255)])
@pytest.mark.parametrize("count", [1, 64, 150])
def test_it_is_exact_among_centres_that_rounding_cannot_tell_apart(ink, rng, paper, pen, count):
    x = paper + (pen - paper) * ink
    centres = (x.mean(axis=0) + (pen - paper) * rng.normal(0, 1e-3, (count, 784))).astype(np.float32)
    centres[0, :5] = -3 * (pen - paper)
    index, squared = nearest_to_pictures(for_products(x), centres)
    true = cdist(x, centres, "sqeuclidean")
    assert true[np.arange(300), index] == pytest.approx(true.min(axis=1), rel=1e-6)
    assert squared == pytest.approx(true.min(axis=1), rel=1e-5)


def test_the_first_of_equal_centres_wins(ink):
    assert nearest_to_pictures(for_products(ink), np.tile(ink[:70], (2, 1)))[0][:70].tolist() == list(range(70))


@pytest.mark.parametrize("has_an_empty_cluster", [False, True])
def test_k_means_on_pictures_ends_where_scikit_learn_does(ink, rng, has_an_empty_cluster):
    start = ink[:12] + rng.normal(0, 0.05, (12, 784)).astype(np.float32)
    start[5] += 9 * has_an_empty_cluster
    centres, member_of = _lloyd_on_pictures(ink, for_products(ink), start, 100)
    theirs = KMeans(12, init=start, n_init=1, tol=0).fit(ink)
    assert member_of.tolist() == theirs.labels_.tolist() and centres == pytest.approx(theirs.cluster_centers_, abs=1e-5)
