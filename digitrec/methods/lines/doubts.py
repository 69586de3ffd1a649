"""Whether a line's text is all that its ink says. It may be read well, and still be struck out or be two numbers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.lines.frames import STRIDE
from digitrec.methods.lines.spelling import DOUBTS, SPACE, doubt_about
from digitrec.pictures.geometry import blobs_of
from digitrec.pictures.line import LEVEL, Gap

_STANDS = 0.5  # The chance that a text is what its field means, although there is a cause for doubt.
_WORTH_SAYING = 0.2  # The chance of a cause. A lesser one leaves a clear reading sure.
# Gaps, in digits' heights.
_TWO_SPACES = 0.7  # In print, a narrower one may stand between thousands.
_APART = 1.05  # A hand leaves narrower ones within a number.
# A dot, in a line's pixels.
_DOT = 3, 12  # Across: the least and the most.
_AHEAD = 32  # How far before the first digit it may stand.
_SOLID = 0.6  # Of the strokes' level.
_ROUND = 0.55  # Of the square around it: what it fills, and an apostrophe or a dash does not.
UNREAD_DOT = "it has a dot that was not read, which may be its point"
# A minus sign, in a line's pixels.
_SHORTEST_TILDE = 8
_NEAR = 12  # How far from its stroke's middle the network may place it.
_WAVE = 0.17  # How far a tilde swings up and then down. A hand's minus slopes or bends, but seldom waves.
WAVY_MINUS = "its minus sign waves, so it may be a ~"


def _is_parted(gaps: Sequence[Gap], spelling: str, columns: Array) -> bool:
    """Whether a wide gap lies between two digits. One with a point in it parts nothing."""
    least = _TWO_SPACES if SPACE in spelling else _APART
    symbols = [(symbol, column) for symbol, column in zip(spelling, columns, strict=True) if symbol != SPACE]
    between = [(left, right) for (a, left), (b, right) in pairwise(symbols) if (a + b).isdecimal()]
    return any(left <= gap.column <= right and gap.width > least for gap in gaps for left, right in between)


def unread_dot(line: Array, spelling: str, columns: Array) -> int | None:
    """Before which digit a dot stands by itself, if the text has no mark.

    The network takes a high point for an apostrophe, and passes over it.
    """
    if not spelling.isdecimal():
        return None
    strokes = line > _SOLID * LEVEL
    left, _, width, height, area = blobs_of(strokes)[1][1:].T
    size = np.maximum(width, height)
    is_dot = (np.minimum(width, height) >= _DOT[0]) & (size <= _DOT[1]) & (area > _ROUND * size**2)
    is_dot &= (left > columns[0] - _AHEAD) & (left < columns[-1])
    middles = (left + width // 2)[is_dot]
    is_alone = len(middles) == 1 and strokes[:, middles[0]].sum() <= height[is_dot][0]
    return int(np.searchsorted(columns, middles[0])) if is_alone else None


def _has_wavy_minus(line: Array, spelling: str, columns: Array) -> bool:
    """Whether the stroke of a leading minus is a tilde's. The network often misses so slight a wave."""
    if not spelling.startswith("-"):
        return False
    for left, top, width, height, _ in blobs_of(line > LEVEL / 2)[1][1:]:
        if width >= _SHORTEST_TILDE and width > height and abs(left + width / 2 - columns[0]) <= _NEAR:
            stroke = line[max(0, top - 1) : top + height + 1, left + 1 : left + width - 1].astype(float)
            middles = np.arange(len(stroke)) @ stroke / stroke.sum(axis=0)
            *_, swing = np.polynomial.legendre.legfit(np.linspace(-1, 1, len(middles)), middles, 3)
            return bool(swing < -_WAVE)
    return False


class Doubt(NamedTuple):
    """The likeliest cause, and the chance that there is any."""

    cause: str | None = None
    chance: float = 0

    @classmethod
    def of(cls, spellings: Mapping[str, float]) -> "Doubt":
        """From the weights of a text's spellings."""
        causes = defaultdict[str, float](float)
        for spelling, weight in spellings.items():
            if cause := doubt_about(spelling):
                causes[cause] += weight
        chance = sum(causes.values()) / (sum(spellings.values()) or 1)
        return cls(max(causes, key=causes.__getitem__) if chance >= _WORTH_SAYING else None, chance)

    @property
    def factor(self) -> float:
        """By which the confidence falls."""
        return 1 - (1 - _STANDS) * self.chance

    def with_ink(self, line: Array, gaps: Sequence[Gap], spelling: str, frames: Array) -> "Doubt":
        """Certain, if the line has a gap, a dot or a wave that its spelling does not account for."""
        columns = STRIDE * (frames + 0.5)
        if _is_parted(gaps, spelling, columns):
            return Doubt(DOUBTS[SPACE], 1)
        if _has_wavy_minus(line, spelling, columns):
            return Doubt(WAVY_MINUS, 1)
        if not self.cause and unread_dot(line, spelling, columns) is not None:
            return Doubt(UNREAD_DOT, 1)
        return self


NO_DOUBT = Doubt()
