"""The records of a table, be it text, a sheet or Parquet. Its rows are samples, or else they list labels."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.limits import Empty
from digitrec.datasets.formats import parquet
from digitrec.datasets.formats.rows import NARROW, Rows, TextTable
from digitrec.datasets.formats.text import parted_number
from digitrec.datasets.names import names_writers
from digitrec.datasets.records import Origin, Record, Records, is_scored, records_of
from digitrec.datasets.samples.columns import (
    FEWEST_IDS,
    ColumnLayout,
    ColumnRoles,
    Columns,
    find_labels,
    find_layout,
    lists_no_pixels,
)
from digitrec.datasets.samples.labels import with_known_labels
from digitrec.datasets.samples.outline import Outline, filled, find_outline
from digitrec.datasets.samples.pixel_rows import pixel_numbers, read_pixels
from digitrec.pictures.decode import read_picture
from digitrec.runner.config.sections import DataSource, Role
from digitrec.runner.dataset import Why

NO_SET = Why(
    "the row names no set, unlike the others", "Write train or test there, or leave that column out with data.ignore."
)
_NO_ROW = Why("the line is a title, a comment or a repeated header", warns=False)
_LARGEST_SAMPLE = 64  # Pictures of one size up to this are samples already; others go through the ink finder.


def _ends_in_a_total(values: Array) -> bool:
    """Whether the last row is a spreadsheet's sum of the others."""
    if len(values) < 4 or not values[-1].any():
        return False
    some = np.argsort(values[-1])[-20:]
    sums = values[:-1, some].sum(axis=0, dtype=float)
    return bool(np.allclose(values[-1, some], sums, rtol=1e-3) and (sums > values[:-1, some].max(axis=0)).any())


def with_columns(origin: Origin, table: ColumnRoles) -> Origin:
    return replace(origin, names=(*origin.names, *table.names, *table.numbers))


def samples_of(
    origin: Origin,
    role: Role,
    layout: ColumnLayout,
    columns: Columns,
    numbers: Sequence[int] | None = None,
    are_class_names: bool = False,
) -> Records:
    """The origin has the pixels of every row, and `columns` hold the other cells."""
    origin = replace(origin, notes=layout.notes, writers=() if layout.writer is None else columns[layout.writer])
    count = len(origin.encoded if origin.pixels is None else origin.pixels)
    roles = layout.roles(columns)
    labels, ids = layout.labels(columns), layout.ids(columns)
    records = records_of(origin, count, roles or role, labels, ids, numbers, are_class_names)
    if origin.pixels is not None and _ends_in_a_total(origin.pixels):
        raise InputError(f"{records[-1].place}: this is the total of the rows above it. Remove that row.")
    if not roles:
        return records
    return [one if one.role else one.dropped(NO_SET) for one in with_known_labels(records)]


def rows_of(
    origin: Origin, role: Role, cells: TextTable, numbers: Sequence[int] | None = None, are_class_names: bool = False
) -> Records:
    """Of a table of labels. Which of its columns is which shows only beside the images."""
    header = [name.strip() for name in cells.header or []]
    width = len(cells.rows[0]) if cells.rows else 0
    names = (*origin.names, *header, *(str(column + 1) for column in range(width)))
    writer = next((column for column, name in enumerate(header) if names_writers(name)), None)
    writers = () if writer is None else [row[writer] for row in cells.rows]
    origin = replace(origin, cells=cells, names=names, writers=writers)
    return records_of(origin, len(cells.rows), role, numbers=numbers, are_class_names=are_class_names)


def _titles(origin: Origin, numbers: list[int]) -> Records:
    """Each has an origin of its own, so that the account names each line and not the whole file."""
    return [Record(Origin(origin.file, origin.within, unit=origin.unit), number=one, why=_NO_ROW) for one in numbers]


def _packed_column(cells: TextTable) -> int | None:
    """A column whose every cell holds a whole image, as numbers parted by spaces or commas."""
    counts = ([len(re.findall(r"[-+.\deE]+", cell)) for cell in column[:5]] for column in zip(*cells.rows, strict=True))
    return next((column for column, found in enumerate(counts) if min(found) == max(found) >= NARROW), None)


def read_cells(outline: Outline, passed: list[int] | None = None) -> tuple[TextTable, list[int]]:
    """A small table whole, and each row's number. Rows that are no data go into `passed`."""
    cells, numbers = [], []
    for row in outline.data(outline.rows.read(), passed):
        if filled(row.cells) > outline.width:
            raise InputError(
                f"{outline.rows.place(row.number)}: it has more cells than the first row. "
                'Put a text with a comma in quotes: "1,5".'
            )
        cells.append([" ".join(cell.strip().splitlines()) for cell in outline.padded(row.cells)])
        numbers.append(row.number)
    return TextTable(outline.header, cells), numbers


def _read_labels(outline: Outline, origin: Origin, role: Role) -> Records:
    """A line of 1,5 is an id and a label only under a header, or where no id comes twice among many."""
    passed: list[int] = []
    cells, numbers = read_cells(outline, passed)
    example = None if outline.header else parted_number(outline.rows)
    if example and len({row[0] for row in cells.rows}) < max(len(numbers), FEWEST_IDS):
        raise InputError(
            f"{outline.rows.name}: a line such as {example} may be one number or several. If it is several, "
            f'start the file with a header such as id,label. If it is one, put each in quotes: "{example}".'
        )
    return rows_of(origin, role, cells, numbers) + _titles(origin, passed)


