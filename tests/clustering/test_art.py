import numpy as np

from digitrec.clustering.art import cluster_fold
from digitrec.distances.sokal_michener import SokalMichener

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
