import numpy as np
import pytest
from scipy import ndimage

from digitrec.methods.features.binary_hog import BinaryHOG
from digitrec.methods.features.directions import Directions
from digitrec.methods.features.gradients import decompose, grid_zones, zone_histograms
from digitrec.methods.features.zoning import fill_zone_sums


def plain_planes(image):
    """Solve gradient = a·u + b·v for the two chain-code directions either side of it."""
    east = ndimage.sobel(image / 255, axis=1, mode="constant")
    north = -ndimage.sobel(image / 255, axis=0, mode="constant")
    planes = np.zeros((*image.shape, 8))
    for at in np.ndindex(image.shape):
        sides = (int(np.arctan2(north[at], east[at]) // (np.pi / 4)) + np.arange(2)) % 8
        basis = [np.cos(sides * np.pi / 4), np.sin(sides * np.pi / 4)]
        planes[at][sides] = np.linalg.solve(basis, [east[at], north[at]])
    return planes


def test_parallelogram_rule_by_hand():
    assert decompose(3, 1) == pytest.approx((0, 2, 1, 2**0.5))
    assert decompose(-1, -4) == pytest.approx((6, 3, 5, 2**0.5))


def test_kernel_equals_its_plain_twin(rng):
    images, zone_of = rng.integers(0, 256, (3, 9, 7), np.uint8), rng.integers(0, 5, (9, 7))
    expected = [[plain_planes(image)[zone_of == zone].sum(axis=0) for zone in range(5)] for image in images]
    assert zone_histograms(images, zone_of, 5) == pytest.approx(np.array(expected), abs=1e-4)


def test_images_side_by_side_give_the_same_sums_and_the_ink(rng):
    images, zone_of = rng.integers(0, 256, (70, 9, 7), np.uint8), rng.integers(0, 5, (9, 7))
    out = np.empty((70, 6, 9), np.float32)
    fill_zone_sums(images, zone_of, out.reshape(70, -1))
    assert np.allclose(out[..., :8], zone_histograms(images, zone_of, 6), atol=1e-4)
    assert np.allclose(out[..., 8].T, [images[:, zone_of == zone].sum(axis=1) / (255 * 63) for zone in range(6)])


def test_three_levels_give_392_bits_thresholded_on_the_training_mean(rng):
    images = rng.integers(0, 256, (6, 36, 36), np.uint8)
    hog = BinaryHOG(threshold=0.9).fit(images[:4], np.zeros(4))
    levels = [zone_histograms(images, grid_zones((36, 36), side), side**2).reshape(6, -1) for side in (2, 3, 6)]
    expected = np.hstack([h > 0.9 * h[:4].mean(axis=0) for h in levels])
    assert hog.levels == [32, 72, 288]
    assert np.array_equal(hog.transform(images), expected)


@pytest.mark.parametrize(("relative_to", "axis"), [("feature", 0), ("all", None)])
def test_a_bit_is_set_above_a_multiple_of_the_training_mean(mnist, relative_to, axis):
    x, step = mnist.train_images[:20], BinaryHOG(threshold=0.5, relative_to=relative_to)
    sums = step.histograms(x).astype(float)
    assert np.array_equal(step.fit(x, np.zeros(20)).transform(x), sums > 0.5 * sums.mean(axis=axis))


def test_each_level_can_have_one_threshold(mnist):
    x, step = mnist.train_images[:20], BinaryHOG(threshold=0.5, relative_to="level")
    levels = np.split(step.histograms(x).astype(float), [32, 104], axis=1)
    assert np.array_equal(step.fit(x, np.zeros(20)).transform(x), np.hstack([h > 0.5 * h.mean() for h in levels]))


def test_each_view_of_the_directions_has_unit_length(mnist):
    views = Directions(views=["upright", "box"]).apply(mnist.train_images[:5]).astype(float).reshape(10, -1)
    assert np.linalg.norm(views, axis=1) == pytest.approx(1, abs=0.002)
