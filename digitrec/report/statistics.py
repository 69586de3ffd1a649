"""Intervals and paired tests. SciPy is loaded only when one is asked for, as most commands need none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from digitrec._util.arrays import Array

SIGNIFICANT = 0.05
MCNEMAR, CORRECTED_T, PAIRED_T = "McNemar", "corrected t-test", "paired t-test"
_TAIL = 0.025  # On either side of a 95% interval.
_DRAWS = 1000  # Of a bootstrap.


@dataclass(frozen=True)
class Estimate:
    """A figure with its 95% interval. `p` tests it against zero. An exact figure has neither."""

    value: float
    interval: tuple[float, float] | None = None
    p: float | None = None
    test: str = ""  # For a paired difference, the one that gave `p`.

    @property
    def bounds(self) -> tuple[float, float]:
        return self.interval or (self.value, self.value)


def rate_tolerance(percent: float, n: float) -> float:
    """Half the 95% interval of a rate measured on n samples, in points."""
    return 1.96 * math.sqrt(percent * (100 - percent) / n)


def wilson_interval(percent: float, n: float) -> tuple[float, float]:
    """The 95% interval of a rate, which stays sound near 100%."""
    share = percent / 100
    pull = 1.96**2 / n
    middle = share + pull / 2
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return 100 * (middle - half) / (1 + pull), 100 * (middle + half) / (1 + pull)


def exact_interval(hits: int, n: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval of a share."""
    from scipy.special import betaincinv  # scipy.stats has it by name, but takes four times as long to load.

    low = betaincinv(hits, n - hits + 1, _TAIL) if hits else 0
    high = betaincinv(hits + 1, n - hits, 1 - _TAIL) if hits < n else 1
    return float(low), float(high)


def holm(p: Sequence[float]) -> list[float]:
    """Each p, with Holm's correction for testing them all."""
    order = np.argsort(p)
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(np.take(p, order) * np.arange(len(p), 0, -1))
    return np.minimum(1, corrected).tolist()


def _t_estimate(value: float, variance: float, freedom: float) -> Estimate:
    from scipy.special import stdtr, stdtrit

    if variance == 0:
        return Estimate(value, (value, value), float(value == 0))
    error = math.sqrt(variance)
    half = float(stdtrit(freedom, 1 - _TAIL)) * error
    return Estimate(value, (value - half, value + half), float(2 * stdtr(freedom, -abs(value) / error)))


def _pooled(parts: Sequence[tuple[float, int]]) -> tuple[float, float]:
    """The sum of variances, and its degrees of freedom from theirs, by Welch and Satterthwaite."""
    variance = float(sum(part for part, _ in parts))
    return variance, variance**2 / (sum(part**2 / count for part, count in parts) or 1)


def over_splits(values: Array, test_over_train: float) -> Estimate:
    """The mean, by Nadeau and Bengio's corrected t, which allows for splits that share training samples."""
    variance = (1 / len(values) + test_over_train) * values.var(ddof=1)
    return _t_estimate(float(values.mean()), float(variance), len(values) - 1)


def over_seeds(values: Array) -> Estimate:
    """The mean of (seeds, samples) values. Both the choice of samples and the seeds add to its variance."""
    seeds, samples = values.shape
    parts = []  # Each a variance, with its degrees of freedom.
    if samples > 1:
        parts.append((values.mean(axis=0).var(ddof=1) / samples, samples - 1))
    if seeds > 1:
        parts.append((values.mean(axis=1).var(ddof=1) / seeds, seeds - 1))
    if not parts:
        return Estimate(float(values.mean()))
    return _t_estimate(float(values.mean()), *_pooled(parts))


def over_groups(values: Array, groups: Array) -> Estimate:
    """The mean, where the samples of a group are alike, as one writer's are. Its variance is the cluster-robust one."""
    sums = np.bincount(np.unique(groups, return_inverse=True)[1], values - values.mean())
    if len(sums) < 2:
        return Estimate(float(values.mean()), p=0.0)
    variance = len(sums) / (len(sums) - 1) * np.square(sums).sum() / len(values) ** 2
    return _t_estimate(float(values.mean()), float(variance), len(sums) - 1)


