import numpy as np
import pytest

from digitrec.runner.model import Calibration

EXPECTED = Calibration(1, -1)


def test_with_no_mistake_to_fit_it_still_tells_a_doubtful_answer_from_a_sure_one(rng):
    curve = EXPECTED.adjusted(rng.normal(9, 2, 700), np.ones(700, bool))
    doubtful, sure = curve.confidence(np.array([0.0, 9.0]))
    assert doubtful < 0.5 and sure > 0.99


def test_with_many_mistakes_it_finds_their_curve(rng):
    margin = rng.normal(3, 4, 5000)
    curve = EXPECTED.adjusted(margin, rng.random(5000) < Calibration(0.5, 0.4).confidence(margin))
    assert (curve.slope, curve.offset) == pytest.approx((0.5, 0.4), abs=0.1)
