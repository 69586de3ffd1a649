"""A layer of Gaussians with linear outputs, whose weights are fitted to any loss by gradient steps."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from digitrec.step import Array
from digitrec.support.parallel import Progress, pieces, silent, thread_map

_PIECE = 256  # Rows whose responses stay in the CPU's cache.
_MOMENTUM = 0.9


@dataclass(frozen=True)
class GaussianLayer:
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
        return np.concatenate(thread_map(lambda rows: self.responses(x[rows]) @ weights, pieces(len(x), _PIECE)))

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
