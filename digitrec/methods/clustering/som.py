"""The self-organising map on a hexagonal sheet, with a Gaussian neighbourhood."""

import math
from itertools import product
from typing import Any, Literal, Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.parallel import pieces, thread_map
from digitrec.methods.clustering.kmeans import sums_by_centre
from digitrec.methods.clustering.sizes import choose_size, fewer_centres, network_for
from digitrec.methods.distances.two_valued import for_products
from digitrec.methods.distances.vector import double_squared_distances, nearest_centre
from digitrec.step import ALONE, LEARNT, Context, Given, Step, param

_PIECE = 1600  # Samples. Each piece adds up the units' running totals anew, so it should not be small.


def lattice(side: int) -> Array:
    """(side², 2) unit positions, row by row. Each has up to six neighbours at distance 1."""
    rows, columns = np.divmod(np.arange(side * side), side)
    return np.column_stack([columns + rows % 2 / 2, rows * math.sqrt(0.75)])


def linear_start(x: Array, positions: Array) -> Array:
    """Units spread over ±1 deviation of the two leading principal components."""
    mean = x.mean(axis=0)
    centred = x - mean
    axes = np.random.default_rng(0).standard_normal((x.shape[1], 12), np.float32)
    for _ in range(6):  # Subspace iteration: a full eigendecomposition would cost several epochs.
        axes = np.linalg.qr(centred.T @ (centred @ axes))[0]
    _, lengths, turn = np.linalg.svd(centred @ axes, full_matrices=False)
    spans = (lengths[:2, None] * turn[:2] @ axes.T) / math.sqrt(len(x))
    spans *= np.sign(spans.sum(axis=1, keepdims=True))
    unit = 2 * (positions - positions.min(axis=0)) / np.ptp(positions, axis=0) - 1
    return (mean + unit[:, : len(spans)] @ spans).astype(np.float32)


def radii(side: int, samples: int) -> Array:
    """The neighbourhood radius of each epoch: SOM Toolbox's rough phase, then its fine one."""
    first = math.ceil(side / 8)
    units_per_sample = side * side / samples
    middle = max(1, first / 4)
    rough = np.linspace(first, middle, math.ceil(10 * units_per_sample))
    return np.r_[rough, np.linspace(middle, 1, math.ceil(40 * units_per_sample))]


def neighbourhood(squared: Array, radius: float) -> Array:
    """exp(−d²/2r²), floored so that a product of two stays clear of float32's slow subnormal numbers."""
    return np.exp(np.maximum(squared * np.float32(-0.5 / radius**2), -40))


def spread(values: Array, radius: float) -> Array:
    """For each unit of the lattice, the sum of all units' values, weighted by their nearness to it.

    The Gaussian is a product of one along the rows and one across them, so no matrix of all pairs of units is needed.
    """
    side = math.isqrt(len(values))
    places = np.arange(side, dtype=np.float32)
    steps = np.subtract.outer(places, places)
    across = neighbourhood(np.float32(0.75) * steps**2, radius)
    rows = values.reshape(side, -1)
    total = np.zeros((side, side, values.shape[1]), np.float32)
    for target, source in product((0, 1), repeat=2):  # Odd rows lie half a step to the right.
        along = neighbourhood((steps + np.float32((target - source) / 2)) ** 2, radius)
        total[target::2] += along @ (across[target::2, source::2] @ rows[source::2]).reshape(-1, *total.shape[1:])
    return total.reshape(values.shape)


def batch_epoch(x: Array, best: Array, side: int, radius: float) -> Array:
    """Each unit becomes the mean of all samples, weighted by its nearness to their `best` units."""
    hits = np.bincount(best, minlength=side * side).astype(np.float32)[:, None]
    totals = spread(np.hstack([sums_by_centre(x, best, side * side), hits]), radius)
    return totals[:, :-1] / totals[:, -1:]


def online_epoch(x: Array, units: Array, weights: Array, rates: Array) -> Array:
    """One sample at a time: w += η·h·(x − w) (Section 2.2, step 5)."""
    units = units.copy()
    for sample, rate in zip(x, rates, strict=True):
        offsets = sample - units
        best = np.einsum("ij,ij->i", offsets, offsets).argmin()
        near = np.flatnonzero(weights[best] > 1e-4)
        units[near] += (rate * weights[best, near])[:, None] * offsets[near]
    return units


def map_errors(x: Array, units: Array, squared: Array) -> tuple[float, float]:
    """The mean distance to the best unit; and the share of samples whose two best units are not neighbours."""

    def two_best(rows: slice) -> tuple[Array, Array, Array]:
        distances = double_squared_distances(x[rows], units)
        every = np.arange(len(distances))
        best = distances.argmin(axis=1)
        nearest = distances[every, best]
        distances[every, best] = np.inf
        return nearest, best, distances.argmin(axis=1)

    parts = thread_map(two_best, pieces(len(x), _PIECE))
    nearest, best, second = map(np.concatenate, zip(*parts, strict=True))
    quantisation = np.sqrt(nearest).mean()
    topographic = (squared[best, second] > 1.01).mean()
    return float(quantisation), float(topographic)


class SOM(Step):
    """Find centres by a self-organising map."""

    takes = ("vectors",)
    random = True

    side: int = param(10, "Units along a side", ge=2, le=100)
    update: Literal["batch", "online"] = param(
        "batch", "SOM Toolbox's batch map from a linear start, or the paper's updates from random samples"
    )
    rate: float = param(0.5, "First η of the online updates; it falls linearly to zero", gt=0, le=1)

    def gives(self, given: Given) -> dict[str, Any]:
        return {"centres": LEARNT, "centre_labels": None, "subclass": None}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        if "side" in context.flexible:
            sides = dict.fromkeys(max(2, math.isqrt(units)) for units in fewer_centres(self.side**2, len(x)))
            choose_size(self, "side", list(sides), network_for(x), x, y, context)
        x = x.astype(np.float32, copy=False)
        positions = lattice(self.side)
        rng = context.rng()
        across, down = positions.T.astype(np.float32)
        squared = np.subtract.outer(across, across) ** 2 + np.subtract.outer(down, down) ** 2
        schedule = radii(self.side, len(x))
        batch = self.update == "batch"
        units = linear_start(x, positions) if batch else x[rng.integers(len(x), size=len(positions))]
        pictures = for_products(x)
        for epoch, radius in enumerate(schedule):
            if batch:
                units = batch_epoch(x, nearest_centre(pictures, units), self.side, radius)
            else:
                rates = self.rate * (1 - (epoch + np.arange(len(x)) / len(x)) / len(schedule))
                units = online_epoch(rng.permutation(x), units, neighbourhood(squared, radius), rates)
            context.progress(epoch + 1, len(schedule))
        self.centres_ = units
        self.errors_ = map_errors(x, units, squared)
        return self

    def measures(self) -> dict[str, float]:
        quantisation, topographic = self.errors_
        return {"centres": len(self.centres_), "quantisation_error": quantisation, "topographic_error": topographic}
