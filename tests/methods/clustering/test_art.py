import numpy as np
import pytest

from digitrec.methods.clustering.art import ART, FoldKMeans, cluster_fold
from digitrec.methods.distances.sokal_michener import SokalMichener, UseSokalMichener, given_sokal_michener, spread
from digitrec.step import Context

METRIC = SokalMichener([8], [1], 1)  # m mismatches are 2m / (8 + m) apart: 0.22, 0.4, 0.55, ...


def cluster(patterns, labels, delta, nearest="centre", centre="majority"):
    bits = np.array([[c == "1" for c in pattern] for pattern in patterns.split()])
    centres, found = cluster_fold(METRIC, bits, np.array(labels), delta, nearest, centre)
    return " ".join("".join(str(int(b)) for b in row) for row in centres), found.tolist()


def test_near_patterns_join_and_the_centre_is_their_majority():
    patterns = "10000000 01000000 00000001 11111111"
    assert cluster(patterns, [0] * 4, 0.45) == ("00000000 11111111", [0, 0])
    assert cluster(patterns, [0] * 4, 0.45, centre="medoid") == ("10000000 11111111", [0, 0])


def test_a_pattern_nearest_to_another_class_becomes_a_centre():
    assert cluster("00000000 11100000 11000000", [0, 1, 0], 0.45) == ("00000000 11000000 11100000", [0, 0, 1])


def test_step_2_can_search_the_fold_instead():
    patterns, labels = "00000000 11000000 11100000", [0, 0, 1]
    assert cluster(patterns, labels, 0.45)[1] == [0, 1]
    assert cluster(patterns, labels, 0.45, nearest="pattern")[1] == [0, 0, 1]


def test_centres_that_come_within_delta_merge():
    assert len(cluster("00000000 11100000 10000000", [0] * 3, 0.45)[1]) == 2
    assert len(cluster("00000000 11100000 10000000 10000000", [0] * 4, 0.45)[1]) == 1


def test_merging_can_be_switched_off():
    bits = np.array([[c == "1" for c in row] for row in ("00000000", "11100000", "10000000", "10000000")])
    assert len(cluster_fold(METRIC, bits, np.zeros(4, int), 0.45, "centre", "majority", merge=False)[1]) == 2


def test_equation_2_takes_means_as_they_are(rng):
    metric, members = SokalMichener([5, 40], [1, 3], 0.35), rng.random((7, 45)) < 0.5
    groups = [members[:3], members[3:], members[:1]]
    sums = np.array([spread(metric.pack(group)).sum(axis=0) for group in groups], np.int32)

    def equation_2(a, b):
        differing = 2 * a @ (1 - b) + 2 * (1 - a) @ b
        return differing / (a @ b + 0.35 * (1 - a) @ (1 - b) + differing)

    a, *others = (group.mean(axis=0) for group in groups)
    expected = [(equation_2(a[:5], b[:5]) + 3 * equation_2(a[5:], b[5:])) / 4 for b in others]
    assert metric.between_means(sums[0], 3, sums, np.array([3, 4, 1]), np.array([1, 2])) == pytest.approx(expected)


def test_a_blurred_mean_turns_away_a_pattern_that_the_majority_takes():
    # The first three have the majority 00000000, which is 2 bits from the last. Their mean is 2⅔ bits from it.
    patterns = "00000000 10000000 01000000 00000011"
    assert cluster(patterns, [0] * 4, 0.45) == ("00000000", [0])
    assert cluster(patterns, [0] * 4, 0.45, centre="mean") == ("00000000 00000011", [0, 0])


def fitted(step, rng):
    given = {"metric": {"name": "sokal_michener", "levels": [24], "weights": [1], "beta": 1}}
    x = rng.random((60, 24)) < 0.5
    return step.fit(x, np.arange(60) % 2, Context(given)), x


def test_step_2_can_search_the_whole_training_set():
    # Each pattern's twin has the other label. Only a search beyond the fold is sure to meet it.
    given = {"metric": {"name": "sokal_michener", "levels": [24], "weights": [1], "beta": 1}}
    x, y = np.repeat(np.random.default_rng(0).random((30, 24)) < 0.5, 2, axis=0), np.arange(60) % 2
    sizes = {
        nearest: len(ART(folds=3, delta=1, nearest=nearest).fit(x, y, Context(given)).owner_)
        for nearest in ("pattern", "training")
    }
    assert sizes["pattern"] < sizes["training"] == 60


def test_overlapping_folds_each_take_their_share(rng):
    step, _ = fitted(ART(folds=4, fold_share=0.5, delta=1e-9), rng)  # Every pattern stays a centre.
    assert np.bincount(step.owner_).tolist() == [30] * 4
    assert len({step.population_[step.owner_ == fold].tobytes() for fold in range(4)}) == 4


def test_fold_kmeans_gives_each_fold_k_centres_of_each_class(rng):
    step, _ = fitted(FoldKMeans(folds=3, k=4), rng)
    assert step.population_labels_.tolist() == ([0] * 4 + [1] * 4) * 3
    assert step.population_.dtype == bool
    step, x = fitted(FoldKMeans(folds=3, k=99), rng)
    assert {row.tobytes() for row in step.population_} == {row.tobytes() for row in x}


def test_step_3_adds_the_input_or_else_its_nearest_pattern():
    bits = np.array([[1, 1, 1, 1, 0, 0, 0, 0], [1, 1, 1, 0, 0, 0, 0, 0], [1, 1, 0, 0, 0, 0, 1, 1]], bool)
    metric = given_sokal_michener(UseSokalMichener(beta=1, weights=[1]).gives({"levels": [8]}))
    y = np.array([0, 1, 2])
    assert cluster_fold(metric, bits, y, 0.35, "pattern", "mean")[1].tolist() == [0, 1, 2]
    assert cluster_fold(metric, bits, y, 0.35, "pattern", "mean", adds_nearest=True)[1].tolist() == [0, 1]
