"""From a line's likeliest spellings to its likeliest text, given what numbers look like and what the field can hold."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.lines.decoding import BROKEN, align, chance_of, likeliest, log_odds
from digitrec.methods.lines.doubts import NO_DOUBT, Doubt
from digitrec.methods.lines.pattern import Pattern
from digitrec.methods.lines.spelling import LETTER, OTHER, TURNED, UNIT, is_usual, keyed

# The weight of a spelling with letters, other signs or turned digits. An odd hand's digit looks like one of these
# more often than the composed lines let the network know.
_LETTERED = 0.1
# The weight of what is left beside the likeliest spellings. The network spreads a little chance over every symbol of
# every frame, which adds up on a long line, and next to none of it is ever the truth.
_UNSEARCHED = 0.1
_UNTRIED = 0.5  # The same, beside a spelling so likely that no rival was looked for.


def _plainness(spelling: str) -> float:
    is_mixed = not {LETTER, UNIT, OTHER, TURNED}.isdisjoint(spelling) and any(map(str.isdecimal, spelling))
    return _LETTERED if is_mixed else 1


@dataclass(frozen=True)
class Reading:
    """What the network made of a line."""

    text: str | None  # Empty for an empty field, and None for what is no number.
    chance: float  # Of that text, by the network's own account.
    spelling: str  # The likeliest one of the text.
    frames: Array  # Where each symbol of the spelling is.
    weighed: tuple[str, ...] = ()  # All the spellings that were.
    doubt: Doubt = NO_DOUBT  # That the text is all that the line says.

    @property
    def log_odds(self) -> float:
        """What a calibration takes."""
        return log_odds(self.chance)


@dataclass(frozen=True)
class Scales:
    """Weighs the spellings of a line.

    Parameters
    ----------
    symbols : sequence of str
        The network's, with the signs of `spelling` last.
    unusual : float
        The weight of a text of no usual shape. A pattern takes its place.
    pattern : Pattern, optional
    """

    symbols: Sequence[str]
    unusual: float
    pattern: Pattern | None = None

    def _numbers(self, spelling: str) -> list[int]:
        return [self.symbols.index(symbol) + 1 for symbol in spelling]

    def _fits(self, text: str | None) -> bool:
        return not self.pattern or (bool(text) and self.pattern.allows(self._numbers(text or "")))

    def _weight(self, text: str | None) -> float:
        if self.pattern:
            return 1 if self._fits(text) else BROKEN
        return self.unusual if text and not is_usual(text) else 1

    def chance(self, views: Sequence[Array], spelling: str) -> float:
        """Its geometric mean in the views, so a spelling that one view rules out counts for little."""
        if not set(spelling) <= set(self.symbols):
            return 0
        numbers = self._numbers(spelling)
        return math.prod(chance_of(view, numbers) for view in views) ** (1 / len(views))

    def spellings(self, views: Sequence[Array], known: Sequence[str] = ()) -> tuple[dict[str, float], float]:
        """The likeliest spellings with their weights, from the weightiest; and the weight of all the rest.

        `known` are those of the first view alone, which spare a second search in it.
        """
        found = likeliest(views, self.pattern, searches=len(known) < 2)
        spelt = {*known, *("".join(self.symbols[number - 1] for number in one) for one in found)}
        chances = {spelling: self.chance(views, spelling) for spelling in sorted(spelt)}
        weights = {spelling: chance * _plainness(spelling) for spelling, chance in chances.items()}
        rest = max(1e-9, 1 - sum(chances.values())) * (_UNSEARCHED if len(chances) > 1 else _UNTRIED)
        return dict(sorted(weights.items(), key=lambda item: -item[1])), rest

    def weigh(self, views: Sequence[Array], known: Sequence[str] = ()) -> Reading | None:
        """The text with the most weight. None if nothing fits the pattern.

        Each view is (frames, 1 + symbols). Several spellings can have one text, as 12 kg has with two letters or three.
        """
        spellings, rest = self.spellings(views, known)
        weights = defaultdict[str | None, float](float)
        for spelling, weight in spellings.items():
            text = keyed(spelling)
            weights[text] += self._weight(text) * weight
        if not (allowed := [text for text in weights if self._fits(text)]):
            return None
        best = max(allowed, key=weights.__getitem__)
        own = {one: weight for one, weight in spellings.items() if keyed(one) == best}
        spelling = next(iter(own))
        frames = align(views[0], np.array(self._numbers(spelling), np.int64))[2]
        whole = sum(weights.values()) + rest * (BROKEN if self.pattern else 1)
        return Reading(best, weights[best] / whole, spelling, frames, tuple(spellings), Doubt.of(own))
