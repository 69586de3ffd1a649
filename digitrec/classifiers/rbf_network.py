"""The radial basis function network ("Printed Digits Classification", Section 2)."""

from contextlib import suppress
from typing import Any, Self

import numpy as np
from scipy.linalg import cho_solve

from digitrec.distances.vector import squared_distances
from digitrec.step import ALONE, Array, Classifier, Context, Decision, Given, param, require


def least_squares(basis: Array, targets: Array) -> Array:
    """pinv(basis) @ targets. With full rank, refined normal equations are much faster than the SVD."""
    with suppress(np.linalg.LinAlgError):
        root = np.linalg.cholesky(basis.T @ basis)
        if root.diagonal().min() > 1e-6 * root.diagonal().max():
            weights = np.zeros((basis.shape[1], targets.shape[1]))
            for _ in range(4):  # Each pass wins back digits that squaring the basis lost.
                weights += (
                    change := cho_solve((root, True), basis.T @ (targets - basis @ weights), check_finite=False)
                )
                if np.abs(change).max() <= 1e-8 * np.abs(weights).max():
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
        squared = squared_distances(x.astype(np.float64), self.centres_.astype(np.float64))
        return np.exp(squared / (-2 * self.variance))

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.centres_: Array = context.given["centres"]
        self.classes_ = np.unique(y)
        self.weights_ = least_squares(self.basis(x), (y[:, None] == self.classes_).astype(float))
        return self

    def judge(self, x: Array) -> Decision:
        return Decision.from_scores(self.basis(x) @ self.weights_, self.classes_)
