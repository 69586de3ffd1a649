import cv2
import numpy as np

from digitrec.numbers.line import find_line
from tests.pictures import printed_number


def blobs(page):
    """The width and height of each piece of the line's ink, from the left."""
    stats = cv2.connectedComponentsWithStats((find_line(page).image > 100).view(np.uint8))[2][1:]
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
    closed, kept = (find_line(np.hstack([one, middle, one])).image for middle in (gap, faint))
    assert closed.shape[1] < 0.75 * kept.shape[1]
    assert cv2.connectedComponents((kept > 60).view(np.uint8))[0] == 5
