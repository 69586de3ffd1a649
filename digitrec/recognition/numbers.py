"""The reader of whole numbers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from digitrec.detection.character import find_character
from digitrec.detection.line import Line, find_line
from digitrec.detection.panel import inside_of_tall_cell, with_margin
from digitrec.imaging.geometry import Box
from digitrec.recognition.driver import Reader, check_reject_below
from digitrec.recognition.elements import Answer, Field
from digitrec.sequence.lines import STRIDE
from digitrec.sequence.pattern import Pattern
from digitrec.sequence.reader import LineNetwork
from digitrec.sequence.spelling import TURNED
from digitrec.sequence.weighing import Reading
from digitrec.step import Array

_SURELY_EMPTY = 0.5  # The field is blank if no text is likelier than all texts together.
_PLAINLY_UPRIGHT = 0.9  # With this chance of a number, a line is not tried on its side.
_PLAINLY_TURNED = 0.7  # The chance that a turned reading needs. Turned letters and scribbles get less.
_PLAINLY_FOUND = 0.7  # With this chance of a number, the inside of a tall cell gets no look of its own.
_PART = 0.9  # Of the writing's height. A look that found less has missed some of it.
_FILLED = 0.5  # Of a tall cell's height. Writing that fills more stands between other digits, not between rules.
_TALL = 1.15  # Times its width: writing that may be two digits or more on their side.


class _Look(NamedTuple):
    """A line, and what it says without a pattern."""

    line: Line
    reading: Reading | None  # None for several lines.
    degrees: int = 0  # How far it was turned, anticlockwise.
    weight: float = 1  # The chance that this is the right way up.

    @property
    def chance(self) -> float:
        """That it is the number that was read."""
        return self.reading.chance if self.reading and self.reading.text else 0


@dataclass(frozen=True)
class NumberReader(Reader):
    """Finds one line in each field, and reads it without cutting it apart.

    Parameters
    ----------
    model, reject_below
        As in `Reader`.
    expression : str, optional
        A regular expression for what a field can hold.
    """

    expression: str | None = None

    def __post_init__(self) -> None:
        self.model.require("lines")
        check_reject_below(self.reject_below)
        _ = self._pattern  # A bad one is refused before any picture is opened.

    @cached_property
    def _pattern(self) -> Pattern | None:
        return None if self.expression is None else Pattern.parse(self.expression, self.model.classes)

    @property
    def _network(self) -> LineNetwork:
        return cast(LineNetwork, self.model.classifier)

    def _look_at(self, pixels: Array, degrees: int = 0) -> _Look | None:
        line = find_line(np.ascontiguousarray(np.rot90(pixels, degrees // 90)), self._network.finder_)
        if line is None:
            return None
        return _Look(line, None if line.several else self._network.read(line.image), degrees)

    def _in_tall_cell(self, pixels: Array, whole: _Look | None) -> _Look | None:
        """A likelier number between a cell's rules. It is only a second look, since a 1 can pass for a rule."""
        chance = whole.chance if whole else 0
        if chance >= _PLAINLY_FOUND or not (cell := inside_of_tall_cell(pixels)):
            return None
        look = self._look_at(cell.cut(pixels))
        if look is None or look.chance <= chance or look.line.box.height > _FILLED * cell.height:
            return None
        return look._replace(line=replace(look.line, box=look.line.box.mapped(cell.cut(pixels), cell)))

    def _with_margin(self, pixels: Array, first: _Look | None) -> _Look | None:
        """A plain number that shows only with more paper around it."""
        if (first and first.chance >= _PLAINLY_UPRIGHT) or (padded := with_margin(pixels)) is None:
            return None
        line = find_line(padded, finder=1)  # That one looks for no panel.
        if line is None or line.several:
            return None
        corners = np.clip(np.reshape(line.box, (2, 2)) - len(pixels), 0, pixels.shape[1::-1])
        look = _Look(replace(line, box=Box(*corners.ravel().tolist())), self._network.read(line.image))
        # Of the same writing, it would only be a second throw of the dice.
        is_more = first is None or first.line.box.height < _PART * look.line.box.height or not first.chance
        return look if is_more and look.chance >= _PLAINLY_UPRIGHT else None

    def _turned(self, pixels: Array, upright: _Look) -> _Look | None:
        """A plain number that the field holds when it is turned."""
        box, spelling = upright.line.box, upright.reading.spelling if upright.reading else ""
        turns = [180] if TURNED in spelling and box.height < 2 * box.width else []
        if box.height > _TALL * box.width and upright.chance < _PLAINLY_UPRIGHT:
            turns += [90, 270]
        looks = [look for degrees in turns if (look := self._look_at(pixels, degrees)) and look.reading]
        # Dashes on their side are 1s, and one digit says too little about which way is up.
        texts = [(look, (look.reading and look.reading.text) or "") for look in looks]
        numbers = [(look, text) for look, text in texts if sum(map(str.isdecimal, text)) > 1 and text.strip("1.,-:")]
        if not numbers:
            return None
        best, text = max(numbers, key=lambda pair: pair[0].chance)
        if best.chance < max(_PLAINLY_TURNED, upright.chance):
            return None
        rivals = upright.chance + sum(look.chance for look, other in numbers if other != text)
        return best._replace(line=replace(best.line, box=box), weight=best.chance / (best.chance + rivals))

    def _judged(self, field: Field, look: _Look, answer: Answer) -> Answer:
        free = look.reading
        assert free and self.model.calibration
        # Whether there is a number at all is settled without the pattern, which could always make one up.
        is_lone_mark = len(free.spelling) == 1 and free.spelling != "-"  # A corner can pass for a 1 or a 4.
        is_border = is_lone_mark and find_character(field.ink) is None
        if is_border or (free.text == "" and free.chance >= _SURELY_EMPTY):
            return answer.warning_that("blank; no number was found.", status="blank", box=None)
        if not any(map(str.isalnum, free.text or "")):
            return answer.warning_that("this does not look like a number.", status="rejected")
        reading = self._network.read(look.line.image, self._pattern) if self._pattern else free
        if reading is None or not reading.text:
            return answer.warning_that("nothing in it fits the pattern.", status="rejected")
        # A pattern says where a point belongs, and that digits belong together however far apart they stand.
        doubt = reading.doubt
        if not self._pattern and self._network.finder_ > 1:
            doubt = doubt.with_ink(look.line.image, look.line.gaps, reading.spelling, reading.frames)
        confidence = look.weight * doubt.factor * float(self.model.calibration.confidence(np.array(reading.log_odds)))
        answer = replace(answer, guess=reading.text, confidence=confidence, columns=STRIDE * (reading.frames + 0.5))
        said = [f"it was turned by {look.degrees}° to be read"] * bool(look.degrees) + [doubt.cause] * bool(doubt.cause)
        return answer.warning_that(f"{'; '.join(map(str, said))}.") if said else answer

    def look(self, field: Field, answer: Answer) -> Answer:
        """Find the line and read it. It is kept only beside a thumbnail, as there may be thousands."""
        look = self._look_at(field.pixels)
        if self._network.finder_ > 1:
            look = self._with_margin(field.pixels, look) or self._in_tall_cell(field.pixels, look) or look
        if look and TURNED in self._network.symbols_:
            look = self._turned(field.pixels, look) or look
        answer = replace(answer, seen=look.line.image if look and answer.thumbnail is not None else None)
        if look is None or (look.line.several and find_character(field.ink) is None):
            return answer.warning_that("blank; no ink was found.", status="blank")
        answer = replace(answer, box=field.in_original(look.line.box))
        if look.line.several:
            problem = "it holds several lines, or is a whole page. Crop it to one number."
            return answer.warning_that(problem, status="several")
        return self._judged(field, look, answer)
