"""The perceptron with one hidden layer that the RBF paper compares against.

It is trained as in Møller's "A scaled conjugate gradient algorithm for fast supervised learning".
"""

from typing import Protocol, Self

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.jit import kernel
from digitrec._util.parallel import Progress, silent
from digitrec.methods.distances.two_valued import TwoValued, for_products
from digitrec.panels import Drawing, bar_chart
from digitrec.step import ALONE, Classifier, Context, Decision, Passage, param

_SIGMA = 1e-4  # The length of the finite difference.

_SATURATED = 80.0  # An exponent. Beyond it, tanh is ±1 to the last bit.


class Walk(Protocol):
    """An objective, seen from the weights `w` along one direction. It may share work among the points of that line."""

    w: Array

    def aim(self, direction: Array) -> None: ...

    def slope(self, step: float) -> float:
        """The derivative along the direction, at w + step·direction."""

    def trial(self, step: float) -> tuple[float, Array]:
        """The value and the whole gradient there."""

    def move(self, step: float) -> None: ...


def minimise(walk: Walk, cycles: int, progress: Progress = silent) -> Array:
    """No line search: a finite difference gives the curvature, and λ keeps the step where that holds."""
    walk.aim(np.zeros_like(walk.w))
    value, gradient = walk.trial(0)
    direction = -gradient
    damping = 1.0
    moved = True
    successes = 0
    slope = length = curvature = 0.0
    for cycle in range(cycles):
        if moved:
            if direction @ gradient >= 0:
                direction = -gradient
            slope, length = float(direction @ gradient), float(direction @ direction)
            if length < 1e-16:
                break
            probe = _SIGMA / np.sqrt(length)
            walk.aim(direction)
            curvature = (walk.slope(probe) - slope) / probe
        scaled = curvature + damping * length
        if scaled <= 0:  # Raise λ until the Hessian is positive along this direction.
            scaled = damping * length
            damping = damping - curvature / length
        step = -slope / scaled
        new_value, new_gradient = walk.trial(step)
        agreement = 2 * (new_value - value) / (step * slope)  # With the quadratic model; 1 is perfect.
        moved = bool(agreement >= 0)
        if not agreement >= 0.25:
            damping = min(4 * damping, 1e100)
        elif agreement > 0.75:
            damping = max(damping / 2, 1e-15)
        if moved:
            walk.move(step)
            successes += 1
            carried = (gradient - new_gradient) @ new_gradient / slope if successes % len(walk.w) else 0
            direction = carried * direction - new_gradient
            value = new_value
            gradient = new_gradient
        progress(cycle + 1, cycles)
    return walk.w


def layers(w: Array, inputs: int, hidden: int) -> tuple[Array, Array]:
    """Views of the flat weights; each layer's last row is its biases."""
    first, second = np.split(w, [(inputs + 1) * hidden])
    return first.reshape(inputs + 1, hidden), second.reshape(hidden + 1, -1)


def _affine(x: Array | TwoValued, layer: Array) -> Array:
    sums = x @ layer[:-1]
    sums += layer[-1]
    return sums


@kernel
def _doubled(sums: Array, change: Array, step: float) -> Array:
    out = np.empty_like(sums)
    for row in range(len(out)):
        for unit in range(out.shape[1]):
            out[row, unit] = min(max(2 * (sums[row, unit] + step * change[row, unit]), -_SATURATED), _SATURATED)
    return out


@kernel
def _from_exponentials(values: Array) -> None:
    for row in range(len(values)):
        for unit in range(values.shape[1]):
            values[row, unit] = 1 - 2 / (values[row, unit] + 1)


def _tanh(sums: Array, change: Array, step: float) -> Array:
    """tanh(sums + step·change), exact to 1e-15. Without AVX-512, NumPy's own takes twice as long in float64."""
    values = _doubled(sums, change, step)
    _from_exponentials(cv2.exp(values, values))
    return values


@kernel
def _through_tanh(gradient: Array, hidden: Array) -> None:
    """From the gradient at the units' outputs to that at their sums, in place."""
    for row in range(len(hidden)):
        for unit in range(hidden.shape[1]):
            gradient[row, unit] *= 1 - hidden[row, unit] ** 2


class SquaredError:
    """½ Σ (output − target)² + ½ decay·‖w‖², as a `Walk`.

    The products with the inputs are nearly all of the work. The hidden units' sums are linear in the weights,
    so one product serves a whole line, and a slope needs no other.
    """

    def __init__(self, w: Array, x: Array, targets: Array, units: int, decay: float) -> None:
        self.w, self.x, self.targets, self.units, self.decay = w, x, targets, units, decay
        self._rows = for_products(x)
        self._sums = _affine(self._rows, self._layers(w)[0])

    def _layers(self, w: Array) -> tuple[Array, Array]:
        return layers(w, self.x.shape[1], self.units)

    def aim(self, direction: Array) -> None:
        self._direction = direction
        self._change = _affine(self._rows, self._layers(direction)[0])

    def _passes(self, step: float) -> tuple[Array, Array, Array, Array]:
        """The weights, the hidden units' outputs, the errors, and the gradient at the hidden units' sums."""
        w = self.w + step * self._direction
        hidden = _tanh(self._sums, self._change, step)
        second = self._layers(w)[1]
        errors = _affine(hidden, second) - self.targets
        back = errors @ second[:-1].T
        _through_tanh(back, hidden)
        return w, hidden, errors, back

    def slope(self, step: float) -> float:
        w, hidden, errors, back = self._passes(step)
        by_second = np.vdot(errors, _affine(hidden, self._layers(self._direction)[1]))
        return float(np.vdot(back, self._change) + by_second + self.decay * w @ self._direction)

    def trial(self, step: float) -> tuple[float, Array]:
        w, hidden, errors, back = self._passes(step)
        parts = self._rows.T @ back, back.sum(axis=0), hidden.T @ errors, errors.sum(axis=0)
        value = float((errors**2).sum() + self.decay * w @ w) / 2
        return value, np.concatenate(parts, axis=None) + self.decay * w

    def move(self, step: float) -> None:
        self.w, self._sums = self.w + step * self._direction, self._sums + step * self._change


class MLP(Classifier):
    """tanh hidden units and linear outputs, trained on squared error by scaled conjugate gradient."""

    takes = ("vectors",)
    random = True

    hidden: int = param(100, "Hidden units", ge=1)
    decay: float = param(0.01, "Weight decay", ge=0)
    cycles: int = param(100, "Cycles of scaled conjugate gradient", ge=1)

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.classes_, rng = np.unique(y), context.rng()
        x = x.astype(np.float64)
        targets = (y[:, None] == self.classes_).astype(float)
        shapes = (x.shape[1] + 1, self.hidden), (self.hidden + 1, len(self.classes_))
        start = np.concatenate([rng.normal(0, shape[0] ** -0.5, shape) for shape in shapes], axis=None)
        w = minimise(SquaredError(start, x, targets, self.hidden, self.decay), self.cycles, context.progress)
        self.first_, self.second_ = layers(w, x.shape[1], self.hidden)
        return self

    def _outputs(self, x: Array) -> Array:
        return _affine(np.tanh(_affine(x, self.first_)), self.second_)

    def judge(self, x: Array) -> Decision:
        return Decision.from_scores(self._outputs(x), self.classes_)

    def explain(self, passage: Passage) -> list[Drawing]:
        names = [passage.classes[label] for label in self.classes_]
        return [bar_chart("Output", names, self._outputs(passage.before[None])[0])]
