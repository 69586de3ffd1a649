"""A table's rows, once its layout is known, as one set or as several."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from digitrec.data.columns import Layout
from digitrec.data.names import role
from digitrec.data.source import Part, known_labels, label_text
from digitrec.step import Array
from digitrec.support.errors import InputError

Row = Sequence[str] | dict[int, str]


def _ends_in_a_total(values: Array) -> bool:
    """Whether the last row is a spreadsheet's sum of the others."""
    if len(values) < 4 or not values[-1].any():
        return False
    some = np.argsort(values[-1])[-20:]
    sums = values[:-1, some].sum(axis=0, dtype=float)
    return bool(np.allclose(values[-1, some], sums, rtol=1e-3) and (sums > values[:-1, some].max(axis=0)).any())


def parts_of_rows(
    path: Path,
    values: Array,
    rows: Sequence[Row],
    layout: Layout,
    place: Callable[[int], str] = lambda n: f"row {n + 1}",
) -> list[Part]:
    """`rows` hold the cells that are no pixels. `place` names a row for a message."""
    if _ends_in_a_total(values):
        raise InputError(f"{path}, {place(len(values) - 1)}: this is the total of the rows above it. Remove that row.")

    def part(chosen: Sequence[int], own: Array) -> Part:
        labels = known_labels([layout.label_of(rows[n]) for n in chosen], lambda n: f"{path}, {place(chosen[n])}")
        ids = None if layout.id is None else [label_text(rows[n][layout.id]) for n in chosen]
        return Part(path, own, labels, layout.notes, ids=ids)

    if layout.split is None:
        return [part(range(len(rows)), values)]
    roles = [role(row[layout.split]) or "train" for row in rows]
    members = {name: np.flatnonzero(np.array(roles) == name) for name in dict.fromkeys(roles)}
    return [replace(part(own.tolist(), values[own]), role=name) for name, own in members.items()]
