"""From stored numbers to images of the right shape, with bright ink from 0 to 255."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.limits import check_size
from digitrec._util.parallel import pieces
from digitrec.datasets.samples.columns import is_image
from digitrec.datasets.samples.likeness import QUERIES, Reference, characters, spread, thumbnails
from digitrec.runner.config.sections import DataSource

_FEWEST_ROWS = 10  # Fewer show neither ids nor a width.
_FEWEST_PIXELS = 100  # Smaller images are too rough to show their width.
_NARROWEST = 6  # Pixels.
_MOST_OBLONG = 2.5  # Times the shorter side. Three times is more likely a square in three colours.
_SMOOTHER = 0.75  # Of the roughness at one width. At another with less, the rows plainly line up better.
_SHAPELESS = 0.85  # Of the roughness of shuffled pixels.
_GIVE_SHAPE = "Give data.shape, as in --set 'data.shape=[30,20]', or leave out other columns with data.ignore."


def _roughness(rows: Array, width: int) -> float:
    """How unlike each pixel is to the one below it, if rows of pixels are this wide."""
    return float(np.abs(rows[:, width:] - rows[:, :-width]).mean()) if width < rows.shape[1] else math.inf


def _some(rows: Array) -> Array:
    return rows[spread(len(rows), 200)].astype(np.float32)


def _id_columns(some: Array) -> Array:
    """Those with a whole number of its own in each row, which counts upward or lies far beyond the pixels."""
    steps = np.diff(np.sort(some, axis=0), axis=0)
    are_distinct = (steps >= 1).all(axis=0) & (some == np.rint(some)).all(axis=0)
    if len(some) < _FEWEST_ROWS or are_distinct.mean() > 0.1:  # Sixteen bits give nearly every pixel its own value.
        return np.array([], int)
    count_up = (np.diff(some, axis=0) > 0).all(axis=0)
    lie_beyond = np.median(some, axis=0) > some[:, ~are_distinct].max()
    return np.flatnonzero(are_distinct & (count_up | lie_beyond))


def _without_ids(rows: Array, source: DataSource) -> tuple[Array, list[str]]:
    ids = _id_columns(_some(rows))
    if not len(ids):
        return rows, []
    others = np.delete(rows, ids, axis=1)
    if is_image(rows.shape[1], source) and not is_image(others.shape[1], source):
        # It stands in a pixel's place, and takes the value of the next one.
        others = np.insert(others, ids - np.arange(len(ids)), others[:, np.minimum(ids, others.shape[1] - 1)], axis=1)
    return others, [f"not a pixel but an id: value {ids[0] + 1} of each row"]


def _width_shown(path: Path, some: Array) -> int | None:
    """The width at which the rows of pixels plainly line up. Without one, a square is taken."""
    count = some.shape[1]
    if len(some) < _FEWEST_ROWS or count < _FEWEST_PIXELS:
        return None
    least = max(_NARROWEST, math.ceil(math.sqrt(count / _MOST_OBLONG)))
    widths = {width: _roughness(some, width) for width in range(least, count // least + 1)}
    best = min((width for width in widths if count % width == 0), key=widths.__getitem__, default=None)
    side = math.isqrt(count)
    if side**2 != count:
        # Slanted strokes line up best one pixel to the side.
        is_plain = best and abs(best - min(widths, key=widths.__getitem__)) <= 1
        return best if best and is_plain and widths[best] < _SMOOTHER * np.median(list(widths.values())) else None
    if best and widths[best] < _SMOOTHER * widths[side]:
        return best
    shuffled = _roughness(some[:, np.random.default_rng(0).permutation(count)], 1)
    if widths[side] > _SHAPELESS * shuffled > 0:
        raise InputError(
            f"{path}: its pixels make no shapes as {side}×{side} images, so they may be in another order. {_GIVE_SHAPE}"
        )
    return None


class Shaped(NamedTuple):
    """Stored images, as (n, h, w)."""

    values: Array
    by_columns: bool | None = None  # Whether to transpose them, where an oblong data.shape settles it.
    notes: Sequence[str] = ()


def _unflattened(path: Path, rows: Array, source: DataSource) -> Shaped:
    rows, notes = _without_ids(rows, source)
    count, some = rows.shape[1], _some(rows)
    if not source.shape and (found := _width_shown(path, some)):
        note = f"rows of {found} pixels, as only those line up"
        return Shaped(rows.reshape(len(rows), -1, found), None, [*notes, note])
    shape = source.shape or [math.isqrt(count)] * 2
    if len(shape) != 2 or math.prod(shape) != count:
        raise InputError(f"{path}: {count} pixels do not make {shape if source.shape else 'a square'}. {_GIVE_SHAPE}")
    height, width = shape
    if height == width:
        return Shaped(rows.reshape(len(rows), height, width), None, notes)
    by_columns = source.transpose
    if by_columns is None:
        by_columns = _roughness(some, height) < _SMOOTHER * _roughness(some, width)
    return Shaped(rows.reshape(len(rows), *(shape[::-1] if by_columns else shape)), by_columns, notes)


def shaped(path: Path, values: Array, source: DataSource) -> Shaped:
    """From rows of pixels, or from grey or colour images."""
    check_size(path, len(values), values[0].size)
    if values.dtype.kind == "f":
        is_whole = np.isfinite(values).reshape(len(values), -1).all(axis=1)
        if not is_whole.all():
            row = np.argmin(is_whole) + 1
            raise InputError(f"{path}: row {row} has a NaN or infinite pixel. Correct or remove that row.")
    if values.ndim == 4 and (axis := next((a for a in (3, 1) if values.shape[a] in (1, 3, 4)), None)):
        values = np.moveaxis(values, axis, 3)[..., :3].mean(axis=3, dtype=np.float32)
    found = _unflattened(path, values, source) if values.ndim == 2 and values.size else Shaped(values)
    if found.values.ndim != 3 or min(found.values.shape[1:]) < 2 or values.dtype.kind not in "biuf":
        raise InputError(
            f"{path}: an array of shape {values.shape} is not grey or colour images. Save it as (n, h, w)."
        )
    return found


def _range(low: float, high: float) -> tuple[float, float]:
    """The usual scale that the values fit, else their own."""
    for start, end in ((0, 1), (-1, 1), (0, 255)):
        if start - 0.01 <= low and high <= end + 0.01 and high - low >= (end - start) / 4:
            return start, end
    return low, max(high, low + 1e-9)


def ink_is_dark(images: Array, reference: Reference | None = None) -> tuple[bool, bool]:
    """Whether it is, and whether that is sure. `reference` shows what the images should look like."""
    mean = images.mean(axis=0)
    edge = np.concatenate([mean[0], mean[-1], mean[:, 0], mean[:, -1]]).mean()
    by_corners, by_majority = mean[[0, 0, -1, -1], [0, -1, 0, -1]].mean() > mean.mean(), mean.mean() > 127.5
    if min(edge, 255 - edge) < 25 and (edge > 127.5) == by_corners == (edge > mean.mean()):
        return bool(by_corners), True  # A margin of paper.
    # A tight crop, or a photograph. Right ink looks like something known, whichever way up it is stored.
    known, both = reference or characters(), map(thumbnails, (images, 255 - images))
    light, dark = (max(known.closeness(t).mean() for t in (one, one.transpose(0, 2, 1))) for one in both)
    if max(light, dark) > 0.7 and abs(light - dark) > 0.08:
        return bool(dark > light), True
    return bool(by_corners), bool(by_corners == by_majority)


@dataclass(frozen=True)
class Scale:
    """How stored numbers map to bright ink from 0 to 255."""

    __module__ = "digitrec"  # Its lasting name in pickles.

    low: float
    high: float
    dark: bool = False  # The ink is stored dark on light.
    sure: bool = True  # Of that.

    @classmethod
    def of(
        cls, values: Array, ink: str = "auto", like: "Scale | None" = None, reference: Reference | None = None
    ) -> "Scale":
        """From (n, h, w) values. A test set is read `like` the training set, unless it shows that it differs."""
        low, high = float(values.min()), float(values.max())
        span = like.high - like.low if like else 0
        fits = like and like.low <= low and high <= like.high and high - low >= span / 2
        plain = cls(like.low, like.high) if like and fits else cls(*_range(low, high))
        if ink != "auto":
            return cls(plain.low, plain.high, ink == "dark")
        dark, sure = ink_is_dark(plain.images(values[spread(len(values), QUERIES)]), reference)
        if like and not sure:
            return cls(plain.low, plain.high, like.dark, like.sure)
        return cls(plain.low, plain.high, dark, sure)

    def images(self, values: Array) -> Array:
        """Bytes that are right already are not copied."""
        if values.dtype == np.uint8 and (self.low, self.high) == (0, 255):
            return np.ascontiguousarray(255 - values if self.dark else values)
        images, factor = np.empty(values.shape, np.uint8), 255 / (self.high - self.low)
        for rows in pieces(len(values), max(1, 1_000_000 // math.prod(values.shape[1:]))):
            images[rows] = np.rint((values[rows].astype(np.float64) - self.low) * factor).clip(0, 255)
        return np.subtract(255, images, out=images) if self.dark else images

    @property
    def notes(self) -> tuple[str, ...]:
        note = f"values from {self.low:g} to {self.high:g}"
        return (note, "inverted, as the ink is dark") if self.dark else (note,)
