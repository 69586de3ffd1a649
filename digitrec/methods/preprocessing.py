"""Binarisation, slant correction and size normalisation.

Also the affine distortion of a training set (Pourmohammad, Soosahabi and Maida, Section II).
"""

import math
import threading
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, Literal

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.panels import Drawing, Picture
from digitrec.step import Given, Passage, Resampler, Transformer, param

_MAX_SLANT = 2.0  # Beyond this the ink is a horizontal stroke, not a leaning character.
# On small images OpenCV's calls are so short that threads would spend their time passing the GIL around.
_SMALL_PIXELS = 64 * 64
_ONE_AT_A_TIME = threading.Lock()

INTERPOLATIONS = {"nearest": cv2.INTER_NEAREST, "bilinear": cv2.INTER_LINEAR, "bicubic": cv2.INTER_CUBIC}


def otsu(image: Array) -> Array:
    """0 or 255, split where the between-class variance is largest (Otsu, 1979)."""
    return cv2.threshold(image, 0, 255, cv2.THRESH_BINARY | cv2.THRESH_OTSU)[1]


def isodata(image: Array) -> Array:
    """0 or 255, split midway between the two sides' means (Ridler and Calvard, 1978)."""
    counts = np.bincount(image.ravel(), minlength=256)
    below = counts.cumsum()
    mass = (counts * np.arange(256)).cumsum()
    levels = np.flatnonzero((below > 0) & (below < image.size))
    if not len(levels):
        return otsu(image)
    middle = (mass[levels] / below[levels] + (mass[-1] - mass[levels]) / (image.size - below[levels])) / 2
    threshold = levels[np.argmax(levels + 1 > middle)]
    return (image > threshold).astype(np.uint8) * np.uint8(255)


BINARIZERS: dict[str, Callable[[Array], Array]] = {"otsu": otsu, "isodata": isodata, "none": lambda image: image}


def slant(moments: dict[str, float]) -> float:
    """Columns that the ink shifts per row: μ11 / μ02."""
    if moments["mu02"] < 1e-6:
        return 0.0
    return max(-_MAX_SLANT, min(_MAX_SLANT, moments["mu11"] / moments["mu02"]))


def target_shape(width: float, height: float) -> tuple[float, float]:
    """Shares of the frame to fill: the long side all of it, the short one √sin(πr/2) for aspect r."""
    short = math.sqrt(math.sin(math.pi / 2 * min(width, height) / max(width, height)))
    return (short, 1.0) if width < height else (1.0, short)


def _blurred(images: Array, sigma: float) -> Array:
    """All in one call, with enough paper between them. For one small image, the call costs more than the work."""
    count, height, width = images.shape
    # Side by side, because OpenCV is several times faster on long rows.
    row = np.pad(images.swapaxes(0, 1), ((0, 0), (0, 0), (0, math.ceil(3 * sigma) + 1))).reshape(height, -1)
    row = cv2.GaussianBlur(row, (0, 0), sigma, borderType=cv2.BORDER_CONSTANT)
    return row.reshape(height, count, -1)[:, :, :width].swapaxes(0, 1).copy()


