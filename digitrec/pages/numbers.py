"""Reads the whole number in a picture: `digitrec.read`, and the reader behind it."""

import os
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
from PIL import Image

from digitrec._util import parallel
from digitrec._util.arrays import Array
from digitrec.datasets.folders import expanded
from digitrec.methods.lines.frames import STRIDE
from digitrec.methods.lines.pattern import Pattern
from digitrec.methods.lines.reader import LineNetwork
from digitrec.methods.lines.spelling import TURNED
from digitrec.methods.lines.weighing import Reading
from digitrec.pictures.character import find_character
from digitrec.pictures.decode import pixels_in_memory
from digitrec.pictures.geometry import Box
from digitrec.pictures.ink import Page
from digitrec.pictures.line import Line, find_line
from digitrec.pictures.panel import inside_of_tall_cell, with_margin
from digitrec.runner.answers import Answer, Reader, check_reject_below
from digitrec.runner.model import Model, load_model
from digitrec.runner.shipped import default_model

_SURELY_EMPTY = 0.5  # The field is blank if no text is likelier than all texts together.
_PLAINLY_UPRIGHT = 0.9  # With this chance of a number, a line is not tried on its side.
_PLAINLY_TURNED = 0.7  # The chance that a turned reading needs. Turned letters and scribbles get less.
_PLAINLY_FOUND = 0.7  # With this chance of a number, the inside of a tall cell gets no look of its own.
_PART = 0.9  # Of the writing's height. A look that found less has missed some of it.
_FILLED = 0.5  # Of a tall cell's height. Writing that fills more stands between other digits, not between rules.
_TALL = 1.15  # Times its width: writing that may be two digits or more on their side.

shipped = cache(default_model)


def number_model(model: Model | str | Path | None) -> Model:
    """The model itself, the one in a file, or else the default."""
    if model is None:
        return shipped("read")
    return model if isinstance(model, Model) else load_model(model)


def is_single(pictures: Any) -> bool:
    """Whether it is one picture or path, and no list of them."""
    is_array = isinstance(pictures, Image.Image | np.ndarray) or getattr(pictures, "ndim", 0) > 1
    return is_array or isinstance(pictures, str | os.PathLike) or not np.iterable(pictures)


def inputs_of(source: Any, is_alone: bool) -> list[Path | Page]:
    """A picture in memory, a file, or a folder's pictures. A path that is alone must exist."""
    if not isinstance(source, str | os.PathLike):
        pixels = pixels_in_memory(source)
        return [Page(pixels, (pixels.shape[1], len(pixels)))]
    path = Path(source)
    if is_alone or path.is_dir():
        return list(expanded([path]))
    return [path]


class _Look(NamedTuple):
    """A line, and what it says without a pattern."""

    line: Line
    reading: Reading | None  # None for several lines.
    degrees: int = 0  # How far it was turned, anticlockwise.
    weight: float = 1  # The chance that this is the right way up.

    @property
    def text(self) -> str:
        """Empty unless it is a number."""
        return (self.reading.text or "") if self.reading else ""

    @property
    def chance(self) -> float:
        """That it is the number that was read."""
        return self.reading.chance if self.reading and self.text else 0

    @property
    def shows_which_way_is_up(self) -> bool:
        """Dashes on their side are 1s, and one digit says too little."""
        return sum(map(str.isdecimal, self.text)) > 1 and self.text.strip("1.,-:") != ""


