"""A table's rows, once its layout is known, as one set or as several."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from digitrec.data.columns import Layout
from digitrec.data.names import role
from digitrec.data.source import Part, known_labels, label_text
from digitrec.step import Array

Row = Sequence[str] | dict[int, str]


def parts_of_rows(
    path: Path,
    values: Array,
    rows: Sequence[Row],
    layout: Layout,
    place: Callable[[int], str] = lambda n: f"row {n + 1}",
) -> list[Part]:
    """`rows` hold the cells that are no pixels. `place` names a row for a message."""

    def part(chosen: Sequence[int], own: Array) -> Part:
        labels = known_labels([layout.label_of(rows[n]) for n in chosen], lambda n: f"{path}, {place(chosen[n])}")
        ids = None if layout.id is None else [label_text(rows[n][layout.id]) for n in chosen]
        return Part(path, own, labels, layout.notes, ids=ids)

    if layout.split is None:
        return [part(range(len(rows)), values)]
    roles = [role(row[layout.split]) or "train" for row in rows]
    members = {name: np.flatnonzero(np.array(roles) == name) for name in dict.fromkeys(roles)}
    return [replace(part(own.tolist(), values[own]), role=name) for name, own in members.items()]
