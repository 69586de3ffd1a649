import cv2
import numpy as np
import pytest

from digitrec.pictures.geometry import Box
from digitrec.pictures.line import find_line
from tests.support.pictures import bars, line_of, printed_number


def blobs(page):
    """The width and height of each piece of the line's ink, from the left."""
    stats = cv2.connectedComponentsWithStats((line_of(page).image > 100).view(np.uint8))[2][1:]
    return stats[stats[:, 0].argsort(), 2:4]


def test_a_flat_run_of_joined_zeros_is_not_cut_off_as_a_rule():
    page = np.pad(printed_number("13"), ((10, 10), (0, 170)), constant_values=245)
    first, row = page.shape[1] - 165, len(page) // 2 + 4
    for x in range(first, first + 130, 26):
        cv2.ellipse(page, (x, row), (14, 9), 0, 0, 360, 20, 2)
    assert blobs(page)[-1, 0] > 2 * blobs(page)[0, 1]


def test_a_piece_of_a_rule_does_not_shrink_the_number():
    page = np.pad(printed_number("22", height=22), ((30, 10), (10, 90)), constant_values=245)
    ruled = cv2.line(page.copy(), (10, 10), (80, 13), 20, 2)
    assert abs(blobs(ruled)[:, 1].max() - blobs(page)[:, 1].max()) <= 2


def test_wide_gaps_are_closed_up_but_a_faint_digit_in_one_is_kept():
    one, gap = printed_number("4"), np.full_like(printed_number("44"), 245)
    faint = np.maximum(printed_number("44"), 165)
    closed, kept = (line_of(np.hstack([one, middle, one])).image for middle in (gap, faint))
    assert closed.shape[1] < 0.75 * kept.shape[1]
    assert cv2.connectedComponents((kept > 60).view(np.uint8))[0] == 5


def fence(pitch=20, slant=0.0, slope=0.0, height=40, count=9):
    """A row of bars. `slant` is in columns for each row, and `slope` in rows for each column."""
    page = np.full((5 * height, (count + 6) * pitch), 200, np.uint8)
    for x in range(3 * pitch, (count + 3) * pitch, pitch):
        y = len(page) / 2 + slope * (x - page.shape[1] / 2)
        ends = [(round(x + side * slant * height / 2), round(y + side * height / 2)) for side in (-1, 1)]
        cv2.line(page, *ends, 50, max(2, height // 14))
    return page


@pytest.mark.parametrize("slant", [-0.7, -0.5, -0.3, 0, 0.3])
def test_bars_of_a_known_slant_come_out_upright(slant):
    widths, heights = blobs(fence(30, slant)).T
    assert len(widths) == 9 and (widths <= 0.2 * heights).all()


@pytest.mark.parametrize("slope", [-0.12, 0.12])
def test_a_tilted_row_comes_out_level(slope):
    stats = cv2.connectedComponentsWithStats((line_of(fence(40, slope=slope)).image > 100).view(np.uint8))
    assert stats[3][1:, 1] == pytest.approx([15.5] * 9, abs=2.5)  # As written, the ends are 11 rows off.


@pytest.mark.parametrize("height", [14, 40, 130])
def test_bars_of_any_size_come_out_in_one_height_and_strength(height):
    page = fence(height // 2, height=height)
    assert blobs(page)[:, 1] == pytest.approx([23] * 9, abs=1.5)
    assert int(line_of(page).image.max()) == pytest.approx(210, abs=25)


def test_a_cramped_and_a_sprawling_hand_come_out_more_alike():
    narrow, wide = (Box.around(line_of(fence(pitch)).image > 100).width for pitch in (12, 24))
    assert 1.2 < wide / narrow < 1.7  # As written, it is 2.


def test_the_box_leads_back_to_the_bars_in_a_picture_that_was_shrunk():
    columns = [600, 700, 800, 1400]
    line = line_of(bars((600, 2000), *(Box(x - 6, 200, x + 6, 380) for x in columns)))
    assert line.box == pytest.approx((594, 200, 1406, 380), abs=4)


def test_a_leading_point_is_in_the_box_and_a_cells_border_is_not():
    marks = [Box(50, 66, 55, 70), *(Box(x, 30, x + 4, 70) for x in (70, 90, 110))]
    assert line_of(bars((100, 150), *marks, Box(135, 0, 138, 100))).box == (50, 30, 114, 70)


def test_tiny_writing_on_a_page_gets_a_closer_look():
    marks = [Box(x, 2000, x + 4, 2024) for x in range(1500, 1541, 8)]
    page = bars((3508, 2480), *marks)
    assert len(blobs(page)) == 6 and line_of(page).box == pytest.approx((1500, 2000, 1544, 2024), abs=1)


def test_a_rule_and_a_neighbours_tail_do_not_move_the_line():
    marks = [Box(x, 50, x + 3, 80) for x in (60, 80, 100)]
    line = line_of(bars((120, 240), *marks, Box(0, 100, 240, 102), Box(150, 0, 152, 14)))
    assert line.box == pytest.approx((60, 50, 103, 80), abs=1) and not line.several


def test_two_rows_are_several_lines_even_if_they_do_not_stand_above_each_other():
    rows = [Box(x + shift, y, x + shift + 3, y + 30) for x in (40, 60, 80) for y, shift in ((20, 0), (70, 90))]
    assert line_of(bars((120, 240), *rows)).several


def test_a_panel_is_sought_only_on_request(monkeypatch):
    picture = np.full((60, 120), 200, np.uint8)
    picture[15:45, 30:33] = picture[15:45, 80:83] = 50
    monkeypatch.setattr("digitrec.pictures.line.panel_of", lambda picture: Box(0, 0, 60, 60))
    assert find_line(picture).box == Box(30, 15, 33, 45)
    assert find_line(picture, seek_panel=False).box == Box(30, 15, 83, 45)
