"""Binary histograms of oriented gradients (Impedovo and Mangini, Section II)."""

from collections.abc import Callable
from functools import cache
from typing import Any, Literal, Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.parallel import pieces, thread_map
from digitrec.methods.features.gradients import grid_zones, zone_histograms
from digitrec.methods.features.planes import DIRECTIONS, grid_middles, rays, zone_borders
from digitrec.panels import Drawing, Picture
from digitrec.step import ALONE, Context, Given, Passage, Transformer, at_most, param


@cache
def _cells(shape: tuple[int, ...], grids: tuple[int, ...]) -> tuple[Array, Array]:
    """The cells that all grids together cut: an (h, w) map, and (zones, cells) membership.

    Summing cells serves every level from one pass over the gradients.
    """
    zones = np.array([grid_zones(shape, side).ravel() for side in grids])
    cells, cell_of = np.unique(zones, axis=1, return_inverse=True)
    member = [cells[level] == np.arange(side**2)[:, None] for level, side in enumerate(grids)]
    return cell_of.reshape(shape), np.concatenate(member).astype(np.float32)


class BinaryHOG(Transformer):
    """One bit for each zone and direction of several grids: is the gradient sum above a threshold?"""

    takes = ("images",)
    makes = "bits"

    grids: list[int] = param([2, 3, 6], "Zones along a side, for each level", ge=1, le=32)
    threshold: float = param(0.7, "A bit is set above this multiple of the training mean", gt=0)
    relative_to: Literal["feature", "level", "all"] = param(
        "feature", "Whose training mean: each feature's own, one for each grid, or one over all features"
    )

    @property
    def levels(self) -> list[int]:
        return [DIRECTIONS * side**2 for side in self.grids]

    def gives(self, given: Given) -> dict[str, Any]:
        return {"levels": self.levels}

    def histograms(self, x: Array) -> Array:
        """(n, bits) gradient sums, level after level (Eq. 1)."""
        cell_of, cells_in_zone = _cells(x.shape[1:], tuple(self.grids))
        cells = zone_histograms(x, cell_of, cells_in_zone.shape[1])
        return (cells_in_zone @ cells).reshape(len(x), sum(self.levels))

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        side = min(x.shape[1:])
        if max(self.grids) > side:
            self.lower("grids", [min(grid, side) for grid in self.grids], f"{side} pixels along a side", context)
        at_most("grids", max(self.grids), side, "pixels along a side")
        sums = thread_map(
            lambda rows: self.histograms(x[rows]).sum(axis=0, dtype=np.float64),
            pieces(len(x), self.piece),
            context.progress,
        )
        mean = np.sum(sums, axis=0) / len(x)
        if self.relative_to == "level":
            by_level = np.split(mean, np.cumsum(self.levels)[:-1])
            mean = np.repeat([level.mean() for level in by_level], self.levels)
        self.thresholds_ = self.threshold * (mean.mean() if self.relative_to == "all" else mean)
        return self

    def apply(self, x: Array) -> Array:
        return self.histograms(x) > self.thresholds_

    def _on_grid(self, bits: Array, level: int, image: Array) -> Picture:
        """One level's grid, with a ray for each bit that is set."""
        side = self.grids[level]
        own = np.split(bits, np.cumsum(self.levels))[level].reshape(-1, DIRECTIONS)
        marks = rays(grid_middles(image.shape, side), own * 0.42 * min(image.shape) / side)
        title = f"{side} × {side}: {round(own.sum())} of {own.size} bits"
        return Picture(image, title, lines=zone_borders(grid_zones(image.shape, side)), rays=marks)

    def depict(self, sample: Array, earlier: Callable[[Array], Picture | None]) -> Picture:
        finest = int(np.argmax(self.grids))
        return self._on_grid(sample, finest, np.zeros((self.grids[finest],) * 2))

    def explain(self, passage: Passage) -> list[Drawing]:
        return [self._on_grid(passage.after, level, passage.before // 3) for level in range(len(self.grids))]
