import re
from collections import Counter
from itertools import groupby, product

import numpy as np
import pytest

from digitrec.methods.lines.decoding import likeliest
from digitrec.methods.lines.pattern import Pattern
from digitrec.methods.lines.weighing import Scales

SYMBOLS = "-.01"
PATTERNS = [r"\d{2}", r"-?\d+\.\d", r"^(0|10)1*$", r"[.-]?[0-9]{1,3}", r"[^0]+", r"\-1.", r"(?:01){,2}0", r"[-1]\d"]


def text_of(symbols):
    return "".join(SYMBOLS[number - 1] for number in symbols)


def every_text(chances):
    found = Counter()
    for path in product(range(chances.shape[1]), repeat=len(chances)):
        found[text_of(symbol for symbol, _ in groupby(path) if symbol)] += chances[range(len(path)), path].prod()
    return found


@pytest.mark.parametrize("seed", range(4))
def test_the_answer_is_the_likeliest_text_that_the_pattern_allows(seed):
    chances = np.random.default_rng(seed).dirichlet([0.6, 0.2, 0.2, 0.2, 0.2], 5)
    texts = every_text(chances)
    spellings, _ = Scales(SYMBOLS, 1).spellings([chances])
    assert next(iter(spellings.items())) == pytest.approx(texts.most_common(1)[0])
    for expression in PATTERNS:
        best = max((text for text in texts if re.fullmatch(expression, text)), key=texts.get)
        found = likeliest([chances], Pattern.parse(expression, SYMBOLS), searches=False)
        assert best in map(text_of, found), expression


def test_a_pattern_that_contradicts_the_picture_leaves_little_confidence():
    plain_10 = np.eye(5)[[4, 0, 3, 0, 0]] * 0.9995 + 0.0001

    def read(expression):
        return Scales(SYMBOLS, 1, Pattern.parse(expression, SYMBOLS)).weigh([plain_10])

    assert read(r"\d{2}").chance > 0.99
    assert read(r"\d{3}").chance < 0.05
    assert read(r"\d{6}") is None
