"""Stored images, the right way up and with bright ink. Their content decides, and a name only where it cannot."""

import math
import re
import string
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.limits import check_size, unpacked
from digitrec._util.parallel import pieces
from digitrec.datasets.samples.part import Part
from digitrec.methods.preprocessing import Normalize
from digitrec.runner.config.sections import DataSource
from digitrec.runner.shipped import MNIST_FOLDER

# --- How much a set of images looks like digits, letters or another set, by nearest neighbours among thumbnails.

_SIDE = 12
_FRAMING = Normalize(binarize="none", deslant=False, size=_SIDE, spread=2.0, blur=0.6)
_FONTS = ("DejaVuSans", "DejaVuSans-Oblique", "DejaVuSansMono", "STIXGeneralItalic")
REFERENCES, QUERIES = 1000, 150


def spread(count: int, most: int) -> Array:
    """Positions from all over, since sets are often sorted by label."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).astype(int))


def thumbnails(images: Array) -> Array:
    """(n, 12, 12) of unit length, whatever the ink's place and size. Turning an image turns its thumbnail."""
    paper = np.percentile(images, 20, axis=(1, 2), keepdims=True)
    small = _FRAMING.apply(np.ascontiguousarray((images - paper).clip(0), np.uint8)).astype(np.float32)
    small -= small.mean(axis=(1, 2), keepdims=True)
    return small / np.maximum(np.linalg.norm(small, axis=(1, 2), keepdims=True), 1e-6)


@dataclass(frozen=True)
class Reference:
    thumbnails: Array
    labels: Array

    @classmethod
    def of(cls, images: Array, labels: Sequence[str] | Array, most: int = REFERENCES) -> "Reference":
        chosen = spread(len(images), most)
        return cls(thumbnails(images[chosen]), np.array([labels[n] for n in chosen]))

    def _similarities(self, queries: Array) -> Array:
        return queries.reshape(-1, _SIDE**2) @ self.thumbnails.reshape(-1, _SIDE**2).T

    def closeness(self, queries: Array) -> Array:
        """Each thumbnail's correlation with its nearest reference."""
        return self._similarities(queries).max(axis=1)

    def guesses(self, queries: Array) -> Array:
        return self.labels[self._similarities(queries).argmax(axis=1)]

    def self_agreement(self) -> float:
        """How often a sample's nearest other one has its label: 0 by chance, and 1 always."""
        similarities = self._similarities(self.thumbnails)
        np.fill_diagonal(similarities, -np.inf)
        counts = np.unique(self.labels, return_counts=True)[1]
        chance = (counts * (counts - 1)).sum() / max(1, len(self.labels) * (len(self.labels) - 1))
        return float(
            ((self.labels[similarities.argmax(axis=1)] == self.labels).mean() - chance) / max(1 - chance, 1e-9)
        )


def self_agreement(images: Array, labels: Sequence[str]) -> float:
    return Reference.of(images, labels).self_agreement()


@cache
def digits() -> Reference:
    """The first of MNIST's training images."""

    def first(name: str, header: int, size: int) -> Array:
        with unpacked(MNIST_FOLDER / f"train-{name}-ubyte.gz") as file:
            return np.frombuffer(file.read(header + REFERENCES * size)[header:], np.uint8)

    return Reference.of(first("images-idx3", 16, 784).reshape(-1, 28, 28), first("labels-idx1", 8, 1).astype(str))


@cache
def characters() -> Reference:
    """The digits, and Latin letters from the fonts that come with matplotlib."""
    from PIL import Image, ImageDraw, ImageFont

    spec, images = find_spec("matplotlib"), []
    folder = Path(spec.origin or "" if spec else "").parent / "mpl-data" / "fonts" / "ttf"
    for path in filter(Path.is_file, (folder / f"{name}.ttf" for name in _FONTS)):
        font = ImageFont.truetype(path, 26)
        for letter in string.ascii_letters:
            images.append(Image.new("L", (40, 40)))
            ImageDraw.Draw(images[-1]).text((20, 20), letter, 255, font, anchor="mm", stroke_width=1)
    letters = thumbnails(np.array(images)) if images else digits().thumbnails[:0]
    return Reference(np.concatenate([digits().thumbnails, letters]), np.r_[digits().labels, [""] * len(letters)])


