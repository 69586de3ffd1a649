"""Where a table starts among a file's rows, what its header is, and its pixels as numbers."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby, islice
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.limits import Empty, check_size
from digitrec.datasets.formats.rows import NARROW, Row, Rows, number
from digitrec.pictures.decode import PICTURE_NAME

OtherCells = dict[int, list[str]]  # Of each column that holds no pixels.

_FIRST_ROWS = 20  # They are all in the sample, as titles and the header are among them.
_MOST_SAMPLED = 600
_CELLS_AT_ONCE = 200_000
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")


def filled(cells: list[str]) -> int:
    """The width without empty cells at the end."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def _is_remark(row: Row, width: int) -> bool:
    cells = [cell for cell in row.cells if cell.strip()]
    words = sum(number(cell) is None for cell in cells)
    return len(cells) < width - 1 and words >= len(cells) / 2


@dataclass(frozen=True)
class Outline:
    """Which of a file's rows make a table, and how wide that is."""

    rows: Rows
    count: int  # Of the rows that hold something.
    sample: list[Row]  # From all over, since tables are often sorted by label.
    width: int
    header: list[str] | None = None
    header_row: Row | None = None  # It comes again where files were put end to end.
    first_number: int = 0  # Of the header, or else of the first row of data. Titles come before it.

    def _is_data(self, row: Row) -> bool:
        if self.rows.header is not None:  # Such a format has no place for anything else.
            return True
        if row.number < self.first_number or (self.header_row and row.content == self.header_row.content):
            return False
        if row.start.startswith("# ") and self.width < NARROW:
            return False
        return not (row.start.startswith("#") and _is_remark(row, self.width))

    def data(self, rows: Iterable[Row], passed: list[int] | None = None) -> Iterator[Row]:
        """The rows of data among these. The numbers of titles, comments and repeated headers are added to `passed`."""
        for row in rows:
            if row.is_blank:
                continue
            if self._is_data(row):
                yield row
            elif passed is not None and row != self.header_row:
                passed.append(row.number)

    def padded(self, cells: list[str]) -> list[str]:
        """Exactly as wide as the table."""
        missing = [""] * (self.width - len(cells))
        return cells[: self.width] + missing


def _surveyed(rows: Rows) -> tuple[int, list[Row]]:
    """How many rows hold something, and a sample of them."""
    first: list[Row] = []
    spread: list[Row] = []
    count, stride = 0, 1
    for row in rows.read():
        if row.is_blank:
            continue
        if count < _FIRST_ROWS:
            first.append(row)
        elif (count - _FIRST_ROWS) % stride == 0:
            spread.append(row)
        if len(spread) > _MOST_SAMPLED:
            spread = spread[::2]
            stride *= 2
        count += 1
    return count, first + spread


def _is_wide_header(cells: list[str]) -> bool:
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


def _is_narrow_header(first: list[str], below: list[list[str]]) -> bool:
    """A header's cells are words that come nowhere else in their columns, and name no file."""
    below = [row for row in below if row != first]
    if not below or any(map(PICTURE_NAME.search, first)):
        return False
    is_numbered = len(first) > 2 and first == list(map(str, range(len(first))))
    if is_numbered or first == ["", "0"]:  # As pandas names columns.
        return True
    for row in below:
        if any(name.strip() and name == cell for name, cell in zip(first, row, strict=False)):
            return False
    has_a_word = any(len(name.strip()) > 1 or name == "y" for name in first)
    return has_a_word and all(number(name) is None for name in first)


def _first_row(sample: list[Row], cells: list[list[str]], usual: int) -> tuple[int, bool]:
    """Where in the sample the table starts, below any titles; and whether it starts with a header."""
    names_a_picture = [any(map(PICTURE_NAME.search, row[:NARROW])) for row in cells]
    if usual < NARROW and sum(names_a_picture) >= len(cells) / 2:
        first_picture = names_a_picture.index(True)
        above = [n for n in range(first_picture) if not sample[n].start.startswith("# ")]
        if above and filled(cells[above[-1]]) >= min(usual, 2):
            return above[-1], True
        return first_picture, False
    start = next((n for n, row in enumerate(sample) if not _is_remark(row, usual)), 0)
    while usual == 2 and len(cells) > start + 1 and filled(cells[start]) == 1:  # A title.
        start += 1
    if usual < NARROW:
        return start, _is_narrow_header(cells[start], cells[start + 1 :])
    return start, _is_wide_header(cells[start])


def find_outline(rows: Rows) -> Outline:
    """Tell a table's titles, header and width from a sample of its rows."""
    count, sample = _surveyed(rows)
    if rows.header is not None:
        return Outline(rows, count, sample, len(rows.header), rows.header)
    if not sample:
        raise Empty(f"{rows.name}: it is empty. Save it again with its data.")
    cells = [row.cells for row in sample]
    widths = Counter(map(filled, cells))
    usual = max(widths, key=lambda width: (width * widths[width], width))
    start, has_header = _first_row(sample, cells, usual)
    first, table = sample[start], cells[start:]
    starts_with_pictures = any(PICTURE_NAME.search(row[0]) for row in table)
    if has_header:
        header = table[0][: filled(table[0])]
        if not (starts_with_pictures and usual < NARROW):
            header = [""] * (usual - len(header)) + header  # R omits the index's name.
        return Outline(rows, count, sample, len(header), header, first, first.number)
    # A last column of remarks may be empty in most rows, and so may the labels of pictures.
    extra = [row[usual] for row in table if filled(row) == usual + 1]
    has_remarks = any(number(cell) is None for cell in extra)
    has_few_labels = extra and usual == 1 and starts_with_pictures
    width = usual + 1 if has_remarks or has_few_labels else usual
    return Outline(rows, count, sample, width, first_number=first.number)


