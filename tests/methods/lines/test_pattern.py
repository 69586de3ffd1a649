import random
import re
from functools import reduce
from itertools import product

import pytest

from digitrec._util.errors import InputError
from digitrec.methods.lines.pattern import Pattern

SYMBOLS = "-.01"
PATTERNS = [r"\d{2}", r"-?\d+\.\d", r"^(0|10)1*$", r"[.-]?[0-9]{1,3}", r"[^0]+", r"\-1.", r"(?:01){,2}0", r"[-1]\d"]


def text_of(symbols):
    return "".join(SYMBOLS[number - 1] for number in symbols)


def assert_matches_as_python(expression):
    texts = [one for length in range(5) for one in product(range(1, 5), repeat=length)]
    expected = [one for one in texts if re.fullmatch(expression, text_of(one))]
    try:
        pattern = Pattern.parse(expression, SYMBOLS)
    except InputError as error:
        assert "matches no text" in str(error) and not any(expected), expression
        return

    def end_of(symbols):
        return reduce(lambda state, symbol: None if state is None else pattern.moves[state].get(symbol), symbols, 0)

    assert [one for one in texts if end_of(one) in pattern.finals] == expected, expression


@pytest.mark.parametrize(
    "expression",
    [
        *PATTERNS, r"^[\d\.\,]+$|^\d$", r"\b\d+?\b", r"(?x) 1 [ .] (?P<a>0)\Z", "(?x) 1 + # ones (or [more\n 0",
        r"[]1]+", r"[^]1]", r"[\]0]", r"[(|*]|1", r"1{,}", r"1{}|0", r"1{1, 2}|0", r"1{0}0", r"(|1)0", r"()*1",
        r"\060\u0031\U00000031", r"\N{DIGIT ONE}{2}", r"\(?1\)?", r"(?a)\w+", r"1(?#ones)+",
    ],
)  # fmt: skip
def test_a_pattern_allows_what_python_would_match(expression):
    assert_matches_as_python(expression)


def test_a_group_may_have_flags_of_its_own():
    pattern = Pattern.parse("(?i:a(?-i:a))a", "aA")
    assert [text for text in product((1, 2), repeat=3) if pattern.allows(text)] == [(1, 1, 1), (2, 1, 1)]


@pytest.mark.parametrize("seed", range(5))
def test_random_patterns_allow_what_python_would_match(seed):
    rng = random.Random(seed)
    atoms = [
        r"0",
        r"1",
        r"-",
        r"\-",
        r"\.",
        r".",
        r"\d",
        r"\D",
        r"\w",
        r"\s",
        r"[01]",
        r"[^1]",
        r"[\d\.\,]",
        r"[.-]",
        r"[0-9-]",
        r"[--0]",
        r"[^\d]",
        r"\x31",
        r"7",
    ]
    repeats = ["", "", "", "?", "*", "+", "{2}", "{,2}", "{1,}", "{0,3}", "+?", "??"]

    def piece(depth):
        if rng.random() < 0.15:
            return rng.choice(["^", "$", r"\b", r"\B", r"\A", r"\Z"])
        is_group = depth and rng.random() < 0.3
        return (f"{rng.choice(['(', '(?:'])}{either(depth - 1)})" if is_group else rng.choice(atoms)) + rng.choice(
            repeats
        )

    def either(depth):
        return "|".join(
            "".join(piece(depth) for _ in range(rng.randint(0, 3))) for _ in range(rng.choice([1, 1, 2, 3]))
        )

    for _ in range(100):
        assert_matches_as_python(either(2))


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("(1", "no regular expression"),
        (r"(\d)\1", "cannot steer"),
        (r"(?=1)\d", "cannot steer"),
        (r"\d++", "cannot steer"),
        (r"\d{2}+", "cannot steer"),
        (r"(?<!0)1", "cannot steer"),
        (r"(?>1)", "cannot steer"),
        (r"(?P<a>1)(?P=a)", "cannot steer"),
        (r"(1)?(?(1)0|1)", "cannot steer"),
        (r"(?x: 1 )", "cannot steer"),
        (r"\d*1\d{16}", "too many branches"),
        (r"((\d{60}){60}){60}", "too many branches"),
        (r"((\d?){40}1?){40}", "too many branches"),
        (r"\d{500}", "more than 64"),
        ("d{5}", "single quotes"),
        ("", "matches no text"),
    ],
)
def test_a_pattern_that_cannot_steer_is_refused(expression, cause):
    with pytest.raises(InputError, match=cause):
        Pattern.parse(expression, SYMBOLS)
