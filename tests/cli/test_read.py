import json
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

import digitrec
from digitrec._util.ownership import is_ours
from digitrec.runner.shipped import SHIPPED
from tests.conftest import BLANK_PNG
from tests.support.helpers import FIXTURES
from tests.support.pictures import ink, paint, picture, printed_number, written_number

pytestmark = pytest.mark.draws


def saved(name, values):
    picture(values).save(name)
    return name


def answers(cli, *arguments, code=0):
    return json.loads(cli("read", *arguments, "--format=json", code=code).out)


def test_marks_and_leading_zeros_are_kept_in_every_format(cli):
    texts = ["00421", "-17.50", "-3,25", "1100"]
    names = [saved(f"{n}.png", printed_number(text)) for n, text in enumerate(texts)]
    found = answers(cli, ".")
    assert [list(one) for one in found] == [["path", "text", "confidence", "status", "warning", "box"]] * 4
    assert [(one["path"], one["text"], one["status"]) for one in found] == list(
        zip(names, texts, ["ok"] * 4, strict=True)
    )
    assert digitrec.read(".") == found
    lines = cli("read", ".", "--format=csv").out.splitlines()
    expected = ["path,text", "0.png,00421", "1.png,-17.50", '2.png,"-3,25"', "3.png,1100"]
    assert [line.rpartition(",")[0] for line in lines] == expected
    assert "00421" in cli("read", names[0]).out


def in_places(digits, top, gap):
    """Each digit in a place of its own, whose sides reach up to `top`."""
    places = [np.pad(ink(digit, 56), ((4, 4), (0, 0))) for digit in digits]
    for place in places:
        place[-2:], place[top:, [0, -1]], place[: 2 * (top == 0)] = 1, 1, 1
    return paint(np.pad(np.hstack([np.pad(place, gap) for place in places]), 8))


@pytest.mark.parametrize(("top", "gap"), [(46, 0), (0, 0), (0, 4)], ids=["comb", "joined boxes", "separate boxes"])
def test_a_comb_or_a_box_for_each_digit_is_not_read(mnist, top, gap):
    groups = np.arange(100).reshape(20, 5)
    found = digitrec.read([picture(in_places(mnist.test_images[own], top, gap)) for own in groups])
    assert sum(one["text"] == "".join(mnist.test_labels[own]) for one, own in zip(found, groups, strict=True)) >= 15


def test_lines_that_nearly_touch_are_several():
    line = printed_number("20481", margin=1)
    assert digitrec.read(np.pad(np.vstack([line, line]), 9, constant_values=245))[0]["status"] == "several"


LOOKS = {
    "plain": paint,
    "chalk": lambda line: paint(line, (240, 240, 240), (30, 60, 40)),
    "pencil": lambda line: paint(line, (185, 185, 185), (225, 225, 225)),
    "boxed": lambda line: paint(cv2.rectangle(np.pad(line, 6), (2, 2), (line.shape[1] + 9, len(line) + 9), 1.0, 2)),
    "underlined": lambda line: paint(cv2.line(np.pad(line, 20), (0, 82), (2000, 82), 1.0, 2)),
    "tilted": lambda line: picture(paint(line)).rotate(7, expand=True, fillcolor=(250, 250, 245)),
    "wide margins": lambda line: paint(np.pad(line, ((250, 150), (100, 400)))),
    "large": lambda line: paint(cv2.resize(line, None, fx=7, fy=7)),
}


@pytest.mark.parametrize("look", LOOKS)
def test_handwritten_numbers_are_read_however_the_field_looks(mnist, look):
    groups = np.arange(80).reshape(20, 4)
    pictures = [picture(np.asarray(LOOKS[look](written_number(mnist.test_images[own], gap=3)))) for own in groups]
    right = [
        one["text"] == "".join(mnist.test_labels[own]) for one, own in zip(digitrec.read(pictures), groups, strict=True)
    ]
    assert sum(right) >= 16


