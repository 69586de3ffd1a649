import cv2
import numpy as np
import pytest

from digitrec.methods.preprocessing import Distort, Normalize, isodata, otsu, slant, target_shape


def stroke(top, bottom, size=28, width=3):
    return cv2.line(np.zeros((size, size), np.uint8), top, bottom, 255, width)


@pytest.mark.parametrize("method", [otsu, isodata])
def test_two_groups_of_grey_are_parted(method):
    assert method(np.array([[10, 20, 30, 150, 160, 170]], np.uint8)).tolist() == [[0, 0, 0, 255, 255, 255]]
    assert not method(np.zeros((3, 3), np.uint8)).any()


def test_aspect_ratio_mapping_by_hand():
    assert target_shape(10, 30) == pytest.approx((0.5**0.5, 1))  # sin(π/6) = ½
    assert target_shape(5, 5) == (1, 1)


@pytest.mark.parametrize("framing", ["moment", "box"])
def test_a_leaning_stroke_comes_out_upright_and_centred(framing):
    leaning = stroke((20, 4), (10, 24))
    assert slant(cv2.moments(leaning)) == pytest.approx(-0.5, abs=0.05)
    moments = cv2.moments(Normalize(framing=framing).transform(leaning[None])[0])
    assert abs(slant(moments)) < 0.08
    assert moments["m10"] / moments["m00"] == pytest.approx(17.5, abs=1)


def test_position_does_not_matter():
    a, b = Normalize().transform(np.array([stroke((8, 3), (4, 15)), stroke((20, 11), (16, 23))]))
    assert np.abs(a.astype(int) - b).max() <= 8


@pytest.mark.parametrize("framing", ["moment", "box", "resize"])
def test_blank_stays_blank_and_one_pixel_survives(framing):
    images = np.zeros((2, 28, 28), np.uint8)
    images[1, 5, 5] = 255
    blank, dot = Normalize(framing=framing).transform(images)
    assert not blank.any() and dot.any()


def test_rebinarizing_leaves_no_greys():
    image = stroke((8, 4), (20, 24))[None]
    assert len(np.unique(Normalize().apply(image))) > 2
    assert np.unique(Normalize(rebinarize=True).apply(image)).tolist() == [0, 255]


def test_a_narrow_character_stays_narrower_than_its_frame():
    image = np.zeros((1, 40, 40), np.uint8)
    image[0, 5:35, 15:25] = 255
    ink = Normalize(framing="box", size=100).apply(image)[0] > 127
    assert (ink[:, 50].sum(), ink[50].sum()) == pytest.approx((100, 71), abs=2)  # √sin(π/6) of the width.


@pytest.mark.parametrize("blur", [0.5, 1, 4])
def test_images_that_are_blurred_together_do_not_run_into_each_other(rng, blur):
    images = rng.integers(0, 256, (5, 20, 20), np.uint8)
    plain = {"binarize": "none", "framing": "resize", "size": 12}
    sharp = Normalize(**plain).apply(images)
    alone = [cv2.GaussianBlur(image, (0, 0), blur, borderType=cv2.BORDER_CONSTANT) for image in sharp]
    assert np.array_equal(Normalize(**plain, blur=blur).apply(images), alone)


def test_padding_keeps_every_pixel(mnist):
    padded = Normalize(binarize="none", deslant=False, framing="pad", size=30).transform(mnist.train_images[:5])
    assert np.array_equal(padded, np.pad(mnist.train_images[:5], ((0, 0), (1, 1), (1, 1))))


def test_test_images_take_each_distortion_by_turns(mnist):
    images = mnist.train_images[:4]
    assert Distort().for_testing(images) is images
    scored = Distort(rotations=[180], scales=None, test=True).for_testing(images)
    assert np.array_equal(scored[::2], images[::2]) and np.array_equal(scored[1::2], images[1::2, ::-1, ::-1])