def apart(a: Array, b: Array) -> Estimate:
    """a's mean minus b's, where the two are of different samples. By Welch's t."""
    parts = [(side.var(ddof=1) / len(side), len(side) - 1) for side in (a, b)]
    return _t_estimate(float(a.mean() - b.mean()), *_pooled(parts))


def difference_over_seeds(a: Array, b: Array) -> Estimate:
    """Of two sets of (seeds, samples) values. Where the seeds do not pair, the side with fewer stands as its mean."""
    if len(a) > len(b):
        b = b.mean(axis=0)
    elif len(b) > len(a):
        a = a.mean(axis=0)
    return over_seeds(a - b)


def rates_by_split(hits: Array, split: Array) -> Array:
    """In percent. `split` numbers the split of each sample."""
    return 100 * np.bincount(split, hits) / np.bincount(split)


def _mcnemar(a: Array, b: Array) -> Estimate:
    """The exact test. Its interval excludes zero just when its p is below 0.05."""
    from scipy.special import bdtr

    only_a, only_b = int((a & ~b).sum()), int((b & ~a).sum())
    differing = only_a + only_b
    if not differing:
        most = 100 * exact_interval(0, len(a))[1]  # So many could differ, and still none be seen.
        return Estimate(0.0, (-most, most), 1.0)
    points = 100 * differing / len(a)
    low, high = ((2 * share - 1) * points for share in exact_interval(only_a, differing))
    p = min(1.0, 2 * float(bdtr(min(only_a, only_b), differing, 0.5)))
    return Estimate(100 * (only_a - only_b) / len(a), (low, high), p)


def paired_test(a: Array, b: Array, split: Array | None = None, trained: float = 0) -> Estimate:
    """a's rate minus b's, in points, by the test that suits how the two were scored on the same samples.

    Each says which samples it got right, with a row for each seed if it has several. Where the samples are of several
    splits, `split` numbers each one's, and `trained` is the size of a split's training set.
    """
    a, b = np.atleast_2d(a, b)
    if split is not None:
        differences = rates_by_split(a.mean(axis=0), split) - rates_by_split(b.mean(axis=0), split)
        tested = len(split) / len(differences)
        return replace(over_splits(differences, tested / trained), test=CORRECTED_T)
    if len(a) == len(b) == 1:
        return replace(_mcnemar(a[0], b[0]), test=MCNEMAR)
    return replace(difference_over_seeds(100.0 * a, 100.0 * b), test=PAIRED_T)


def paired_spreads(a: Array, b: Array, y: Array) -> Estimate:
    """a's deviation among the classes' accuracies minus b's, from (seeds, samples) of right or wrong; by bootstrap."""
    rng = np.random.default_rng(0)
    classes = [np.flatnonzero(y == label) for label in np.unique(y)]

    def gap(groups: list[Array], seeds_a: Array, seeds_b: Array) -> float:
        spreads = [np.std([side[:, own].mean(axis=1) for own in groups], axis=0) for side in (a, b)]
        return float(100 * (spreads[0][seeds_a].mean() - spreads[1][seeds_b].mean()))

    draws = []
    for _ in range(_DRAWS):
        groups = [rng.choice(members, len(members)) for members in classes]
        draws.append(gap(groups, rng.integers(len(a), size=len(a)), rng.integers(len(b), size=len(b))))
    low, high = np.percentile(draws, [2.5, 97.5])
    return Estimate(gap(classes, np.arange(len(a)), np.arange(len(b))), (float(low), float(high)))


def number(value: float, like: float | None = None, signed: bool = False) -> str:
    """With as many decimals as a figure of that size needs. Whole counts get none."""
    size = abs(value if like is None else like)
    if size > 100:
        decimals = 0
    elif 0 < size < 0.1:
        decimals = 3
    else:
        decimals = 2
    # A difference keeps its sign even when it rounds to zero: the verdict may turn on it.
    if not signed or abs(value) <= 1e-9:
        value = round(value, decimals) + 0  # Adding 0 makes 0.0 of -0.0.
    sign = "+" if signed else ""
    return f"{value:{sign},.{decimals}f}".replace("-", "−")


def with_interval(difference: Estimate) -> str:
    low, high = (number(bound, 1, signed=True) for bound in difference.bounds)
    return f"{number(difference.value, 1, signed=True)} ({low} to {high})"
