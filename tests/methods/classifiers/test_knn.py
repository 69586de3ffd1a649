import numpy as np
import pytest

from digitrec.methods.classifiers.knn import KNN, vote

LABELS = np.array([[4, 4, 4], [1, 2, 2], [3, 1, 2]])


@pytest.mark.parametrize(("rule", "rejected"), [("never", [0, 0, 0]), ("tie", [0, 0, 1]), ("dissent", [0, 1, 1])])
def test_majority_wins_and_the_nearest_breaks_ties(rule, rejected):
    assert [part.tolist() for part in vote(LABELS, rule)] == [[4, 2, 3], rejected]


def test_a_small_margin_rejects():
    knn = KNN(k=1, depth=2, min_margin=0.3).fit(np.array([[0.0], [10.0]]), np.array([0, 1]))
    decision = knn.decide(np.array([[1.0], [4.0], [8.0]]))
    assert decision.margin == pytest.approx([0.8, 0.2, 0.6])
    assert decision.predicted.tolist() == [0, -1, 1]