def _read_packed(outline: Outline, column: int, origin: Origin, role: Role, keys: DataSource) -> Records:
    passed: list[int] = []
    cells, numbers = read_cells(outline, passed)
    values = []
    for number, row in zip(numbers, cells.rows, strict=True):
        where = outline.rows.place(number)
        values.append(pixel_numbers(re.split(r"[\s,]+", row[column].strip("[] ")), where))
        row[column] = ""
        if len(values[-1]) != len(values[0]):
            raise InputError(f"{where}: its image is of another size. Correct or remove that row.")
    table = ColumnRoles(outline.rows.name, cells)
    layout = find_labels(table, keys, not is_scored(role), column)
    origin = replace(with_columns(origin, table), pixels=np.array(values))
    return samples_of(origin, role, layout, table.values, numbers) + _titles(origin, passed)


def read_table(rows: Rows, origin: Origin, role: Role, keys: DataSource) -> Records:
    """`role` is that of the rows that name no set themselves."""
    origin = replace(origin, unit=rows.unit)
    outline = find_outline(rows)
    width = outline.width
    sample = [row.cells for row in outline.data(outline.sample)]
    usual = Counter(map(len, sample)).most_common(1)
    whole = [row for row in sample if filled(row) <= width and len(row) >= min(usual[0][0], width - 1)]
    if sample and not whole and width < NARROW:
        return _read_labels(outline, origin, role)
    if not whole:
        problem = f"{rows.name}: it has a header but no whole rows under it. Save it again with its data."
        raise InputError(problem) if sample else Empty(problem)
    cells = TextTable(outline.header, list(map(outline.padded, whole)))
    if width < NARROW and (packed := _packed_column(cells)) is not None:
        return _read_packed(outline, packed, origin, role, keys)
    table = ColumnRoles(rows.name, cells)
    if lists_no_pixels(table, keys):
        return _read_labels(outline, origin, role)
    layout = find_layout(table, keys, not is_scored(role))
    passed: list[int] = []
    values, others, numbers = read_pixels(outline, layout.pixels, layout.others, passed)
    origin = replace(with_columns(origin, table), pixels=values)
    return samples_of(origin, role, layout, others, numbers) + _titles(origin, passed)


def _with_pictures(origin: Origin, cells: list[Any]) -> Origin:
    """From a column of encoded pictures, or of lists of pixels."""
    if isinstance(cells[0], list):
        return replace(origin, pixels=np.array(cells, np.float32))
    encoded: list[Any] = [cell.get("bytes") if isinstance(cell, dict) else cell for cell in cells]
    if not all(encoded):
        row = list(map(bool, encoded)).index(False) + 1
        raise InputError(f"{origin.file}, row {row}: it holds no picture. Save the file with its pictures embedded.")
    samples: list[Array] = []
    for row, content in enumerate(encoded, 1):
        pixels = read_picture(content, name=f"{origin.file}, row {row}").pixels
        if max(pixels.shape[:2]) > _LARGEST_SAMPLE or (samples and pixels.shape[:2] != samples[0].shape):
            return replace(origin, encoded=encoded)
        samples.append(pixels if pixels.ndim == 2 else pixels.mean(axis=2).round().astype(np.uint8))
    return replace(origin, pixels=np.array(samples))


def read_parquet(path: Path, origin: Origin, role: Role, keys: DataSource) -> Records:
    content = parquet.open_table(path)
    count, names = content.num_rows, content.column_names
    if not count:
        raise Empty(f"{path}: it holds no samples. Save it again with its data.")
    are_class_names = any(parquet.class_names(content, name) for name in names)
    holders = [name for name in names if isinstance(content[name][0].as_py(), bytes | dict | list)]
    if holders:
        holder = str(keys.images) if keys.images in holders else holders[0]
        plain = [name for name in names if name not in holders]
        rows = [["", *row] for row in parquet.rows(content, plain) or [[]] * count]
        table = ColumnRoles(path, TextTable([holder, *plain], rows))
        layout = find_labels(table, keys, not is_scored(role), key=0)
        origin = _with_pictures(with_columns(origin, table), content[holder].to_pylist())
        return samples_of(origin, role, layout, table.values, are_class_names=are_class_names)
    some = content.take(list(range(0, count, max(1, count // 400))))
    table = ColumnRoles(path, TextTable(names, parquet.rows(some, names)))
    if lists_no_pixels(table, keys):
        return rows_of(origin, role, TextTable(names, parquet.rows(content, names)), are_class_names=are_class_names)
    layout = find_layout(table, keys, not is_scored(role))
    values = np.column_stack([content.column(column).to_numpy() for column in layout.pixels])
    others = {column: parquet.texts(content, names[column]) for column in layout.others}
    origin = replace(with_columns(origin, table), pixels=values)
    return samples_of(origin, role, layout, others, are_class_names=are_class_names)
