"""Numbers composed from the bundled MNIST and from fonts: a step that adds them, and a dataset to score on."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.lines.frames import stacked
from digitrec.methods.lines.spelling import (
    CLOSING,
    DIGITS,
    FADED,
    LATE_MINUS,
    LETTER,
    MARKS,
    OPENING,
    SIGNS,
    UNIT,
    doubt_about,
    keyed,
)
from digitrec.methods.synthesis.composition import LineDraft, compose
from digitrec.methods.synthesis.texts import one_of
from digitrec.runner.dataset import Dataset
from digitrec.runner.shipped import mnist
from digitrec.step import ALONE, LEARNT, Context, Given, Resampler, param

_KEPT_APART = 5000  # The last of MNIST's training digits. The dataset is made of these, and the step's lines are not.
_SCORED = 1800


def composed_dataset() -> Dataset:
    rng = np.random.default_rng(0)
    digits = mnist()
    drafts = [LineDraft.random(rng) for _ in range(_SCORED)]
    drafts = [draft for draft in drafts if not draft.quarter_turns and keyed(draft.spelling)]
    # A number that is struck out, or stands beside another, has no right text. One whose point has faded has.
    drafts = [draft for draft in drafts if not doubt_about(draft.spelling.replace(FADED, "."))]
    lines = compose(drafts, digits.train_images[-_KEPT_APART:], digits.train_labels[-_KEPT_APART:], 0)
    # What is keyed in may differ from what the network spells, so these are better scored than trained on.
    labels = np.array([keyed(draft.spelling) for draft in drafts])
    return Dataset("numbers composed from MNIST and fonts", lines, labels, lines[:0], labels[:0], of_lines=True)


def _drafts(symbols: set[str], rng: np.random.Generator) -> Iterator[LineDraft]:
    """Without end. They have only the labels' digits, and nothing that the labels spell in another way, such as %."""
    digits = sorted(symbols & set(DIGITS))
    own = symbols - set(DIGITS + MARKS)
    has_letters = any(map(str.isalpha, own))
    while True:
        draft = LineDraft.random(rng)
        text = "".join(one_of(digits, rng) if one in DIGITS and one not in digits else one for one in draft.text)
        draft = replace(draft, text=text)
        if own.isdisjoint(text) and not (has_letters and {LETTER, UNIT} & set(draft.spelling)):
            yield draft


def _in_symbols(spelling: str, symbols: set[str]) -> str:
    """Labels that have only points, or only commas, use them for both. Marks that they lack are to be passed over."""
    marks = "".join(mark for mark in ".," if mark in symbols)
    signs = set(SIGNS)
    if "-" not in symbols:
        signs -= {OPENING, CLOSING, LATE_MINUS}
    kept = symbols | signs
    if "." not in symbols:
        kept.discard(FADED)
    spelt = []
    for symbol in spelling:
        if symbol in kept:
            spelt.append(symbol)
        elif symbol in ".," + FADED:
            spelt.append(marks)
    return "".join(spelt)


class ComposeNumbers(Resampler):
    """Add numbers composed from MNIST's digits, synthesised forms and fonts, on the paper of forms and cheques."""

    takes = ("lines",)
    random = True

    count: int = param(50000, "Lines", ge=1)

    def gives(self, given: Given) -> dict[str, Any]:
        return {"texts": LEARNT, "composed": LEARNT}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        rng = context.rng()
        classes = context.given["classes"]
        symbols = set("".join(classes[label] for label in np.unique(y)))
        # A few labels cannot show what the rest holds. Nor can some pages show that the next has no point or sign.
        if len(context.given.get("without_text", ())) > len(y) or context.given.get("of_pages"):
            symbols |= set(DIGITS + MARKS)
        self._drafts = list(islice(_drafts(symbols, rng), self.count)) if symbols & set(DIGITS) else []
        self._seed = int(rng.integers(2**31))
        self._progress = context.progress
        self.texts_ = [*classes, *(_in_symbols(draft.spelling, symbols) for draft in self._drafts)]
        self.composed_ = len(self._drafts)
        return self

    def resample(self, x: Array, y: Array) -> tuple[Array, Array]:
        digits = mnist()
        images, labels = digits.train_images[:-_KEPT_APART], digits.train_labels[:-_KEPT_APART]
        lines = compose(self._drafts, images, labels, self._seed, self._progress)
        positions = np.arange(len(self.texts_) - len(lines), len(self.texts_))  # Of their texts in `texts_`.
        return stacked([*x, *lines]), np.r_[y, positions]
