"""The perceptron with one hidden layer that the RBF report compares against."""

from typing import Self

import numpy as np

from digitrec.classifiers.scg import minimise
from digitrec.step import ALONE, Array, Classifier, Context, Decision, param


def layers(w: Array, inputs: int, hidden: int) -> tuple[Array, Array]:
    """Views of the flat weights; each layer's last row is its biases."""
    first, second = np.split(w, [(inputs + 1) * hidden])
    return first.reshape(inputs + 1, hidden), second.reshape(hidden + 1, -1)


def forward(x: Array, first: Array, second: Array) -> tuple[Array, Array]:
    hidden = np.tanh(x @ first[:-1] + first[-1])
    return hidden, hidden @ second[:-1] + second[-1]


def loss(w: Array, x: Array, targets: Array, units: int, decay: float) -> tuple[float, Array]:
    """½ Σ (output − target)² + ½ decay·‖w‖², and its gradient."""
    first, second = layers(w, x.shape[1], units)
    hidden, outputs = forward(x, first, second)
    errors = outputs - targets
    back = errors @ second[:-1].T * (1 - hidden * hidden)
    parts = x.T @ back, back.sum(axis=0), hidden.T @ errors, errors.sum(axis=0)
    return float((errors**2).sum() + decay * w @ w) / 2, np.concatenate(parts, axis=None) + decay * w


class MLP(Classifier):
    """tanh hidden units and linear outputs, trained on squared error by scaled conjugate gradient."""

    takes = ("vectors",)
    random = True

    hidden: int = param(100, "Hidden units", ge=1)
    decay: float = param(0.01, "Weight decay", ge=0)
    cycles: int = param(100, "Cycles of scaled conjugate gradient", ge=1)

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.classes_, rng = np.unique(y), context.rng()
        x, targets = x.astype(np.float64), (y[:, None] == self.classes_).astype(float)
        shapes = (x.shape[1] + 1, self.hidden), (self.hidden + 1, len(self.classes_))
        start = np.concatenate([rng.normal(0, shape[0] ** -0.5, shape) for shape in shapes], axis=None)
        w = minimise(lambda w: loss(w, x, targets, self.hidden, self.decay), start, self.cycles, context.progress)
        self.first_, self.second_ = layers(w, x.shape[1], self.hidden)
        return self

    def judge(self, x: Array) -> Decision:
        return Decision.from_scores(forward(x, self.first_, self.second_)[1], self.classes_)
