"""Affine distortion of the training set (Pourmohammad, Soosahabi and Maida, Section II)."""

from typing import Any, Literal

import cv2
import numpy as np

from digitrec.step import Array, Given, Resampler, param

INTERPOLATIONS = {"nearest": cv2.INTER_NEAREST, "bilinear": cv2.INTER_LINEAR, "bicubic": cv2.INTER_CUBIC}


def warp(images: Array, degrees: float, scale: float, interpolation: str) -> Array:
    """Rotate counter-clockwise and scale about the centre (Eq. 1 and 2)."""
    height, width = images.shape[1:]
    matrix = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), degrees, scale)
    out = np.empty_like(images)
    for image, target in zip(images, out, strict=True):
        cv2.warpAffine(image, matrix, (width, height), target, INTERPOLATIONS[interpolation])
    return out


class Distort(Resampler):
    """Add a rotated copy of the training set for each angle, and a scaled copy for each factor."""

    takes = ("images",)

    rotations: list[float] | None = param([-10.0, 10.0], "θ, in degrees", ge=-180, le=180)
    scales: list[float] | None = param([0.9, 1.1], "α, the scale factors", gt=0, le=10)
    interpolation: Literal["nearest", "bilinear", "bicubic"] = param("bilinear", "How pixels are resampled")

    def gives(self, given: Given) -> dict[str, Any]:
        return {"copies": given.get("copies", 1) * (1 + len(self.rotations or []) + len(self.scales or []))}

    def resample(self, x: Array, y: Array) -> tuple[Array, Array]:
        changes = [(angle, 1.0) for angle in self.rotations or []] + [(0.0, s) for s in self.scales or []]
        copies = [warp(x, angle, scale, self.interpolation) for angle, scale in changes]
        return np.concatenate([x, *copies]), np.tile(y, 1 + len(copies))
