import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein
from scipy.spatial.distance import cdist

from digitrec._util.arrays import pad
from digitrec.methods.distances.edit import EditSearch, cost_table, edit_metric, metric_fault, whole_costs
from digitrec.methods.distances.metrics import build_search
from digitrec.methods.distances.pruning import pair_distance


def recurrence(x, y, c):
    d = np.zeros((len(x) + 1, len(y) + 1))
    d[1:, 0], d[0, 1:] = np.cumsum(c[x, 8]), np.cumsum(c[8, y])
    for r, k in np.ndindex(len(x), len(y)):
        d[r + 1, k + 1] = min(d[r, k] + c[x[r], y[k]], d[r, k + 1] + c[x[r], 8], d[r + 1, k] + c[8, y[k]])
    return d[-1, -1]


def random_strings(rng, count, longest):
    return [np.zeros(0, int)] + [rng.integers(0, 8, rng.integers(longest + 1)) for _ in range(count - 1)]


def relatives(rng, count):
    """Strings in families, so that the bounds have something to prune."""
    ancestors = random_strings(np.random.default_rng(1), 12, 90)
    chosen = (ancestors[i] for i in rng.integers(12, size=count))
    return pad([np.where(rng.random(len(s)) < 0.05, 3, s)[rng.random(len(s)) > 0.07] for s in chosen])


@pytest.mark.parametrize("scale", [1, 0.37, 30, 5000, 99_999.999])
def test_kernels_equal_the_papers_recurrence_for_any_costs(rng, scale):
    table = rng.integers(0, 10, (9, 9)) * scale + (scale > 1) * rng.integers(0, 2, (9, 9))
    queries, references = random_strings(rng, 6, 14), random_strings(rng, 70, 14)
    expected = np.array([[recurrence(q, r, table) for r in references] for q in queries])
    search, (costs, unit) = EditSearch(table, pad(references)), whole_costs(table)
    assert search.all_distances(pad(queries)) * search.unit == pytest.approx(expected)
    assert search.nearest(pad(queries), 3).distance == pytest.approx(np.sort(expected)[:, :3])
    assert np.array(
        [[pair_distance(q, r, costs) for r in pad(references)] for q in pad(queries)]
    ) * unit == pytest.approx(expected)


def test_unit_costs_equal_rapidfuzz_even_on_long_codes(rng):
    queries, references = random_strings(rng, 5, 3000), random_strings(rng, 9, 3000)
    expected = [[Levenshtein.distance(q.tolist(), r.tolist()) for r in references] for q in queries]
    assert EditSearch(cost_table("unit", 1), pad(references)).all_distances(pad(queries)).tolist() == expected


@pytest.mark.parametrize("length", [16_383, 16_384, 33_000])
def test_distances_are_exact_around_the_limit_of_16_bits(length):
    search = EditSearch(cost_table("unit", 1), pad([[1] * length, [2] * 3]))
    assert search.all_distances(pad([[], [1] * 8])).tolist() == [[length, 3], [length - 8, 8]]
    far = EditSearch(cost_table("unit", 1), pad([[2] * 3, [1] * 2])).nearest(pad([[1] * length]), 2)
    assert far.distance.tolist() == [[length - 2, length]]


def test_nothing_but_empty_strings():
    assert EditSearch(cost_table("unit", 2), pad([[], []])).nearest(pad([[], [1]]), 2).distance.tolist() == [
        [0, 0],
        [2, 2],
    ]


@pytest.mark.parametrize("strategy", ["auto", "triangle", "laesa"])
@pytest.mark.parametrize(("costs", "k"), [(("unit", 1), 1), (("angle", 1), 3), (("angle", 1.5), 7)])
def test_every_search_returns_what_brute_force_does_with_less_work(rng, strategy, costs, k):
    references, queries, metric = relatives(rng, 700), relatives(rng, 40), edit_metric(cost_table(*costs))
    whole = build_search(metric, references, "brute").all_distances(queries)
    found = build_search(metric, references, strategy).nearest(queries, k)
    assert np.array_equal(found.index, np.argsort(whole, axis=1, kind="stable")[:, :k])
    assert found.computed.mean() < 0.8 * len(references)


def test_the_bounded_scan_is_exact_for_lopsided_costs(rng):
    search, queries = EditSearch(rng.integers(1, 6, (9, 9)) * (1 - np.eye(9)), relatives(rng, 700)), relatives(rng, 60)
    assert np.array_equal(
        search.nearest(queries, 4).index, np.argsort(search.all_distances(queries), kind="stable")[:, :4]
    )


def test_a_reference_that_falls_behind_at_once_and_ends_just_ahead_is_found(rng):
    query = rng.integers(0, 4, 42)
    late, early = np.r_[query[:-10], [7] * 10], np.r_[[7] * 9, query[9:]]
    found = EditSearch(cost_table("unit", 1), pad([late] * 64 + [early])).nearest(pad([query]), 1)
    assert (found.index[0, 0], found.distance[0, 0]) == (64, 9)


def test_costs_that_are_no_metric_are_refused(cli):
    table = cost_table("unit", 2)
    table[0, 1] = 3
    assert "differs" in metric_fault(table)
    table[1, 0] = 3
    assert "by way of" in metric_fault(table)
    for search in ("triangle", "laesa"):
        arguments = "--variant", "table", "--set", f"extract.table={table.tolist()}", "--set", f"train.search={search}"
        assert "only if the costs are a metric" in cli("run", "edit_distance", *arguments, code=2).err


def test_l1_kernel_equals_scipy(rng):
    references, queries = rng.integers(0, 9, (150, 11)), rng.integers(0, 9, (9, 11))
    expected = np.argsort(cdist(queries, references, "cityblock"), kind="stable")[:, :5]
    assert np.array_equal(build_search({"name": "l1"}, references).nearest(queries, 5).index, expected)


@pytest.mark.parametrize("query_type", [np.uint8, np.float32])
def test_l1_between_bytes_is_exact_for_blank_and_for_full_rows(rng, query_type):
    x = (rng.integers(0, 256, (100, 600)) * (rng.random((100, 600)) < 0.6)).astype(np.uint8)
    x[0], x[1], x[-1] = 0, 255, 255
    found = build_search({"name": "l1"}, x).nearest(x[:9].astype(query_type), len(x))
    assert np.array_equal(found.distance, np.sort(cdist(x[:9], x, "cityblock")))


def test_the_angle_between_directions_wraps_around():
    assert cost_table("angle", 1.5)[0].tolist() == [0, 1, 2, 3, 4, 3, 2, 1, 1.5]
