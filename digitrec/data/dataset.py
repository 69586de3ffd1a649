"""Labelled images, split into a training and a test set."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from digitrec.step import Array
from digitrec.support.sampling import hold_out

TEST_SHARE = 0.2


def sort_labels(labels: Iterable[str]) -> list[str]:
    """Whole numbers by value, then the rest as text."""
    return sorted(set(labels), key=lambda s: (0, len(s), s) if s.isdecimal() else (1, 0, s))


@dataclass(frozen=True, eq=False)
class Dataset:
    """Images are (n, h, w) uint8 with bright ink on black; labels are strings. The test set may be empty."""

    name: str
    train_images: Array
    train_labels: Array
    test_images: Array
    test_labels: Array
    notes: tuple[str, ...] = ()  # How the files were understood.

    @cached_property
    def classes(self) -> list[str]:
        return sort_labels(np.union1d(self.train_labels, self.test_labels).tolist())

    def encode(self, labels: Array) -> Array:
        """Labels as positions in `classes`."""
        order = np.argsort(self.classes)
        return order[np.searchsorted(np.array(self.classes)[order], labels)]

    @cached_property
    def digest(self) -> str:
        """A hash of the content."""
        digest = hashlib.sha256(repr((self.classes, self.train_images.shape, self.test_images.shape)).encode())
        for images, labels in (self.train_images, self.train_labels), (self.test_images, self.test_labels):
            digest.update(np.ascontiguousarray(images).data)
            digest.update(self.encode(labels).astype("<i4").data)
        return digest.hexdigest()

    def holding_out(self, share: float, rng: np.random.Generator) -> "Dataset":
        """The training set alone, with a stratified share of it as the new test set."""
        kept, held = hold_out(self.encode(self.train_labels), share, rng)
        images, labels = self.train_images, self.train_labels
        return replace(
            self,
            train_images=images[kept],
            train_labels=labels[kept],
            test_images=images[held],
            test_labels=labels[held],
        )

    def without_test(self) -> "Dataset":
        return replace(self, test_images=self.test_images[:0], test_labels=self.test_labels[:0])
