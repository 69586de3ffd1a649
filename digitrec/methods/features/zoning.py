"""Gradient and density features in Voronoi zones (Impedovo, Mangini and Pirlo, Sections 2 and 4).

The gradients are those of `gradients.py`, but with one image in each SIMD lane. The zone search needs them for every
offspring, and side by side the images share each pixel's zone, so no sum is scattered.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.jit import kernel
from digitrec._util.parallel import pieces, thread_map
from digitrec.methods import simd
from digitrec.methods.features.planes import DIRECTIONS, rays, zone_borders
from digitrec.methods.simd import LANES
from digitrec.panels import Drawing, Picture
from digitrec.step import ALONE, Context, Passage, Transformer, param

PER_ZONE = DIRECTIONS + 1  # The last is the ink.

Scaling = Literal["max_sqrt", "max", "signed", "none"]
SCALING_DOC = "Divide each feature by its training maximum, and then take the root (max_sqrt) or map it to ±1 (signed)"


@kernel
def _add_positive(sums: Array, feature: int, lengths: Any) -> None:
    positive = simd.maximum(lengths, simd.splat(np.float32(0)))
    simd.store(sums, feature * LANES, simd.add(simd.load(sums, feature * LANES), positive))


@kernel
def _add_pixel(padded: Array, r: int, c: int, sums: Array, first: int) -> None:
    """Add pixel (r, c) to the nine sums from `first` on. `padded` has a one-pixel frame around the images."""
    down = padded.shape[1] * LANES
    at = (r + 1) * down + (c + 1) * LANES
    rising = simd.subtract(simd.load(padded, at - down + LANES), simd.load(padded, at + down - LANES))
    falling = simd.subtract(simd.load(padded, at + down + LANES), simd.load(padded, at - down - LANES))
    across = simd.subtract(simd.load(padded, at + LANES), simd.load(padded, at - LANES))
    up = simd.subtract(simd.load(padded, at - down), simd.load(padded, at + down))
    east = simd.add(simd.add(rising, falling), simd.add(across, across))
    north = simd.add(simd.subtract(rising, falling), simd.add(up, up))
    zero = simd.splat(np.float32(0))
    west, south = simd.subtract(zero, east), simd.subtract(zero, north)
    # The parallelogram rule. Of these eight, only the two directions beside the gradient are positive.
    _add_positive(sums, first, simd.subtract(east, simd.magnitude(north)))
    _add_positive(sums, first + 1, simd.minimum(north, east))
    _add_positive(sums, first + 2, simd.subtract(north, simd.magnitude(east)))
    _add_positive(sums, first + 3, simd.minimum(north, west))
    _add_positive(sums, first + 4, simd.subtract(west, simd.magnitude(north)))
    _add_positive(sums, first + 5, simd.minimum(south, west))
    _add_positive(sums, first + 6, simd.subtract(south, simd.magnitude(east)))
    _add_positive(sums, first + 7, simd.minimum(south, east))
    _add_positive(sums, first + DIRECTIONS, simd.load(padded, at))


@kernel
def _fill(images: Array, zone_of: Array, units: Array, out: Array) -> None:
    count, height, width = images.shape
    padded = np.zeros((height + 2, width + 2, LANES), np.float32)
    sums = np.empty((len(units), LANES), np.float32)
    for first in range(0, count, LANES):
        used = min(LANES, count - first)
        for r in range(height):
            for lane in range(used):
                for c in range(width):
                    padded[r + 1, c + 1, lane] = images[first + lane, r, c]
        sums.fill(0)
        for r in range(height):
            for c in range(width):
                _add_pixel(padded, r, c, sums, zone_of[r, c] * PER_ZONE)
        for lane in range(used):
            for feature in range(len(units)):
                out[first + lane, feature] = sums[feature, lane] * units[feature]


def fill_zone_sums(images: Array, zone_of: Array, out: Array) -> None:
    """Fill `out`, of shape (n, zones · 9), for an (h, w) map of pixel to zone.

    Full ink is 1 in a gradient's length. A zone's ink is a share of the image's pixels.
    """
    units = np.r_[np.tile([1, math.sqrt(2)], DIRECTIONS // 2), 1 / zone_of.size] / 255
    _fill(np.ascontiguousarray(images), zone_of, np.tile(units, out.shape[1] // PER_ZONE), out)


def regular_generators(shape: tuple[int, ...], side: int, extent: float = 1.0) -> Array:
    """(side², 2) points x, y whose zones are the square grid. Pixel (r, c) is at (c + ½, r + ½).

    An `extent` below 1 pulls them towards the middle.
    """
    steps = (np.arange(side) + 0.5) / side
    steps += (extent - 1) * (steps - 0.5)
    return np.array([(x * shape[1], y * shape[0]) for y in steps for x in steps])


def voronoi_map(shape: tuple[int, ...], generators: Array) -> Array:
    """(h, w) number of the generator nearest to each pixel (Eq. 1)."""
    rows, columns = np.indices(shape)[..., None] + 0.5
    return ((columns - generators[:, 0]) ** 2 + (rows - generators[:, 1]) ** 2).argmin(axis=2)


def zone_features(images: Array, generators: Array) -> Array:
    """(n, zones · 9): for each zone, eight gradient sums and its ink as a share of the image's pixels."""
    zone_of = voronoi_map(images.shape[1:], generators)
    out = np.empty((len(images), len(generators) * PER_ZONE), np.float32)
    thread_map(lambda rows: fill_zone_sums(images[rows], zone_of, out[rows]), pieces(len(images), 1024))
    return out


