import cv2
import numpy as np
import pytest

from digitrec.methods.synthesis.printing import glyph
from digitrec.pictures.contrast import ink_colour
from tests.support.pictures import character_of, ink, placed


def on_a_sheet(digit, rng):
    grey = rng.normal(70, 3, (300, 400))
    cv2.fillPoly(grey, [cv2.boxPoints(((200, 150), (300, 210), rng.uniform(-12, 12))).astype(int)], 220)
    return grey - 150 * placed(ink(digit, 120), grey.shape, 90, 140)


def tight_and_bold(digit, rng):
    image = glyph(str(rng.integers(10)), "DejaVuSans-Bold", 0)
    left, top, width, height = cv2.boundingRect(image)
    return 255 - image[top : top + height, left : left + width]


SCENES = {
    "faint on dark paper": lambda digit, rng: rng.normal(70, 2, (48, 48)) - 30 * ink(digit, 48),
    "in a shadow": lambda digit, rng: (220 - 120 * ink(digit, 90)) * np.where(np.arange(90) < 40, 0.55, 1),
    "on a sheet on a table": on_a_sheet,
    "tight and bold": tight_and_bold,
}


@pytest.mark.parametrize("scene", SCENES)
def test_dark_ink_is_found_dark_and_its_negative_bright(mnist, rng, scene):
    pictures = [np.clip(SCENES[scene](digit, rng), 0, 255).astype(np.uint8) for digit in mnist.train_images[:20]]
    wrong = sum(not ink_colour(picture) < 0 < ink_colour(255 - picture) for picture in pictures)
    assert wrong <= (2 if scene == "in a shadow" else 0)  # A known limit: this shadow is nearly as dark as the ink.


def test_the_table_around_a_sheet_is_no_ink(mnist, rng):
    for digit in mnist.train_images[:5]:
        left, top, right, bottom = character_of(np.clip(on_a_sheet(digit, rng), 0, 255).astype(np.uint8)).box
        assert 140 < left < right < 260 and 90 < top < bottom < 210
