import numpy as np
import pytest
from sklearn.metrics.pairwise import rbf_kernel

from digitrec._util import parallel
from digitrec.methods.classifiers.softmax_network import GaussianLayer, SoftmaxNetwork
from digitrec.step import Context


def test_the_responses_are_gaussians(rng):
    x, centres = rng.normal(size=(30, 5)), rng.normal(size=(8, 5))
    assert GaussianLayer(centres, 0.3).responses(x) == pytest.approx(rbf_kernel(x, centres, gamma=0.3), abs=1e-5)


def test_the_margin_is_the_log_odds_and_does_not_depend_on_the_threads(rng):
    y = rng.integers(2, size=20000)
    x = rng.normal(size=(20000, 1)) + y[:, None] - 0.5  # The log odds of class 1 are then x itself.
    fits = []
    for jobs in (1, 2):
        with parallel.limit(jobs):
            fits.append(SoftmaxNetwork(centres=20, passes=20).fit(x, y))
    decision = fits[0].decide(np.array([[-1.5], [1.0]]))
    assert decision.guess.tolist() == [0, 1] and decision.margin == pytest.approx([1.5, 1.0], abs=0.15)
    assert np.array_equal(fits[0].weights_, fits[1].weights_)


def test_it_declines_what_has_a_label_below_zero_and_still_guesses_a_class(rng):
    middles = np.array([[0, 0], [6, 0], [7, 6]])
    y = np.repeat([0, 1, -1], 100)
    network = SoftmaxNetwork().fit(middles[y] + rng.normal(size=(300, 2)), y, Context({"declined": {"other": -1}}))
    decision = network.decide(middles)
    assert decision.predicted.tolist() == [0, 1, -1] and decision.guess[2] >= 0
    assert decision.extras["other"] == pytest.approx([0, 0, 1], abs=0.05)