def scale(features: Array, maxima: Array, scaling: Scaling) -> Array:
    if scaling == "none":
        return features
    scaled = features / np.where(maxima > 0, maxima, 1)
    if scaling == "signed":
        return 2 * scaled - 1
    return np.sqrt(scaled, out=scaled) if scaling == "max_sqrt" else scaled


def zones_picture(image: Array, generators: Array, title: str = "") -> Picture:
    """The generators, and the borders of their zones."""
    return Picture(image, title, generators - 0.5, zone_borders(voronoi_map(image.shape, generators)))


class Zoning(Transformer):
    """Nine features for each zone: of the zones that zone_search found, else of a regular grid."""

    takes = ("images",)
    makes = "vectors"
    piece = 1024

    side: int = param(5, "Zones along a side of the regular grid", ge=1, le=32)
    scaling: Scaling = param("max_sqrt", SCALING_DOC)
    extent: float = param(1.0, "Share of the image that the grid's generators span; less pulls them inward", gt=0, le=1)

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.generators_ = context.given.get("generators", regular_generators(x.shape[1:], self.side, self.extent))
        tops = thread_map(lambda rows: zone_features(x[rows], self.generators_).max(axis=0), pieces(len(x), self.piece))
        self.maxima_ = np.max(tops, axis=0)
        return self

    def measures(self) -> dict[str, float]:
        """How far the generators lie from their middle, on average, in pixels."""
        offsets = self.generators_ - self.generators_.mean(axis=0)
        return {"generator_radius": float(np.linalg.norm(offsets, axis=1).mean())}

    def apply(self, x: Array) -> Array:
        return scale(zone_features(x, self.generators_), self.maxima_, self.scaling)

    def _with_directions(self, features: Array, image: Array) -> Picture:
        """The zones, with a ray for each gradient sum."""
        zone_of = voronoi_map(image.shape, self.generators_)
        sums = features.reshape(-1, PER_ZONE)[:, :DIRECTIONS]
        sums = sums - sums.min()
        reach = 0.6 * math.sqrt(image.size / len(sums))
        marks = rays(self.generators_ - 0.5, reach * sums / (sums.max() or 1))
        return Picture(image, lines=zone_borders(zone_of), rays=marks)

    def depict(self, sample: Array, earlier: Callable[[Array], Picture | None]) -> Picture:
        width, height = np.ceil(self.generators_.max(axis=0) + self.generators_.min(axis=0)).astype(int)
        return self._with_directions(sample, np.zeros((height, width)))

    def explain(self, passage: Passage) -> list[Drawing]:
        faint = passage.before // 3
        directions = replace(self._with_directions(passage.after, faint), title="each zone's gradients")
        return [zones_picture(faint, self.generators_, f"{len(self.generators_)} zones"), directions]