# --- Stored numbers to images with bright ink from 0 to 255.


def roughness(rows: Array, width: int) -> float:
    """How unlike each pixel is to the one below it, if rows of pixels are this wide."""
    sample = rows[spread(len(rows), 200)].astype(np.float32)
    return float(np.abs(sample[:, width:] - sample[:, :-width]).mean()) if width < rows.shape[1] else math.inf


def _unflattened(path: Path, rows: Array, source: DataSource) -> tuple[Array, bool | None]:
    count = rows.shape[1]
    shape = source.shape or [math.isqrt(count)] * 2
    if len(shape) != 2 or math.prod(shape) != count:
        size = f"{shape}" if source.shape else "a square"
        raise InputError(
            f"{path}: {count} pixels do not make {size}. Give data.shape, as in --set 'data.shape=[30,20]', "
            "or leave out other columns with data.ignore."
        )
    height, width = shape
    if height == width:
        return rows.reshape(len(rows), height, width), None
    by_columns = source.transpose
    if by_columns is None:
        by_columns = roughness(rows, height) < 0.7 * roughness(rows, width)
    return rows.reshape(len(rows), *(shape[::-1] if by_columns else shape)), by_columns


def shaped(path: Path, values: Array, source: DataSource) -> tuple[Array, bool | None]:
    """(n, h, w) as stored, and whether to transpose that, where an oblong `shape` settles it."""
    if not len(values):
        raise InputError(f"{path}: it holds no samples. Save it again with its data.")
    check_size(path, len(values), values[0].size)
    if values.ndim == 4 and (axis := next((a for a in (3, 1) if values.shape[a] in (1, 3, 4)), None)):
        values = np.moveaxis(values, axis, 3)[..., :3].mean(axis=3, dtype=np.float32)
    values, by_columns = _unflattened(path, values, source) if values.ndim == 2 else (values, None)
    if values.ndim != 3 or min(values.shape[1:]) < 2 or values.dtype.kind not in "biuf":
        raise InputError(
            f"{path}: an array of shape {values.shape} is not grey or colour images. Save it as (n, h, w)."
        )
    if values.dtype.kind == "f" and not (whole := np.isfinite(values).all(axis=(1, 2))).all():
        raise InputError(f"{path}: row {np.argmin(whole) + 1} has a NaN or infinite pixel. Correct or remove that row.")
    return values, by_columns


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
        return (
            cls(plain.low, plain.high, like.dark, True) if like and not sure else cls(plain.low, plain.high, dark, sure)
        )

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
        return f"values from {self.low:g} to {self.high:g}", *["inverted, as the ink is dark"] * self.dark


# --- Stored images, the right way up and with bright ink. Their content decides, and a name only where it cannot.

AS_STORED, TRANSPOSED = "as stored", "transposed"
TURNS: dict[str, Callable[[Array], Array]] = {
    AS_STORED: lambda x: x,
    TRANSPOSED: lambda x: x.transpose(0, 2, 1),
    "turned upside down": lambda x: x[:, ::-1, ::-1],
    "flipped top to bottom": lambda x: x[:, ::-1],
    "mirrored": lambda x: x[:, :, ::-1],
    "turned left": lambda x: x.transpose(0, 2, 1)[:, ::-1],
    "turned right": lambda x: x.transpose(0, 2, 1)[:, :, ::-1],
    "transposed and turned upside down": lambda x: x.transpose(0, 2, 1)[:, ::-1, ::-1],
}
_FEWEST = 8  # Fewer images are no evidence.
_DIGIT_LIKE = 0.85  # Handwritten digits correlate better than this with their nearest in MNIST, on average.


@dataclass(frozen=True)
class Precedent:
    """How the training set was read, and what it looks like."""

    reference: Reference
    scale: Scale | None = None
    turn: str = AS_STORED


def _share_closer(small: Array, turn: str, other: str, reference: Reference) -> float:
    """The share of the images that are more like the reference with this turn than with the other."""
    return float(np.mean(reference.closeness(TURNS[turn](small)) > reference.closeness(TURNS[other](small))))


