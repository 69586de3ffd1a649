"""What a user says about their data, and what a reader makes of one file."""

import re
from dataclasses import dataclass
from typing import Any, Literal

from digitrec.step import Array, Step, param


class DataSource(Step):
    """The `data` section of a config. A plain name or path stands for `source`."""

    source: str = param("mnist", "A dataset's name, or a path")
    test: str | None = param(None, "Path of a separate test set")
    label: str | None = param(None, "A table's label column: first, last, or its name in the header")
    images: str | None = param(None, "Name of the images' array in an .npz, .mat or .h5 file")
    labels: str | None = param(None, "Name of the labels' array there, or the path of an IDX label file")
    shape: list[int] | None = param(None, "[height, width] of images stored as rows, if not square", ge=1)
    transpose: bool | None = param(None, "Images are stored column by column; null: only EMNIST's are")
    ink: Literal["auto", "light", "dark"] = param("auto", "Whether stored ink is light or dark; auto reads the borders")
    encoding: str | None = param(None, "Of a text file that is not Unicode, such as cp1252")


@dataclass(frozen=True)
class Part:
    """One set of samples as stored: rows or images of any numbers, and a label for each."""

    values: Array
    labels: list[str]
    notes: tuple[str, ...] = ()  # What was inferred.


_WHOLE = re.compile(r"[-+]?\d+[.,]0*|[-+]?\d[.,]\d+[eE][-+]\d\d")


def label_text(value: Any) -> str:
    """A label as text. A whole number written as a float loses its zeros; nothing else changes."""
    text = (value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)).strip()
    if _WHOLE.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
        return str(int(number))
    return text