def pixel_numbers(cells: list[str], where: str) -> Array:
    """The cells as float32, with decimal points or commas. An error begins with `where`."""
    with suppress(ValueError), np.errstate(over="ignore"):
        return np.array(cells, np.float32)
    values = [number(cell) for cell in cells]
    if None in values:
        cell = cells[values.index(None)].strip()
        problem = f"'{cell[:30]}' is not a number" if cell else "a pixel is empty"
        raise InputError(f"{where}: {problem}. Correct or remove that row.")
    with_commas = (cell.strip() for cell in cells if "," in cell)
    if max(filter(None, values), default=0) > 1 and all(map(_GROUPED.fullmatch, with_commas)):
        raise InputError(f"{where}: its commas may be decimal or mark thousands. Save it without digit grouping.")
    with np.errstate(over="ignore"):
        return np.array(values, np.float32)


def _read_by_cell(outline: Outline, rows: list[Row], pixels: list[int], others: list[int]) -> tuple[Array, OtherCells]:
    """Slow, but it understands decimal commas, and names what is wrong."""
    values = []
    other_cells: OtherCells = {column: [] for column in others}
    needed = max(pixels) + 1
    for row in rows:
        cells, where = row.cells, outline.rows.place(row.number)
        if not needed <= filled(cells) <= outline.width and not needed <= len(cells) <= outline.width:
            raise InputError(
                f"{where}: the row has {filled(cells)} columns, the others {outline.width}. "
                "The file may be truncated; correct or remove that row."
            )
        cells = outline.padded(cells)
        values.append(pixel_numbers([cells[column] for column in pixels], where))
        if not np.isfinite(values[-1]).all():
            raise InputError(f"{where}: a pixel is NaN or infinite. Correct or remove that row.")
        for column in others:
            other_cells[column].append(cells[column])
    return np.array(values), other_cells


class _LineParser:
    """Parses plain lines with NumPy, as records that have a field for each run of pixels and each other column."""

    def __init__(self, width: int, pixels: list[int], others: list[int]) -> None:
        self.others = others
        self.order = None if pixels == sorted(pixels) else np.argsort(np.argsort(pixels))
        self.runs: list[str] = []
        self.fields: list[tuple[str, int]] = []  # The first column, and how many pixels follow from there.
        for are_pixels, group in groupby(range(width), set(pixels).__contains__):
            columns = list(map(str, group))
            if are_pixels:
                self.runs.append(columns[0])
                self.fields.append((columns[0], len(columns)))
            else:
                self.fields += [(column, 0) for column in columns]

    def _records(self, lines: list[Any], delimiter: str | None, kind: type) -> Array | None:
        fields = [(name, kind, (count,)) if count else (name, object) for name, count in self.fields]
        # Before version 2.3, NumPy only warns where it cuts a fraction down to a whole number.
        with suppress(ValueError), warnings.catch_warnings(action="error", category=DeprecationWarning):
            return np.loadtxt(lines, np.dtype(fields), comments=None, delimiter=delimiter, ndmin=1)
        return None

    def read(self, rows: list[Row]) -> tuple[Array, OtherCells] | None:
        """None unless every row is a plain line of the full width, and every pixel a plain, finite number."""
        lines = [row.content for row in rows]
        if not all(isinstance(line, str) for line in lines):
            return None
        records = self._records(lines, rows[0].delimiter, np.uint8)
        if records is None:
            records = self._records(lines, rows[0].delimiter, np.float32)
        if records is None:
            return None
        values = np.hstack([records[run] for run in self.runs])
        if not np.isfinite(values).all():
            return None
        other_cells = {column: records[str(column)].tolist() for column in self.others}
        return values if self.order is None else values[:, self.order], other_cells


def _fits_in_bytes(values: Array) -> bool:
    return values.dtype == np.uint8 or bool((values.clip(0, 255).round() == values).all())


def read_pixels(
    outline: Outline, pixels: list[int], others: list[int], passed: list[int]
) -> tuple[Array, OtherCells, list[int]]:
    """Each row's `pixels` as numbers, its `others` as text, and its number. Rows that are no data go into `passed`."""
    path = outline.rows.path
    others = list(dict.fromkeys(others))
    check_size(path, outline.count, len(pixels))
    values: Array = np.empty((outline.count, len(pixels)), np.uint8)
    other_cells: OtherCells = {column: [] for column in others}
    numbers: list[int] = []
    parser = _LineParser(outline.width, pixels, others)
    rows = outline.data(outline.rows.read(), passed)
    while chunk := list(islice(rows, max(1, _CELLS_AT_ONCE // outline.width))):
        read, cells = parser.read(chunk) or _read_by_cell(outline, chunk, pixels, others)
        if values.dtype == np.uint8 and not _fits_in_bytes(read):
            check_size(path, size=4 * values.size)
            values = values.astype(np.float32)
        values[len(numbers) : len(numbers) + len(chunk)] = read
        for column in others:
            other_cells[column] += cells[column]
        numbers += [row.number for row in chunk]
    return values[: len(numbers)], other_cells, numbers
