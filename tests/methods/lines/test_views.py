import numpy as np
import pytest

from digitrec.methods.lines.frames import frames, other_views
from digitrec.methods.lines.reader import LineNetwork
from digitrec.pictures.geometry import Box


def line_with(box):
    line = np.zeros((32, 200), np.uint8)
    box.cut(line)[:] = 210
    return line


def test_a_bar_shows_in_its_own_frames_alone():
    assert np.flatnonzero(frames(line_with(Box(42, 4, 46, 28))).any(axis=1)).tolist() == [10, 11]


def test_the_views_are_narrower_wider_flatter_and_taller():
    boxes = [Box.around(view > 105) for view in other_views(line_with(Box(50, 6, 150, 26)), range(4))]
    assert [box.width for box in boxes[:2]] == pytest.approx([87, 115], abs=1)
    assert [box.height for box in boxes] == [20, 20, 18, 22]


@pytest.mark.parametrize(("first", "views", "text"), [(0.6, 3, "b"), (0.6, 1, "a"), (0.995, 3, "a")])
def test_the_other_views_outvote_only_a_doubtful_first_one(monkeypatch, first, views, text):
    def chances(lines):
        """Of one frame: a blank, a and b. The line itself is told from its views by its width."""
        shares = [first if line.shape[1] == 200 else 0.1 for line in lines]
        return [np.array([[0, share, 1 - share]], np.float32) for share in shares]

    network = LineNetwork(views=views).set_state({"symbols_": ["a", "b"], "unusual_": 1})
    monkeypatch.setattr(network, "chances", chances)
    assert network.read(line_with(Box(50, 6, 200, 26))).text == text
