"""Labelled images as a training set and a test set, with the account of where they came from."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.arrays import Array, complement, hold_out

_ENOUGH = 50  # Held-out lines. With fewer, the confidence cannot be calibrated.
_MOST_NAMED = 12  # Classes, in a summary.
_MOST_HELD = 0.5  # Of the lines. One page may have nearly all of them.


@dataclass(frozen=True)
class Why:
    """Why something is left out, and how to bring it in."""

    __module__ = "digitrec"  # Its lasting name in pickles.

    reason: str  # It follows "as", and fits one thing or many.
    remedy: str = ""
    warns: bool = True  # False for what plainly holds no samples, and for what the user asked to leave out.

    def __str__(self) -> str:
        return f"{self.reason}. {self.remedy}".strip()


@dataclass(frozen=True)
class Entry:
    """A file, or something within it, and what became of it. It has either a `use` or a `why`."""

    __module__ = "digitrec"  # Its lasting name in pickles.

    file: Path
    within: str = ""  # Such as "sheet 'May', row 4".
    samples: int = 0
    use: str = ""  # "training", "test", WITHOUT_TEXT or LABELS.
    why: Why | None = None
    detail: str = ""  # What helps to find the fault, such as the cell's text.

    @property
    def place(self) -> str:
        return f"{self.file}, {self.within}" if self.within else str(self.file)

    def __str__(self) -> str:
        detail = self.detail or (f"{self.samples:,} samples" if self.samples > 1 else "")
        return f"{self.place} ({detail})" if detail else self.place


@dataclass(frozen=True, eq=False)
class Origins:
    """Where the lines of a dataset stand, if they were cut from pages.

    Each array has a row for each line: its page, its table there, its row and its column.
    """

    train: Array
    test: Array
    without_text: Array
    # From a model and some such rows: which of those cells `table` reads right with it, and which with the default
    # model. Of very many, it takes the first pages.
    compare: Callable[[Any, Array], tuple[Array, Array]]
    # The same against the model that a reviewed folder is read with, if that is not the default.
    compare_with_own: Callable[[Any, Array], tuple[Array, Array]] | None = None

    @property
    def pages(self) -> Array | None:
        """Of each training line. None if all have the same, so that no page can be held out."""
        return self.train[:, 0] if len(np.unique(self.train[:, 0])) > 1 else None

    def only(self, kept: Array) -> "Origins":
        """With only these training lines."""
        return replace(self, train=self.train[kept])

    def holding_out(self, held: Array) -> "Origins":
        """With these training lines as the test set."""
        train = np.delete(self.train, held, axis=0)
        without_text = self.without_text[self.may_train(held)]
        return replace(self, train=train, test=self.train[held], without_text=without_text)

    def may_train(self, held: Array) -> Array:
        """Which lines without a text stand on other pages than these training lines. With one page, all may."""
        return ~np.isin(self.without_text[:, 0], [] if self.pages is None else self.train[held, 0])


@dataclass(frozen=True, eq=False)
class Provenance:
    """Where the samples of a dataset of characters are from, as far as that is known."""

    train_places: Sequence[str] = ()  # Each a file, with its row or page.
    test_places: Sequence[str] = ()
    writers: Array | None = None  # A number for each training sample, if several people wrote them.
    writers_from: str = ""  # How they are known. It follows "known".


def hold_out_pages(pages: Array, share: float, rng: np.random.Generator) -> Array:
    """The sorted indices of the lines on some pages, which have about that share of all lines."""
    numbers, counts = np.unique(pages, return_counts=True)
    wanted = max(share * len(pages), min(_ENOUGH, len(pages) / 4))
    most = max(share, _MOST_HELD) * len(pages)
    held = 0
    chosen = []
    for n in rng.permutation(len(numbers)):
        if held < wanted and held + counts[n] <= most:
            held += counts[n]
            chosen.append(numbers[n])
    return np.flatnonzero(np.isin(pages, chosen))


def sort_labels(labels: Iterable[str]) -> list[str]:
    """Whole numbers by value, then the rest as text."""
    return sorted(set(labels), key=lambda s: (0, len(s), s) if s.isdecimal() else (1, 0, s))


@dataclass(frozen=True, eq=False)
class Dataset:
    """Labelled images, as a training set and a test set. `load_dataset` makes one, and `run` takes one.

    Parameters
    ----------
    name : str
        What reports call it.
    train_images : ndarray of shape (n, h, w), uint8
        Bright ink on black.
    train_labels : ndarray of shape (n,), str
    test_images : ndarray of shape (m, h, w), uint8
        There may be none.
    test_labels : ndarray of shape (m,), str
        If the test set has no labels, each is the empty string.
    notes : tuple of str, optional
        How the files were understood.
    doubts : tuple of str, optional
        What was warned of.
    test_ids : list of str, optional
        What the test set's file calls each image.
    unlabelled : Dataset, optional
        Set by a run that holds out a part of the training set: the data as it was loaded.
    of_lines : bool, default False
        Each image is a whole number, filled up to one width, and each class is a text. The empty text is an empty cell.
    account : tuple, optional
        What became of each file, sheet, row and frame.
    without_text : ndarray of shape (k, h, w), uint8, optional
        Of whole numbers: more to train on, whose texts are not known.
    origins : optional
        Of whole numbers that were cut from pages: where each stands. A split then keeps each page on one side.

    Attributes
    ----------
    classes : list of str
        The labels of both sets: whole numbers by value, then the rest as text.

    Examples
    --------
    >>> import digitrec
    >>> mnist = digitrec.load_dataset("mnist")
    >>> x, y = mnist.train_images[:4], mnist.train_labels[:4]
    >>> digitrec.Dataset("four", x[:3], y[:3], x[3:], y[3:]).classes
    ['0', '1', '4', '5']
    """

    __module__ = "digitrec"  # Its lasting name in pickles.

    name: str
    train_images: Array
    train_labels: Array
    test_images: Array
    test_labels: Array
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    test_ids: list[str] | None = None
    unlabelled: "Dataset | None" = None
    of_lines: bool = False
    account: tuple[Entry, ...] = ()
    without_text: Array | None = None
    origins: Origins | None = None

    @property
    def awaits_labels(self) -> bool:
        return len(self.test_labels) > 0 and not self.test_labels[0] and not self.of_lines

    @property
    def summary(self) -> str:
        """What was understood, in one line."""
        height, width = self.train_images.shape[1:]
        kind = "unlabelled test" if self.awaits_labels else "test"
        counts = f"{len(self.train_labels):,}"
        if len(self.test_labels):
            counts += f" training and {len(self.test_labels):,} {kind}"
        notes = "".join(f"; {note}" for note in self.notes)
        if self.of_lines:
            return f"{self.name}: {self._of_numbers(counts)}{notes}."
        names = self.classes
        if len(names) > _MOST_NAMED:
            names = [*names[:3], "…", names[-1]]
        shown = ", ".join(names)
        return f"{self.name}: {counts} images, {height}×{width}, {len(self.classes)} classes ({shown}){notes}."

    def _of_numbers(self, counts: str) -> str:
        symbols = " ".join(sorted(set("".join(self.classes))))
        parts = [f"{counts} numbers, with the symbols {symbols}"] if self.classes else []
        if empty := int((np.r_[self.train_labels, self.test_labels] == "").sum()):
            parts.append(f"{empty:,} of them are empty cells")
        if self.without_text is not None:
            parts.append(f"{len(self.without_text):,} pictures without a text")
        return "; ".join(parts)

    @cached_property
    def classes(self) -> list[str]:
        labels = np.union1d(self.train_labels, self.test_labels).tolist()
        return sort_labels(labels if self.of_lines else filter(None, labels))

    def encode(self, labels: Array) -> Array:
        """Labels as positions in `classes`."""
        order = np.argsort(self.classes)
        return order[np.searchsorted(np.array(self.classes, str)[order], labels)]

    @cached_property
    def digest(self) -> str:
        """A hash of the content."""
        digest = hashlib.sha256(repr((self.classes, self.train_images.shape, self.test_images.shape)).encode())
        for images, labels in (self.train_images, self.train_labels), (self.test_images, self.test_labels):
            digest.update(np.ascontiguousarray(images).data)
            digest.update(self.encode(labels).astype("<i4").data)
        if self.without_text is not None:
            digest.update(repr(self.without_text.shape).encode() + self.without_text.tobytes())
        if self.origins:
            digest.update(self.origins.train.tobytes() + self.origins.without_text.tobytes())
        return digest.hexdigest()

    @property
    def strata(self) -> Array:
        """What a split keeps in proportion: the classes. Most texts occur once, so lines are split at random."""
        return np.zeros(len(self.train_labels), int) if self.of_lines else self.encode(self.train_labels)

    @property
    def pages(self) -> Array | None:
        """What a split keeps together: the page of each training line, if they were cut from several."""
        return self.origins.pages if self.origins else None

    def without_text_beside(self, held: Array) -> Array | None:
        """The pictures without a text that may train while these training samples are scored."""
        if self.without_text is None or not self.origins:
            return self.without_text
        allowed = self.without_text[self.origins.may_train(held)]
        return allowed if len(allowed) else None

    def holding_out(self, share: float, rng: np.random.Generator) -> "Dataset":
        """The training set alone, with a share of it as the new test set: stratified, or of whole pages."""
        if self.pages is None:
            _, held = hold_out(self.strata, share, rng)
        else:
            held = hold_out_pages(self.pages, share, rng)
        kept = complement(held, len(self.train_labels))
        images, labels = self.train_images, self.train_labels
        return replace(
            self,
            train_images=images[kept],
            train_labels=labels[kept],
            test_images=images[held],
            test_labels=labels[held],
            without_text=self.without_text_beside(held),
            origins=self.origins and self.origins.holding_out(held),
        )

    def without_test(self) -> "Dataset":
        return replace(self, test_images=self.test_images[:0], test_labels=self.test_labels[:0])
