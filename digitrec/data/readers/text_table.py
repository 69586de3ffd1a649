"""CSV, TSV and space-separated text, as people and spreadsheets save them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from statistics import median

import numpy as np

from digitrec.data.columns import Columns, Layout, find_labels, find_layout, number
from digitrec.data.limits import check_size
from digitrec.data.readers.byte_cells import byte_cells
from digitrec.data.readers.pictures import has_picture_suffix
from digitrec.data.readers.text import Line, Text
from digitrec.data.rows import parts_of_rows
from digitrec.data.source import Cells, DataSource, Part
from digitrec.step import Array
from digitrec.support.errors import InputError

_DELIMITERS = ("\t", ";", "|", ",", " ")
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")
_CELLS_AT_ONCE = 60_000  # So that they stay in the CPU's cache.
_NARROW = 16  # A table with fewer columns lists labels, unless data.shape says that they are pixels.


def _delimiter(lines: list[Line]) -> str:
    sample = sorted((text for _, text in lines[:: max(1, len(lines) // 30)]), key=len)
    sample = sample[len(sample) // 2 :]  # Not the titles.
    counts = {one: median(text.count(one) for text in sample) for one in _DELIMITERS}
    found = next((one for least in (3, 1) for one in _DELIMITERS if counts[one] >= least and one != " "), " ")
    # In "6 0,5 0,25" the commas are decimal ones; in "6,0 5 25" one cell holds all the pixels.
    spaced = sum(bool(re.search(r"\d +-?\d", text[-200:])) for text in sample) >= len(sample) / 2
    return (
        " " if found == "," and spaced and counts[" "] >= counts[","] >= 3 and counts[" "] < 20 * counts[","] else found
    )


@dataclass(frozen=True)
class Form:
    """How a table's lines part into cells."""

    path: Path
    delimiter: str
    width: int = 0
    first_line: int = 0  # Of the data, after any title and header.
    header: list[str] | None = None

    def split(self, text: str) -> list[str]:
        if '"' in text:
            try:
                return next(csv.reader([text.strip(" ")], delimiter=self.delimiter, skipinitialspace=True))
            except csv.Error:
                return [text]
        return text.split() if self.delimiter == " " else text.split(self.delimiter)

    def is_remark(self, text: str, width: int) -> bool:
        cells = [cell for cell in self.split(text) if cell.strip()]
        return len(cells) < width - 1 and sum(number(cell) is None for cell in cells) >= len(cells) / 2

    def data(self, lines: Iterator[Line] | list[Line]) -> Iterator[Line]:
        for line, text in lines:
            if line >= self.first_line and not (text.startswith("#") and self.is_remark(text, self.width)):
                yield line, text

    def padded(self, text: str) -> list[str]:
        return [*self.split(text), *[""] * self.width][: self.width]


def _filled(cells: list[str]) -> int:
    """The width without empty cells at the end."""
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1].strip()), 0)


def _is_header(cells: list[str]) -> bool:
    inner = [number(cell) for cell in cells[2:-1] or cells]
    if inner.count(None) > len(inner) / 2:
        return True
    numbers = sorted(value for value in inner if value is not None)  # As pandas names columns, in any order.
    return (
        len(numbers) > 3
        and len(set(numbers)) == len(numbers)
        and numbers[-1] - numbers[0] <= len(cells)
        and all(value.is_integer() for value in numbers)
    )


def _has_narrow_header(first: list[str], rows: list[list[str]]) -> bool:
    """A header's cells are words that come nowhere else in their columns, and name no file."""
    if not rows or any(map(has_picture_suffix, first)):
        return False
    if (first == list(map(str, range(len(first)))) and len(first) > 2) or first == ["", "0"]:
        return True
    repeats = any(cell.strip() and cell == row[n] for row in rows for n, cell in enumerate(first[: len(row)]))
    return (
        not repeats
        and all(number(cell) is None for cell in first)
        and any(len(cell.strip()) > 1 or cell == "y" for cell in first)
    )


