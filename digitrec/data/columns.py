"""Which column of a table is the label, and which are pixels."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from digitrec.data.source import DataSource, label_text
from digitrec.support.errors import InputError, suggest

_LABEL_NAMES = {"label", "labels", "class", "target", "digit", "y", "category", "letter", "character"}
_INDEX_NAMES = {"", "id", "index", "idx", "imageid", "row", "unnamed: 0", "#", "no", "nr"}


def number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


def is_image(pixels: int, source: DataSource) -> bool:
    return pixels == math.prod(source.shape) if source.shape else pixels > 1 and math.isqrt(pixels) ** 2 == pixels


@dataclass(frozen=True)
class Layout:
    label: int
    index: bool  # The first column only numbers the rows.
    width: int

    @property
    def note(self) -> str:
        place = "last" if self.label == self.width - 1 else "first" if self.label == 0 else f"number {self.label + 1}"
        return f"the label column is {place}" + "; the first is an index" * self.index

    def pixels(self, cells: list[str]) -> list[str]:
        return cells[self.index : self.label] + cells[self.label + 1 :]


def _likeness(column: Sequence[str], paper: float | None) -> int:
    """How much a column at the table's edge looks like labels. A corner pixel is mostly paper."""
    values = [number(cell) for cell in column]
    if sum(value is None for value in values) > len(values) / 2:
        return 3
    if not all(
        label_text(cell).lstrip("+-").isdecimal()
        for cell, v in zip(column, values, strict=True)
        if v and math.isfinite(v)
    ):
        return 0
    return 0 if values.count(paper) == len(values) else 1 if values.count(paper) > 0.7 * len(values) else 2


def find_layout(path: Path, header: list[str] | None, rows: list[list[str]], source: DataSource) -> Layout:
    """`rows` are a sample of the table's, all of one width."""
    width, names = len(rows[0]), [name.strip().lower() for name in header or []]
    firsts = [row[0] for row in rows]
    counts_up = len(set(firsts)) == len(firsts) and is_image(width - 2, source) and not is_image(width - 1, source)
    index = counts_up or (bool(names) and names[0] in _INDEX_NAMES and not is_image(width - 1, source))
    ends = {"first": int(index), "last": width - 1}
    if source.label:
        if source.label not in ends and source.label.lower() not in names:
            raise InputError(
                f"{path}: data.label names no column. {suggest(source.label, [*ends, *names[:3], *names[-1:]])}"
            )
        label = ends[source.label] if source.label in ends else names.index(source.label.lower())
        return Layout(label, index and label > 0, width)
    if len(named := [i for i, name in enumerate(names) if name in _LABEL_NAMES]) == 1:
        return Layout(named[0], index and named[0] > 0, width)
    if is_image(width - index, source):
        raise InputError(
            f"{path}: its {width - index} columns are all pixels, so it has no labels. Add a label column."
        )
    paper = number(Counter(cell for row in rows[:50] for cell in row[2:-1] or row).most_common(1)[0][0])
    first, last = (_likeness([row[column] for row in rows], paper) for column in ends.values())
    if first == last and (first or len({row[ends["first"]] for row in rows}) > 1):
        raise InputError(
            f"{path}: either the first or the last column could hold the labels. "
            "Say which with data.label, as in --set data.label=first."
        )
    return Layout(ends["first" if first >= last else "last"], index, width)
