from itertools import groupby, product

import numpy as np
import pytest

from digitrec.methods.lines.decoding import align
from digitrec.methods.lines.frames import FEATURES, ROWS
from digitrec.methods.lines.network import Pass, random_weights, rows_for
from digitrec.methods.lines.reader import TextScoring, edits
from digitrec.methods.lines.training import loss_and_gradients
from digitrec.step import Decision


def softmax(scores):
    return np.exp(scores) / np.exp(scores).sum(axis=1, keepdims=True)


@pytest.mark.parametrize("text", [(), (1,), (1, 1), (2, 1, 2), (1, 1, 1)])
def test_a_texts_chance_is_the_sum_over_every_path_that_spells_it(rng, text):
    chances = softmax(rng.normal(size=(5, 3)))
    paths = [path for path in product(range(3), repeat=5) if tuple(s for s, _ in groupby(path) if s) == text]
    expected = sum(chances[range(5), path].prod() for path in paths)
    assert np.exp(align(chances, np.array(text, np.int64))[0]) == pytest.approx(expected)


@pytest.mark.parametrize("text", [(), (3,), (1, 1, 2), (2, 3, 2, 2)])
def test_the_forward_backward_gradient_is_that_of_finite_differences(rng, text):
    scores, symbols = rng.normal(size=(8, 4)), np.array(text, np.int64)
    differences = np.zeros_like(scores)
    for place in np.ndindex(scores.shape):
        nudge = np.zeros_like(scores)
        nudge[place] = 1e-5
        up, down = (align(softmax(scores + sign * nudge), symbols)[0] for sign in (1, -1))
        differences[place] = (down - up) / 2e-5
    assert softmax(scores) - align(softmax(scores), symbols)[1] == pytest.approx(differences, abs=1e-7)


def test_a_text_that_cannot_fit_gives_no_gradient_and_a_long_line_does_not_underflow(rng):
    chances = softmax(rng.normal(size=(2000, 11)))
    log_chance, expected, _ = align(chances[:2], np.array([1, 1]))
    assert log_chance == -np.inf
    assert np.array_equal(expected, chances[:2])
    assert -1e5 < align(chances[:250], rng.integers(1, 11, 40))[0] < -300


def network_and_lines(channels, lengths, rng):
    weights = [matrix + rng.normal(0, 0.1, matrix.shape) for matrix in random_weights(8, 4, rng, 5, channels)]
    return weights, [rng.random((n, FEATURES * rows_for(weights) // ROWS)) for n in lengths]


@pytest.mark.parametrize("channels", [0, 3])
def test_the_networks_gradient_is_that_of_finite_differences(rng, channels):
    (weights, lines), texts = network_and_lines(channels, (7, 12), rng), [np.array([1, 3]), np.array([2, 2, 1])]

    def loss(weights):
        return loss_and_gradients(weights, Pass.of(weights, lines, rng=rng), texts)

    for layer, gradient in enumerate(loss(weights)[1]):
        nudge = 1e-7 * rng.normal(size=gradient.shape)
        up, down = (
            [matrix + sign * nudge if n == layer else matrix for n, matrix in enumerate(weights)] for sign in (1, -1)
        )
        assert (loss(up)[0] - loss(down)[0]) / 2 == pytest.approx((gradient * nudge).sum(), rel=1e-4)


@pytest.mark.parametrize("channels", [0, 3])
def test_a_line_does_not_see_its_neighbours_in_a_batch(rng, channels):
    weights, lines = network_and_lines(channels, (7, 3, 12), rng)
    together = Pass.of(weights, lines)
    alone = Pass.of(weights, lines[1:2])
    assert together.chances[together.lines[1]] == pytest.approx(alone.chances[alone.lines[0]])


def test_the_symbol_error_counts_edits_for_each_true_symbol():
    read = Decision(np.zeros(3, int), np.zeros(3), extras={"text": np.array(["124", "1234", "15"])})
    assert edits("kitten", "sitting") == 3
    assert TextScoring().figures(read, np.array([0, 0, 1]), ["1234", "12"]) == {"symbol_error": 20}
    assert TextScoring().among_classes(read, ["1234", "12"]).guess.tolist() == [2, 0, 2]
