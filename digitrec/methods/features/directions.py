"""Gradient directions pooled by Gaussian zones: the papers' gradient features, with soft zone borders.

A view may be normalised non-linearly first: each axis is then stretched where the character needs more room.
"""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.features.planes import DIRECTIONS, grid_middles, planes_by_numpy, rays
from digitrec.methods.preprocessing import Normalize
from digitrec.panels import Drawing, Picture
from digitrec.step import Passage, Transformer, param

Warp = Callable[[Array], Array]  # For (n, h, w) images: the (n, w) input column of each output column.

View = Literal["upright", "moment", "box", "resize", "bimoment", "density"]
_FEW = 32  # Images. For so few, loading numba takes longer than it saves.


def bimoment(images: Array) -> Array:
    """The side of the centroid on which the ink reaches further is squeezed, and the other one stretched."""
    width = images.shape[2]
    mass = images.sum(axis=1) + 1e-3
    columns = np.arange(width)
    offsets = columns - (mass @ columns / mass.sum(axis=1))[:, None]
    sides = (mass * (offsets < 0), mass * (offsets >= 0))
    before, after = (np.sqrt((side * offsets**2).sum(axis=1) / side.sum(axis=1) + 1 / 12) for side in sides)
    skew = np.clip((after - before) / (after + before), -0.4, 0.4)  # The map must not fold back.
    across = np.linspace(-1, 1, width)
    return (across + skew[:, None] * across**2 + 1) * (width - 1) / 2


def even_density(images: Array) -> Array:
    """Columns that many edges cross get more room. Half of the room is shared out evenly."""
    width = images.shape[2]
    edges = np.abs(np.gradient(images, axis=2)).sum(axis=1) + 1e-3
    room = (edges / edges.sum(axis=1, keepdims=True) + 1 / width) / 2
    middles = room.cumsum(axis=1) - room / 2
    wanted = (np.arange(width) + 0.5) / width
    return np.array([np.interp(wanted, own, np.arange(width)) for own in middles]).reshape(room.shape)


WARPS: dict[str, Warp] = {"bimoment": bimoment, "density": even_density}


def _sampling(positions: Array) -> Array:
    """(n, outputs, inputs) weights of linear interpolation."""
    gaps = positions.astype(np.float32)[..., None] - np.arange(positions.shape[1], dtype=np.float32)
    return np.maximum(1 - np.abs(gaps), 0)


def warped(images: Array, warp: Warp) -> Array:
    """uint8 images with both axes warped."""
    x = images.astype(np.float32)
    rows = _sampling(warp(x.transpose(0, 2, 1)))
    columns = _sampling(warp(x))
    return np.rint(rows @ x @ columns.transpose(0, 2, 1)).astype(np.uint8)


def direction_planes(images: Array) -> Array:
    """(n, h, w, 8) gradient lengths. A few images do without numba, so that one picture is answered sooner."""
    if len(images) <= _FEW:
        return planes_by_numpy(images)
    from digitrec.methods.features.gradients import zone_histograms

    pixels = np.arange(images[0].size).reshape(images[0].shape)
    return zone_histograms(images, pixels, pixels.size).reshape(*images.shape, DIRECTIONS)


def gaussian_zones(size: int, zones: int) -> Array:
    """(zones, size) weights along one side. σ = √2·spacing/π keeps the sampling from aliasing."""
    spacing = size / zones
    offsets = np.subtract.outer((np.arange(zones) + 0.5) * spacing, np.arange(size) + 0.5)
    return np.exp(-((offsets * np.pi / (2 * spacing)) ** 2)).astype(np.float32)


class Directions(Transformer):
    """For each normalised view: eight gradient directions in Gaussian zones, square-rooted, at unit length."""

    takes = ("images",)
    makes = "vectors"
    learns = False
    piece = 128

    views: list[View] = param(
        ["upright", "moment"],
        "Framed by moments after slant correction, by moments alone, by the bounding box, or as given. "
        "bimoment and density stretch the upright view unevenly",
    )
    size: int = param(32, "Side of a view, in pixels", ge=4, le=128)
    spread: float = param(2.0, "Deviations either side of the centroid that fill a view", gt=0, le=10)
    zones: int = param(7, "Zones along a side", ge=1, le=32)

    def _framed(self, x: Array, view: View) -> Array:
        is_upright = view == "upright" or view in WARPS
        framing: Any = "moment" if is_upright else view
        normalize = Normalize(binarize="none", deslant=is_upright, framing=framing, size=self.size, spread=self.spread)
        images = normalize.apply(x)
        return warped(images, WARPS[view]) if view in WARPS else images

    def _view(self, x: Array, view: View) -> Array:
        images = self._framed(x, view)
        count = len(x)
        side = self.size
        weights = gaussian_zones(self.size, self.zones)
        by_rows = weights @ direction_planes(images).reshape(count, side, side * DIRECTIONS)
        pooled = weights @ by_rows.reshape(count, self.zones, side, DIRECTIONS)
        pooled = pooled.reshape(count, self.zones**2 * DIRECTIONS)
        return np.sqrt(pooled / np.maximum(pooled.sum(axis=1, keepdims=True), 1e-12))

    def apply(self, x: Array) -> Array:
        # Three digits are plenty, and halve what the cache holds.
        return np.hstack([self._view(x, view) for view in self.views], dtype=np.float16)

    def _on_view(self, features: Array, number: int, image: Array) -> Picture:
        """With a ray for each zone and direction of that view."""
        sums = features.reshape(len(self.views), -1, DIRECTIONS)[number].astype(float).clip(0) ** 2
        lengths = 0.9 * self.size / self.zones * sums / (sums.max() or 1)
        return Picture(image, self.views[number], rays=rays(grid_middles(image.shape, self.zones), lengths))

    def depict(self, sample: Array, earlier: Callable[[Array], Picture | None]) -> Picture:
        return self._on_view(sample, 0, np.zeros((self.size, self.size)))

    def explain(self, passage: Passage) -> list[Drawing]:
        views = [self._framed(passage.before[None], view)[0] for view in self.views]
        return [self._on_view(passage.after, number, image // 3) for number, image in enumerate(views)]
