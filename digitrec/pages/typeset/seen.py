"""The words of a printed page on a scan: where they stand, and roughly what they say."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.lines import spelling
from digitrec.pages.cells.layout import Frame
from digitrec.pages.cells.looks import Look
from digitrec.pages.grid.cutting import Content, faint_in, written
from digitrec.pages.grid.sheet import SPECK, Sheet
from digitrec.pages.typeset.bodies import Print
from digitrec.pages.typeset.ink import PrintSheet
from digitrec.pages.typeset.page import PrintedPage, box_of
from digitrec.pages.typeset.phrases import Line, Phrase, phrases_of
from digitrec.pages.typeset.rules import ruling_of
from digitrec.pictures.geometry import Box, blobs_of, grown
from digitrec.pictures.ink import Page

_NEXT_LETTER = 0.72  # The widest gap within a number. Words of a sentence mostly run together too.
_LONGEST_FIGURE = 13
_SHORT = 8  # A word that may be a cell's.
_ON_THE_LINE = 0.07  # How far the feet of two printed letters may differ.
_OF_PRINT = 0.55  # Of the neighbouring letters in short words: those that stand on one line. A hand has fewer.
_FEWEST_PAIRS = 8
_CAPITALS = 75  # The percentile of the letters' heights at which they are.
_DOT = 0.33
_FEWEST_DOTS = 4  # Of a leader.
_LEAST_CONTRAST = 14  # Of 255, of a rule.
_ROUGH = str.maketrans(
    dict.fromkeys(spelling.LETTER + spelling.UNIT + spelling.TURNED, "X")
    | dict.fromkeys(spelling.RAISED + spelling.STRUCK + spelling.SPACE)
    | {spelling.OPENING: "(", spelling.CLOSING: ")", spelling.LATE_MINUS: "-", spelling.OTHER: "±", spelling.FADED: "."}
)

Looker = Callable[[Sequence[Content]], list[Look]]


class _Word(NamedTuple):
    place: Phrase  # Still without a text.
    box: Box
    ink: Array
    content: Content | None  # If it is short enough for a number.


def _runs(boxes: Array, shape: tuple[int, ...], gap: float, unit: float) -> list[Array]:
    """Which blobs stand side by side, each run from the left. Their tops do not count, or lines would join."""
    canvas = np.zeros(shape, np.uint8)
    for left, top, width, height in boxes.tolist():
        canvas[top + height // 4 : top + height, left : left + width + round(gap * unit)] = 1
    labels = blobs_of(canvas > 0)[0][boxes[:, 1] + boxes[:, 3] - 1, boxes[:, 0]]
    runs = defaultdict(list)
    for number in np.argsort(boxes[:, 0], kind="stable").tolist():
        runs[labels[number]].append(number)
    return list(map(np.array, runs.values()))


def evenness(sheet: Sheet) -> float:
    """The share of the neighbouring letters in its short words that stand on one line."""
    unit = sheet.guess
    letters = sheet.characters[sheet.characters[:, 3] < 6 * sheet.characters[:, 2]]  # Without pieces of rules.
    steps = []
    for run in _runs(letters, sheet.ink.shape, _NEXT_LETTER, unit):
        left, top, width, height = letters[run].T
        if left[-1] + width[-1] - left[0] < _SHORT * unit:
            steps += np.abs(np.diff(top + height)).tolist()
    slack = max(1, _ON_THE_LINE * unit, sheet.flattening.scale)
    return float(np.mean(np.array(steps) <= slack)) if len(steps) >= _FEWEST_PAIRS else 0


def is_print(sheet: Sheet) -> bool:
    """Whether the entries of a whole page are set in type, and not written by hand."""
    return evenness(sheet) >= _OF_PRINT


def _without_leaders(boxes: Array, shape: tuple[int, ...], unit: float) -> tuple[Array, list[Box]]:
    """Which blobs are no dots or dashes in a long row of such; and the rows of dashes, which are typed rules."""
    is_kept, typed = np.ones(len(boxes), bool), []
    low = np.flatnonzero(boxes[:, 3] < _DOT * unit)
    tall = np.zeros(shape, bool)
    for left, top, width, height in boxes[boxes[:, 3] >= SPECK * unit].tolist():
        tall[top : top + height + 2, left : left + width] = True
    for run in _runs(boxes[low], shape, 1.2, unit) if len(low) else ():
        left, top, width, height = boxes[low[run]].T
        is_bare = np.array([not tall[y, a:b].any() for y, a, b in zip(top, left, left[1:], strict=False)], bool)
        if is_bare.sum() >= _FEWEST_DOTS - 1:
            is_kept[low[run][np.r_[is_bare, False] | np.r_[False, is_bare]]] = False
            if np.median(width) > 2 * np.median(height):
                typed.append(Box(left[0], top.min(), left[-1] + width[-1], (top + height).max()))
    return is_kept, typed


@dataclass(frozen=True)
class SeenPage(PrintedPage):
    """With the ink of each word, and what the network makes of the short ones."""

    inks: dict[Phrase, tuple[Box, Array]]
    looks: dict[Phrase, Look]
    sheet: Sheet
    leftover: Array  # The ink that is no word, no rule and no leader.

    def faint_in(self, left: float, top: float, right: float, bottom: float) -> Content:
        """What a place with no word holds."""
        return faint_in(box_of(left, top, right, bottom), self.leftover, self.sheet)

    def picture(self, lines: Sequence[Line]) -> Array:
        """The ink of some lines, set out as one, bright on black."""
        words = [word for line in lines for phrase in line for word in phrase.words]
        above = max(round(word.bottom) - self.inks[word][0].top for word in words)
        below = max(self.inks[word][0].bottom - round(word.bottom) for word in words)
        pieces = []
        for word, following in zip(words, [*words[1:], None], strict=True):
            box, ink = self.inks[word]
            rows = above - (round(word.bottom) - box.top), below - (box.bottom - round(word.bottom))
            gap = (self.inks[following][0].left - box.right) / word.height if following else 0
            pieces.append(np.pad(ink, (rows, (0, round(word.height * (min(gap, 1) if gap >= 0 else 0.3))))))
        return np.hstack(pieces)


def _place(boxes: Array, unit: float) -> tuple[float, float, float, float] | None:
    """Of a word, from its capitals' top to its baseline. None for a speck."""
    left, top, width, height = boxes.T
    is_letter = height >= SPECK * unit
    if is_letter.any():
        feet = np.sort((top + height)[is_letter])
        feet = feet[feet > feet[-1] - 0.5 * height.max()]
        baseline = float(feet[len(feet) // 3])
        return left.min(), min(top[is_letter].min(), baseline - 0.8 * unit), (left + width).max(), baseline
    if (width > np.maximum(0.25 * unit, 1.7 * height)).any() and np.ptp(left) + width.max() < 3 * unit:
        middle = float(np.mean(top + height / 2))
        return left.min(), middle - 0.6 * unit, (left + width).max(), middle + 0.4 * unit
    return None


def _rough_text(look: Look | None, width: float) -> str:
    content, sighting = look or (None, None)
    if content and content.kind == "dash":
        return "–"
    if not sighting:
        return "X" * max(1, round(width))
    return sighting.spelling.translate(_ROUGH) or "$"  # The network passes over a currency sign.


def _ink_of(sheet: Sheet, own: Array, is_a_line: Array, box: Box, unit: float) -> Array:
    """Of the blobs of one word. Specks stay with it, since a point is one."""
    labels, blobs = sheet.blobs
    inside = box.cut(labels)
    is_own = np.isin(inside, own)
    is_foreign = (inside > 0) & ~is_own & ((blobs[inside, 3] >= SPECK * unit) | is_a_line[inside])
    return box.cut(sheet.unruled) * (~grown(is_foreign) | is_own)


def _words_in(sheet: Sheet, letters: Array, is_a_line: Array, unit: float) -> Iterator[_Word]:
    """`letters` are the numbers of some of the sheet's blobs."""
    blobs, (rows, columns) = sheet.blobs[1], sheet.ink.shape
    for run in _runs(blobs[letters, :4], (rows, columns), _NEXT_LETTER, unit) if len(letters) else ():
        own = blobs[letters[run], :4]
        if not (place := _place(own, unit)):
            continue
        left, top, right, baseline = place
        highest, lowest = min(top, own[:, 1].min()), max(baseline, (own[:, 1] + own[:, 3]).max())
        box = box_of(left - 2, highest - 2, min(right + 1, columns - 1), min(lowest + 1, rows - 1))
        ink = _ink_of(sheet, letters[run], is_a_line, box, unit)
        content = None
        if own[:, 3].max() < SPECK * unit:
            content = Content("dash", box)
        elif right - left < _LONGEST_FIGURE * max(unit, baseline - top):
            content = written("writing", box, ink, unit, sheet.is_whole(box))
        yield _Word(Phrase(float(left), float(top), float(right), float(baseline), ""), box, ink, content)


def seen_page(page: Page, degrees: int, whole: Sheet, grey: Array, look_at: Looker) -> SeenPage:
    """`grey` is the page once it is turned, and `whole` the sheet of that."""
    sheet, flat = PrintSheet.of(whole, grey)
    unit = float(np.percentile(sheet.characters[:, 3], _CAPITALS)) if len(sheet.characters) else sheet.guess
    labels, blobs = sheet.blobs
    widths, heights = blobs[:, 2:4].T / unit
    is_a_line = ((heights > 1.5) & (widths < 0.3)) | ((widths > 3) & (heights < SPECK))  # A rule, or a leader.
    is_large = heights > 3.5
    small = 1 + np.flatnonzero(~(is_a_line | is_large)[1:])
    is_kept, typed = _without_leaders(blobs[small, :4], labels.shape, unit)
    is_a_line[small[~is_kept]] = True
    is_a_line[0] = False  # The paper.

    found = list(_words_in(sheet, small[is_kept], is_a_line, unit))
    short_looks = iter(look_at([one.content for one in found if one.content]))
    inks, looks = {}, {}
    is_free = np.ones(labels.shape, bool)
    for one in found:
        look = next(short_looks) if one.content else None
        word = replace(one.place, text=_rough_text(look, one.place.width / unit))
        inks[word] = one.box, one.ink
        if look:
            looks[word] = look
        one.box.cut(is_free)[:] = False

    ruling = ruling_of(flat, is_free, unit, max(_LEAST_CONTRAST, 4 * sheet.grain), typed)
    marks = blobs[1:, :4][(is_large & (widths > 0.5) & (widths < 20) & (heights < 8))[1:]]
    return SeenPage(
        Print(phrases_of(list(inks), ruling.upright), ruling),
        Frame(page, degrees, sheet.flattening),
        np.column_stack([marks[:, :2], marks[:, :2] + marks[:, 2:]]),
        inks,
        looks,
        sheet,
        sheet.unruled * (is_free & ~grown(is_a_line[labels], 5)),
    )
