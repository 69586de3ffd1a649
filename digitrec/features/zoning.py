"""Gradient and density features in Voronoi zones (Impedovo, Mangini and Pirlo, Sections 2 and 4)."""

from typing import Literal, Self

import numpy as np

from digitrec.features.zone_sums import PER_ZONE, fill_zone_sums
from digitrec.step import ALONE, Array, Context, Transformer, param
from digitrec.support.parallel import pieces, thread_map

Scaling = Literal["max_sqrt", "max", "none"]
SCALING_DOC = "Divide each feature by its training maximum, and perhaps take the square root"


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
    return np.sqrt(scaled, out=scaled) if scaling == "max_sqrt" else scaled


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
