"""The chance of a text, summed over all the ways to spread it over the frames.

Graves, Fernández, Gomez and Schmidhuber, "Connectionist Temporal Classification". Symbol 0 is the blank.
"""

import math
from collections.abc import Sequence

import numpy as np

from digitrec.step import Array
from digitrec.support.late_jit import late_kernel


@late_kernel
def _reach(chances: Array, path: Array) -> tuple[Array, float]:
    """For each frame, how likely each place on the path is before the frame is seen; and the log chance of it all."""
    before, log_chance = np.zeros((len(chances), len(path))), 0.0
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
        for s in range(len(path) if t + 1 < len(chances) else 0):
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
    expected, places = np.zeros_like(chances), np.zeros(len(symbols), np.int64)
    if not _share_out(chances, path, forward, backward, expected, places):
        return -np.inf, chances.copy(), places
    return log_chance, expected, places
