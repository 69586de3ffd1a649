"""Whether a line's text is all that its ink says. It may be read well, and still be struck out or be two numbers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from digitrec.sequence.lines import STRIDE
from digitrec.sequence.spelling import DOUBTS, SPACE, doubt_about
from digitrec.step import Array

_STANDS = 0.5  # The chance that a text is what its field means, although there is a cause for doubt.
_WORTH_SAYING = 0.2  # The chance of a cause. A lesser one leaves a clear reading sure.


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

    def with_gaps(self, gaps: Sequence[int], spelling: str, frames: Array) -> "Doubt":
        """Certain, if one of a line's wide gaps lies between two digits."""
        digits = [STRIDE * frame for symbol, frame in zip(spelling, frames, strict=True) if symbol.isdecimal()]
        is_parted = any(digits and digits[0] < gap < digits[-1] for gap in gaps)
        return Doubt(DOUBTS[SPACE], 1) if is_parted else self


NO_DOUBT = Doubt()
