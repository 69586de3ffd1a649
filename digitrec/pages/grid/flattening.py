"""Undoes skew, perspective and a gentle curve, so that rows run level and columns upright.

It needs no rules. A table's ink lies in rows and in columns, so the right warp gives it the sharpest profiles.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.jit import kernel

# Lengths are in radii, which is half of the picture's long side.
_SLOPES = np.arange(-0.36, 0.365, 0.012)  # Up to 20°. The step lets a line stray by about one coarse bin.
_KEYSTONES = np.arange(-0.24, 0.25, 0.04)  # How fast the rows draw apart along the page.
_CURVES = np.arange(-0.12, 0.125, 0.015)  # How far a row sags at the picture's edge.
_NEARBY = np.arange(-0.084, 0.09, 0.012)  # Slopes around the straight fit's.
_COARSE_BIN = 1 / 120
_FINE_BINS = 4, 2, 1.2  # Pixels, one after the other.
_SEARCHED, _REFINED = 5000, 24000  # Points of ink. More only take time.
_PLAINLY_BETTER = 1.1  # Times the sharpness. Sparse writing lines up by chance under some odd warp.
_BETTER = 1.02  # The same, for the small corrections to a table that is nearly flat.
_MOST_STEPS = 8  # Of one term at one bin size.
_MOST_SHRINKING = 0.4  # Beyond the writing, a fitted curve must not fold the picture over.
_FURTHEST = 2  # From the centre. A warp that throws ink further is no candidate.
_MESH = 16  # Pixels between the points at which the warp is computed exactly.
_SLOPE, _KEYSTONE = 0, 3  # Positions among a bend's terms.
_TERMS = 5


def _shift_and_spread(terms: Array, along: Array) -> tuple[Array, Array]:
    """The line that passes the centre at distance d lies at shift + d × spread."""
    shift = along * (terms[0] + along * (terms[1] + along * terms[2]))
    return shift, np.maximum(1 + along * (terms[3] + along * terms[4]), _MOST_SHRINKING)


@kernel
def _sharpness(terms: Array, points: Array, size: float) -> float:
    """Of the profile across the lines, in bins of this size. A point is a column of along, across and weight."""
    profile = np.zeros(int(2 * _FURTHEST / size) + 2)
    count = points.shape[1]
    bins = np.empty(count, np.uint32)
    earlier = np.empty(count)
    later = np.empty(count)
    slope = terms[0]
    curve = terms[1]
    twist = terms[2]
    keystone = terms[3]
    bulge = terms[4]
    for n in range(count):  # Apart from the scattered sums below, so that it vectorises.
        along = points[0, n]
        shift = along * (slope + along * (curve + along * twist))
        spread = max(1 + along * (keystone + along * bulge), _MOST_SHRINKING)
        place = (points[1, n] - shift) / spread
        is_inside = abs(place) < _FURTHEST
        place = ((place if is_inside else 0) + _FURTHEST) / size
        weight = points[2, n] * is_inside
        # Two bins share a point, or the pixels' rows would look sharpest.
        whole = np.floor(place)
        bins[n] = np.int32(whole)
        later[n] = (place - whole) * weight
        earlier[n] = weight - later[n]
    for n in range(count):
        profile[bins[n]] += earlier[n]
        profile[bins[n] + np.uint32(1)] += later[n]
    sharpness = 0.0
    for n in range(2, len(profile)):
        sharpness += (profile[n] - profile[n - 2]) ** 2
    return sharpness


def _refined(terms: Array, free: list[int], points: Array, pixel: float) -> Array:
    """By steps along one term at a time. Each moves the furthest ink by about a bin."""
    for size in np.multiply(_FINE_BINS, pixel):
        best = _sharpness(terms, points, size)
        for term, sign in product(free * 2, (1, -1)):
            for _ in range(_MOST_STEPS):
                moved = terms + np.float32(sign * size) * (np.arange(_TERMS) == term)
                sharpness = _sharpness(moved, points, size)
                if sharpness <= best:
                    break
                terms, best = moved, sharpness
    return terms


def _terms(slope: float, curve: float = 0, keystone: float = 0) -> Array:
    return np.array([slope, curve, 0, keystone, 0], np.float32)


def _searched(points: Array, pixel: float) -> Array:
    """The best straight warp, or the best curved one if that is plainly better."""
    few = np.ascontiguousarray(points[:, :_SEARCHED])

    def sharpest(tried: Iterable[Array]) -> Array:
        return max(tried, key=lambda terms: _sharpness(terms, few, _COARSE_BIN))

    straight = sharpest(_terms(slope, keystone=keystone) for slope, keystone in product(_SLOPES, _KEYSTONES))
    straight = _refined(straight, [_SLOPE, _KEYSTONE], points, pixel)
    # Under a curve, the best straight line follows only one side of it.
    curved = sharpest(_terms(slope, curve) for slope, curve in product(_NEARBY + straight[_SLOPE], _CURVES))
    curved = _refined(curved, list(range(4)), points, pixel)
    finest = _FINE_BINS[-1] * pixel
    if _sharpness(curved, points, finest) > _PLAINLY_BETTER * _sharpness(straight, points, finest):
        return curved
    return straight


def _bend(points: Array, pixel: float, slope: float, is_nearly_flat: bool) -> Array:
    """The terms under which the points lie in lines. `slope` stands unless another warp is plainly better."""
    plain = _terms(slope)
    if is_nearly_flat:
        found = _refined(plain, list(range(_TERMS)), points, pixel)
        gain = _BETTER
    else:
        found = _searched(points, pixel)
        gain = _PLAINLY_BETTER
    finest = _FINE_BINS[-1] * pixel
    return found if _sharpness(found, points, finest) > gain * _sharpness(plain, points, finest) else plain


def _points_of(weights: Array, centre: Array, radius: float) -> Array:
    """Rows of x, y and weight, in a fixed random order."""
    rng = np.random.default_rng(0)
    places = np.flatnonzero(weights)
    chosen = rng.choice(places, min(_REFINED, len(places)), replace=False)
    where = np.array(np.divmod(chosen, weights.shape[1])[::-1]) + rng.uniform(-0.5, 0.5, (2, len(chosen)))
    return np.vstack([(where - centre[:, None]) / radius, weights.ravel()[chosen]]).astype(np.float32)


@dataclass(frozen=True)
class Flattening:
    """Leads from a flat picture back to the one that it was made from, and on to the page."""

    corner: Array  # Where the flat picture begins, in the pixels of the other.
    zoom: float  # The flat picture's pixels for each of the other's.
    centre: Array = field(default_factory=lambda: np.zeros(2))  # The warp's origin in the other picture.
    radius: float = 1  # The warp's unit.
    rows: Array = field(default_factory=lambda: np.zeros(_TERMS))  # The terms of their bend.
    columns: Array = field(default_factory=lambda: np.zeros(_TERMS))
    before: "Flattening | None" = None  # Of the other picture, unless that is the page.

    @classmethod
    def of(cls, along_rows: Array, along_columns: Array, before: "Flattening") -> tuple["Flattening", tuple[int, int]]:
        """From maps of the ink that runs each way. It comes with the width and height that hold all of the picture."""
        size = np.array(along_rows.shape[::-1])
        is_nearly_flat = before.before is not None
        centre, radius = size / 2, size.max() / 2
        rows: Array = np.zeros(_TERMS)
        columns = rows
        if along_rows.any() and along_columns.any():
            rows = _bend(_points_of(along_rows, centre, radius), 1 / radius, 0, is_nearly_flat)
            turned = np.ascontiguousarray(_points_of(along_columns, centre, radius)[[1, 0, 2]])
            columns = _bend(turned, 1 / radius, -rows[_SLOPE], is_nearly_flat)
        around: Array = (np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * size - centre) / radius
        x, y = around.T
        shift_x, spread_x = _shift_and_spread(columns, y)
        shift_y, spread_y = _shift_and_spread(rows, x)
        corners = np.column_stack([(x - shift_x) / spread_x, (y - shift_y) / spread_y]) * radius + centre
        # A table fills its own picture, and what lies far outside a page is mostly the desk.
        reach = 0 if is_nearly_flat else size // 6
        first = np.maximum(corners.min(axis=0), -reach)
        last = np.minimum(corners.max(axis=0), size + reach)
        width, height = np.rint(last - first).astype(int).tolist()
        return cls(np.rint(first), 1, centre, radius, rows, columns, before), (width, height)

    @property
    def scale(self) -> float:
        """About how many of the flat picture's pixels there are for each of the page's."""
        return self.zoom * (self.before.scale if self.before else 1)

    def on_page(self, points: Array) -> Array:
        """Points of the flat picture, as x and y along the last axis, in the page's pixels."""
        flat = ((points + 0.5) / self.zoom - 0.5 + self.corner - self.centre) / self.radius
        x, y = u, v = flat[..., 0], flat[..., 1]
        for _ in range(8):  # Each bend depends on the other's result, and small slopes settle quickly.
            shift, spread = _shift_and_spread(self.rows, np.clip(x, -_FURTHEST, _FURTHEST))
            y = shift + v * spread
            shift, spread = _shift_and_spread(self.columns, np.clip(y, -_FURTHEST, _FURTHEST))
            x = shift + u * spread
        found = np.stack([x, y], axis=-1) * self.radius + self.centre
        return self.before.on_page(found) if self.before else found

    def from_page(self, points: Array) -> Array:
        """The inverse of `on_page`."""
        points = self.before.from_page(points) if self.before else points
        x, y = np.moveaxis((points - self.centre) / self.radius, -1, 0)
        shift_x, spread_x = _shift_and_spread(self.columns, np.clip(y, -_FURTHEST, _FURTHEST))
        shift_y, spread_y = _shift_and_spread(self.rows, np.clip(x, -_FURTHEST, _FURTHEST))
        flat = np.stack([(x - shift_x) / spread_x, (y - shift_y) / spread_y], axis=-1)
        return (flat * self.radius + self.centre - self.corner + 0.5) * self.zoom - 0.5

    def drawn(self, page: Array, size: tuple[int, int]) -> tuple[Array, Array]:
        """The flat picture of this width and height, and where it shows the page. Beyond, it repeats the edge."""
        counts = np.array(size) // _MESH + 3
        knots = [(np.arange(count) - 0.5) * _MESH - 0.5 for count in counts]
        mesh: Array = self.on_page(np.stack(np.meshgrid(*knots), axis=-1)).astype(np.float32)
        shrinking = int(1 / self.scale)
        if shrinking > 1:  # Or thin rules would fall between the samples.
            page = cv2.resize(page, None, fx=1 / shrinking, fy=1 / shrinking, interpolation=cv2.INTER_AREA)
            mesh = (mesh + 0.5) / shrinking - 0.5
        source = cv2.resize(mesh, None, fx=_MESH, fy=_MESH)[_MESH : _MESH + size[1], _MESH : _MESH + size[0]]
        x, y = cv2.split(source)
        is_inside = (x > -1) & (x < page.shape[1]) & (y > -1) & (y < len(page))
        return cv2.remap(page, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE), is_inside
