"""Stored numbers to images with bright ink from 0 to 255."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from digitrec.data.limits import check_size
from digitrec.data.source import DataSource, Part
from digitrec.step import Array
from digitrec.support.errors import InputError
from digitrec.support.parallel import pieces


def shaped(path: Path, values: Array, source: DataSource) -> tuple[Array, bool]:
    """(n, h, w), and whether it was transposed."""
    transpose = "emnist" in path.name.lower() if source.transpose is None else source.transpose
    if values.ndim == 4 and (axis := next((a for a in (3, 1) if values.shape[a] in (1, 3)), None)):
        values = values.mean(axis=axis, dtype=np.float32)
    if values.ndim == 2:
        count = values.shape[1]
        shape = source.shape or [math.isqrt(count)] * 2
        if len(shape) != 2 or math.prod(shape) != count:
            size = f"{shape}" if source.shape else "a square"
            raise InputError(
                f"{path}: {count} pixels do not make {size}. Give data.shape, as in --set 'data.shape=[30,20]'."
            )
        values = values.reshape(len(values), *(shape[::-1] if transpose else shape))
    if values.ndim != 3 or min(values.shape[1:]) < 2:
        raise InputError(
            f"{path}: an array of shape {values.shape} is not grey or colour images. Save it as (n, h, w)."
        )
    return values.transpose(0, 2, 1) if transpose else values, transpose


def _range(low: float, high: float) -> tuple[float, float]:
    """The usual scale that the values fit, else their own."""
    for start, end in ((0, 1), (-1, 1), (0, 255)):
        if start - 0.01 <= low and high <= end + 0.01 and high - low >= (end - start) / 4:
            return start, end
    return low, max(high, low + 1e-9)


@dataclass(frozen=True)
class Scale:
    """How stored numbers map to bright ink from 0 to 255."""

    low: float
    high: float
    dark: bool  # The ink is stored dark on light.

    @classmethod
    def of(cls, values: Array, ink: str = "auto") -> "Scale":
        """From (n, h, w) values. Paper is what the borders show."""
        mean = values[:: max(1, len(values) // 2000)].mean(axis=0)
        edge = np.concatenate([mean[0], mean[-1], mean[:, 0], mean[:, -1]])
        dark = ink == "dark" or (ink == "auto" and edge.mean() > mean.mean())
        return cls(*_range(float(values.min()), float(values.max())), bool(dark))

    def images(self, values: Array) -> Array:
        images, factor = np.empty(values.shape, np.uint8), 255 / (self.high - self.low)
        for rows in pieces(len(values), max(1, 4_000_000 // math.prod(values.shape[1:]))):
            images[rows] = np.rint((values[rows].astype(np.float64) - self.low) * factor).clip(0, 255)
        return np.subtract(255, images, out=images) if self.dark else images

    @property
    def notes(self) -> tuple[str, str]:
        return f"values from {self.low:g} to {self.high:g}", "dark ink on light" if self.dark else "light ink on dark"


def as_images(path: Path, part: Part, source: DataSource) -> Part:
    if not len(part.values):
        raise InputError(f"{path}: it holds no samples. Save it again with its data.")
    check_size(path, len(part.values), part.values[0].size)
    values, transposed = shaped(path, part.values, source)
    if values.dtype.kind == "f" and not (whole := np.isfinite(values).all(axis=(1, 2))).all():
        raise InputError(f"{path}: row {np.argmin(whole) + 1} has a NaN or infinite pixel. Correct or remove that row.")
    scale = Scale.of(values, source.ink)
    return replace(part, values=scale.images(values), notes=(*part.notes, *scale.notes, *["transposed"] * transposed))