@dataclass(frozen=True)
class NumberReader(Reader):
    """Finds one line on each page, and reads it without cutting it apart."""

    expression: str | None = None  # A regular expression for what a field can hold.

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
        line = find_line(np.ascontiguousarray(np.rot90(pixels, degrees // 90)))
        if line is None:
            return None
        return _Look(line, None if line.several else self._network.read(line.image), degrees)

    def _in_tall_cell(self, pixels: Array, whole: _Look | None) -> _Look | None:
        """A likelier number between a cell's rules. It is only a second look, since a 1 can pass for a rule."""
        chance = whole.chance if whole else 0
        if chance >= _PLAINLY_FOUND:
            return None
        cell = inside_of_tall_cell(pixels)
        if cell is None:
            return None
        inside = cell.cut(pixels)
        look = self._look_at(inside)
        if look is None or look.chance <= chance or look.line.box.height > _FILLED * cell.height:
            return None
        return look._replace(line=replace(look.line, box=look.line.box.mapped(inside, cell)))

    def _with_margin(self, pixels: Array, first: _Look | None) -> _Look | None:
        """A plain number that shows only with more paper around it."""
        if first and first.chance >= _PLAINLY_UPRIGHT:
            return None
        padded = with_margin(pixels)
        if padded is None:
            return None
        line = find_line(padded, seek_panel=False)
        if line is None or line.several:
            return None
        corners = np.clip(np.reshape(line.box, (2, 2)) - len(pixels), 0, pixels.shape[1::-1])
        look = _Look(replace(line, box=Box(*corners.ravel().tolist())), self._network.read(line.image))
        # Of the same writing, it would only be a second throw of the dice.
        is_more = first is None or first.line.box.height < _PART * look.line.box.height or not first.chance
        return look if is_more and look.chance >= _PLAINLY_UPRIGHT else None

    def _turned(self, pixels: Array, upright: _Look) -> _Look | None:
        """A plain number that the field holds when it is turned."""
        box = upright.line.box
        turns = []
        if upright.reading and TURNED in upright.reading.spelling and box.height < 2 * box.width:
            turns.append(180)
        if box.height > _TALL * box.width and upright.chance < _PLAINLY_UPRIGHT:
            turns += [90, 270]
        looks = [self._look_at(pixels, degrees) for degrees in turns]
        numbers = [look for look in looks if look and look.shows_which_way_is_up]
        if not numbers:
            return None
        best = max(numbers, key=lambda look: look.chance)
        if best.chance < max(_PLAINLY_TURNED, upright.chance):
            return None
        rivals = upright.chance + sum(look.chance for look in numbers if look.text != best.text)
        return best._replace(line=replace(best.line, box=box), weight=best.chance / (best.chance + rivals))

    def _judged(self, page: Page, look: _Look, answer: Answer) -> Answer:
        free = look.reading
        assert free and self.model.calibration
        # Whether there is a number at all is settled without the pattern, which could always make one up.
        is_lone_mark = len(free.spelling) == 1 and free.spelling != "-"  # A corner can pass for a 1 or a 4.
        is_border = is_lone_mark and find_character(page.ink) is None
        if is_border or (free.text == "" and free.chance >= _SURELY_EMPTY):
            return answer.warning_that("blank; no number was found.", status="blank", box=None)
        if not any(map(str.isalnum, free.text or "")):
            return answer.warning_that("this does not look like a number.", status="rejected")
        reading = self._network.read(look.line.image, self._pattern) if self._pattern else free
        if reading is None or not reading.text:
            return answer.warning_that("nothing in it fits the pattern.", status="rejected")
        # A pattern says where a point belongs, and that digits belong together however far apart they stand.
        doubt = reading.doubt
        if not self._pattern:
            doubt = doubt.with_ink(look.line.image, look.line.gaps, reading.spelling, reading.frames)
        confidence = look.weight * doubt.factor * float(self.model.calibration.confidence(np.array(reading.log_odds)))
        answer = replace(answer, guess=reading.text, confidence=confidence, columns=STRIDE * (reading.frames + 0.5))
        remarks = []
        if look.degrees:
            remarks.append(f"it was turned by {look.degrees}° to be read")
        if doubt.cause:
            remarks.append(doubt.cause)
        return answer.warning_that("; ".join(remarks) + ".") if remarks else answer

    def look(self, page: Page, answer: Answer) -> Answer:
        """Find the line and read it. It is kept only beside a thumbnail, as there may be thousands."""
        look = self._look_at(page.pixels)
        look = self._with_margin(page.pixels, look) or self._in_tall_cell(page.pixels, look) or look
        if look and TURNED in self._network.symbols_:
            look = self._turned(page.pixels, look) or look
        answer = replace(answer, seen=look.line.image if look and answer.thumbnail is not None else None)
        if look is None or (look.line.several and find_character(page.ink) is None):
            return answer.warning_that("blank; no ink was found.", status="blank")
        answer = replace(answer, box=page.in_original(look.line.box))
        if look.line.several:
            problem = "it holds several lines, or is a whole page. Crop it to one number."
            return answer.warning_that(problem, status="several")
        return self._judged(page, look, answer)


def read(
    pictures: Any, *, model: Model | str | Path | None = None, pattern: str | None = None, reject_below: float = 0
) -> list[dict[str, Any]]:
    r"""Read the whole number in each picture, as ``digitrec read --format json`` does.

    Parameters
    ----------
    pictures : str, Path, PIL.Image.Image, ndarray, or a list of these
        Files, folders, or pictures in memory. An array is (h, w) grey in any range, or (h, w, 3 or 4) uint8.
    model : Model, str or Path, optional
        A model for whole numbers, or its file. By default, the one that comes with the package.
    pattern : str, optional
        A regular expression for what a field can hold. The answer is the likeliest text that matches it.
    reject_below : float, default 0
        An answer with less confidence gets no text.

    Returns
    -------
    list of dict
        For each picture or page, its ``path``, ``text``, ``confidence``, ``status``, ``warning`` and ``box``.
        The box is [left, top, right, bottom] in the picture's pixels. What does not apply is None.

    Raises
    ------
    DigitrecError
        If the model, the pattern or an array cannot be used. A file that cannot be read only gets that status.

    Examples
    --------
    >>> import digitrec
    >>> from PIL import Image, ImageDraw
    >>> picture = Image.new("L", (140, 60), "white")
    >>> ImageDraw.Draw(picture).text((10, 5), "0420", "black", font_size=40)
    >>> (answer,) = digitrec.read(picture, pattern=r"\d{4}")
    >>> answer["text"], answer["status"]
    ('0420', 'ok')
    """
    reader = NumberReader(number_model(model), reject_below, pattern)
    is_one = is_single(pictures)
    sources = [pictures] if is_one else pictures
    with parallel.limit():
        found = parallel.thread_map(lambda source: reader.read(inputs_of(source, is_one)), sources)
    return [answer.record("text") for own in found for answer in own]
