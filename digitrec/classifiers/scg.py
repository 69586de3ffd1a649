"""Møller's scaled conjugate gradient ("A scaled conjugate gradient algorithm for fast supervised learning")."""

from typing import Protocol

import numpy as np

from digitrec.step import Array
from digitrec.support.parallel import Progress, silent

_SIGMA = 1e-4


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
    direction, damping, moved, successes = -gradient, 1.0, True, 0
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
            scaled, damping = damping * length, damping - curvature / length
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
            direction, value, gradient = carried * direction - new_gradient, new_value, new_gradient
        progress(cycle + 1, cycles)
    return walk.w