def plain_turn(small: Array, labels: list[str] | None) -> str | None:
    """The turn with which they are plainly digits; None if they are not."""
    if len(small) < _FEWEST:
        return None
    reference = digits()
    if labels and all(map(str.isdecimal, labels)):
        # The label may be the digit plus 1, and 10 may stand for 0.
        namings = [np.array([str((int(label[:9]) - shift) % 10) for label in labels]) for shift in (0, 1)]
        guesses = {turn: reference.guesses(change(small)) for turn, change in TURNS.items()}
        rates = {turn: max((guessed == naming).mean() for naming in namings) for turn, guessed in guesses.items()}
        best = max(rates, key=lambda turn: rates[turn])
        if rates[best] >= 0.6 and len(set(labels)) >= 4 and (best == AS_STORED or rates[best] > rates[AS_STORED] + 0.3):
            return best
    for turn, other in ((AS_STORED, TRANSPOSED), (TRANSPOSED, AS_STORED)):
        turned = TURNS[turn](small)
        varied = len(set(reference.guesses(turned))) >= 5  # Level strokes alone would pass for ones on their side.
        if (
            varied
            and reference.closeness(turned).mean() > _DIGIT_LIKE
            and _share_closer(small, turn, other, reference) >= 0.75
        ):
            return turn
    return None


def _first_turn(part: Part, small: Array, labels: list[str] | None) -> tuple[str, bool]:
    """For a set with nothing to go by: the turn, and whether it is in doubt."""
    if turn := plain_turn(small, labels):
        return turn, False
    if re.search(r"(?<![a-z])emnist", part.path.name.lower()):
        return TRANSPOSED, False
    enough = len(small) >= 3 * _FEWEST
    return AS_STORED, enough and _share_closer(small, TRANSPOSED, AS_STORED, characters()) >= 0.7


def _later_turn(small: Array, labels: list[str] | None, precedent: Precedent) -> str:
    """That of the training set, unless the images are more like it another way."""
    if (turn := plain_turn(small, labels)) and plain_turn(precedent.reference.thumbnails[:200], None):
        return turn
    others = [turn for turn in (AS_STORED, TRANSPOSED) if turn != precedent.turn]
    enough = 0.7 if len(small) >= _FEWEST else 1
    better = (turn for turn in others if _share_closer(small, turn, precedent.turn, precedent.reference) >= enough)
    return next(better, precedent.turn) if len(small) > 2 else precedent.turn


def make_upright(part: Part, source: DataSource, precedent: Precedent | None = None) -> tuple[Part, Precedent]:
    """A key that was given for both sets yields, in the test set, to what its content plainly shows."""
    keys, own = source.keys_for("test" if precedent else "train"), source.own_keys("test" if precedent else "train")
    if part.finished:
        return part, precedent or Precedent(Reference.of(part.images, part.labels or [""] * len(part.images)))
    values, by_columns = shaped(part.path, part.images, keys)
    inherits = precedent is not None and precedent.scale is not None
    ink = "auto" if inherits and "ink" not in own else keys.ink
    scale = Scale.of(values, ink, precedent.scale if precedent else None, precedent.reference if precedent else None)
    images, chosen = scale.images(values), spread(len(values), QUERIES)
    small, labels = thumbnails(images[chosen]), part.labels and [part.labels[n] for n in chosen]
    asked = by_columns if by_columns is not None else None if inherits and "transpose" not in own else keys.transpose
    if asked is not None:
        turn, in_doubt = TRANSPOSED if asked else AS_STORED, False
    elif precedent:
        turn, in_doubt = _later_turn(small, labels, precedent), False
    else:
        turn, in_doubt = _first_turn(part, small, labels)
    images = np.require(TURNS[turn](images), requirements=["C", "W"])
    part = replace(part, values=images, finished=True).noting(*scale.notes, *[turn] * (turn != AS_STORED))
    if in_doubt:
        part = part.doubting(
            f"{part.path}: the characters may be lying on their side. See them with `digitrec data --sheet`, "
            "and set data.transpose to true if they are, or to false."
        )
    if not scale.sure:
        part = part.doubting(
            f"{part.path}: it is not clear whether the ink is light or dark, and it was read as "
            f"{'dark' if scale.dark else 'light'}. Say which with data.ink."
        )
    return part, precedent or Precedent(Reference.of(images, part.labels or [""] * len(images)), scale, turn)
