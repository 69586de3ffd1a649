import cv2
import numpy as np
import pytest

from digitrec.methods.synthesis.printing import glyph
from digitrec.methods.synthesis.steps import Typeset
from digitrec.pictures.character import Style
from digitrec.pictures.geometry import Box
from digitrec.pictures.rules import without_borders
from digitrec.step import Context
from tests.support.pictures import bars, character_of

SIDE = 60
BORDERS = {
    "a corner": [(0, 1, 59, 1), (1, 0, 1, 59)],
    "a box": [(0, 3, 59, 3), (0, 56, 59, 56), (3, 0, 3, 59), (56, 0, 56, 59)],
    "tilted": [(0, 4, 59, 8), (57, 0, 54, 59)],
    "a piece": [(20, 0, 59, 2)],
    "a comb": [(0, 58, 59, 58), (4, 50, 4, 58), (55, 50, 55, 58)],
}


def cell(lines, strokes, rng, border=30, inverted=False):
    image = np.full((SIDE, SIDE), 180, np.uint8)
    for drawn, grey in ((lines, border), (strokes, 90)):
        for x0, y0, x1, y1 in drawn:
            cv2.line(image, (x0, y0), (x1, y1), grey, 2, cv2.LINE_AA)
    image = np.clip(image + rng.normal(0, 1.5, image.shape), 0, 255).astype(np.uint8)
    return 255 - image if inverted else image


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("border", [30, 140, 250])
@pytest.mark.parametrize("lines", BORDERS)
def test_a_cell_gives_its_digit_alone_and_an_empty_one_nothing(rng, lines, border, inverted):
    seven = [(20, 18, 40, 18), (40, 18, 28, 44)]
    found = character_of(cell(BORDERS[lines], seven, rng, border, inverted))
    assert found.box == pytest.approx((19, 17, 42, 46), abs=2)
    assert character_of(cell(BORDERS[lines], [], rng, border, inverted)) is None


def test_a_one_near_the_edge_is_no_border(rng):
    found = character_of(cell(BORDERS["a corner"], [(52, 14, 52, 48)], rng))
    assert found.box == pytest.approx((51, 13, 54, 50), abs=2)


def test_a_stroke_that_crosses_the_border_stays_whole(rng):
    found = character_of(cell([(0, 49, 59, 49)], [(20, 22, 40, 22), (40, 22, 30, 57)], rng))
    assert found.box == pytest.approx((19, 21, 42, 59), abs=2)


@pytest.mark.parametrize("font", ["DejaVuSans", "DejaVuSans-Bold", "cmr10"])
def test_the_strokes_of_a_tight_crop_are_no_borders(font):
    for digit in "0123456789":
        left, top, width, height = cv2.boundingRect(image := glyph(digit, font, 0))
        crop = 255 - image[top : top + height, left : left + width, None]
        assert without_borders(crop)[1] is None, digit


def test_blur_does_not_fill_the_loops():
    blurred = cv2.GaussianBlur(glyph("8", "DejaVuSans-Bold", 0), (0, 0), 8)
    seen = Style().draw(character_of(220 - blurred // 2).strength)
    assert cv2.connectedComponents((seen < 128).view(np.uint8), connectivity=4)[0] == 4  # Ink, paper and two loops.


def test_typeset_adds_only_the_digits_that_the_data_has(mnist):
    x, y = mnist.train_images[:6], np.arange(6) % 2
    images, labels = Typeset(each=1).fit(x, y, Context({"classes": ["1", "A"]})).resample(x, y)
    assert np.array_equal(images[:6], x) and labels[6:].tolist() == [0] * 15
    assert all(np.ptp(np.nonzero(image)[1]) < 0.8 * np.ptp(np.nonzero(image)[0]) for image in images[6:])


def test_a_stem_at_the_side_of_a_crop_that_was_padded_to_a_square_is_no_border():
    crop = np.full((28, 28), 250, np.uint8)
    cv2.circle(crop, (14, 7), 7, 20, 1)
    crop[7, 5:8] = crop[:, 21:23] = 20
    assert without_borders(crop[..., None])[1] is None


def test_a_piece_of_a_rule_that_outweighs_the_character_is_not_taken_for_it():
    one = Box(58, 18, 60, 32)
    assert character_of(bars((56, 130), one, Box(20, 42, 90, 44))).box == one