def find_form(text: Text) -> Form:
    sample = text.survey.sample
    if declared := re.fullmatch(r"sep=(.)\s*", sample[0][1]):  # Excel's hint.
        sample = sample[1:] or sample
    form = Form(text.path, declared[1] if declared else _delimiter(sample))
    widths = Counter(_filled(form.split(line)) for _, line in sample)
    usual = max(widths, key=lambda width: (width * widths[width], width))
    start = next((i for i, (_, line) in enumerate(sample) if not form.is_remark(line, usual)), 0)
    if usual == 2 and len(sample) > start + 1 and _filled(form.split(sample[start][1])) == 1:
        start += 1  # A title.
    first, below = form.split(sample[start][1]), [form.split(line) for _, line in sample[start + 1 :]]
    is_narrow = usual < _NARROW
    if not (_has_narrow_header(first, below) if is_narrow else _is_header(first)):
        # A last column of remarks may be empty in most rows.
        remarked = [row for row in [first, *below] if _filled(row) == usual + 1 and number(row[usual]) is None]
        return replace(form, width=usual + bool(remarked), first_line=sample[start][0])
    header = [""] * (usual - _filled(first)) + first[: _filled(first)]  # R omits the index's name.
    return replace(form, width=len(header), first_line=sample[start][0] + 1, header=header)


def _numbers(cells: list[str], where: str) -> Array:
    with suppress(ValueError), np.errstate(over="ignore"):
        return np.array(cells, np.float32)
    values = [number(cell) for cell in cells]
    if None in values:
        cell = cells[values.index(None)].strip()
        problem = f"'{cell[:30]}' is not a number" if cell else "a pixel is empty"
        raise InputError(f"{where}: {problem}. Correct or remove that row.")
    commas = (cell.strip() for cell in cells if "," in cell)
    if max(map(float, filter(None, values)), default=0) > 1 and all(map(_GROUPED.fullmatch, commas)):
        raise InputError(f"{where}: its commas may be decimal or mark thousands. Save it without digit grouping.")
    with np.errstate(over="ignore"):
        return np.array(values, np.float32)


def _read_slowly(form: Form, layout: Layout, lines: list[Line]) -> tuple[Array, list[dict[int, str]]]:
    """Cell by cell, which understands more, and names what is wrong."""
    values, others, needed = list[Array](), [], max(layout.pixels) + 1
    for line, text in lines:
        cells, where = form.split(text), f"{form.path}, line {line}"
        if not needed <= _filled(cells) <= form.width and not needed <= len(cells) <= form.width:
            raise InputError(
                f"{where}: the row has {_filled(cells)} columns, the others {form.width}. "
                "The file may be truncated; correct or remove that row."
            )
        cells += [""] * (form.width - len(cells))
        values.append(_numbers([cells[column] for column in layout.pixels], where))
        others.append({column: cells[column] for column in layout.others})
        if not np.isfinite(values[-1]).all():
            raise InputError(f"{where}: a pixel is NaN or infinite. Correct or remove that row.")
    return np.array(values), others


def _other_cells(form: Form, layout: Layout, texts: list[str]) -> list[dict[int, str]]:
    """Split from the nearer end, since splitting all of a line would take longer than parsing it."""
    columns, parting = layout.others, None if form.delimiter == " " else form.delimiter
    left = max((column + 1 for column in columns if column < form.width / 2), default=0)
    right = max((form.width - column for column in columns if column >= left), default=0)
    parted = ((text.split(parting, left), text.rsplit(parting, right)) for text in texts)
    return [{c: starts[c] if c < left else ends[c - form.width] for c in columns} for starts, ends in parted]


def _plain_bytes(form: Form, layout: Layout, texts: list[str]) -> Array | None:
    if form.delimiter in " 0123456789" or not form.delimiter.isascii():
        return None
    if (cells := byte_cells(texts, form.delimiter, form.width)) is None:
        return None
    run = range(layout.pixels[0], layout.pixels[-1] + 1)
    pixels = cells[:, run.start : run.stop] if layout.pixels == list(run) else cells.take(layout.pixels, axis=1)
    return pixels.astype(np.uint8) if pixels.max() < 256 else None


def _plain_numbers(form: Form, layout: Layout, texts: list[str]) -> Array | None:
    parting = None if form.delimiter == " " else form.delimiter
    if {len(text.split()) if parting is None else text.count(parting) + 1 for text in texts} != {form.width}:
        return None
    with suppress(ValueError):
        values = np.loadtxt(texts, np.float32, comments=None, delimiter=parting, usecols=layout.pixels, ndmin=2)
        return values if np.isfinite(values).all() else None
    return None


