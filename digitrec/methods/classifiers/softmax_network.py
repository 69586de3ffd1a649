"""An RBF network with a softmax. Its size is fixed however much it trains on, and it can learn to decline."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.parallel import Progress, pieces, silent, thread_map
from digitrec.panels import Drawing, bar_chart
from digitrec.step import ALONE, Classifier, Context, Decision, Passage, param

_CACHED_ROWS = 256  # Rows whose responses stay in the CPU's cache.
_MOMENTUM = 0.9

_BATCH = 1024  # Samples in a step.
_PIECE = 256  # Of those, what a thread takes at once.
_FEWEST_STEPS = 100
_RATE = 0.3
_DRAWN = 4  # Centres.
_DECLINE_ABOVE = 0.75  # Under this chance of being no class, an answer with a low confidence serves better.


@dataclass(frozen=True)
class GaussianLayer:
    """Gaussians with linear outputs, whose weights can be fitted to any loss by `descend`."""

    centres: Array
    gamma: float

    @cached_property
    def _exponent(self) -> Array:
        """Times [x, ‖x‖², 1] it gives −γ‖x − c‖², so that one product does all the work."""
        centres = self.centres.astype(np.float32)
        rows = np.column_stack([2 * centres, -np.ones(len(centres)), -np.square(centres).sum(axis=1)])
        return np.ascontiguousarray(self.gamma * rows.T, np.float32)

    def responses(self, x: Array) -> Array:
        """(n, centres)"""
        x = x.astype(np.float32, copy=False)
        out = np.column_stack([x, np.square(x).sum(axis=1), np.ones(len(x), np.float32)]) @ self._exponent
        return np.exp(out, out=out)

    def outputs(self, x: Array, weights: Array) -> Array:
        return np.concatenate(thread_map(lambda rows: self.responses(x[rows]) @ weights, pieces(len(x), _CACHED_ROWS)))

    def preconditioner(self, sample: Array, smoothing: float) -> Array:
        """The inverse of the responses' second moments. Neighbouring Gaussians are so alike that plain steps crawl.

        `smoothing` adds the centres' own kernel matrix, which slows the directions that would only fit noise.
        """
        from scipy.linalg import cho_factor, cho_solve  # Slow to import, and only training needs it.

        def moments(rows: slice) -> Array:
            responses = self.responses(sample[rows])
            return responses.T @ responses

        matrix = smoothing * self.responses(self.centres)
        for part in thread_map(moments, pieces(len(sample), 4096)):
            matrix += part / len(sample)
        # The ridge stays above float32's rounding, also where two centres are the same.
        matrix[np.diag_indices_from(matrix)] += 1e-6 * np.trace(matrix) ** 0.5 + 1e-2 * smoothing
        factor = cho_factor(matrix, overwrite_a=True, check_finite=False)
        return cho_solve(factor, np.eye(len(matrix), dtype=np.float32), overwrite_b=True, check_finite=False)


def descend(
    weights: Array,
    gradient: Callable[[Array, int], Array],
    preconditioner: Array,
    steps: int,
    rate: float,
    progress: Progress = silent,
) -> Array:
    """Steps with momentum, at a rate that falls to zero. `gradient` takes the weights and the step's number."""
    velocity = np.zeros_like(weights)
    for step in range(steps):
        velocity = _MOMENTUM * velocity + preconditioner @ gradient(weights, step)
        weights = weights - np.float32(rate * min((step + 1) / 20, 1 - step / steps)) * velocity
        progress(step + 1, steps)
    return weights


# SciPy has these two, but importing it would add a third to the time that one picture takes.
def softmax(scores: Array) -> Array:
    powers = np.exp(scores - scores.max(axis=1, keepdims=True))
    return powers / powers.sum(axis=1, keepdims=True)


def log_softmax(scores: Array) -> Array:
    shifted = scores - scores.max(axis=1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True))


