"""From each frame's chances to a text's chance, and to the likeliest texts that a pattern allows.

A text's chance is summed over all the ways to spread it over the frames (Graves, Fernández, Gomez and Schmidhuber,
"Connectionist Temporal Classification"). Symbol 0 is the blank. Texts are found by a beam search over prefixes.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.late_jit import late_kernel
from digitrec.methods.lines.pattern import Pattern

_BEAM = 6  # Prefixes kept for each state of the pattern, so that a match is never crowded out.
_MOST = 60  # Past this many in all, a state keeps only one.
_UNLIKELY = 0.003  # A symbol with less chance in a frame is not tried there, as it seldom changes the text.
_WORTH_WEIGHING = 0.01  # The same, where the texts that are found get their exact chances afterwards.
_PLAIN = 0.97  # Beside a text with this chance, the others are not worth a search.
BROKEN = 0.02  # How often a field is taken to hold something that its pattern does not allow.

Prefix = tuple[int, ...]


@late_kernel
def _reach(chances: Array, path: Array) -> tuple[Array, float]:
    """For each frame, how likely each place on the path is before the frame is seen; and the log chance of it all."""
    before = np.zeros((len(chances), len(path)))
    log_chance = 0.0
    before[0, :2] = 1
    after = np.zeros(len(path))
    for t in range(len(chances)):
        total = 0.0
        for s in range(len(path)):
            after[s] = before[t, s] * (chances[t, path[s]] + 1e-30)
            total += after[s]
        for s in range(len(path)):
            after[s] /= total  # Each frame is scaled to 1, or long lines would underflow.
        log_chance += math.log(total)
        if t + 1 == len(chances):
            break
        for s in range(len(path)):
            skips = s > 1 and path[s] != path[s - 2]
            before[t + 1, s] = after[s] + (after[s - 1] if s else 0) + (after[s - 2] if skips else 0)
    ending = after[-1] + (after[-2] if len(path) > 1 else 0)
    return before, log_chance + math.log(ending) if ending > 0 else -math.inf


@late_kernel
def _share_out(chances: Array, path: Array, forward: Array, backward: Array, expected: Array, places: Array) -> bool:
    """Fill `expected` and `places`. False if the text cannot fit. `backward` has both axes reversed."""
    through, best = np.zeros(len(path)), np.zeros(len(places))
    for t in range(len(chances)):
        total = 0.0
        for s in range(len(path)):
            through[s] = forward[t, s] * backward[-1 - t, -1 - s] * (chances[t, path[s]] + 1e-30)
            total += through[s]
        if not total > 0:
            return False
        for s in range(len(path)):
            share = through[s] / total
            expected[t, path[s]] += share
            if s % 2 and share > best[s // 2]:
                best[s // 2], places[s // 2] = share, t
    return True


def _path(symbols: Array | Sequence[int]) -> Array:
    """The symbols, with a blank before and after each."""
    path = np.zeros(2 * len(symbols) + 1, np.int64)
    path[1::2] = symbols
    return path


def chance_of(chances: Array, symbols: Sequence[int]) -> float:
    """The text's chance alone, which takes a third of the time of `align`."""
    return math.exp(_reach(chances, _path(symbols))[1])


def align(chances: Array, symbols: Array) -> tuple[float, Array, Array]:
    """The text's log chance, each frame's expected symbol given the text, and each symbol's likeliest frame.

    `chances` is (frames, 1 + kinds of symbol). Chances less expected symbols is the gradient of the
    negative log chance with respect to the scores. A text that cannot fit gives no gradient.
    """
    path = _path(symbols)
    forward, log_chance = _reach(chances, path)
    backward = _reach(chances[::-1].copy(), path[::-1].copy())[0]
    expected = np.zeros_like(chances)
    places = np.zeros(len(symbols), np.int64)
    if not _share_out(chances, path, forward, backward, expected, places):
        return -np.inf, chances.copy(), places
    return log_chance, expected, places


def log_odds(chance: float) -> float:
    """Nothing is taken as certain."""
    chance = min(max(chance, 1e-9), 1 - 1e-6)
    return float(np.log(chance / (1 - chance)))


def _pruned(ends: dict[Prefix, list[float]], states: dict[Prefix, int]) -> dict[Prefix, list[float]]:
    kept: dict[Prefix, list[float]] = {}
    counts: Counter[int] = Counter()
    for prefix in sorted(ends, key=lambda prefix: -sum(ends[prefix])):
        counts[states[prefix]] += 1
        room = _BEAM if len(kept) < _MOST else 1
        if counts[states[prefix]] <= room and sum(ends[prefix]) > 0:
            kept[prefix] = ends[prefix]
    return kept


def _search(chances: Array, pattern: Pattern, floor: float) -> dict[Prefix, float]:
    """Whole texts with their chances. A symbol whose chance in a frame is below `floor` is not tried there."""
    ends: dict[Prefix, list[float]] = {(): [1.0, 0.0]}  # The chance of ending in a blank, and in the last symbol.
    states: dict[Prefix, int] = {(): 0}
    for frame in (chances + 1e-12).tolist():
        tried = [symbol for symbol, chance in enumerate(frame) if symbol and chance >= floor]
        following: dict[Prefix, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for prefix, (blank, last) in ends.items():
            following[prefix][0] += (blank + last) * frame[0]
            if prefix:
                following[prefix][1] += last * frame[prefix[-1]]
            moves = pattern.moves[states[prefix]]
            for symbol in tried:
                if symbol not in moves:
                    continue
                longer = (*prefix, symbol)
                states[longer] = moves[symbol]
                is_repeat = prefix[-1:] == (symbol,)  # It needs a blank before it.
                following[longer][1] += frame[symbol] * (blank if is_repeat else blank + last)
        ends = _pruned(following, states) if tried else following
    return {prefix: sum(own) for prefix, own in ends.items() if states[prefix] in pattern.finals}


def _frame_by_frame(chances: Array) -> Prefix:
    """Each frame's likeliest symbol, with repeats and blanks dropped."""
    return tuple(symbol for symbol, _ in groupby(chances.argmax(axis=1).tolist()) if symbol)


def _matching(chances: Array, pattern: Pattern) -> dict[Prefix, float]:
    found = _search(chances, pattern, _UNLIKELY)
    # If all are unlikely, the best match may need an unlikely symbol.
    return found if max(found.values(), default=0) >= _UNLIKELY else _search(chances, pattern, 0)


def likeliest(views: Sequence[Array], pattern: Pattern | None = None, searches: bool = True) -> set[Prefix]:
    """The few texts that are worth weighing: each view's plainest, and those of a search in the first view."""
    found = {_frame_by_frame(chances) for chances in views}
    is_plain = len(views) == 1 and chance_of(views[0], next(iter(found))) >= _PLAIN
    is_blank = views[0][:, 1:].max(axis=1) < _WORTH_WEIGHING
    short = views[0][~(is_blank & np.r_[False, is_blank[:-1]])]  # One blank frame does as much as a run of them.
    if searches and not is_plain:
        found |= set(_search(short, Pattern.anything(short.shape[1] - 1), _WORTH_WEIGHING))
    if pattern:
        matching = _matching(short, pattern) or _matching(views[0], pattern)
        found |= set(sorted(matching, key=matching.__getitem__)[-_BEAM:])
    return found
