"""The tests behind the verdicts."""

import math

import numpy as np

from digitrec.runner.result import Result
from digitrec.step import Array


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


def corrected_t_test(differences: Array, test_over_train: float) -> float:
    """Two-sided p of Nadeau and Bengio's test, which allows for splits that share training samples."""
    from scipy.special import stdtr

    count, mean = len(differences), differences.mean()
    variance = (1 / count + test_over_train) * differences.var(ddof=1)
    if variance == 0:
        return float(mean == 0)
    return float(2 * stdtr(count - 1, -abs(mean) / math.sqrt(variance)))


def p_value(a: Result, b: Result) -> float:
    """Whether two variants that scored the same samples differ in accuracy."""
    if "splits" not in a.metrics:
        return mcnemar(a.correct, b.correct)
    tested = np.bincount(a.repeat).mean()
    return corrected_t_test(a.accuracy_by_split - b.accuracy_by_split, tested / (len(a.images) - tested))
