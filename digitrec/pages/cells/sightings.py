"""What the network sees in each cell, and the answer that follows once the cell's column and row have had their say."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from heapq import nlargest

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.lines.decoding import align
from digitrec.methods.lines.doubts import Doubt, unread_dot
from digitrec.methods.lines.frames import STRIDE
from digitrec.methods.lines.pattern import Pattern
from digitrec.methods.lines.reader import LineNetwork
from digitrec.methods.lines.spelling import CLOSING, LETTER, OPENING, is_usual, keyed
from digitrec.methods.lines.weighing import Scales
from digitrec.pages.cells.formats import Format
from digitrec.pages.cells.values import Parts, parts_of
from digitrec.pages.grid.cutting import Content
from digitrec.pictures.character import Character, character_in
from digitrec.pictures.line import Gap
from digitrec.runner.model import Model
from digitrec.step import REJECTED

LIKELY = 0.5  # The chance from which a first reading counts towards its column's format.
_UNDECIDED = 0.4  # The wordiness of a cell with doubtful digits.
_EXCEPTION = 0.02  # How often a cell is taken to break its column's format.
_OUT_OF_COUNT = 0.01  # How often any one other number stands in a column that counts the rows.
_LEAST_SLIP = 1e-3  # How often a point is taken to be lost, where no other cell has lost one.
_SECOND_OPINION = 2  # Times the network's weight. The other models have seen far more blur.
PLAIN = 0.98  # With this chance, a number needs no second opinion.
_WORTH_HEARING = 0.5  # The confidence of a second opinion.
_WIDEST_DIGIT = 1.05  # Times its height.
_SHOWS = 0.02  # Of a mended text's weight. If the network gave it less, the point is only inferred.
_OUTVOTED = 0.5  # The chance of a clear reading where the table speaks for another.
_RIVALS = 4  # A person who checks a cell types faster than they choose among more.
_LEAST_ODDS = 1e-5  # Of a rival. A less likely one is not worth storing.
# A name that has a number in it: a word before a whole number, or a long one after any.
_NAME = re.compile(rf"{LETTER}[.:-]?\d+$|{LETTER}{{4}}")
_DRAWN_OUT = re.compile(r"(?<=\d)-(?=\d\d?$)")


@dataclass(frozen=True)
class Outlook:
    """What a cell's surroundings lead one to expect."""

    format: Format | None = None
    slip: float = 0  # The share of the table's other numbers whose point was not seen.
    of_numbers: float = 1  # The weight of a number against that of a text.
    counted: str | None = None  # The number that is due, in a column that counts the rows.


@dataclass(frozen=True)
class BestText:
    """The likeliest content of a cell."""

    text: str | None  # Empty for an empty cell, and None for what is no number.
    chance: float
    number: str | None  # The likeliest number, even if the cell is taken to hold none.
    is_inferred: bool = False  # Its point was put in.
    rivals: dict[str, float] = field(default_factory=dict)  # The next likeliest numbers, with their odds against it.
    suggestion: str | None = None  # A number that would suit the table better than the clear reading.


