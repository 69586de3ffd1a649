"""Seeded, stratified partitions of sample indices."""

import numpy as np

from digitrec.step import Array


def stratified_order(y: Array, rng: np.random.Generator) -> Array:
    """A random order in which every prefix holds the classes in their overall proportions."""
    position = np.empty(len(y))
    for label in np.unique(y):
        members = rng.permutation(np.flatnonzero(y == label))
        position[members] = np.arange(len(members)) / len(members)
    return np.argsort(position, kind="stable")


def stratified_folds(y: Array, count: int, rng: np.random.Generator) -> list[Array]:
    """Disjoint sorted folds that cover all samples; a class's counts differ by one at most."""
    shuffled = rng.permutation(len(y))
    by_class = shuffled[np.argsort(y[shuffled], kind="stable")]
    return [np.sort(by_class[fold::count]) for fold in range(count)]


def hold_out(y: Array, fraction: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """Sorted (kept, held) indices. Every class keeps at least one sample."""
    order = stratified_order(y, rng)
    kept = max(len(y) - max(1, round(fraction * len(y))), len(np.unique(y)))
    return np.sort(order[:kept]), np.sort(order[kept:])


def complement(indices: Array, length: int) -> Array:
    return np.delete(np.arange(length), indices)
