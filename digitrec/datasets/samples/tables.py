"""The sets that a text or Parquet table holds: its layout is found, and its rows become parts."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.limits import Empty, check_size
from digitrec.datasets.folders import role
from digitrec.datasets.formats import records
from digitrec.datasets.formats.records import sparse_rows
from digitrec.datasets.formats.text import (
    NARROW,
    Text,
    TextLayout,
    TextTable,
    filled,
    find_form,
    pixel_numbers,
    read_rows,
)
from digitrec.datasets.samples.columns import ColumnLayout, ColumnRoles, find_labels, find_layout, lists_no_pixels
from digitrec.datasets.samples.part import Part, known_labels, label_text
from digitrec.pictures.character import Style, restyle
from digitrec.pictures.decode import read_picture
from digitrec.runner.config.sections import DataSource, Role
from digitrec.runner.dataset import Entry, Why

# --- A table's rows, once its layout is known, as one set or as several.

Row = Sequence[str] | dict[int, str]
NO_SET = Why(
    "the row names no set, unlike the others", "Write train or test there, or leave that column out with data.ignore."
)


def _ends_in_a_total(values: Array) -> bool:
    """Whether the last row is a spreadsheet's sum of the others."""
    if len(values) < 4 or not values[-1].any():
        return False
    some = np.argsort(values[-1])[-20:]
    sums = values[:-1, some].sum(axis=0, dtype=float)
    return bool(np.allclose(values[-1, some], sums, rtol=1e-3) and (sums > values[:-1, some].max(axis=0)).any())


def roles_of(cells: Sequence[str]) -> list[Role]:
    """From a column that names each row's set. Where only the held-out rows are marked, the empty ones train."""
    known = {cell: role(cell) for cell in set(cells)}
    unmarked: Role = "" if "train" in known.values() else "train"
    return [known[cell] if cell.strip() else unmarked for cell in cells]


def parts_of_rows(whole: Part, rows: Sequence[Row], layout: ColumnLayout) -> list[Part]:
    """`whole` has the pixels of every row, and `rows` hold the other cells."""
    if _ends_in_a_total(whole.images):
        raise InputError(
            f"{whole.origin(len(rows) - 1).place}: this is the total of the rows above it. Remove that row."
        )
    ids = None if layout.id is None else [label_text(row[layout.id]) for row in rows]
    whole = replace(whole, labels=list(map(layout.label_of, rows)), ids=ids, notes=layout.notes, names=layout.names)
    whole = whole.doubting(*layout.doubts)
    parts = [whole]
    if layout.split is not None:
        roles = roles_of([row[layout.split] for row in rows])
        whole = whole.without({n: NO_SET for n, name in enumerate(roles) if not name})
        roles = [name for name in roles if name]
        members = {name: [n for n, own in enumerate(roles) if own == name] for name in dict.fromkeys(roles)}
        parts = [replace(whole.only(own), role=name, split=name) for name, own in members.items()]
    return [replace(part, labels=known_labels(part.labels or [])) for part in parts]


# --- The sets that a text or Parquet table holds: its layout is found, and its rows become parts.

_NO_ROW = Why("the line is a title, a comment or a repeated header", warns=False)
_LARGEST_SAMPLE = 64  # Pictures of one size up to this are samples already; others go through the ink finder.


def _of_lines(form: TextLayout, numbers: list[int], passed: list[int]) -> Part:
    """A part, so far without content, for the rows with these numbers."""
    path, unit = form.text.path, form.text.unit
    entries = tuple(Entry(path, f"{unit} {line}", why=_NO_ROW) for line in passed)
    return Part(path, unit=unit, numbers=numbers, entries=entries)


def _packed_column(cells: TextTable) -> int | None:
    """A column whose every cell holds a whole image, as numbers parted by spaces or commas."""
    counts = ([len(re.findall(r"[-+.\deE]+", cell)) for cell in column[:5]] for column in zip(*cells.rows, strict=True))
    return next((column for column, found in enumerate(counts) if min(found) == max(found) >= NARROW), None)


