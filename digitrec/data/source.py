"""What a user says about their data, and what a reader makes of one file."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from digitrec.step import Array, Step, param
from digitrec.support.errors import InputError, suggest

NAMED = ("mnist", "usps", "printed")
Role = Literal["train", "test", "validation", ""]
_FOR_ALL_FILES = ("source", "test", "validation", "for_train", "for_test")


class DataSource(Step):
    """The `data` section of a config. A plain name or path stands for `source`."""

    source: str = param("mnist", "A dataset's name, or a path")
    test: str | None = param(None, "Path of a separate test set")
    label: str | int | None = param(
        None, "A table's label column: first, last, a name or a number. For pictures: first or last folder, or name:N"
    )
    ignore: list[str | int] | str | int | None = param(
        None, "Columns to leave out, by name or by number from 1; or folders"
    )
    rename: dict[Any, Any] | None = param(None, "Labels to replace, as in {10: 0}")
    images: str | None = param(None, "Name of the images' array in an .npz, .mat or .h5 file")
    labels: str | None = param(None, "Name of the labels' array there, or the path of a file of labels")
    shape: list[int] | None = param(None, "[height, width] of images stored as rows, if not square", ge=1)
    transpose: bool | None = param(None, "Images are stored column by column; null judges by their content")
    ink: Literal["auto", "light", "dark"] = param("auto", "Whether stored ink is light or dark")
    first_index: Literal[0, 1] | None = param(None, "The number of a LIBSVM file's first pixel; null judges by content")
    encoding: str | None = param(None, "Of a text file that is not Unicode, such as cp1252")
    validation: Literal["train", "test", "ignore"] | None = param(
        None, "What becomes of a validation set; null takes it as the test set if there is no other"
    )
    for_train: dict[str, Any] | None = param(None, "Any of the keys from label to encoding, for the training set alone")
    for_test: dict[str, Any] | None = param(None, "The same, for the test set alone")

    @property
    def ignored(self) -> list[str | int]:
        return [] if self.ignore is None else self.ignore if isinstance(self.ignore, list) else [self.ignore]

    @property
    def is_named(self) -> bool:
        """Whether it is a named dataset and nothing else."""
        return self.source in NAMED and not (self.test or self.rename or self.for_train or self.for_test)

    def own_keys(self, role: Role) -> dict[str, Any]:
        """What was said of one set alone."""
        section = "for_test" if role in ("test", "validation") else "for_train"
        keys = dict(getattr(self, section) or {})
        for key in keys:
            self.check_own_key(key, f"data.{section}")
        return keys

    def check_own_key(self, key: str, where: str) -> None:
        if key not in (valid := [name for name in self.get_params() if name not in _FOR_ALL_FILES]):
            raise InputError(f"{where}: '{key}' is no key for one set alone. {suggest(key, valid)}")

    def keys_for(self, role: Role) -> "DataSource":
        return DataSource(**self.get_params() | self.own_keys(role))


@dataclass(frozen=True)
class Cells:
    """A table, or a sample of its rows, as text. All rows are of one width."""

    header: list[str] | None
    rows: list[list[str]]


@dataclass(frozen=True)
class Part:
    """What a file holds of one set: images, their labels, or both."""

    path: Path
    values: Array | None = None  # Rows or images of any numbers.
    labels: list[str] | None = None
    notes: tuple[str, ...] = ()  # What was inferred.
    doubts: tuple[str, ...] = ()  # Each names the key that settles it.
    role: Role = ""
    ids: list[str] | None = None
    cells: Cells | None = None  # A table without pixels. What it lists shows only beside the images.
    finished: bool = False  # The values are upright images with bright ink from 0 to 255.

    @property
    def images(self) -> Array:
        assert self.values is not None
        return self.values

    def noting(self, *notes: str) -> "Part":
        return replace(self, notes=(*self.notes, *notes))

    def doubting(self, *doubts: str) -> "Part":
        return replace(self, doubts=(*self.doubts, *doubts))


_WHOLE = re.compile(r"[-+]?\d+[.,]0*|[-+]?\d([.,]\d+)?[eE][-+]\d\d")
NO_LABEL = ("", "nan", "NaN", "#N/A", "None")


def label_text(value: Any) -> str:
    """A label as text. A whole number written as a float loses its zeros; nothing else changes."""
    text = (value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)).strip()
    if _WHOLE.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
        return str(int(number))
    return text


def known_labels(labels: list[str], where: Callable[[int], str]) -> list[str] | None:
    """None for a placeholder in every row, as test sets have. `where` names a row by its position."""
    if len(kinds := set(labels)) == 1 and kinds <= {*NO_LABEL, "?", "-1", "NA"}:
        return None
    if not kinds.isdisjoint(NO_LABEL):
        row = next(row for row, label in enumerate(labels) if label in NO_LABEL)
        raise InputError(f"{where(row)}: the label is missing or NaN. Correct or remove that row.")
    return labels
