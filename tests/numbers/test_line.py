import cv2
import numpy as np

from digitrec.numbers.line import find_line
from tests.pictures import printed_number


def ends(line):
    """The first and the last column of the picture that the line covers."""
    return line.to_picture[0] @ [[0, line.image.shape[1]], [16, 16], [1, 1]]


def test_a_flat_run_of_joined_zeros_is_not_cut_off_as_a_rule():
    page = np.pad(printed_number("13"), ((10, 10), (0, 170)), constant_values=245)
    first, row = page.shape[1] - 165, len(page) // 2 + 4
    for x in range(first, first + 130, 26):
        cv2.ellipse(page, (x, row), (14, 9), 0, 0, 360, 20, 2)
    assert ends(find_line(page))[1] > first + 118


def test_a_piece_of_a_rule_does_not_shrink_the_number():
    page = np.pad(printed_number("22", height=22), ((30, 10), (10, 90)), constant_values=245)
    ruled = cv2.line(page.copy(), (10, 10), (80, 13), 20, 2)
    assert abs(find_line(ruled).to_picture[1, 1] / find_line(page).to_picture[1, 1] - 1) < 0.1
