"""The ink finder, on pictures whose answer is known from geometry."""

import cv2
import numpy as np
import pytest

from digitrec.pictures.character import Style
from digitrec.pictures.contrast import stroke_level
from digitrec.pictures.geometry import Box, stroke_width
from digitrec.pictures.ink import find_ink
from digitrec.pictures.rules import ruled_pixels
from tests.support.pictures import bars

BAR = Box(58, 30, 62, 90)


@pytest.mark.parametrize(
    ("pen", "paper"), [((40, 40, 40), (200, 200, 200)), ((200, 200, 200), (40, 40, 40)), ((200, 40, 90), (40, 200, 90))]
)
def test_a_bar_has_its_contrast_and_the_paper_none_in_any_colours(pen, paper):
    picture = np.full((120, 120, 3), paper, np.uint8)
    BAR.cut(picture)[:] = pen
    strength = find_ink(picture).strength
    assert Box.around(strength > 5) == BAR and BAR.cut(strength) == pytest.approx(160, abs=3)


def test_a_shadow_is_no_ink_and_dims_none():
    lit, shaded = Box(28, 30, 32, 90), Box(98, 30, 102, 90)
    picture = bars((120, 140), lit, shaded) * np.interp(range(140), [60, 75], [1, 0.6])
    strength = find_ink(picture.astype(np.uint8)).strength
    assert Box.around(strength > 30) == Box(28, 30, 102, 90) and strength[:, 40:90].max() < 10
    assert shaded.cut(strength).mean() == pytest.approx(lit.cut(strength).mean(), rel=0.03)


def test_borders_are_painted_over_only_on_request():
    cell = bars((120, 120), BAR, Box(0, 3, 120, 5))
    assert Box.around(find_ink(cell).strength > 50) == BAR
    assert Box.around(find_ink(cell, paint_borders=False).strength > 50) == Box(0, 3, 120, 90)


@pytest.mark.parametrize("paint_borders", [False, True])
def test_a_comb_goes_and_what_stands_in_it_stays(paint_borders):
    teeth = [Box(x, 58, x + 2, 70) for x in range(20, 221, 40)]
    written = [Box(x, 30, x + 3, 62) for x in (38, 118, 198)]
    found = find_ink(bars((100, 240), Box(20, 68, 222, 70), *teeth, *written), paint_borders).strength > 75
    assert np.array_equal(found, bars((100, 240), *written) < 100)


def test_the_bars_of_seven_segment_digits_are_no_boxes():
    digits = bars((80, 140), *(Box(x, y, x + 28, y + 4) for x in (15, 55, 95) for y in (12, 39, 66)))
    for x in (15, 55, 95):
        digits[12:70, x + 23 : x + 28] = 50
    assert np.array_equal(find_ink(digits, paint_borders=False).strength > 75, digits < 100)


def test_what_runs_along_or_across_a_field_is_ruled_and_a_digits_bar_is_not():
    rules, digit = [Box(0, 50, 200, 52), Box(150, 0, 152, 60)], [Box(30, 15, 55, 18), Box(52, 15, 55, 45)]
    ruled = ruled_pixels(200 - bars((60, 200), *rules, *digit)) > 0
    assert all(rule.cut(ruled).all() for rule in rules) and not any(stroke.cut(ruled).any() for stroke in digit)


def test_a_black_speck_does_not_set_the_strokes_level():
    ink = np.zeros((60, 200), np.uint8)
    ink[10:50, 20:23], ink[5:7, 100:102] = 90, 255
    assert stroke_level(ink) == pytest.approx(90, abs=6)


def test_a_box_maps_outwards_into_the_part_that_an_image_shows():
    assert Box(1, 2, 3, 50).mapped(np.zeros((10, 10)), Box(100, 200, 125, 240)) == Box(102, 208, 108, 240)


def test_a_closer_look_shows_the_place_in_full_detail():
    mark = Box(2001, 1003, 2006, 1052)
    ink = find_ink(bars((1536, 3072), mark))
    closer = ink.closer(Box.around(ink.strength > 50), 10, 10)
    assert (ink.zoom, closer.zoom) == (4, 1) and closer.in_picture(Box.around(closer.strength > 75)) == mark


@pytest.mark.parametrize("pen", [2, 12, 19])
def test_a_ring_of_any_pen_is_redrawn_in_the_styles_size_place_and_stroke(pen):
    ring = cv2.circle(np.zeros((141, 141), np.uint8), (70, 70), 50, 1, pen)
    drawn = Style(200, 200, extent=120, stroke=0.1).draw(Box.around(ring).cut(ring).astype(np.float32)) > 127
    assert Box.around(drawn) == pytest.approx((40, 40, 160, 160), abs=1)
    assert stroke_width(drawn) == pytest.approx(12, abs=4.5)


def test_a_small_gap_in_a_stroke_is_bridged():
    broken = np.ones((100, 12), np.float32)
    broken[48:52] = 0
    assert cv2.connectedComponents((Style(200, 200, 120).draw(broken) > 127).view(np.uint8))[0] == 2