class Normalize(Transformer):
    """Binarise, correct the slant and bring every character to one size."""

    takes = ("images",)
    learns = False

    binarize: Literal["otsu", "isodata", "none"] = param("otsu", "How the grey input is thresholded")
    deslant: bool = param(True, "Shear the ink upright, by its second moments")
    size: int = param(36, "Side of the output, in pixels", ge=4, le=256)
    framing: Literal["moment", "box", "resize", "pad"] = param(
        "moment",
        "What fills the frame: `spread` deviations of the ink, its bounding box, the whole input, "
        "or the whole input at its own size, with paper around it",
    )
    spread: float = param(1.75, "Deviations either side of the centroid, for moment framing", gt=0, le=10)
    blur: float = param(0.0, "σ of a final Gaussian blur, in output pixels", ge=0, le=20)
    rebinarize: bool = param(False, "Threshold again after resampling, before any blur")

    def apply(self, x: Array) -> Array:
        out = np.zeros((len(x), self.size, self.size), np.uint8)
        is_small = max(x.size, out.size) <= len(x) * _SMALL_PIXELS
        with _ONE_AT_A_TIME if is_small else nullcontext():
            for index, image in enumerate(x):
                ink = BINARIZERS[self.binarize](image)
                moments = cv2.moments(ink)
                if moments["m00"] > 0:
                    out[index] = self._frame(ink, moments)
        if self.rebinarize:
            out = (out > 127) * np.uint8(255)
        return _blurred(out, self.blur) if self.blur and len(out) else out

    def explain(self, passage: Passage) -> list[Drawing]:
        drawn = []
        if self.binarize != "none":
            drawn.append(Picture(BINARIZERS[self.binarize](passage.before), "binarised"))
        framed = "deslanted and framed" if self.deslant else "framed"
        return [*drawn, Picture(passage.after, f"{framed}\n{self.size} × {self.size}")]

    def _extent(self, ink: Array, m: dict[str, float], shear: float) -> tuple[float, float, float, float]:
        """Centre (x, y), width and height of the input region that fills the frame."""
        rows, columns = ink.shape
        if self.framing == "resize":
            return (columns - 1) / 2, (rows - 1) / 2, columns, rows
        if self.framing == "pad":
            side = max(self.size, rows, columns)
            return (columns - 1) / 2, (rows - 1) / 2, side, side
        if self.framing == "moment":
            across = max(m["mu20"] - 2 * shear * m["mu11"] + shear**2 * m["mu02"], 0)
            # A pixel is a unit square with variance 1/12, which keeps a hairline's width above zero.
            width, height = (2 * self.spread * math.sqrt(v / m["m00"] + 1 / 12) for v in (across, m["mu02"]))
            centre_x, centre_y = m["m10"] / m["m00"], m["m01"] / m["m00"]
        else:
            ys, xs = np.nonzero(ink > ink.max() // 2)
            centre_y = (ys.min() + ys.max()) / 2
            height = float(np.ptp(ys) + 1)
            upright = xs - shear * (ys - centre_y)
            centre_x = (upright.min() + upright.max()) / 2
            width = np.ptp(upright) + 1
        share_x, share_y = target_shape(width, height)
        return centre_x, centre_y, width / share_x, height / share_y

    def _frame(self, ink: Array, moments: dict[str, float]) -> Array:
        shear = slant(moments) if self.deslant else 0.0
        centre_x, centre_y, width, height = self._extent(ink, moments, shear)
        step_x = width / self.size
        step_y = height / self.size
        middle = (self.size - 1) / 2
        if max(step_x, step_y) > 2:  # Bilinear sampling alone would step over thin strokes.
            ink = cv2.GaussianBlur(ink, (0, 0), step_x / 2, sigmaY=step_y / 2)
        to_input = np.array(
            [
                [step_x, shear * step_y, centre_x - middle * (step_x + shear * step_y)],
                [0, step_y, centre_y - middle * step_y],
            ]
        )
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(ink, to_input, (self.size, self.size), flags=flags)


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
    test: bool = param(False, "Distort the test images too (Section V.A): each takes the next of the same versions")

    def gives(self, given: Given) -> dict[str, Any]:
        return {"copies": given.get("copies", 1) * (1 + len(self.rotations or []) + len(self.scales or []))}

    def _versions(self, x: Array) -> list[Array]:
        rotated = [warp(x, angle, 1.0, self.interpolation) for angle in self.rotations or []]
        scaled = [warp(x, 0.0, scale, self.interpolation) for scale in self.scales or []]
        return [x, *rotated, *scaled]

    def resample(self, x: Array, y: Array) -> tuple[Array, Array]:
        versions = self._versions(x)
        return np.concatenate(versions), np.tile(y, len(versions))

    def for_testing(self, x: Array) -> Array:
        if not self.test:
            return x
        versions = np.array(self._versions(x))
        numbers = np.arange(len(x))
        return versions[numbers % len(versions), numbers]
