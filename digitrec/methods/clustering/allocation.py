"""Non-uniform clustering: how many subclasses each class gets (Pourmohammad, Soosahabi and Maida, Section V)."""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any, Literal, Self

import numpy as np

from digitrec._util.arrays import Array, hold_out
from digitrec._util.parallel import thread_map
from digitrec.methods.classifiers.mahalanobis import Mahalanobis
from digitrec.methods.clustering.kmeans import batch_kmeans
from digitrec.methods.features.lda import Groups, discriminant_axes
from digitrec.step import ALONE, LEARNT, Context, Given, Step, param

Counts = tuple[int, ...]
_CHOICES = 3  # Classes tried as givers, and as takers, in each move.


def _moved(counts: Counts, giver: int, taker: int) -> Counts:
    moved = list(counts)
    moved[giver] -= 1
    moved[taker] += 1
    return tuple(moved)


def rebalance(start: Counts, limits: Counts, errors: Callable[[Counts], Array]) -> Counts:
    """Move one subclass at a time from an easy class to a hard one, while the squared errors' sum falls.

    Squares weigh the peaks, which are what the paper wants lowered.
    """
    counts, now = start, errors(start)
    while True:
        ranking = np.argsort(now, kind="stable")
        givers = [c for c in ranking if counts[c] > 1][: 2 * _CHOICES]
        takers = [c for c in ranking[::-1] if counts[c] < limits[c]][:_CHOICES]
        pairs = product(sorted(givers), sorted(takers))
        moves = [_moved(counts, giver, taker) for giver, taker in pairs if giver != taker]
        scored = zip(moves, thread_map(errors, moves), strict=True)
        move, best = min(scored, key=lambda one: one[1] @ one[1], default=(counts, now))
        if best @ best >= now @ now:
            return counts
        counts, now = move, best


def in_proportion(total: int, limits: Counts, errors: Array) -> Counts:
    """Each class gets one subclass, and the rest go in proportion to the errors, by Sainte-Laguë's rule."""
    counts = np.ones(len(errors), int)
    weights = errors + 1e-9  # Without any errors, the shares are equal.
    for _ in range(total - len(errors)):
        counts[np.where(counts < limits, weights / (2 * counts + 1), -1).argmax()] += 1
    return tuple(counts.tolist())


class Allocate(Step):
    """Share subclasses among the classes by validation error, for per-class `kmeans` to use."""

    takes = ("vectors",)
    random = True

    mean: int = param(3, "Subclasses for each class on average, so C_t is this times the classes", ge=1)
    share: float = param(0.2, "Share of the training set held out to choose by", gt=0, lt=1)
    rule: Literal["stepwise", "proportional"] = param(
        "stepwise", "Move one subclass at a time while that helps, or share them as the errors of equal shares fall"
    )

    def gives(self, given: Given) -> dict[str, Any]:
        return {"allocation": LEARNT}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        # Distorted copies of a held-out image must not train.
        originals = len(y) // context.given.get("copies", 1)
        held = hold_out(y[:originals], self.share, context.rng())[1]
        trains = ~np.isin(np.arange(len(y)) % originals, held)
        members = [np.flatnonzero(trains & (y == c)) for c in np.unique(y)]
        self.cap("mean", min(map(len, members)), "training samples in the smallest class", context)

        @cache
        def split(c: int, k: int) -> Groups:
            own = members[c]
            return Groups.of(x[own], y[own], batch_kmeans(x[own], k, context.rng(c, k))[1])

        def errors(counts: Counts) -> Array:
            groups = Groups.join([split(c, k) for c, k in enumerate(counts)])
            wrong = Mahalanobis().fit_groups(groups, discriminant_axes(groups)).predict(x[held]) != y[held]
            return np.array([wrong[y[held] == c].sum() / max(1, (y[held] == c).sum()) for c in np.unique(y)])

        even = (self.mean,) * len(members)
        limits = tuple(map(len, members))
        if self.rule == "proportional":
            self.allocation_ = np.array(in_proportion(sum(even), limits, errors(even)))
        else:
            self.allocation_ = np.array(rebalance(even, limits, errors))
        return self

    def measures(self) -> dict[str, float]:
        return {"moved_subclasses": int((self.allocation_ - self.mean).clip(0).sum())}
