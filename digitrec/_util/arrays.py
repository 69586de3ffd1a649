"""Arrays: their type, strings of symbols as rows, seeded draws for each sample, and stratified partitions."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

SYMBOLS = 8  # A string holds the directions 0 to 7.
PAD = SYMBOLS  # It fills strings up, so that they are the rows of one array.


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


def sample_draws(x: Array, rng: np.random.Generator) -> Array:
    """A random uint64 for each sample, from the stream's seed and that sample's content alone.

    With one stream for all, a sample more or less would change every later draw. Which samples a step
    gets can differ between CPUs, by rounding in the steps before it.
    """
    rows = x.astype(np.float16) if x.dtype.kind == "f" else x  # Most of that rounding goes too.
    key = rng.bytes(8)
    padding = bytes([PAD])  # A string's padding depends on the other strings.
    hashes = (hashlib.blake2b(row.tobytes().rstrip(padding), digest_size=8, key=key).digest() for row in rows)
    return np.frombuffer(b"".join(hashes), "<u8")


def _shuffled(indices: Array, rng: np.random.Generator | Array) -> Array:
    if isinstance(rng, np.ndarray):
        return indices[np.argsort(rng[indices], kind="stable")]
    return rng.permutation(indices)


def stratified_order(y: Array, rng: np.random.Generator | Array) -> Array:
    """A random order in which every prefix holds the classes in their overall proportions.

    It comes from a stream, or from a draw for each sample.
    """
    position = np.empty(len(y))
    for label in np.unique(y):
        own = np.flatnonzero(y == label)
        members = _shuffled(own, rng)
        position[members] = np.arange(len(members)) / len(members)
    return np.argsort(position, kind="stable")


def stratified_folds(y: Array, count: int, rng: np.random.Generator) -> list[Array]:
    """Disjoint sorted folds that cover all samples; a class's counts differ by one at most."""
    shuffled = rng.permutation(len(y))
    by_class = shuffled[np.argsort(y[shuffled], kind="stable")]
    return [np.sort(by_class[fold::count]) for fold in range(count)]


def stratified_part(y: Array, count: int, rng: np.random.Generator) -> Array:
    """Sorted indices of so many samples, or more if a class would otherwise have none."""
    return np.sort(stratified_order(y, rng)[: max(count, len(np.unique(y)))])


def hold_out(y: Array, fraction: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """Sorted (kept, held) indices. Every class keeps at least one sample."""
    kept = stratified_part(y, len(y) - max(1, round(fraction * len(y))), rng)
    return kept, complement(kept, len(y))


def complement(indices: Array, length: int) -> Array:
    return np.delete(np.arange(length), indices)
