"""How much a set of images looks like digits, letters or another set, by nearest neighbours among thumbnails."""

import string
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.limits import unpacked
from digitrec.methods.preprocessing import Normalize
from digitrec.runner.shipped import MNIST_FOLDER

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

    def nearest_others(self) -> Array:
        """The position of the reference that is most like each one."""
        similarities = self._similarities(self.thumbnails)
        np.fill_diagonal(similarities, -np.inf)
        return similarities.argmax(axis=1)

    def self_agreement(self) -> float:
        """How often a sample's nearest other one has its label: 0 by chance, and 1 always."""
        counts = np.unique(self.labels, return_counts=True)[1]
        chance = (counts * (counts - 1)).sum() / max(1, len(self.labels) * (len(self.labels) - 1))
        agreement = np.mean(self.labels[self.nearest_others()] == self.labels)
        return float((agreement - chance) / max(1 - chance, 1e-9))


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

    spec, images, labels = find_spec("matplotlib"), [], []
    folder = Path(spec.origin or "" if spec else "").parent / "mpl-data" / "fonts" / "ttf"
    for path in filter(Path.is_file, (folder / f"{name}.ttf" for name in _FONTS)):
        font = ImageFont.truetype(path, 26)
        for letter in string.ascii_letters:
            images.append(Image.new("L", (40, 40)))
            ImageDraw.Draw(images[-1]).text((20, 20), letter, 255, font, anchor="mm", stroke_width=1)
            labels.append(letter)
    letters = thumbnails(np.array(images)) if images else digits().thumbnails[:0]
    return Reference(np.concatenate([digits().thumbnails, letters]), np.r_[digits().labels, labels])
