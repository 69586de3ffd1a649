"""Principal components, with whitening (Pourmohammad, Soosahabi and Maida, Eq. 5 to 7)."""

from typing import Self

import numpy as np

from digitrec.step import ALONE, Array, Context, Transformer, param
from digitrec.support.parallel import pieces, thread_map


def principal_axes(x: Array) -> tuple[Array, Array, Array]:
    """(mean, variances, axes as columns), the largest first. Summed in pieces: x may be large, and bytes."""
    mean = x.mean(axis=0, dtype=np.float64)

    def scatter(rows: slice) -> Array:
        centred = x[rows] - mean
        return centred.T @ centred

    total = sum(thread_map(scatter, pieces(len(x), max(8192, len(x) // 32))), np.zeros((1, 1)))
    variances, axes = np.linalg.eigh(total / len(x))
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(len(axes))])  # LAPACK's signs are arbitrary.
    return mean, np.maximum(variances[::-1], 0), axes[:, ::-1]


class PCA(Transformer):
    """Project onto the leading principal components."""

    takes = ("vectors", "bits")
    makes = "vectors"
    piece = 4096

    components: int = param(32, "M, the components kept", ge=1)
    whiten: bool = param(True, "Scale each to unit variance")

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.cap("components", x.shape[1], "features", context)
        self.cap("components", len(x), "training samples", context)
        mean, self.variances_, axes = principal_axes(x)
        kept = self.variances_[: self.components]
        # A direction with no variance is dropped: whitening would blow up its rounding noise.
        scales = np.where(kept > 1e-10 * kept[0], kept, np.inf) ** -0.5 if self.whiten else 1
        self.mean_, self.matrix_ = mean.astype(np.float32), (axes[:, : self.components] * scales).astype(np.float32)
        return self

    def apply(self, x: Array) -> Array:
        return (x.astype(np.float32, copy=False) - self.mean_) @ self.matrix_

    def cumulative_variance(self) -> Array:
        """In percent, for 1, 2, ... components."""
        return 100 * self.variances_.cumsum() / (self.variances_.sum() or 1)

    def measures(self) -> dict[str, float]:
        return {f"variance_in_{n}": self.cumulative_variance()[:n][-1] for n in (10, 100)}