def _read_chunk(form: Form, layout: Layout, lines: list[Line]) -> tuple[Array, list[dict[int, str]]]:
    """By the quickest parser that understands all of it."""
    texts = [text for _, text in lines]
    for parser in () if any('"' in text for text in texts) else (_plain_bytes, _plain_numbers):
        if (values := parser(form, layout, texts)) is not None:
            return values, _other_cells(form, layout, texts)
    return _read_slowly(form, layout, lines)


def _read_rows(text: Text, form: Form, layout: Layout) -> list[Part]:
    check_size(form.path, text.survey.count, len(layout.pixels))
    values: Array = np.empty((text.survey.count, len(layout.pixels)), np.uint8)
    others, line_numbers, lines = list[dict[int, str]](), list[int](), form.data(text.lines())
    while chunk := list(islice(lines, max(1, _CELLS_AT_ONCE // form.width))):
        read, cells = _read_chunk(form, layout, chunk)
        if values.dtype == np.uint8 and read.dtype != np.uint8 and (read.clip(0, 255).round() != read).any():
            check_size(form.path, size=4 * values.size)
            values = values.astype(np.float32)
        values[len(others) : len(others) + len(chunk)] = read
        others += cells
        line_numbers += [line for line, _ in chunk]
    return parts_of_rows(form.path, values[: len(others)], others, layout, lambda row: f"line {line_numbers[row]}")


def _packed_column(cells: Cells) -> int | None:
    """A column whose every cell holds a whole image, as numbers parted by spaces or commas."""
    counts = ([len(re.findall(r"[-+.\deE]+", cell)) for cell in column[:5]] for column in zip(*cells.rows, strict=True))
    return next((column for column, found in enumerate(counts) if min(found) == max(found) >= _NARROW), None)


def _read_packed(text: Text, form: Form, column: int, source: DataSource) -> list[Part]:
    lines, values, rows = list(form.data(text.lines())), [], []
    for line, row in ((line, form.padded(content)) for line, content in lines):
        values.append(_numbers(re.split(r"[\s,]+", row[column].strip("[] ")), f"{form.path}, line {line}"))
        rows.append([*row[:column], "", *row[column + 1 :]])
        if len(values[-1]) != len(values[0]):
            raise InputError(f"{form.path}, line {line}: its image is of another size. Correct or remove that row.")
    layout = find_labels(form.path, Cells(form.header, rows), source, column)
    return parts_of_rows(form.path, np.array(values), rows, layout, lambda row: f"line {lines[row][0]}")


def _lists_no_pixels(path: Path, cells: Cells, source: DataSource) -> bool:
    width = len(cells.rows[0])
    if width > 200:
        return False
    table = Columns(path, cells)
    numeric = [column for column in range(width) if not table.is_text(column)]
    one_hot = table.are_one_hot(numeric) or table.are_one_hot(numeric[1:])
    return one_hot or width < (5 if source.shape else _NARROW) or len(numeric) < 4


def read_cells(text: Text, form: Form) -> Cells:
    """A small table, whole."""
    return Cells(form.header, [[cell.strip() for cell in form.padded(row)] for _, row in form.data(text.lines())])


def read_table(text: Text, source: DataSource, strict: bool) -> list[Part]:
    form = find_form(text)
    rows = [form.split(line) for _, line in form.data(text.survey.sample)]
    usual = Counter(map(len, rows)).most_common(1)
    whole = [row for row in rows if _filled(row) <= form.width and len(row) >= min(usual[0][0], form.width - 1)]
    if not whole:
        raise InputError(f"{text.path}: it has a header but no whole rows under it. Save it again with its data.")
    cells = Cells(form.header, [[*row, *[""] * form.width][: form.width] for row in whole])
    if form.width < _NARROW and (packed := _packed_column(cells)) is not None:
        return _read_packed(text, form, packed, source)
    if _lists_no_pixels(text.path, cells, source):
        return [Part(text.path, cells=read_cells(text, form))]
    return _read_rows(text, form, find_layout(text.path, cells, source, strict))
