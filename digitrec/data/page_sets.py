"""Whole pages as data: telling such a folder from one of crops, and keeping track of each line's page."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from digitrec.data.folders import files_in
from digitrec.data.names import composed
from digitrec.io.pages import has_pictures
from digitrec.io.spreadsheets import TEXTS, UNSUPPORTED, WORKBOOKS
from digitrec.step import Array

SPREADSHEETS = WORKBOOKS + TEXTS + UNSUPPORTED
_ENOUGH = 50  # Held-out lines. With fewer, the confidence cannot be calibrated.
_MOST_HELD = 0.5  # Of the lines. One page may have nearly all of them.


def _name(path: Path) -> tuple[Path, str]:
    return path.parent, composed(path.name).lower()


def spreadsheets_of(files: Iterable[Path]) -> dict[Path, list[Path]]:
    """For each picture or PDF, the spreadsheets of its name: page.csv or page.jpg.csv for page.jpg."""
    files, by_name = list(files), dict[tuple[Path, str], list[Path]]()
    for sheet in (file for file in files if file.suffix.lower() in SPREADSHEETS):
        by_name.setdefault(_name(sheet.with_suffix("")), []).append(sheet)
    scans = (file for file in files if file.suffix.lower() not in SPREADSHEETS and has_pictures(file))
    return {scan: by_name.get(_name(scan.with_suffix("")), []) + by_name.get(_name(scan), []) for scan in scans}


def is_reviewable(path: Path) -> bool:
    """Whether it looks like a folder that `table` wrote."""
    return any(path.glob("results*.json")) and any(path.glob("pages/*.json"))


def holds_pages(path: Path) -> bool:
    """Whether `table` wrote the folder, or at least half of its spreadsheets each belong to one picture."""
    if not path.is_dir() or is_reviewable(path):
        return path.is_dir()
    files = files_in(path)
    sheets = [file for file in files if file.suffix.lower() in SPREADSHEETS]
    paired = {sheet for own in spreadsheets_of(files).values() for sheet in own} if sheets else set()
    return bool(paired) and 2 * len(paired) >= len(sheets)


@dataclass(frozen=True, eq=False)
class Origins:
    """Where the lines of a dataset stand, if they were cut from pages.

    Parameters
    ----------
    train, test, without_text : ndarray of shape (n, 4)
        For each line: its page, its table there, its row and its column.
    compare : callable
        From a model and some such rows: which of those cells `table` reads right with it, and which with the default
        model. Of very many, it takes the first pages.
    compare_with_own : callable, optional
        The same against the model that a reviewed folder is read with, if that is not the default.
    """

    train: Array
    test: Array
    without_text: Array
    compare: Callable[[Any, Array], tuple[Array, Array]]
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
        train, without_text = np.delete(self.train, held, axis=0), self.without_text[self.may_train(held)]
        return replace(self, train=train, test=self.train[held], without_text=without_text)

    def may_train(self, held: Array) -> Array:
        """Which lines without a text stand on other pages than these training lines. With one page, all may."""
        return ~np.isin(self.without_text[:, 0], [] if self.pages is None else self.train[held, 0])


def hold_out_pages(pages: Array, share: float, rng: np.random.Generator) -> Array:
    """The sorted indices of the lines on some pages, which have about that share of all lines."""
    numbers, counts = np.unique(pages, return_counts=True)
    wanted, held, chosen = max(share * len(pages), min(_ENOUGH, len(pages) / 4)), 0, []
    for n in rng.permutation(len(numbers)):
        if held < wanted and held + counts[n] <= max(share, _MOST_HELD) * len(pages):
            held += counts[n]
            chosen.append(numbers[n])
    return np.flatnonzero(np.isin(pages, chosen))