@dataclass
class Sighting:
    """One cell's line, with the chances that the network gave its frames in each view so far."""

    network: LineNetwork
    line: Array
    views: list[Array]
    gaps: Sequence[Gap] = ()  # As in `Line`.
    brackets_negate: bool = True
    weights: dict[str | None, float] = field(default_factory=dict)  # Of each text, by the network alone.
    rest: float = 0
    offered: dict[str, float] = field(default_factory=dict)  # Other texts, weighed against the first reading.
    spelling: str = ""  # The likeliest.
    opinion: tuple[str, float] | None = None  # Another model's spelling, with its confidence.
    first: BestText = field(init=False)  # By the first view alone.
    alone: BestText = field(init=False)  # By all views so far, with no regard to the rest of the table.

    def __post_init__(self) -> None:
        self._scales = Scales(self.network.symbols_, self.network.unusual_)
        self._spellings: dict[str, float] = {}
        self._begin()
        if self.spelling.isdecimal():  # Old print has its points raised, and the network passes over those.
            digit = unread_dot(self.line, self.spelling, STRIDE * (np.array(self.frames) + 0.5))
            if digit is not None:
                self.hear((f"{self.spelling[:digit]}.{self.spelling[digit:]}", self.first.chance))

    def _begin(self) -> None:
        self._search(None)
        self.first = self.alone

    def _text_of(self, spelling: str) -> str | None:
        if not self.brackets_negate and _is_bracketed(spelling):
            spelling = spelling.replace(OPENING, "").replace(CLOSING, "")
        return None if _NAME.search(spelling) else keyed(spelling)

    def _search(self, pattern: Pattern | None) -> None:
        self._spellings, self.rest = replace(self._scales, pattern=pattern).spellings(self.views, list(self._spellings))
        self.weights = defaultdict(float)
        for spelling, weight in self._spellings.items():
            self.weights[self._text_of(spelling)] += weight
        if self.opinion:
            spelling, chance = self.opinion
            whole = _SECOND_OPINION * (sum(self.weights.values()) + self.rest)
            self.weights[self._text_of(spelling)] += whole * chance
            self.rest += whole * (1 - chance)
        self.spelling = next(iter(self._spellings))
        offered, self.offered = self.offered, {}
        self.alone = self.best_text(Outlook(), ".")
        for text, times in offered.items():
            self.offer(text, times)

    def hear(self, opinion: tuple[str, float] | None) -> None:
        """Take in a second opinion, or with None forget it."""
        self.opinion = opinion
        self._begin()

    def pass_over_brackets(self) -> None:
        """From now on, they make no negative."""
        self.brackets_negate = False
        self._begin()

    def doubt_about(self, text: str) -> Doubt:
        """That the ink says more than this text, or less. A text that it does not spell has the doubts of all."""
        own = {spelling: weight for spelling, weight in self._spellings.items() if self._text_of(spelling) == text}
        doubt = Doubt.of(own or self._spellings)
        if self.gaps or text.isdecimal():  # No other needs its symbols' places, which take time to find.
            return doubt.with_ink(self.line, self.gaps, self.spelling, np.array(self.frames))
        return doubt

    def offer(self, text: str, times: float) -> None:
        """Add a text, with so many times the weight of the first reading."""
        self.offered[text] = times
        self.weights[text] += times * self.weights[self.first.text]

    @property
    def frames(self) -> list[int]:
        """Where each symbol of the likeliest spelling is."""
        numbers = [self.network.symbols_.index(symbol) + 1 for symbol in self.spelling]
        return align(self.views[0], np.array(numbers, np.int64))[2].tolist()

    def look_again(self, pattern: Pattern | None) -> None:
        """With the other views, and with the likeliest texts that the pattern allows."""
        self.views = self.network.with_other_views(self.line, self.views[:1])
        self._search(pattern)

    def weight_of(self, text: str) -> float:
        """By the network alone, of any text."""
        return self.weights.get(text) or self._scales.chance(self.views, text)

    def weight_of_digits(self, text: str) -> float:
        """The same, whether or not its marks are seen."""
        alike = {text, text.replace(".", ","), _digits(text)}
        alike.update(one for one in self.weights if one and _digits(one) == _digits(text))
        return sum(self.weight_of(one) for one in alike if one.startswith("-") == text.startswith("-"))

    @property
    def is_bracketed(self) -> bool:
        """Whether its likeliest spelling is."""
        return _is_bracketed(self.spelling)

    @property
    def is_dash(self) -> bool:
        """Perhaps after a point."""
        return self.spelling.lstrip(".,") in ("-", "--")

    @property
    def wordiness(self) -> float:
        """1 for a word, and 0 for a number. An odd hand's digit passes for a letter, and a scrawled word for digits."""
        if self.first.text and self.first.chance >= LIKELY:
            return 0
        return 1 if self.spelling.count(LETTER) >= len(_digits(self.spelling)) else _UNDECIDED

    def _under(self, form: Format, slip: float, own: Parts | None) -> dict[str | None, float]:
        weights = defaultdict[str | None, float](float)
        for text, weight in self.weights.items():
            if not text or form.allows(text):
                weights[text] += weight
                continue
            # Among plain numbers, 12-5 has a raised point that was drawn out.
            odd = _DRAWN_OUT.sub(form.point, text) if form.decimals is not None else text
            usualness = 1 if is_usual(odd) else self.network.unusual_
            weights[text if form.allows(odd) else odd] += _EXCEPTION * weight * usualness
            if mended := form.mended(text):
                if mended not in self.weights and mended not in weights:
                    weights[mended] = self.weight_of(mended)
                is_another_mark = odd.replace(",", ".") == mended.replace(",", ".")
                weights[mended] += weight * (1 if is_another_mark else max(slip, _LEAST_SLIP))
        for text in weights:
            if text and form.allows(text) and (parts := parts_of(text, form.point)):
                weights[text] *= form.usualness(parts, own)
        return weights

    def best_text(self, outlook: Outlook, point: str, is_clear: bool = False) -> BestText:
        """Weigh the texts by how well they suit their place. That never replaces a reading which `is_clear`."""
        if outlook.format:
            weights = self._under(outlook.format, outlook.slip, parts_of(self.first.text, point))
        else:
            unusual = self.network.unusual_
            weights = {t: weight * (unusual if t and not is_usual(t) else 1) for t, weight in self.weights.items()}
        if outlook.counted:
            weights[outlook.counted] = self.weight_of(outlook.counted) / _OUT_OF_COUNT
        weights = {text: weight * (outlook.of_numbers if text else 1) for text, weight in weights.items()}
        best = max(weights, key=weights.__getitem__)
        if is_clear and _meant(best, point) != _meant(self.alone.text, point):
            return replace(self.alone, chance=_OUTVOTED, suggestion=best)
        number = max(filter(None, weights), key=weights.__getitem__, default=None)
        rest = self.rest * (_EXCEPTION**0.5 if outlook.format else 1) * min(1, outlook.of_numbers)
        same_digits = [w for text, w in self.weights.items() if text and best and _digits(text) == _digits(best)]
        seen = max(self.weight_of(best), self.weight_of(best.replace(".", ","))) if best else 0
        chance = weights[best] / (sum(weights.values()) + rest)
        return BestText(best, chance, number, seen < _SHOWS * sum(same_digits), _rivals(weights, best))


