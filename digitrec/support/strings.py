"""Strings of direction symbols 0 to 7, as the rows of one padded array."""

from collections.abc import Sequence

import numpy as np

from digitrec.support.arrays import Array

SYMBOLS = 8
PAD = SYMBOLS


def pad(strings: Sequence[Sequence[int] | Array]) -> Array:
    out = np.full((len(strings), max(map(len, strings), default=0)), PAD, np.uint8)
    for row, string in zip(out, strings, strict=True):
        row[: len(string)] = string
    return out


def stack(parts: Sequence[Array]) -> Array:
    width = max(part.shape[1] for part in parts)
    return np.concatenate([np.pad(part, ((0, 0), (0, width - part.shape[1])), constant_values=PAD) for part in parts])


def lengths(strings: Array) -> Array:
    return np.count_nonzero(strings != PAD, axis=1)


def as_text(string: Array) -> str:
    return "".join(map(str, string[string != PAD]))
