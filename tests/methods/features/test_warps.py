import numpy as np
import pytest

from digitrec.methods.features.directions import WARPS, bimoment, even_density, warped


def test_density_moves_crowded_strokes_apart():
    image = np.zeros((1, 32, 32), np.uint8)
    image[..., [4, 5, 8, 9]] = 255
    inked = np.flatnonzero(warped(image, even_density)[0, 16] > 127)
    assert inked[-1] - inked[0] > 12


def test_bimoment_draws_in_the_side_that_reaches_further():
    image = np.zeros((1, 32, 32), np.uint8)
    image[..., 12:16], image[:, 15:17, 16:28] = 255, 255
    assert np.flatnonzero(warped(image, bimoment)[0, 16] > 127)[-1] < 26


@pytest.mark.parametrize("warp", WARPS.values())
def test_blank_and_even_images_stay_as_they_are(warp):
    images = np.repeat(np.array([0, 200], np.uint8), 64).reshape(2, 8, 8)
    assert np.array_equal(warped(images, warp), images) and warped(images[:0], warp).shape == (0, 8, 8)
