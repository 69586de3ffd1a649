import numpy as np
import pytest

from digitrec.methods.distances.sokal_michener import SokalMichener
from digitrec.methods.distances.vector import VectorSearch


def plain(a, b, levels, weights, beta):
    total = 0
    cuts = np.cumsum(levels)[:-1]
    for x, y, w in zip(np.split(a, cuts), np.split(b, cuts), weights, strict=True):
        twice = 2 * (x & ~y).sum() + 2 * (~x & y).sum()
        total += w / sum(weights) * (twice / ((x & y).sum() + beta * (~x & ~y).sum() + twice) if twice else 0)
    return total


def distance(a, b, *settings):
    metric = SokalMichener(*settings)
    return metric.distances(*(metric.pack(np.array([v], bool)) for v in (a, b)))[0, 0]


def test_equations_2_and_3_by_hand():
    a, b = [1, 1, 0, 0, 0], [1, 0, 1, 0, 0]  # One shared one, two shared zeros, two mismatches.
    assert distance(a, b, [5], [1], 1) == pytest.approx(4 / 7)
    assert distance(a, b, [5], [1], 0.35) == pytest.approx(4 / 5.7)
    assert distance([*a, 1], [*b, 0], [5, 1], [1, 3], 1) == pytest.approx((4 / 7 + 3) / 4)


@pytest.mark.parametrize(("levels", "beta"), [([32, 72, 288], 0.35), ([3, 2], 1), ([4], 0), ([33, 64, 1, 7], 0.6)])
def test_search_equals_its_plain_twin_with_ties_by_index(rng, levels, beta):
    weights = rng.uniform(0.5, 2, len(levels)).tolist()
    references, queries = (rng.random((n, sum(levels))) < 0.3 for n in (40, 70))
    references[20:30] = references[:10]
    expected = np.array([[plain(q, r, levels, weights, beta) for r in references] for q in queries])
    found = SokalMichener(levels, weights, beta).index(references).nearest(queries, 5)
    assert np.array_equal(found.index, np.argsort(expected, axis=1, kind="stable")[:, :5])
    assert found.distance == pytest.approx(np.sort(expected, axis=1)[:, :5])


@pytest.mark.parametrize(("bits", "count"), [(12, 1500), (1100, 30)], ids=["many references", "a long level"])
def test_search_equals_the_whole_matrix(rng, bits, count):
    metric = SokalMichener([bits], [1], 0.35)
    references, queries = (metric.pack(rng.random((n, bits)) < share) for n, share in [(count, 0.99), (70, 0.01)])
    references[::2] ^= queries[0]
    expected = np.argsort(metric.distances(queries, references), axis=1, kind="stable")[:, :4]
    assert np.array_equal(metric.nearest(queries, references, 4).index, expected)


def test_euclidean_search_across_blocks_breaks_ties_by_index(rng):
    references, queries = rng.integers(0, 4, (5000, 5)), rng.integers(0, 4, (20, 5))
    expected = np.argsort(((queries[:, None] - references) ** 2).sum(axis=2), axis=1, kind="stable")[:, :7]
    assert np.array_equal(VectorSearch(references).nearest(queries, 7).index, expected)
