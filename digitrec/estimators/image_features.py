"""Transformers from images to feature vectors."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin

from digitrec.estimators.inputs import TakesImages, checked
from digitrec.features import binary_hog
from digitrec.features.directions import Directions
from digitrec.imaging.normalize import Normalize
from digitrec.step import Array, Transformer
from digitrec.support import parallel


class _ImageFeatures(ClassNamePrefixFeaturesOutMixin, TransformerMixin, TakesImages):  # type: ignore[misc]
    def _steps(self) -> list[Transformer]:
        raise NotImplementedError

    def fit(self, X: Any, y: Any = None) -> Self:
        steps, x = self._steps(), self._training_images(X)
        with parallel.limit():
            for position, step in enumerate(steps):
                step.fit(x, np.zeros(len(x), int))
                # All samples are needed only if a later step learns from them.
                x = step.transform(x if any(later.learns for later in steps[position + 1 :]) else x[:1])
        self.steps_, self._n_features_out = steps, x.shape[1]
        return self

    def transform(self, X: Any) -> Array:
        """(n, features) float32."""
        x = self._images(X)
        with parallel.limit():
            for step in self.steps_:
                x = step.transform(x)
        return x.astype(np.float32)


class BinaryHOG(_ImageFeatures):
    """Binary histograms of oriented gradients (Impedovo and Mangini): 392 features of 0 or 1, by default.

    `grids` gives the zones along a side for each level. A bit is set where a zone's gradients in one direction
    exceed `threshold` times their training mean. With `normalize`, each image is first binarised, set upright
    and framed in `size` pixels, as in the paper.
    """

    def __init__(
        self, grids: Sequence[int] = (2, 3, 6), *, threshold: float = 0.7, normalize: bool = True, size: int = 36
    ) -> None:
        self.grids, self.threshold, self.normalize, self.size = grids, threshold, normalize, size

    def _steps(self) -> list[Transformer]:
        framing = checked(self, Normalize, {"spread": 2.0, "blur": 1.0}, size="size")
        bits = checked(self, binary_hog.BinaryHOG, grids="grids", threshold="threshold")
        return [framing, bits] if self.normalize else [bits]


class GradientDirections(_ImageFeatures):
    """The features of `best_classical`: eight gradient directions in `zones` × `zones` Gaussian zones.

    Each of the `views` (upright, moment, box or resize) frames the image in `size` pixels, with `spread`
    deviations of the ink either side of its centre, and adds a block of features of unit length.
    """

    def __init__(
        self, views: Sequence[str] = ("upright", "moment"), *, size: int = 32, spread: float = 2.0, zones: int = 7
    ) -> None:
        self.views, self.size, self.spread, self.zones = views, size, spread, zones

    def _steps(self) -> list[Transformer]:
        return [checked(self, Directions, views="views", size="size", spread="spread", zones="zones")]