def _rivals(weights: Mapping[str | None, float], best: str | None) -> dict[str, float]:
    others = [(weight, text) for text, weight in weights.items() if text and text != best]
    odds = {text: float(weight / weights[best]) for weight, text in nlargest(_RIVALS, others) if weight}
    return {text: own for text, own in odds.items() if own >= _LEAST_ODDS}


def _meant(text: str | None, point: str) -> Decimal | str | None:
    """Its value, if it has one: 12,5 is the same reading as 12.5."""
    parts = parts_of(text, point)
    return parts.value if parts else text


def _is_bracketed(spelling: str) -> bool:
    return OPENING in spelling and spelling.endswith(CLOSING)


def _digits(text: str) -> str:
    return re.sub(r"\D", "", text)


def sightings_of(network: LineNetwork, lines: Sequence[Array], gaps: Sequence[Sequence[Gap]] = ()) -> list[Sighting]:
    """The first view of some lines, in one pass of the network. `gaps` are those of each line."""
    views = network.chances(lines) if lines else []
    return [Sighting(network, line, [views[n]], gaps[n] if gaps else ()) for n, line in enumerate(lines)]


def _as_one_character(content: Content) -> Character | None:
    if not content.box or content.ink is None or content.box.width >= _WIDEST_DIGIT * content.box.height:
        return None
    found = character_in(content.ink.astype(np.float32))
    return found if found and not found.several else None


def second_opinions(looks: Sequence[tuple[Content, Sighting]], model: Model) -> None:
    """Let a model for single digits look at the doubtful cells whose writing has one character's shape."""
    doubtful, images = [], []
    for content, one in looks:
        is_plain = one.first.text and one.first.chance >= PLAIN
        if not is_plain and (found := _as_one_character(content)):
            doubtful.append(one)
            images.append(model.style.draw(found.strength))
    if not doubtful or not model.calibration:
        return
    decision = model.classifier.judge(model.features(np.array(images)))
    confidences = model.calibration.confidence(decision.margin)
    for one, label, confidence in zip(doubtful, decision.predicted, confidences, strict=True):
        if label != REJECTED and confidence >= _WORTH_HEARING:
            one.hear((model.classes[label], float(confidence)))