def read_cells(form: TextLayout) -> Part:
    """A small table, whole."""
    passed: list[int] = []
    lines = list(form.data(form.text.lines(), passed))
    for line in (line for line, text in lines if filled(form.split(text)) > form.width):
        raise InputError(
            f'{form.text.place(line)}: it has more cells than the first row. Put a text with a comma in quotes: "1,5".'
        )
    cells = TextTable(form.header, [[cell.strip() for cell in form.padded(text)] for _, text in lines])
    return replace(_of_lines(form, [line for line, _ in lines], passed), cells=cells)


def _read_packed(form: TextLayout, column: int, source: DataSource, strict: bool) -> list[Part]:
    table, values, rows = read_cells(form), list[Array](), []
    for position, row in enumerate(table.cells.rows if table.cells else []):
        where = table.origin(position).place
        values.append(pixel_numbers(re.split(r"[\s,]+", row[column].strip("[] ")), where))
        rows.append([*row[:column], "", *row[column + 1 :]])
        if len(values[-1]) != len(values[0]):
            raise InputError(f"{where}: its image is of another size. Correct or remove that row.")
    layout = find_labels(ColumnRoles(table.path, TextTable(form.header, rows)), source, strict, column)
    return parts_of_rows(replace(table, values=np.array(values), cells=None), rows, layout)


def read_table(text: Text, source: DataSource, strict: bool) -> list[Part]:
    """The sets that a table of pixels holds; or one part with the cells of a table of labels."""
    form = find_form(text)
    rows = [form.split(line) for _, line in form.data(text.survey.sample)]
    usual = Counter(map(len, rows)).most_common(1)
    whole = [row for row in rows if filled(row) <= form.width and len(row) >= min(usual[0][0], form.width - 1)]
    if rows and not whole and form.width < NARROW:
        return [read_cells(form)]
    if not whole:
        raise (InputError if rows else Empty)(
            f"{text.path}: it has a header but no whole rows under it. Save it again with its data."
        )
    cells = TextTable(form.header, [[*row, *[""] * form.width][: form.width] for row in whole])
    if form.width < NARROW and (packed := _packed_column(cells)) is not None:
        return _read_packed(form, packed, source, strict)
    if lists_no_pixels(ColumnRoles(text.path, cells), source):
        return [read_cells(form)]
    layout, passed = find_layout(text.path, cells, source, strict), list[int]()
    values, others, lines = read_rows(form, layout.pixels, layout.others, passed)
    return parts_of_rows(replace(_of_lines(form, lines, passed), values=values), others, layout)


def _decoded(path: Path, cells: list[Any], style: Style) -> tuple[Array, bool]:
    """The images, and whether they were redrawn."""

    def pictures() -> Iterator[Array]:
        for row, cell in enumerate(cells, 1):
            if not (raw := cell.get("bytes") if isinstance(cell, dict) else cell):
                raise InputError(f"{path}, row {row}: it holds no picture. Save the file with its pictures embedded.")
            yield read_picture(raw, name=f"{path}, row {row}").pixels

    samples: list[Array] = []
    for picture in pictures():
        if max(picture.shape[:2]) > _LARGEST_SAMPLE or (samples and picture.shape[:2] != samples[0].shape):
            return np.array([style.blank if (one := restyle(p, style)) is None else one for p in pictures()]), True
        samples.append(picture if picture.ndim == 2 else picture.mean(axis=2).round().astype(np.uint8))
    return np.array(samples), False


