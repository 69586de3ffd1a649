import numpy as np
import pytest

from digitrec.methods.lines import spelling as signs
from digitrec.methods.lines.pattern import Pattern
from digitrec.methods.lines.spelling import DOUBTS, LETTER, doubt_about, is_usual, keyed
from digitrec.methods.lines.training import Lessons, trusted
from digitrec.methods.lines.weighing import Reading, Scales
from digitrec.methods.synthesis.texts import spelling_of

SIGNS = str.maketrans("x?()_u#^ f~", signs.SIGNS)
SYMBOLS = [*"-.0123456789", LETTER]


@pytest.mark.parametrize(
    ("spelling", "text"),
    [
        *[(text, text) for text in ("", ".05", "-3,5", "1/2/26", "12:30", "555-0100")],
        *[(spelling, "-4.50") for spelling in ("(4.50)", "4.50_", "-xxx4.50", "(4.50xx)")],
        *[(spelling, "12") for spelling in ("12xx", "xx.12", "12xx/x")],
        ("x12.50", "12.50"),
        ("(555)010-0199", "555010-0199"),
        *[(spelling, None) for spelling in ("xxxx", "x", "x2", "x-", "-", "1x2", "(4.50", "4.50)", "1?", "...")],
        *[(spelling, "12.50") for spelling in ("12.50uu", "u12.50", "12.50^", "12f50", "~12.50")],
        *[(spelling, None) for spelling in ("#0.05", "5#2", "12 1/2", "^", "~")],
    ],
)
def test_a_spelling_stands_for_what_a_person_would_key_in(spelling, text):
    assert keyed(spelling.translate(SIGNS)) == text


@pytest.mark.parametrize(
    ("shown", "sign"),
    [
        *[(shown, "") for shown in ("250 kg", "RM 4.50", "$45.20", "71 %", "1 204 500,25", "01 23 45 67 89")],
        *[(shown, "x") for shown in ("1.5k", "4.25 CR", "9:30 pm", "12 m", "Under 18")],
        *[(shown, " ") for shown in ("12 34", "1.5 204", "5 12 7")],
        ("348*", "^"),
    ],
)
def test_what_the_text_leaves_out_casts_doubt_unless_it_is_a_unit(shown, sign):
    spelling = spelling_of(shown)
    assert keyed(spelling) and doubt_about(spelling) == DOUBTS.get(sign.translate(SIGNS))


def test_bounds_and_the_like_are_taught_as_no_number():
    assert not any(keyed(spelling_of(shown)) for shown in ("<0.05", "~35", "5±2", "▲1.80", "65+", "45°30", "3½"))


def test_usual_shapes():
    assert all(map(is_usual, ["007", "-.5", "1,234.50", "1.234,50", "1,23,456", "3.12.1999", "9:05", "12-34"]))
    assert not any(map(is_usual, ["1.1.6", "12-", "1,,2", "5.", "9:75"]))


def frames(*choices):
    """Each choice maps symbols to their chances. A blank follows each."""
    chances = np.zeros((2 * len(choices), 1 + len(SYMBOLS)), np.float32)
    chances[1::2, 0] = 1
    for row, choice in zip(chances[::2], choices, strict=True):
        for symbol, chance in choice.items():
            row[SYMBOLS.index(symbol) + 1 if symbol else 0] = chance
    return chances


def test_a_usual_shape_beats_a_slightly_likelier_one_that_nobody_writes():
    view = frames({"1": 1}, {".": 1}, {"5": 1}, {".": 0.6, "": 0.4})
    assert Scales(SYMBOLS, 0.03).weigh([view]).text == "1.5"
    assert Scales(SYMBOLS, 1).weigh([view]).text == "1.5."


def test_spellings_of_one_text_add_up():
    reading = Scales(SYMBOLS, 1).weigh([frames({"7": 1}, {LETTER: 1}, {LETTER: 0.5, "": 0.5})])
    assert reading.text == "7" and reading.chance > 0.99


@pytest.mark.parametrize(("point", "is_sure"), [(0.3, True), (1e-5, False)])
def test_under_a_pattern_the_chance_is_high_if_the_picture_allows_it_and_else_low(point, is_sure):
    view = frames({".": point, "-": 1 - point}, {"0": 1}, {"5": 1})
    reading = Scales(SYMBOLS, 1, Pattern.parse(r"\.\d\d", SYMBOLS[:-1])).weigh([view])
    assert reading.text == ".05" and (reading.chance > 0.9 if is_sure else reading.chance < 0.1)


def test_each_length_gives_its_surest_readings_to_learn_from():
    chances = {"1": 0.99, "2": 0.98, "3": 0.97, "4": 0.96, "5": 0.95, "111": 0.6, "222": 0.5, "3333": 0.1, LETTER: 1}
    readings = [None, *(Reading(keyed(one), chance, one, np.zeros(0)) for one, chance in chances.items())]
    assert trusted(readings, 0) == {1: "1", 2: "2", 3: "3", 6: "111", 7: "222"}
    assert len(trusted(readings, 1)) == 7


def test_labels_are_drawn_more_often_than_guesses_and_both_get_their_share(rng):
    lessons = Lessons.of(np.zeros((101, 1, 1)), ["1"] * 101, composed=100).with_guesses(np.zeros((1, 1, 1)), ["2"])
    shares = np.bincount(lessons.choose(0.4, 20_000, rng)) / 20_000
    assert (shares[0], shares[1:101].sum(), shares[101]) == pytest.approx((0.3, 0.6, 0.1), abs=0.02)
