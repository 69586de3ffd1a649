"""Words with their boxes, the phrases that they form, and the lines that those stand on."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from statistics import median

import numpy as np

from digitrec.pages.typeset.rules import Rules

CURRENCIES = "$€£¥₹"
_NO_SPACE = 0.15
_NARROW_SPACE = 0.5  # No two columns are closer.
_RAISED, _SMALLER = 0.2, 0.9
_SPACE = 0.7  # One space of a proportional typeface is narrower.
_WIDE_SPACE = 1.1  # A typewriter's is. A wider gap parts two cells.
_SAME_LINE = 0.6  # Between the middles of two words.
_FAR = 14  # The most between a currency sign and its amount.
_MARK = re.compile(r"\^\S*")
_PLAIN = re.compile(rf"[-−–+(]?[{CURRENCIES}]?[\d.,]+[%)]*")
_BEFORE_THOUSANDS = re.compile(r"(^|[^\d.,])\d{1,3}$")
_THOUSANDS = re.compile(r"\d{3}(?!\d)")
_YEAR = re.compile(r"(19|20)\d\d([-–/](\d\d){1,2})?|\d\d?[./]\d\d?[./](\d\d){1,2}")


@dataclass(frozen=True, eq=False)
class Phrase:
    """A word, or words that stand together on one line. Its box goes from its capitals' top to its baseline."""

    left: float
    top: float
    right: float
    bottom: float
    text: str  # A raised part follows a ^. On a scan it is rough: each letter is an x.
    parts: tuple["Phrase", ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, words: Sequence["Phrase"]) -> "Phrase":
        """From left to right."""
        if len(words) == 1:
            return words[0]
        main = max(words, key=lambda word: word.width * word.height**2)
        text = words[0].text + "".join(_between(first, second) + second.text for first, second in pairwise(words))
        return cls(words[0].left, main.top, max(word.right for word in words), main.bottom, text, tuple(words))

    @property
    def words(self) -> tuple["Phrase", ...]:
        """From left to right."""
        return self.parts or (self,)

    @property
    def width(self) -> float:
        """In pixels."""
        return self.right - self.left

    @property
    def height(self) -> float:
        """Of its capitals, in pixels."""
        return self.bottom - self.top

    @property
    def x(self) -> float:
        """Of its middle."""
        return (self.left + self.right) / 2

    @property
    def y(self) -> float:
        """Of its middle."""
        return (self.top + self.bottom) / 2

    @cached_property
    def is_figure(self) -> bool:
        """Whether it is a number, or something like one: a range, a date, a bound."""
        text = _MARK.sub("", self.text)
        digits, letters = sum(map(str.isdecimal, text)), sum(map(str.isalpha, text))
        return digits > letters or (0 < digits == letters and text[0].isdecimal())

    @property
    def is_text(self) -> bool:
        """Whether it has words. A dash or a sign is neither text nor a figure."""
        return not self.is_figure and any(map(str.isalpha, self.text))

    @property
    def is_year(self) -> bool:
        """Or a date. Such figures often head columns."""
        return bool(_YEAR.fullmatch(_MARK.sub("", self.text).rstrip("*")))

    def overlaps(self, left: float, right: float) -> bool:
        """Whether any of it lies between these two."""
        return self.left < right and self.right > left


Line = list[Phrase]  # From left to right.


def unit_of(phrases: Iterable[Phrase]) -> float:
    """The usual height of their capitals, in pixels."""
    return median(one.height for one in phrases)


def top_of(phrases: Iterable[Phrase]) -> float:
    """Of the highest."""
    return min(one.top for one in phrases)


def bottom_of(phrases: Iterable[Phrase]) -> float:
    """Of the lowest."""
    return max(one.bottom for one in phrases)


def middle_of(line: Line) -> float:
    """Its y."""
    return median(one.y for one in line)


def lines_of(phrases: Iterable[Phrase]) -> list[Line]:
    """From the top."""
    lines: list[Line] = []
    for one in sorted(phrases, key=lambda one: one.y):
        if lines and one.y - middle_of(lines[-1]) < _SAME_LINE * max(one.height, lines[-1][0].height):
            lines[-1].append(one)
        else:
            lines.append([one])
    return [sorted(line, key=lambda one: one.left) for line in lines]


def text_of(phrases: Iterable[Phrase]) -> str:
    """Line by line. A word that was broken at its hyphen keeps that, with no space after it."""
    lines = "\n".join(" ".join(one.text for one in line) for line in lines_of(phrases))
    return re.sub(r"(?<=\w[-/])\n", "", lines).replace("\n", " ")


def _is_a_mark(first: Phrase, second: Phrase) -> bool:
    """Whether the second is a footnote's mark or an exponent."""
    is_raised = first.bottom - second.bottom > _RAISED * first.height and second.height < _SMALLER * first.height
    return is_raised and second.left - first.right < _SPACE * first.height


def _between(first: Phrase, second: Phrase) -> str:
    if _is_a_mark(first, second):
        return "^" if any(map(str.isalnum, second.text)) else ""
    return " " if second.left - first.right > _NO_SPACE * first.height or _is_a_mark(second, first) else ""


def _belong_together(first: Phrase, second: Phrase) -> bool:
    gap = (second.left - first.right) / max(first.height, second.height)
    if first.text in CURRENCIES and second.text not in CURRENCIES and not second.is_text:
        return gap < _FAR
    if second.text in CURRENCIES and first.is_figure:
        return gap < _SPACE
    if _PLAIN.fullmatch(first.text) and _PLAIN.fullmatch(second.text):
        is_one_number = _BEFORE_THOUSANDS.search(first.text) and _THOUSANDS.match(second.text)
        return gap < (_SPACE if is_one_number or second.text.startswith("(") else _NARROW_SPACE)
    return gap < _WIDE_SPACE


def phrases_of(words: Sequence[Phrase], upright: Rules) -> list[Phrase]:
    """Join each word to the next on its line, unless a gap or a rule parts them."""
    words = sorted(words, key=lambda word: word.left)
    y, heights = np.array([(word.y, word.height) for word in words]).reshape(-1, 2).T
    runs: dict[int, list[Phrase]] = {}
    for n, word in enumerate(words):
        before = np.flatnonzero(np.abs(y[:n] - word.y) < _SAME_LINE * np.maximum(heights[:n], word.height))
        run = []
        if len(before) and (last := int(before[-1])) in runs and _belong_together(words[last], word):
            rules = upright.between(words[last].right - 1, word.left + 1)
            if not len(rules.along(word.y, word.y)):
                run = runs.pop(last)
        runs[n] = [*run, word]
    return list(map(Phrase.of, runs.values()))


def parted_at(phrase: Phrase, edges: Sequence[float]) -> list[Phrase]:
    """Where an edge runs between two of its figures, or through more than a space. A heading that spans stays whole."""
    runs = [[phrase.words[0]]]
    for word in phrase.words[1:]:
        last = runs[-1][-1]
        may_part = (
            phrase.is_figure and last.is_figure and word.is_figure
        ) or word.left - last.right > _SPACE * word.height
        if (
            may_part
            and _between(last, word) == " "
            and last.text not in CURRENCIES
            and any(last.right <= edge <= word.left for edge in edges)
        ):
            runs.append([])
        runs[-1].append(word)
    return [phrase] if len(runs) == 1 else list(map(Phrase.of, runs))
