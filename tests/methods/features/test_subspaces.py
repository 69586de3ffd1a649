import numpy as np
import pytest
from scipy.linalg import subspace_angles
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from digitrec.methods.classifiers.mahalanobis import Mahalanobis
from digitrec.methods.clustering.allocation import Allocate, in_proportion, rebalance
from digitrec.methods.clustering.kmeans import KMeans
from digitrec.methods.features.lda import LDA, Groups
from digitrec.methods.features.pca import PCA, ActivePixels, Pixels
from digitrec.methods.preprocessing import Distort, warp
from digitrec.step import Context


@pytest.fixture
def blobs(rng):
    y = np.repeat([0, 1, 2], [200, 100, 150])
    return (rng.normal(size=(450, 5)) + 2 * rng.normal(size=(3, 5))[y]) @ rng.normal(size=(5, 5)), y


@pytest.mark.parametrize("interpolation", ["nearest", "bilinear", "bicubic"])
def test_a_quarter_turn_is_exact(rng, interpolation):
    images = rng.integers(0, 256, (2, 8, 8), np.uint8)
    assert np.array_equal(warp(images, 90, 1, interpolation), np.rot90(images, axes=(1, 2)))


def test_bilinear_scaling_by_hand_and_copies_keep_their_labels():
    image = np.zeros((1, 3, 3), np.uint8)
    image[0, 1, 1] = 200
    x, y = Distort(rotations=None, scales=[2]).resample(image, np.array([7]))
    assert x[1].tolist() == [[50, 100, 50], [100, 200, 100], [50, 100, 50]] and y.tolist() == [7, 7]


def test_pixels_below_the_threshold_go():
    x, y = np.array([[[19, 20, 255]], [[19, 20, 0]]], np.uint8), np.zeros(2)  # 7.8% of 255 is 19.9.
    given = ActivePixels().fit(x, y).handed_on({})
    assert Pixels(values="bytes").fit(x, y, Context(given)).transform(x).tolist() == [[20, 255], [20, 0]]


def test_whitening_gives_the_identity_covariance(blobs):
    white = PCA(components=4).fit(*blobs).transform(blobs[0])
    assert np.cov(white.T, bias=True) == pytest.approx(np.eye(4), abs=1e-4)


def test_lda_whitens_within_classes_and_agrees_with_scikit_learn(blobs):
    x, y = blobs
    groups, axes = Groups.of(x, y), LDA().fit(x, y).projection_
    assert groups.within() + groups.between() == pytest.approx(np.cov(x.T, bias=True), abs=1e-6)  # Eq. 9
    assert groups.projected(axes).within() == pytest.approx(np.eye(2), abs=1e-5)
    theirs = LinearDiscriminantAnalysis(solver="eigen").fit(x, y).scalings_[:, :2]
    assert np.abs(axes) == pytest.approx(np.abs(theirs), abs=1e-4)


def test_equation_16(blobs):
    x, y = blobs
    own, offset = x[y == 1], x[0] - x[y == 1].mean(axis=0)
    expected = offset @ np.linalg.inv(np.cov(own.T)) @ offset / 2 + np.log(np.linalg.det(np.cov(own.T))) / 2
    assert Mahalanobis().fit(x, y).discriminants(x[:1])[0, 1] == pytest.approx(expected - np.log(100 / 450))


def test_singular_and_tiny_subclasses_are_regularised(rng):
    y = np.repeat([0, 1, 2], [40, 40, 3])
    x = np.column_stack([10.0 * y + rng.normal(size=83) * (y == 0), np.ones((83, 2))])
    x = PCA(components=3).fit(x, y).transform(x)
    given = KMeans(k=3).fit(x, y).handed_on({})
    given = LDA().fit(x, y, Context(given)).handed_on(given)
    assert np.array_equal(Mahalanobis().fit(x, y, Context(given)).predict(x), y)


def test_rebalancing_moves_subclasses_to_hard_classes_and_keeps_the_total():
    assert rebalance((3, 3, 3), (9, 9, 9), lambda counts: np.array([0.01, 0.01, 1]) / counts) == (1, 1, 7)


def test_allocation_gives_a_class_of_many_modes_more(rng):
    y = np.repeat([0, 1], 600)
    ring = 3 * np.array([[1, 1], [-1, -1], [1, -1]])[np.arange(1200) % 3]
    x = rng.normal(size=(1200, 2)) + ring * y[:, None]
    given = Allocate(mean=2).fit(x, y).handed_on({})
    assert KMeans().fit(x, y, Context(given)).centre_labels_.tolist() == [0, 1, 1, 1]


def test_lda_parts_the_subclasses_and_not_only_the_classes(rng):
    subclass = np.repeat(np.arange(4), 100)  # As XOR: the two classes have the same mean.
    x = rng.normal(size=(400, 5)) + 9 * np.pad([[1, 1], [-1, -1], [1, -1], [-1, 1]], ((0, 0), (0, 3)))[subclass]
    axes = LDA().fit(x, subclass // 2, Context({"subclass": subclass})).projection_
    assert axes.shape == (5, 3) and np.abs(axes[2:, :2]).max() < 0.25
    assert Groups.of(x, subclass // 2, subclass).projected(axes).within() == pytest.approx(np.eye(3), abs=1e-5)


def test_the_classifier_sees_only_the_projection(rng):
    y = np.repeat([0, 1], 100)
    x = rng.normal(size=(200, 2)) + y[:, None] * [8, 80]
    fitted = Mahalanobis().fit(x, y, Context({"projection": np.array([[1.0], [0]])}))
    assert fitted.predict(np.array([[0.0, 80], [8, 0]])).tolist() == [0, 1]


def test_no_copy_of_a_held_out_image_trains(rng, monkeypatch):
    y = np.tile(np.repeat([0, 1], 20), 3)
    x = np.column_stack([np.tile(np.arange(40.0), 3), rng.normal(size=120)])  # The first feature names the original.
    trained, scored, of = set(), set(), Groups.of
    monkeypatch.setattr(Groups, "of", lambda x, *rest: trained.update(x[:, 0]) or of(x, *rest))
    monkeypatch.setattr(Mahalanobis, "predict", lambda self, x: scored.update(x[:, 0]) or np.zeros(len(x)))
    Allocate(mean=1).fit(x, y, Context(Distort(rotations=[5, 10], scales=None).handed_on({})))
    assert len(scored) == 8 and len(trained) == 32 and not trained & scored


def test_equation_10_with_a_pseudo_inverse_spans_the_class_means(blobs):
    x, y = blobs
    axes = LDA(solver="pseudo_inverse").fit(x, y).projection_
    offsets = np.array([x[y == label].mean(axis=0) for label in range(3)]) - x.mean(axis=0)
    assert axes.shape == (5, 2) and offsets @ axes @ axes.T == pytest.approx(offsets)
    assert subspace_angles(axes, LDA().fit(x, y).projection_).max() > 0.1
    # After whitening, as in the paper, both solvers find one subspace.
    white = PCA(components=5, whiten=True).fit(x, y).transform(x)
    both = (LDA(solver=solver).fit(white, y).projection_ for solver in ("generalised", "pseudo_inverse"))
    assert subspace_angles(*both).max() < 1e-4


def test_subclasses_are_shared_in_proportion_to_the_errors():
    assert in_proportion(9, (9, 9, 9), np.array([0, 0.02, 0.05])) == (1, 2, 6)
    assert in_proportion(9, (9, 9, 4), np.array([0, 0.02, 0.05])) == (1, 4, 4)
    assert in_proportion(9, (9, 9, 9), np.zeros(3)) == (3, 3, 3)
