"""Pixels as features, and their principal components (Pourmohammad, Soosahabi and Maida, Section III, Eq. 4 to 7)."""

from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import ParameterError
from digitrec._util.parallel import pieces, thread_map
from digitrec.methods.features.planes import zone_borders
from digitrec.panels import Drawing, Picture
from digitrec.step import ALONE, LEARNT, Context, Given, Passage, Step, Transformer, feature_chart, param


class ActivePixels(Step):
    """Choose the pixels that `pixels` keeps: those whose training mean reaches a threshold (Eq. 4)."""

    takes = ("images",)

    threshold: float = param(0.078, "t_r, as a share of full ink", ge=0, le=1)

    def gives(self, given: Given) -> dict[str, Any]:
        return {"active": LEARNT}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.activity_ = x.mean(axis=0) / 255
        self.active_ = self.activity_ >= self.threshold
        if not self.active_.any():
            raise ParameterError("threshold", f"too large: the most active pixel reaches {self.activity_.max():.3f}")
        return self

    def measures(self) -> dict[str, float]:
        return {"pixels": int(self.active_.sum())}


class Pixels(Transformer):
    """An image's pixels in a row: the active ones if a step chose them, else all."""

    takes = ("images",)
    makes = "vectors"
    piece = 4096

    values: Literal["ink", "paper", "bytes"] = param(
        "ink", "0 to 1 with ink as 1; 0 to 1 with paper as 1; or 0 to 255, in a quarter of the memory"
    )

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.active_ = context.given.get("active", np.ones(x.shape[1:], bool))
        return self

    def apply(self, x: Array) -> Array:
        kept = x.reshape(len(x), self.active_.size).take(np.flatnonzero(self.active_), axis=1)
        if self.values == "bytes":
            return kept
        return (kept if self.values == "ink" else 255 - kept) / np.float32(255)

    def depict(self, sample: Array, earlier: Callable[[Array], Picture | None]) -> Picture:
        ink = sample if self.values == "bytes" else 255 * sample
        image = np.zeros(self.active_.shape)
        image[self.active_] = 255 - ink if self.values == "paper" else ink
        return Picture(image.clip(0, 255))

    def explain(self, passage: Passage) -> list[Drawing]:
        image = self.depict(passage.after, passage.depict).image
        title = f"{self.active_.sum()} of {self.active_.size} pixels"
        return [Picture(image, title, lines=zone_borders(self.active_))]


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
        self.mean_ = mean.astype(np.float32)
        self.matrix_ = (axes[:, : self.components] * scales).astype(np.float32)
        return self

    def apply(self, x: Array) -> Array:
        return (x.astype(np.float32, copy=False) - self.mean_) @ self.matrix_

    def _restored(self, components: Array) -> Array:
        """The sample that these components stand for."""
        squares = np.square(self.matrix_).sum(axis=0)
        return self.mean_ + self.matrix_ @ (components / np.where(squares > 0, squares, np.inf))

    def depict(self, sample: Array, earlier: Callable[[Array], Picture | None]) -> Picture | None:
        return earlier(self._restored(sample))

    def explain(self, passage: Passage) -> list[Drawing]:
        kept = passage.pictures(self._restored(passage.after)[None], [f"what {self.components} components keep"])
        return kept or [feature_chart(passage.after)]

    def cumulative_variance(self) -> Array:
        """In percent, for 1, 2, ... components."""
        return 100 * self.variances_.cumsum() / (self.variances_.sum() or 1)

    def measures(self) -> dict[str, float]:
        return {f"variance_in_{n}": self.cumulative_variance()[:n][-1] for n in (10, 100)}
