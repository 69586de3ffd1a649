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
from digitrec.datasets.formats import parquet
from digitrec.datasets.formats.records import libsvm_rows
from digitrec.datasets.formats.rows import NARROW, Rows, TextTable
from digitrec.datasets.formats.text import Text, parted_number
from digitrec.datasets.samples.columns import (
    FEWEST_IDS,
    ColumnLayout,
    ColumnRoles,
    find_labels,
    find_layout,
    lists_no_pixels,
)
from digitrec.datasets.samples.outline import Outline, filled, find_outline, pixel_numbers, read_pixels
from digitrec.datasets.samples.part import Part, known_labels, label_text
from digitrec.pictures.character import Style, restyle
from digitrec.pictures.decode import read_picture
from digitrec.runner.config.sections import DataSource, Role
from digitrec.runner.dataset import Entry, Why

# --- A table's rows, once its layout is known, as one set or as several.

RowCells = Sequence[str] | dict[int, str]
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


def parts_of_rows(whole: Part, rows: Sequence[RowCells], layout: ColumnLayout) -> list[Part]:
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


def _of_rows(rows: Rows, numbers: list[int], passed: list[int]) -> Part:
    """A part, so far without content, for the rows with these numbers."""
    prefix = f"{rows.within}, " if rows.within else ""
    entries = tuple(Entry(rows.path, f"{prefix}{rows.unit} {number}", why=_NO_ROW) for number in passed)
    return Part(rows.path, within=rows.within, unit=rows.unit, numbers=numbers, entries=entries)


def _packed_column(cells: TextTable) -> int | None:
    """A column whose every cell holds a whole image, as numbers parted by spaces or commas."""
    counts = ([len(re.findall(r"[-+.\deE]+", cell)) for cell in column[:5]] for column in zip(*cells.rows, strict=True))
    return next((column for column, found in enumerate(counts) if min(found) == max(found) >= NARROW), None)


def read_cells(outline: Outline) -> Part:
    """A small table, whole."""
    passed: list[int] = []
    cells, numbers = [], []
    for row in outline.data(outline.rows.read(), passed):
        if filled(row.cells) > outline.width:
            raise InputError(
                f"{outline.rows.place(row.number)}: it has more cells than the first row. "
                'Put a text with a comma in quotes: "1,5".'
            )
        cells.append([" ".join(cell.strip().splitlines()) for cell in outline.padded(row.cells)])
        numbers.append(row.number)
    return replace(_of_rows(outline.rows, numbers, passed), cells=TextTable(outline.header, cells))


def _read_labels(outline: Outline) -> Part:
    """A line of 1,5 is an id and a label only under a header, or where no id comes twice among many."""
    part = read_cells(outline)
    example = None if outline.header else parted_number(outline.rows)
    if example and part.cells:
        ids = {row[0] for row in part.cells.rows}
        if len(ids) < max(len(part), FEWEST_IDS):
            raise InputError(
                f"{outline.rows.name}: a line such as {example} may be one number or several. If it is several, "
                f'start the file with a header such as id,label. If it is one, put each in quotes: "{example}".'
            )
    return part


def _read_packed(outline: Outline, column: int, source: DataSource, strict: bool) -> list[Part]:
    table, values, rows = read_cells(outline), list[Array](), []
    for position, row in enumerate(table.cells.rows if table.cells else []):
        where = table.origin(position).place
        values.append(pixel_numbers(re.split(r"[\s,]+", row[column].strip("[] ")), where))
        rows.append([*row[:column], "", *row[column + 1 :]])
        if len(values[-1]) != len(values[0]):
            raise InputError(f"{where}: its image is of another size. Correct or remove that row.")
    layout = find_labels(ColumnRoles(outline.rows.name, TextTable(outline.header, rows)), source, strict, column)
    return parts_of_rows(replace(table, values=np.array(values), cells=None), rows, layout)


def read_table(rows: Rows, source: DataSource, strict: bool) -> list[Part]:
    """The sets that a table of pixels holds; or one part with the cells of a table of labels."""
    outline = find_outline(rows)
    width = outline.width
    sample = [row.cells for row in outline.data(outline.sample)]
    usual = Counter(map(len, sample)).most_common(1)
    whole = [row for row in sample if filled(row) <= width and len(row) >= min(usual[0][0], width - 1)]
    if sample and not whole and width < NARROW:
        return [_read_labels(outline)]
    if not whole:
        raise (InputError if sample else Empty)(
            f"{rows.name}: it has a header but no whole rows under it. Save it again with its data."
        )
    cells = TextTable(outline.header, list(map(outline.padded, whole)))
    if width < NARROW and (packed := _packed_column(cells)) is not None:
        return _read_packed(outline, packed, source, strict)
    if lists_no_pixels(ColumnRoles(rows.path, cells), source):
        return [_read_labels(outline)]
    layout = find_layout(rows.name, cells, source, strict)
    passed: list[int] = []
    values, others, numbers = read_pixels(outline, layout.pixels, layout.others, passed)
    return parts_of_rows(replace(_of_rows(rows, numbers, passed), values=values), others, layout)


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
    table = parquet.open_table(path)
    if not table.num_rows:
        raise Empty(f"{path}: it holds no samples. Save it again with its data.")
    names, firsts = table.column_names, [column[0].as_py() for column in table.columns]
    holders = [name for name, first in zip(names, firsts, strict=True) if isinstance(first, bytes | dict | list)]
    named_classes = any(parquet.class_names(table, name) for name in names)
    if holders:
        holder = next((name for name in holders if name == source.images), holders[0])
        cells = table[holder].to_pylist()
        values, drawn = (
            (np.array(cells, np.float32), False) if isinstance(cells[0], list) else _decoded(path, cells, style)
        )
        plain = [name for name in names if name not in holders]
        rows = [["", *row] for row in parquet.rows(table, plain) or [[]] * len(cells)]
        layout = find_labels(ColumnRoles(path, TextTable([holder, *plain], rows)), source, strict, key=0)
        return parts_of_rows(Part(path, values, finished=drawn, verbatim=named_classes), rows, layout)
    sample = TextTable(
        names, parquet.rows(table.take(list(range(0, table.num_rows, max(1, table.num_rows // 400)))), names)
    )
    if lists_no_pixels(ColumnRoles(path, sample), source):
        return [Part(path, cells=TextTable(names, parquet.rows(table, names)), verbatim=named_classes)]
    layout = find_layout(path, sample, source, strict)
    values = np.column_stack([table.column(column).to_numpy() for column in layout.pixels])
    others = {column: parquet.texts(table, names[column]) for column in layout.others}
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
    path = text.path
    labels, sparse, lines, declared = libsvm_rows(text)
    first_index = declared if source.first_index is None else source.first_index
    indices = sparse.indices
    lowest = int(indices.min(initial=1))
    base = lowest if first_index is None else first_index  # LIBSVM counts from 1.
    if lowest < base:
        raise InputError(f"{path}: it has a pixel 0, so data.first_index cannot be 1.")
    highest = int(indices.max(initial=1)) + 1 - base
    count = _pixel_count(path, highest, source)
    check_size(path, len(labels), count, 4 * len(labels) * count)
    sparse.resize(len(labels), base + count)
    values = sparse[:, base:].astype(np.float32).toarray()
    damaged = np.flatnonzero(~np.isfinite(values).all(axis=1))
    if len(damaged):
        raise InputError(f"{text.place(lines[damaged[0]])}: a pixel is NaN or infinite. Correct or remove that row.")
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
