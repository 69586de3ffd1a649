"""Parquet: encoded pictures as Hugging Face writes them, lists of pixels, or one column for each pixel."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from digitrec.data.columns import find_labels, find_layout
from digitrec.data.limits import check_size
from digitrec.data.readers.class_folders import restyle
from digitrec.data.readers.pictures import read_picture
from digitrec.data.rows import parts_of_rows
from digitrec.data.source import Cells, DataSource, Part
from digitrec.imaging.style import Style
from digitrec.step import Array
from digitrec.support.errors import InputError

_LARGEST_SAMPLE = 64  # Pictures of one size up to this are samples already; others go through the ink finder.


def _open(path: Path) -> Any:
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(f"{path}: Parquet needs the extra 'parquet'. Install it with `pip install pyarrow`.") from None
    with parquet.ParquetFile(path) as file:
        groups = [file.metadata.row_group(number) for number in range(file.num_row_groups)]
        # Equal values pack into almost nothing, so count them as well.
        values = sum(group.column(n).num_values for group in groups for n in range(group.num_columns))
        check_size(path, file.metadata.num_rows, size=max(values, sum(group.total_byte_size for group in groups)))
        return file.read()


def _decoded(path: Path, cells: list[Any], style: Style) -> tuple[Array, bool]:
    """The images, and whether they were redrawn."""
    samples: list[Array] = []
    for row, cell in enumerate(cells, 1):
        if not (raw := cell.get("bytes") if isinstance(cell, dict) else cell):
            raise InputError(f"{path}, row {row}: it holds no picture. Save the file with its pictures embedded.")
        picture = read_picture(raw, name=f"{path}, row {row}")
        if max(picture.shape[:2]) > _LARGEST_SAMPLE or (samples and picture.shape[:2] != samples[0].shape):
            break
        samples.append(picture if picture.ndim == 2 else picture.mean(axis=2).round().astype(np.uint8))
    else:
        return np.array(samples), False
    raws = (cell.get("bytes") if isinstance(cell, dict) else cell for cell in cells)
    drawn = (restyle(read_picture(raw or b"", name=f"{path}, row {row}"), style) for row, raw in enumerate(raws, 1))
    return np.array([style.blank if image is None else image for image in drawn]), True


def _texts(table: Any, name: str) -> list[str]:
    """A column's cells. Hugging Face stores a class as a number, and its name in the file's metadata."""
    values, classes = table[name].to_pylist(), []
    with suppress(KeyError, TypeError, ValueError):
        classes = json.loads(table.schema.metadata[b"huggingface"])["info"]["features"][name]["names"]
    named = (classes[value] if isinstance(value, int) and 0 <= value < len(classes) else value for value in values)
    return ["" if value is None else str(value) for value in named]


def read_parquet(path: Path, source: DataSource, style: Style, strict: bool) -> list[Part]:
    table = _open(path)
    if not table.num_rows:
        raise InputError(f"{path}: it holds no samples. Save it again with its data.")
    names, firsts = table.column_names, [column[0].as_py() for column in table.columns]
    holders = [n for n, first in enumerate(firsts) if isinstance(first, bytes | dict | list)]
    holders = [n for n in holders if names[n] == source.images] or holders
    if holders:
        column, cells = holders[0], table.column(holders[0]).to_pylist()
        values, drawn = (
            (np.array(cells, np.float32), False) if isinstance(cells[0], list) else _decoded(path, cells, style)
        )
        plain = [name for n, name in enumerate(names) if n not in holders]
        texts = [[""] * len(cells), *(_texts(table, name) for name in plain)]
        rows = [list(row) for row in zip(*texts, strict=True)]
        layout = find_labels(path, Cells([names[column], *plain], rows), source, key=0)
        return [replace(part, finished=drawn) for part in parts_of_rows(path, values, rows, layout)]
    sample = table.take(list(range(0, table.num_rows, max(1, table.num_rows // 400))))
    texts = [_texts(sample, name) for name in names]
    layout = find_layout(path, Cells(names, [list(row) for row in zip(*texts, strict=True)]), source, strict)
    values = np.column_stack([table.column(column).to_numpy() for column in layout.pixels])
    others = {column: _texts(table, names[column]) for column in layout.others}
    return parts_of_rows(path, values, [{c: own[n] for c, own in others.items()} for n in range(len(values))], layout)