def test_an_empty_field_or_a_page_never_gets_a_number_even_with_a_pattern(cli, rng):
    line = printed_number("20481")
    saved("paper.png", rng.normal(230, 3, (60, 200)))
    saved("box.png", cv2.rectangle(np.full((60, 200), 240, np.uint8), (2, 2), (197, 57), 40, 2))
    saved("two.png", np.vstack([line, line]))
    saved("page.png", np.pad(np.tile(line, (25, 5)), 80, constant_values=245))
    for options in ([], [r"--pattern=\d{5}"]):
        found = {one["path"]: (one["text"], one["status"]) for one in answers(cli, ".", *options)}
        blank, several = (None, "blank"), (None, "several")
        assert found == {"paper.png": blank, "box.png": blank, "two.png": several, "page.png": several}
    assert "Crop it" in cli("read", "page.png").err


def test_a_pattern_steers_and_a_threshold_rejects(cli):
    name = saved("a.png", printed_number("12.50"))
    (free,), (steered,) = answers(cli, name), answers(cli, name, "--pattern", r"\d+,\d\d")
    assert (free["text"], steered["text"]) == ("12.50", "12,50")
    (forced,) = answers(cli, name, "--pattern", r"\d{3}", "--reject-below=0.5")
    assert (forced["text"], forced["status"]) == (None, "rejected")
    assert forced["confidence"] < 0.5 < free["confidence"]
    assert "cannot steer" in cli("read", name, "--pattern", r"(\d)\1", code=2).err


def test_an_unreadable_file_does_not_stop_the_rest(cli):
    Path("bad.png").write_text("no picture")
    found = answers(cli, "bad.png", saved("a.png", printed_number("77")), "missing.png", code=2)
    assert [one["status"] for one in found] == ["unreadable", "ok", "unreadable"]
    assert digitrec.read(["bad.png", "a.png", "missing.png"]) == found


def test_show_marks_where_each_symbol_was_read(cli, monkeypatch):
    drawn = []
    monkeypatch.setattr("digitrec.report.drawing.draw", lambda figure: drawn.append(figure) or BLANK_PNG)
    cli("read", saved("a.png", printed_number("4 0 7")), "--show=seen.png")
    seen = drawn[0].panels[1]
    starts, ends = np.flatnonzero(np.diff(np.r_[0, seen.image.max(axis=0) > 100, 0])).reshape(3, 2).T
    assert [text for _, text in seen.ticks] == ["4", "0", "7"]
    assert all(start - 4 <= x <= end + 4 for (x, _), start, end in zip(seen.ticks, starts, ends, strict=True))
    assert is_ours(Path("seen.png"))
    assert "not one of the inputs" in cli("read", "a.png", "--show=a.png", code=2).err


def test_the_wrong_kind_of_model_names_the_right_command(cli):
    name = saved("a.png", printed_number("5"))
    assert "`digitrec predict`" in cli("read", name, "--model", SHIPPED / "draw.npz", code=2).err
    assert "`digitrec read`" in cli("predict", name, "--model", SHIPPED / "read.npz", code=2).err
    assert "`digitrec read`" in cli("draw", "--model", SHIPPED / "read.npz", "--port=0", code=2).err
    with pytest.raises(digitrec.DigitrecError, match="whole numbers"):
        digitrec.ImageClassifier("numbers").fit(np.zeros((2, 8, 8)), [0, 1])


def test_python_takes_pictures_in_memory():
    grey = printed_number("3096")
    forms = [grey, grey / 255, grey < 128, np.dstack([grey] * 3), grey.astype(int), Image.fromarray(grey)]
    assert [(one["path"], one["text"]) for one in digitrec.read(forms)] == [(None, "3096")] * len(forms)
    assert digitrec.read(grey)[0]["text"] == "3096"
    for wrong in (np.stack([grey] * 5), np.zeros((0, 5)), None):
        with pytest.raises(digitrec.DigitrecError, match="A picture is"):
            digitrec.read(wrong)


@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (300, 1), (3, 3), (8, 5000), (900, 12)])
def test_a_picture_of_any_shape_gets_a_status(rng, shape):
    (found,) = digitrec.read(rng.integers(0, 256, shape, np.uint8))
    assert found["status"] != "ok" or found["confidence"] < 0.9


def test_a_stored_model_for_numbers_still_reads():
    assert digitrec.read(printed_number("2580"), model=FIXTURES / "model_v2_numbers.npz")[0]["text"] == "2580"
