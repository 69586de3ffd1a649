"""Finding one character, on pictures whose answer is known from geometry."""

import cv2
import numpy as np
import pytest

from digitrec.pictures.character import character_in
from digitrec.pictures.geometry import Box
from tests.support.pictures import bars, character_of

STEM = Box(98, 60, 104, 140)


def test_a_loose_stroke_and_a_fragment_belong_to_it_and_dust_does_not():
    bar, fragment, dust = Box(118, 60, 150, 65), Box(98, 145, 104, 151), Box(30, 100, 34, 104)
    assert character_of(bars((200, 200), STEM, bar, fragment, dust)).box == pytest.approx((98, 60, 150, 151), abs=1)


def test_a_dot_belongs_to_it_only_on_request():
    dotted = bars((200, 200), STEM, Box(98, 30, 104, 36))
    assert [character_of(dotted, dots).box.top for dots in (False, True)] == pytest.approx([60, 30], abs=1)


def test_a_ruled_line_beside_it_is_not_the_character():
    assert character_of(bars((200, 200), STEM, Box(0, 148, 200, 151))).box == pytest.approx(tuple(STEM), abs=1)


@pytest.mark.parametrize(("gap", "several", "crowded"), [(6, False, False), (30, True, False), (150, True, True)])
def test_a_second_stem_is_another_character_by_its_gap(gap, several, crowded):
    found = character_of(bars((200, 400), STEM, Box(104 + gap, 60, 110 + gap, 140)))
    assert (found.several, found.crowded) == (several, crowded)


def test_a_small_character_in_a_large_picture_is_cut_out_in_full_detail():
    mark = Box(2001, 1003, 2013, 1202)
    found = character_of(bars((2304, 3072), mark))
    assert found.box == pytest.approx(tuple(mark), abs=1) and found.strength.shape == pytest.approx((199, 12), abs=2)


def test_a_character_that_shrinks_to_a_speck_is_found_and_a_blot_is_not():
    strokes, shape = [Box(1500, 2000, 1516, 2004), Box(1512, 2000, 1516, 2024)], (3508, 2480)
    assert character_of(bars(shape, *strokes)).box == pytest.approx((1500, 2000, 1516, 2024), abs=1)
    assert character_of(bars(shape, Box(1500, 2000, 1522, 2022))) is None


def test_the_strength_is_a_half_at_the_strokes_edge_whatever_the_contrast():
    for paper in (90, 250):
        picture = np.where(bars((140, 140), Box(60, 30, 66, 110)) < 100, 50, paper).astype(np.uint8)
        assert np.array_equal(character_of(picture).strength > 0.5, np.ones((80, 6), bool))


def test_a_faint_ring_on_grainy_paper_is_found_whole_and_the_grain_alone_is_blank(rng):
    ring, grain = cv2.circle(np.zeros((64, 64)), (32, 32), 16, 25, 3), rng.normal(0, 4, (64, 64))
    assert character_in((grain + ring).astype(np.float32)).box == pytest.approx((14, 14, 51, 51), abs=2)
    assert character_in(grain.astype(np.float32)) is None
