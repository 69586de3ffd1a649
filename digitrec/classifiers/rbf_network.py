"""The radial basis function network ("Printed Digits Classification", Section 2)."""

from typing import Any, Self

import numpy as np

from digitrec.distances.vector import squared_distances
from digitrec.step import ALONE, Array, Classifier, Context, Decision, Given, param, require


def least_squares(basis: Array, targets: Array) -> Array:
    """pinv(basis) @ targets: by QR, which is several times faster, unless the basis lacks full rank."""
    columns = basis.shape[1]
    if len(basis) >= columns:
        r = np.asarray(np.linalg.qr(np.hstack([basis, targets]), mode="r"))[:columns]
        diagonal = np.abs(r.diagonal())
        if diagonal.min() > 1e-9 * diagonal.max():
            return np.linalg.solve(r[:, :columns], r[:, columns:])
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