class SoftmaxNetwork(Classifier):
    """Gaussians on training samples, many of them hard ones, with softmax outputs fitted by gradient steps."""

    takes = ("vectors",)
    random = True
    declines = True  # It takes the labels below zero that `non_digits` adds.

    centres: int = param(4000, "Gaussians; fewer if there are fewer samples", ge=1, le=20000)
    gamma: float = param(1.0, "γ in exp(−γ‖x − c‖²), divided by the training features' total variance", gt=0)
    passes: int = param(4, "Over the training samples", ge=1)
    smoothing: float = param(1e-4, "Larger values fit fine detail more slowly", ge=1e-6, le=1)

    def _trained(self, layer: GaussianLayer, x: Array, y: Array, passes: int, context: Context) -> Array:
        rng = context.rng(len(layer.centres))
        targets = np.eye(len(self.classes_), dtype=np.float32)
        steps = max(_FEWEST_STEPS, passes * len(x) // _BATCH)
        size = min(_BATCH, len(x))
        order = np.concatenate([rng.permutation(len(x)) for _ in range(steps * size // len(x) + 1)])

        def gradient(weights: Array, step: int) -> Array:
            def of_piece(rows: slice) -> Array:
                chosen = order[step * size : (step + 1) * size][rows]
                responses = layer.responses(x[chosen])
                return (softmax(responses @ weights) - targets[y[chosen]]).T @ responses

            return np.sum(thread_map(of_piece, pieces(size, _PIECE)), axis=0).T / size

        preconditioner = layer.preconditioner(x[order[: 2 * len(layer.centres)]], self.smoothing)
        start = np.zeros((len(layer.centres), len(targets)), np.float32)
        return descend(start, gradient, preconditioner, steps, _RATE, context.progress)

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        x, rng, count = x.astype(np.float32, copy=False), context.rng(), min(self.centres, len(x))
        self.classes_, y = np.unique(y, return_inverse=True)
        self.declined_: dict[str, int] = context.given.get("declined", {})
        self.gamma_ = self.gamma / (float(x.var(axis=0).sum()) or 1)
        # A small network first shows which samples are hard. Those are likelier to become centres.
        small = GaussianLayer(x[rng.choice(len(x), max(1, count // 6), replace=False)], self.gamma_)
        chances = softmax(small.outputs(x, self._trained(small, x, y, 1, context)))
        hardness = 1.02 - chances[np.arange(len(y)), y].astype(float)
        # Half precision halves the model's file.
        self.centres_ = x[rng.choice(len(x), count, replace=False, p=hardness / hardness.sum())].astype(np.float16)
        self.weights_ = self._trained(GaussianLayer(self.centres_, self.gamma_), x, y, self.passes, context)
        return self

    @cached_property
    def _layer(self) -> GaussianLayer:
        return GaussianLayer(self.centres_, self.gamma_)

    def judge(self, x: Array) -> Decision:
        """The margin is the log odds of the best class. The extras are the chance of each kind that it declines."""
        logs = log_softmax((self._layer.responses(x) @ self.weights_).astype(float))
        best = np.where(self.classes_ >= 0, logs, -np.inf).argmax(axis=1)
        chances = np.exp(logs)
        own = logs[np.arange(len(x)), best]
        declined = {name: chances[:, self.classes_ == label].sum(axis=1) for name, label in self.declined_.items()}
        margin = own - np.log(np.maximum(-np.expm1(own), 1e-12))
        rejected = chances[:, self.classes_ < 0].sum(axis=1) > _DECLINE_ABOVE
        return Decision(self.classes_[best], margin, rejected, declined)

    def explain(self, passage: Passage) -> list[Drawing]:
        responses = self._layer.responses(passage.before[None])
        nearest = np.argsort(np.square(self.centres_ - passage.before).sum(axis=1), kind="stable")[:_DRAWN]
        (chances,) = softmax((responses @ self.weights_).astype(float))
        is_class = self.classes_ >= 0
        names = [passage.classes[label] for label in self.classes_[is_class]]
        centres = passage.pictures(self.centres_[nearest], ["a near centre"] * len(nearest))
        return [*centres, bar_chart("Chance", names, chances[is_class])]
