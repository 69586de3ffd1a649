"""The default model on fonts and layouts that the tests make themselves."""

import cv2
import numpy as np
import pytest

import digitrec
from tests.support.helpers import FIXTURES
from tests.support.pictures import glyphs, paint, picture, printed_number, written_number

SURE = 0.9
KEYED = {
    ".05": ".05", "71 %": "71", "+18": "18", "$45.20": "45.20", "250 kg": "250", "12.50-": "-12.50",
    "(348.10)": "-348.10", "14/03/2021": "14/03/2021", "09:45": "09:45", "555-204-9317": "555-204-9317",
    "1,204.75": "1,204.75",
}  # fmt: skip


def answer(pixels, **options):
    (found,) = digitrec.read(np.ascontiguousarray(pixels), **options)
    return found


@pytest.mark.parametrize("shown", KEYED)
def test_the_text_is_what_a_person_would_key_in(shown):
    assert answer(printed_number(shown))["text"] == KEYED[shown]


@pytest.mark.parametrize("shown", ["Total", "absent", "A+", "B-", "F", "n/a", "<0.05", "5±2"])
def test_what_is_no_number_is_declined(shown):
    found = answer(np.pad(printed_number(shown), 10, constant_values=245))
    assert (found["text"], found["status"]) == (None, "rejected")


@pytest.mark.parametrize("font", ["DejaVuSans", "STIXGeneral"])
def test_a_lone_hyphen_is_not_blank(font):
    assert answer(glyphs("-", font, 36, 25))["status"] == "rejected"


@pytest.mark.parametrize("number", ["35", "7.2"])
def test_a_tilde_is_never_a_sure_minus(number):
    tilde, minus = (answer(np.pad(printed_number(sign + number), 10, constant_values=245)) for sign in "~-")
    assert tilde["status"] == "rejected" or "may be a ~" in tilde["warning"]
    assert (minus["text"], minus["warning"]) == (f"-{number}", None)


def test_a_cell_with_only_dotted_rules_is_blank():
    cell = np.full((50, 130), 235, np.uint8)
    cell[42:44, np.arange(130) % 6 < 2] = cell[:, 3:5] = 60
    assert answer(cell)["status"] == "blank"


def test_a_one_at_the_very_edge_is_no_border():
    assert answer(printed_number("1471", margin=0))["text"] == "1471"


@pytest.mark.parametrize("turns", [1, 2, 3])
@pytest.mark.parametrize("text", ["2745", "38.42"])
def test_a_turned_line_is_read_with_a_warning_and_a_box_where_it_lies(text, turns):
    turned = np.rot90(printed_number(text), turns)
    found = answer(turned)
    assert found["text"] == text and f"{360 - 90 * turns}°" in found["warning"]
    left, top, width, height = cv2.boundingRect((turned < 130).view(np.uint8))
    assert found["box"] == pytest.approx([left, top, left + width, top + height], abs=4)


@pytest.mark.parametrize("height", [18, 40])
def test_a_struck_line_is_not_cut_in_half(height):
    line = printed_number("873.29", height, margin=8)
    rows = (line < 130).any(axis=1).sum()
    line[len(line) // 2 - 1 : len(line) // 2 + 1, 4:-4] = 20
    found = answer(line)
    assert found["box"][3] - found["box"][1] >= rows - 2
    assert found["confidence"] < SURE and "struck out" in found["warning"]


@pytest.mark.parametrize(
    ("shown", "text", "cause"),
    [("125   347", "125347", "two numbers"), ("348¹", "348", "raised mark"), ("1.5k", "1.5", "letters")],
)
def test_a_number_that_is_not_all_of_its_field_is_doubtful_with_the_cause(shown, text, cause):
    found = answer(printed_number(shown))
    assert found["text"] == text and found["confidence"] < SURE and cause in found["warning"]


def test_one_space_between_thousands_casts_no_doubt():
    assert answer(printed_number("125 347"))["confidence"] >= SURE


@pytest.mark.parametrize(("text", "size", "margin"), [("8", 22, 8), ("38", 30, 5), ("88", 30, 5), ("63", 30, 5)])
def test_bold_digits_in_a_close_crop_are_no_comb_and_no_panel(text, size, margin):
    bold = glyphs(text, "DejaVuSans-Bold", size, margin)
    assert answer(bold)["text"] == text


def test_light_print_on_a_coloured_box_is_read():
    box = paint((245 - printed_number("4062")) / 225, (255, 255, 255), (30, 70, 160))
    assert answer(np.asarray(picture(np.pad(box, ((25, 25), (30, 30), (0, 0)), constant_values=250))))["text"] == "4062"


def test_a_small_number_in_a_tall_cell_beside_a_gutter_is_read():
    number, cell = printed_number("27", 22, margin=2), np.full((260, 200), 245, np.uint8)
    cell[110 : 110 + len(number), 110 : 110 + number.shape[1]] = number
    cell[:, :70] = cell[:, 84:86] = cell[:, 186:188] = cell[6:8] = 25
    assert answer(cell)["text"] == "27"


def test_a_raised_point_well_ahead_is_read_and_a_pattern_keeps_the_answers_sure(mnist):
    groups, pictures = np.arange(40).reshape(20, 2), []
    for own in groups:
        line = np.pad(written_number(mnist.test_images[own]), ((0, 0), (45, 0)))
        pictures.append(picture(paint(cv2.circle(line, (22, 30), 3, 1.0, -1))))
    texts = ["." + "".join(mnist.test_labels[own]) for own in groups]
    for pattern in (None, r"\d?\.\d\d"):
        found = digitrec.read(pictures, pattern=pattern)
        right = [one["confidence"] for one, text in zip(found, texts, strict=True) if one["text"] == text]
        assert len(right) >= 17 and np.median(right) > SURE


@pytest.mark.parametrize("stored", ["model_v2_numbers.npz", "model_v3_numbers.npz"])
def test_a_model_of_an_earlier_format_still_reads(stored):
    assert answer(printed_number("2580"), model=FIXTURES / stored)["text"] == "2580"
    assert answer(printed_number("2580"), model=FIXTURES / stored, pattern=r"\d{4}")["text"] == "2580"
