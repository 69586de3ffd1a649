"""Intervals and paired tests."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from digitrec._util.arrays import Array


@dataclass(frozen=True)
class Estimate:
    """A figure with its 95% interval. `p` tests it against zero. An exact figure has neither."""

    value: float
    interval: tuple[float, float] | None = None
    p: float | None = None

    @property
    def bounds(self) -> tuple[float, float]:
        return self.interval or (self.value, self.value)


def rate_tolerance(percent: float, n: float) -> float:
    """Half the 95% interval of a rate measured on n samples, in points."""
    return 1.96 * math.sqrt(percent * (100 - percent) / n)


def wilson_interval(percent: float, n: float) -> tuple[float, float]:
    """The 95% interval of a rate, which stays sound near 100%."""
    p, pull = percent / 100, 1.96**2 / n
    middle, half = p + pull / 2, math.sqrt(pull * p * (1 - p) + pull**2 / 4)
    return 100 * (middle - half) / (1 + pull), 100 * (middle + half) / (1 + pull)


def mcnemar(a: Array, b: Array) -> float:
    """Two-sided p of the exact McNemar test, from which samples each of two classifiers got right."""
    only_a, only_b = int((a & ~b).sum()), int((b & ~a).sum())
    n = only_a + only_b
    log_all = math.lgamma(n + 1) - n * math.log(2)
    tail = sum(math.exp(log_all - math.lgamma(k + 1) - math.lgamma(n - k + 1)) for k in range(min(only_a, only_b) + 1))
    return min(1.0, 2 * tail)


def holm(p: Sequence[float]) -> list[float]:
    """Each p, with Holm's correction for testing them all."""
    order, corrected = np.argsort(p), np.empty(len(p))
    corrected[order] = np.maximum.accumulate(np.take(p, order) * np.arange(len(p), 0, -1))
    return np.minimum(1, corrected).tolist()


def t_estimate(value: float, variance: float, freedom: float) -> Estimate:
    from scipy.special import stdtr, stdtrit

    if variance == 0:
        return Estimate(value, (value, value), float(value == 0))
    error = math.sqrt(variance)
    half = float(stdtrit(freedom, 0.975)) * error
    return Estimate(value, (value - half, value + half), float(2 * stdtr(freedom, -abs(value) / error)))


def over_splits(values: Array, test_over_train: float) -> Estimate:
    """Nadeau and Bengio's corrected t, which allows for splits that share training samples."""
    variance = (1 / len(values) + test_over_train) * values.var(ddof=1)
    return t_estimate(float(values.mean()), float(variance), len(values) - 1)


def corrected_t_test(differences: Array, test_over_train: float) -> float:
    """Two-sided p."""
    return over_splits(differences, test_over_train).p or 0.0


def over_seeds(values: Array) -> Estimate:
    """The mean of (seeds, samples) values. Both the choice of samples and the seeds add to its variance."""
    seeds, samples = values.shape
    parts = [(values.mean(axis=0).var(ddof=1) / samples, samples - 1)] if samples > 1 else []
    parts += [(values.mean(axis=1).var(ddof=1) / seeds, seeds - 1)] if seeds > 1 else []
    if not parts:
        return Estimate(float(values.mean()))
    variance = sum(part for part, _ in parts)
    freedom = variance**2 / (sum(part**2 / count for part, count in parts) or 1)  # Welch and Satterthwaite.
    return t_estimate(float(values.mean()), float(variance), float(freedom))


def paired_rates(a: Array, b: Array) -> Estimate:
    """a's rate minus b's, in points, on the same samples. The interval excludes zero just when McNemar's test does."""
    from scipy.special import betaincinv

    only_a, only_b = int((a & ~b).sum()), int((b & ~a).sum())
    if not only_a + only_b:
        most = 100 * (1 - 0.025 ** (1 / len(a)))  # So many could differ, and still none be seen.
        return Estimate(0.0, (-most, most), 1.0)
    # Clopper and Pearson's interval for a's share of the samples on which the two differ.
    low = betaincinv(only_a, only_b + 1, 0.025) if only_a else 0
    high = betaincinv(only_a + 1, only_b, 0.975) if only_b else 1
    points = 100 * (only_a + only_b) / len(a)
    interval = float((2 * low - 1) * points), float((2 * high - 1) * points)
    return Estimate(100 * (only_a - only_b) / len(a), interval, mcnemar(a, b))


def paired_spreads(a: Array, b: Array, y: Array) -> Estimate:
    """a's deviation among the classes' accuracies minus b's, from (seeds, samples) of right or wrong; by bootstrap."""
    rng, members = np.random.default_rng(0), [np.flatnonzero(y == label) for label in np.unique(y)]

    def gap(groups: list[Array], seeds_a: Array, seeds_b: Array) -> float:
        spreads = [np.std([side[:, own].mean(axis=1) for own in groups], axis=0) for side in (a, b)]
        return float(100 * (spreads[0][seeds_a].mean() - spreads[1][seeds_b].mean()))

    draws = [
        gap([rng.choice(own, len(own)) for own in members], *(rng.integers(len(s), size=len(s)) for s in (a, b)))
        for _ in range(1000)
    ]
    low, high = np.percentile(draws, [2.5, 97.5])
    return Estimate(gap(members, np.arange(len(a)), np.arange(len(b))), (float(low), float(high)))


def number(value: float, like: float | None = None, signed: bool = False) -> str:
    """With as many decimals as a figure of that size needs. Whole counts get none."""
    size = abs(value if like is None else like)
    decimals = 0 if size > 100 else 3 if 0 < size < 0.1 else 2
    # A difference keeps its sign even when it rounds to zero: the verdict may turn on it.
    shown = value if signed and abs(value) > 1e-9 else round(value, decimals) + 0
    return f"{shown:{'+' * signed},.{decimals}f}".replace("-", "−")


def with_interval(difference: Estimate) -> str:
    low, high = (number(bound, 1, signed=True) for bound in difference.bounds)
    return f"{number(difference.value, 1, signed=True)} ({low} to {high})"