def read_parquet(path: Path, source: DataSource, style: Style, strict: bool) -> list[Part]:
    table = records.open_table(path)
    if not table.num_rows:
        raise Empty(f"{path}: it holds no samples. Save it again with its data.")
    names, firsts = table.column_names, [column[0].as_py() for column in table.columns]
    holders = [name for name, first in zip(names, firsts, strict=True) if isinstance(first, bytes | dict | list)]
    named_classes = any(records.class_names(table, name) for name in names)
    if holders:
        holder = next((name for name in holders if name == source.images), holders[0])
        cells = table[holder].to_pylist()
        values, drawn = (
            (np.array(cells, np.float32), False) if isinstance(cells[0], list) else _decoded(path, cells, style)
        )
        plain = [name for name in names if name not in holders]
        rows = [["", *row] for row in records.rows(table, plain) or [[]] * len(cells)]
        layout = find_labels(ColumnRoles(path, TextTable([holder, *plain], rows)), source, strict, key=0)
        return parts_of_rows(Part(path, values, finished=drawn, verbatim=named_classes), rows, layout)
    sample = TextTable(
        names, records.rows(table.take(list(range(0, table.num_rows, max(1, table.num_rows // 400)))), names)
    )
    if lists_no_pixels(ColumnRoles(path, sample), source):
        return [Part(path, cells=TextTable(names, records.rows(table, names)), verbatim=named_classes)]
    layout = find_layout(path, sample, source, strict)
    values = np.column_stack([table.column(column).to_numpy() for column in layout.pixels])
    others = {column: records.texts(table, names[column]) for column in layout.others}
    other_cells = [{column: own[n] for column, own in others.items()} for n in range(len(values))]
    return parts_of_rows(Part(path, values, verbatim=named_classes), other_cells, layout)


# --- Images from LIBSVM's rows. The format says neither how many pixels there are, nor which is the first.


def _pixel_count(path: Path, highest: int, source: DataSource) -> int:
    """The format does not say: an image's last pixels may be zero throughout."""
    if source.shape:
        if highest > math.prod(source.shape):
            raise InputError(f"{path}: it has pixel {highest}, beyond data.shape {source.shape}. Correct data.shape.")
        return math.prod(source.shape)
    return (math.isqrt(max(highest, 1) - 1) + 1) ** 2


def _roughness(values: Array, width: int) -> float:
    """How unlike each pixel's mean is to the one below it, if rows are this wide."""
    mean = values.mean(axis=0)
    return float(np.abs(mean[width:] - mean[:-width]).sum() + np.abs(mean[-width:]).sum())


def _lies_one_to_the_left(images: Array) -> bool:
    """Whether images that were read as counting from 1 show that the file counts from 0."""
    ink = images[:2000] - images.min()
    seam, beside = (ink[:, :-1, -1] * ink[:, 1:, 0]).sum(), (ink[..., -2] * ink[..., -1]).sum()
    if seam or beside:  # The last column then belongs with the next row's first.
        return bool(seam > 2 * beside)
    # Where each image is centred by its mass, it is centred alike in both directions.
    mass = np.maximum(ink.sum(axis=(1, 2)), 1e-9)
    y, x = (ink.sum(axis=axis) @ (np.arange(n) - n / 2) / mass for axis, n in ((2, ink.shape[1]), (1, ink.shape[2])))
    return bool(len(ink) >= 8 and x.std() < 0.5 and abs(np.mean(x - y) + 1) < 0.35)


def read_libsvm(text: Text, source: DataSource) -> Part:
    path, (labels, rows, lines, declared) = text.path, sparse_rows(text)
    first_index = declared if source.first_index is None else source.first_index
    indices = np.concatenate([pairs[:, 0] for pairs in rows])
    lowest = int(indices.min(initial=1))
    base = lowest if first_index is None else first_index  # LIBSVM counts from 1.
    if lowest < base:
        raise InputError(f"{path}: it has a pixel 0, so data.first_index cannot be 1.")
    highest = int(indices.max(initial=1)) + 1 - base
    count = _pixel_count(path, highest, source)
    check_size(path, len(rows), count, 4 * len(rows) * count)
    values = np.zeros((len(rows), count), np.float32)
    for row, pairs in zip(values, rows, strict=True):
        row[pairs[:, 0].astype(int) - base] = pairs[:, 1]
    if not source.shape and highest < count:
        # In a small file whole rows of pixels may be blank. The true width is the one at which rows line up.
        side = min(
            range(math.isqrt(count), math.isqrt(count) + 5),
            key=lambda w: _roughness(np.pad(values, ((0, 0), (0, 2 * w))), w),
        )
        values = np.pad(values, ((0, 0), (0, side * side - count)))
    images = values.reshape(len(values), *(source.shape or [math.isqrt(values.shape[1])] * 2))
    unsure = base and first_index is None and highest < values.shape[1] and min(images.shape[1:]) > 1
    if unsure and images.ndim == 3 and _lies_one_to_the_left(images):
        values, base = np.roll(values, 1, axis=1), 0
    note = f"labels from the start of each LIBSVM line, with pixels counted from {base}"
    return Part(path, values, known_labels(list(map(label_text, labels))), (note,), unit="line", numbers=lines)
