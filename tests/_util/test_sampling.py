"""One sample more or less must not change what is drawn for the others."""

import numpy as np
import pytest

from digitrec._util.arrays import sample_draws
from digitrec.methods.clustering.reduction import Condense, Edit, Subsample
from digitrec.methods.features.freeman import Freeman
from digitrec.methods.svm.steps import VirtualSupports
from digitrec.methods.synthesis.steps import Synthesize
from digitrec.step import Context


@pytest.fixture
def digits(mnist):
    return mnist.train_images[:600], mnist.train_labels[:600].astype(int)


def added(step, x, y):
    return {image.tobytes() for image in step.resample(x, y)[0][len(x) :]}


def test_a_support_vectors_copies_depend_on_it_and_the_seed_alone(digits):
    x, y = digits

    def copies(first, support, seed=1):
        step = VirtualSupports(copies=3).set_state({"support_": support - first, "seed_": seed})
        return added(step, x[first:], y[first:])

    more, fewer = copies(0, np.arange(10, 30)), copies(5, np.arange(11, 30))
    assert len(more) == 60 and len(fewer) == 57 and fewer < more
    assert not more & copies(0, np.arange(10, 30), seed=2)


def test_a_digits_synthesised_forms_do_not_depend_on_the_other_classes(digits):
    both, one = (Synthesize(each=2).fit(*digits, Context({"classes": names})) for names in (["0", "7"], ["7"]))
    assert set() < added(one, *digits) < added(both, *digits)


@pytest.mark.parametrize("step", [Subsample(size=100), Edit(), Condense()], ids=lambda step: type(step).__name__)
def test_a_selection_hardly_changes_when_a_sample_goes(digits, step):
    x, y, context = Freeman().transform(digits[0]), digits[1], Context({"symbols": 8})
    before = set(step.choose(x, y, context))
    after = set(step.choose(x[1:], y[1:], context) + 1)
    assert len(before ^ after) <= 0.04 * len(before)


def test_a_strings_draw_ignores_its_padding():
    draws = [sample_draws(np.array([row], np.uint8), np.random.default_rng(0)) for row in ([1, 2], [1, 2, 8], [2, 1])]
    assert draws[0] == draws[1] != draws[2]
