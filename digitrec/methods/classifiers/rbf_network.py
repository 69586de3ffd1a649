"""The radial basis function network ("Printed Digits Classification", Section 2)."""

import math
from typing import Any, Self

import cv2
import numpy as np
from scipy.linalg import cho_solve, lapack, qr, solve_triangular

from digitrec._util.arrays import Array
from digitrec.methods.distances.vector import double_squared_distances
from digitrec.panels import Drawing, Picture, bar_chart
from digitrec.step import ALONE, Classifier, Context, Decision, Given, Passage, param, require

_REFINEMENTS = 6  # Each pass wins back digits that squaring the basis lost.
_DRAWN = 3  # Centres.


def _is_well_posed(pivots: Array) -> bool:
    """Whether the pivots are clear of rounding: that of the squared differences, and that of the basis itself."""
    return bool(pivots.min() > max(1e-6 * pivots[1:].max(initial=0), 1e-8 * pivots[0]))


def _by_normal_equations(basis: Array, targets: Array) -> Array | None:
    # Wide Gaussians are nearly alike. Their differences from the first span the same space, and square far better.
    apart = basis - basis[:, :1]
    apart[:, 0] = basis[:, 0]
    try:
        root = np.linalg.cholesky(apart.T @ apart)
    except np.linalg.LinAlgError:
        return None
    if not _is_well_posed(root.diagonal()):
        return None
    weights = np.zeros((basis.shape[1], targets.shape[1]))
    errors = targets
    for _ in range(_REFINEMENTS):
        change = cho_solve((root.T, False), (errors.T @ apart).T, check_finite=False)
        weights += change
        if np.abs(change).max() <= 1e-8 * np.abs(weights).max():
            weights[0] -= weights[1:].sum(axis=0)
            return weights
        errors = targets - apart @ weights
    return None


def _by_qr(basis: Array, targets: Array) -> Array | None:
    """None if the basis may be so near a lower rank that the pseudo-inverse would drop a direction."""
    rows, columns = basis.shape
    if rows < columns:
        return None
    # NumPy's QR holds the GIL, so the repeats on other threads would wait for it.
    upper = qr(np.vstack([basis.T, targets.T]).T, overwrite_a=True, mode="raw", check_finite=False)[1]
    square = upper[:columns, :columns]
    turned = upper[:columns, columns:]
    inverse, singular = lapack.dtrtri(square)
    condition = np.linalg.norm(square) * np.linalg.norm(inverse)  # At least the true one.
    if singular or not condition * rows * np.finfo(float).eps < 1:
        return None
    return solve_triangular(square, turned)


def least_squares(basis: Array, targets: Array) -> Array:
    """pinv(basis) @ targets, by the fastest way that is exact enough. The SVD is the slowest."""
    for way in (_by_normal_equations, _by_qr):
        if (weights := way(basis, targets)) is not None:
            return weights
    return np.linalg.lstsq(basis, targets)[0]


class RBFNetwork(Classifier):
    """Gaussians on an earlier step's centres, with output weights by the pseudo-inverse. No bias."""

    takes = ("vectors",)

    variance: float = param(500.0, "σ² in exp(−‖x − c‖² / 2σ²)", gt=0)

    def gives(self, given: Given) -> dict[str, Any]:
        require(given, "centres", "kmeans or som")
        return {}

    def basis(self, x: Array) -> Array:
        # Wide Gaussians are nearly alike, so float32 would lose what tells them apart.
        exponents = double_squared_distances(x, self.centres_)
        exponents /= -2 * self.variance
        # Without AVX-512, NumPy's takes several times as long.
        return cv2.exp(exponents, exponents) if exponents.size else exponents

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.centres_: Array = context.given["centres"]
        self.classes_ = np.unique(y)
        self.weights_ = least_squares(self.basis(x), (y[:, None] == self.classes_).astype(float))
        return self

    def judge(self, x: Array) -> Decision:
        return Decision.from_scores(self.basis(x) @ self.weights_, self.classes_)

    def _responses(self, responses: Array, nearest: Array) -> Picture:
        """A square for each centre, row by row. So a map's units stand as they do in the map."""
        side = math.ceil(math.sqrt(len(responses)))
        squares = np.zeros(side * side)
        squares[: len(responses)] = 255 * (responses - responses.min()) / (np.ptp(responses) or 1)
        places = np.column_stack([nearest % side, nearest // side])
        return Picture(squares.reshape(side, side), f"responses of\nall {len(responses)}", places)

    def explain(self, passage: Passage) -> list[Drawing]:
        (responses,) = self.basis(passage.before[None])
        nearest = np.argsort(-responses, kind="stable")[:_DRAWN]
        titles = [f"a near centre\nφ = {response:.3f}" for response in responses[nearest]]
        outputs = bar_chart("Output", [passage.classes[label] for label in self.classes_], responses @ self.weights_)
        return [*passage.pictures(self.centres_[nearest], titles), self._responses(responses, nearest), outputs]
