import cv2
import numpy as np
import pytest

from digitrec._util.arrays import as_text
from digitrec.methods.features.freeman import Freeman
from digitrec.methods.preprocessing import Normalize


def code(drawing, **settings):
    image = np.array([[255 * (c == "#") for c in row] for row in drawing.split()], np.uint8)
    return as_text(Freeman(**settings).transform(image[None])[0])


@pytest.mark.parametrize(
    ("drawing", "expected"),
    [
        ("## ##", "4602"),  # Down, right, up, left; the ink touches every border.
        (".... ..## ..##", "4602"),
        ("#. .#", "51"),
        ("### #.# ###", "44660022" + "7531"),  # The outer border, then the hole.
        ("#.. ... ###", "6622"),  # A lone pixel adds nothing.
        ("##. ... ###", "6622" + "62"),  # The longer stroke first.
        (".#.", ""),
        ("...", ""),
    ],
)
def test_codes_by_hand(drawing, expected):
    assert code(drawing) == expected


def test_the_largest_outer_border_alone():
    assert code("###.# #.#.# ###..", contours="largest") == "44660022"


def test_size_hardly_matters_after_normalising():
    discs = np.array(
        [cv2.circle(np.zeros((99, 99), np.uint8), at, r, 255, -1) for at, r in [((20, 20), 15), ((50, 50), 45)]]
    )
    small, large = (
        np.bincount(row, minlength=9) for row in Freeman().transform(Normalize(size=24, spread=2.2).transform(discs))
    )
    assert small[:8].min() > 4 and np.abs(small - large).max() <= 3


def test_a_batch_gives_each_image_its_own_code():
    images = np.zeros((5, 3, 3), np.uint8)
    images[1, :2, :2] = images[2, 1, 1] = images[3, ::2] = 255
    assert [as_text(row) for row in Freeman().transform(images)] == ["", "4602", "", "66226622", ""]
