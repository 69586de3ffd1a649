"""Lines composed from MNIST's digits and from fonts, to train on."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from digitrec._util.arrays import Array
from digitrec._util.parallel import Progress, pieces, silent, thread_map
from digitrec.methods.lines.frames import frames_needed, frames_of, stacked
from digitrec.methods.lines.spelling import DIGITS, MARKS, STRUCK, TURNED
from digitrec.methods.synthesis.handwriting import SIZE, Hand, Written
from digitrec.methods.synthesis.paper import on_paper, snapshot
from digitrec.methods.synthesis.printing import print_text
from digitrec.methods.synthesis.texts import random_text, spelling_of, upside_down
from digitrec.pictures.contrast import contrast, stroke_level
from digitrec.pictures.geometry import Box
from digitrec.pictures.line import HEIGHT, Line, above_paper, line_in

_BY_HAND = 0.66  # The share of the lines. Print is far quicker to learn.
_UPSIDE_DOWN = {True: 0.012, False: 0.035}  # The share of the plain numbers, by hand and in print.
_ON_ITS_SIDE = 0.012  # The same, of those that would then be no number.
_STRUCK = {True: 0.016, False: 0.035}  # The same, of the lines with a digit.
_WIDEST = 256  # Columns. A wider line is squeezed.
_DARK_INK = np.array([-1], np.float32)
_OVERLAP = 0.45  # Of the rows that the writing and the found line span. With less, the finder took something else.
_LOST_START = 0.15  # Of a digit's height. If more of the writing is missing, a leading point or sign has faded.
_ATTEMPTS = 6  # After so many, a line is kept however it was found, if its points show.
_SHOWS = 0.25  # Of the strokes' level. A fainter point is lost in the paper's grain.


@dataclass(frozen=True)
class LineDraft:
    """What a line is to show, and how."""

    text: str
    by_hand: bool
    quarter_turns: int = 0
    is_struck: bool = False

    @classmethod
    def random(cls, rng: Generator) -> "LineDraft":
        """A number, mostly; or else a word, a grade, a dash or nothing."""
        by_hand = bool(rng.random() < _BY_HAND)
        text = random_text(by_hand, rng)
        is_plain = set(text) <= set(DIGITS + MARKS)
        if text and is_plain and rng.random() < _UPSIDE_DOWN[by_hand]:
            return cls(text, by_hand, quarter_turns=2)
        if is_plain and set(text) & set("2345679") and rng.random() < _ON_ITS_SIDE:
            return cls(text, by_hand, quarter_turns=int(rng.choice([1, 3])))
        has_digits = any(map(str.isdecimal, text))
        return cls(text, by_hand, is_struck=has_digits and rng.random() < _STRUCK[by_hand])

    @property
    def spelling(self) -> str:
        """What the network is to make of it."""
        if self.quarter_turns == 2:
            return upside_down(self.text, self.by_hand)
        if self.quarter_turns:
            return TURNED
        spelling = spelling_of(self.text, self.by_hand)
        return STRUCK + spelling if self.is_struck else spelling


def _is_found(line: Line, writing: Box, scale: float) -> bool:
    tops = (line.box.top, scale * writing.top)
    feet = (line.box.bottom, scale * writing.bottom)
    has_its_start = line.box.left < scale * (writing.left + _LOST_START * SIZE) + 1
    return has_its_start and not line.several and min(feet) - max(tops) > _OVERLAP * (max(feet) - min(tops))


def _shows(points: Array, ink: Array, line: Line) -> bool:
    """Whether each point has ink in the line. A label must not claim one that blur has wiped out."""
    peaks = [ink[max(0, y - 1) : y + 2, max(0, x - 1) : x + 2].max(initial=0) for x, y in points.astype(int).tolist()]
    if not peaks:
        return True
    return min(peaks) >= _SHOWS * stroke_level(ink) and points[:, 0].min() > line.box.left - 2


def _line(draft: LineDraft, hand: Hand, rng: Generator) -> Array:
    def written(text: str) -> Written:
        return hand.write(text, rng) if draft.by_hand else print_text(text, rng)

    def neighbour() -> Array:
        return written(str(rng.integers(10, 9999))).ink

    for attempt in range(100):  # Until the ink survives the camera.
        ink, points = written(draft.text) if draft.text else Written(np.zeros((SIZE, 2 * SIZE)), np.zeros((0, 2)))
        page, writing = on_paper(np.rot90(ink, draft.quarter_turns), draft.by_hand, draft.is_struck, neighbour, rng)
        scale = np.exp(rng.uniform(-1.2, 0)) if draft.by_hand else rng.uniform(0.22, 1)
        is_clean = not draft.by_hand and rng.random() < 0.55
        picture = snapshot(page, scale, is_clean, rng)
        seen = above_paper(contrast(picture[..., None], _DARK_INK))
        line = line_in(seen)
        if line is None or frames_of(line.image) < frames_needed(draft.spelling):
            continue
        if not draft.quarter_turns and not _shows(scale * (points + writing[:2]), seen, line):
            continue
        if not draft.text or draft.quarter_turns % 2 or attempt >= _ATTEMPTS or _is_found(line, writing, scale):
            return cv2.resize(line.image, (min(_WIDEST, line.image.shape[1]), HEIGHT), interpolation=cv2.INTER_AREA)
    raise RuntimeError(f"No picture of {draft.text!r} holds a line.")


def compose(drafts: Sequence[LineDraft], images: Array, labels: Array, seed: int, progress: Progress = silent) -> Array:
    """Write each text with these digits or print it, photograph it on a form, and find its line as `read` would."""
    hand = Hand({digit: images[labels == digit] for digit in DIGITS}, seed)
    out = np.zeros((len(drafts), HEIGHT, _WIDEST), np.uint8)

    def fill(rows: slice) -> None:
        numbers = range(len(drafts))[rows]
        out[rows] = stacked([_line(drafts[n], hand, np.random.default_rng([seed, n])) for n in numbers], _WIDEST)

    thread_map(fill, pieces(len(drafts), 200), progress)
    return out
