import re
from collections import Counter
from itertools import groupby, product

import numpy as np
import pytest

from digitrec.numbers.decoding import decode, vote
from digitrec.numbers.pattern import Pattern
from digitrec.support.errors import InputError

SYMBOLS = "-.01"
PATTERNS = [r"\d{2}", r"-?\d+\.\d", r"^(0|10)1*$", r"[.-]?[0-9]{1,3}", r"[^0]+", r"\-1.", r"(?:01){,2}0", r"[-1]\d"]


def text_of(symbols):
    return "".join(SYMBOLS[number - 1] for number in symbols)


def every_text(chances):
    found = Counter()
    for path in product(range(chances.shape[1]), repeat=len(chances)):
        found[text_of(symbol for symbol, _ in groupby(path) if symbol)] += chances[range(len(path)), path].prod()
    return found


@pytest.mark.parametrize("expression", PATTERNS)
def test_a_pattern_allows_what_python_would_match(expression):
    pattern = Pattern.parse(expression, SYMBOLS)
    for symbols in (one for length in range(5) for one in product(range(1, 5), repeat=length)):
        state = 0
        for symbol in symbols:
            state = None if state is None else pattern.moves[state].get(symbol)
        assert (state in pattern.finals) == bool(re.fullmatch(expression, text_of(symbols))), symbols


@pytest.mark.parametrize("seed", range(4))
def test_the_answer_is_the_likeliest_text_that_the_pattern_allows(seed):
    chances = np.random.default_rng(seed).dirichlet([0.6, 0.2, 0.2, 0.2, 0.2], 5)
    texts = every_text(chances)
    free = decode(chances)
    assert (text_of(free.symbols), pytest.approx(free.chance)) == texts.most_common(1)[0]
    for expression in PATTERNS:
        best = max((text for text in texts if re.fullmatch(expression, text)), key=texts.get)
        assert text_of(decode(chances, Pattern.parse(expression, SYMBOLS)).symbols) == best, expression


def test_a_pattern_that_contradicts_the_picture_leaves_little_confidence():
    plain_10 = np.eye(5)[[4, 0, 3, 0, 0]] * 0.9995 + 0.0001
    assert decode(plain_10, Pattern.parse(r"\d{2}", SYMBOLS)).chance > 0.99
    assert decode(plain_10, Pattern.parse(r"\d{3}", SYMBOLS)).chance < 0.05
    assert decode(plain_10, Pattern.parse(r"\d{6}", SYMBOLS)) is None


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("(1", "no regular expression"),
        (r"(\d)\1", "cannot steer"),
        (r"(?=1)\d", "cannot steer"),
        (r"\d+?", "cannot steer"),
        (r"\b1", "cannot steer"),
        (r"\d{500}", "more than 64"),
        ("d{5}", "single quotes"),
        ("", "matches no text"),
    ],
)
def test_a_pattern_that_cannot_steer_is_refused(expression, cause):
    with pytest.raises(InputError, match=cause):
        Pattern.parse(expression, SYMBOLS)


def test_views_vote_by_their_mean_chance():
    views = [np.array([[0, 0, 0, zero, 1 - zero]]) for zero in (0.6, 0.1, 0.55)]
    found = vote(decode(views[0]), views)
    assert (text_of(found.symbols), found.chance) == ("1", pytest.approx(1.75 / 3))
    only_zero = Pattern.parse("0", SYMBOLS)
    assert text_of(vote(decode(views[0], only_zero), views, only_zero).symbols) == "0"
