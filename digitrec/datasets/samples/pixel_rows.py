"""The pixels of a table's rows, as numbers."""

import re
from contextlib import suppress
from itertools import islice

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.limits import check_size
from digitrec.datasets.formats.rows import Row, number
from digitrec.datasets.samples.outline import Outline, filled

OtherCells = dict[int, list[str]]  # Of each column that holds no pixels.

_CELLS_AT_ONCE = 100_000  # So many stay in the cache.
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")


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


def _bytes_in(lines: list[str], delimiter: str, count: int) -> Array | None:
    """The numbers of lines that each have `count` whole ones up to 255; else None.

    Nearly all large tables are like that, and `np.loadtxt` alone takes as long for them as pandas does in all.
    """
    characters = np.frombuffer(f"{delimiter * 3}{delimiter.join(lines)}{delimiter}".encode(), np.uint8)
    digits = characters - np.uint8(ord("0"))
    is_digit = digits < 10
    lasts = np.flatnonzero(is_digit[3:-1] > is_digit[4:])
    line_ends = np.cumsum([len(line) + 1 for line in lines]) - 2
    delimiters = np.count_nonzero(characters == ord(delimiter))
    has_only_numbers = delimiters == len(lasts) + 3 == len(characters) - np.count_nonzero(is_digit)
    if not has_only_numbers or not np.array_equal(lasts[count - 1 :: count], line_ends):
        return None
    # Each character, as if it were the last of a number, with the two before it.
    digits *= is_digit
    has_two = is_digit[3:-1] & is_digit[2:-2]
    hundreds = digits[1:-3] * has_two
    rest = digits[3:-1] + 10 * digits[2:-2]
    is_too_large = (hundreds + (rest > 55) > 2) | (has_two & is_digit[1:-3] & is_digit[:-4])
    return None if is_too_large.any() else (rest + 100 * hundreds).take(lasts)


def _cut(row: Row, before: int, after: int) -> list[str]:
    """A plain line's first and last few cells, with all that lies between them as one."""
    assert isinstance(row.content, str)
    *first, rest = row.content.split(row.delimiter, before)
    return first + rest.rsplit(row.delimiter, after)


def _read_by_line(rows: list[Row], width: int, pixels: list[int], others: list[int]) -> tuple[Array, OtherCells] | None:
    """Fast. None unless each row is a plain line of the full width, and its pixels are plain numbers side by side."""
    before, after = min(pixels), width - 1 - max(pixels)
    if before + len(pixels) + after != width or not all(isinstance(row.content, str) for row in rows):
        return None
    cut = [_cut(row, before, after) for row in rows]
    if any(len(cells) != before + 1 + after for cells in cut):
        return None
    lines, delimiter = [cells[before] for cells in cut], rows[0].delimiter
    values = _bytes_in(lines, delimiter or " ", len(pixels))
    if values is None:
        with suppress(ValueError):
            values = np.loadtxt(lines, np.float32, comments=None, delimiter=delimiter)
    if values is None or values.size != len(rows) * len(pixels) or not np.isfinite(values).all():
        return None
    values = values.reshape(len(rows), len(pixels))
    if pixels != sorted(pixels):
        values = values[:, np.subtract(pixels, before)]
    places = {column: column if column < before else column - width for column in others}
    return values, {column: [cells[place] for cells in cut] for column, place in places.items()}


def _fits_in_bytes(values: Array) -> bool:
    return values.dtype == np.uint8 or bool((values.clip(0, 255).round() == values).all())


def read_pixels(
    outline: Outline, pixels: list[int], others: list[int], passed: list[int]
) -> tuple[Array, OtherCells, list[int]]:
    """Each row's `pixels` as numbers, its `others` as text, and its number. Rows that are no data go into `passed`."""
    path = outline.rows.path
    check_size(path, outline.count, len(pixels))
    values: Array = np.empty((outline.count, len(pixels)), np.uint8)
    other_cells: OtherCells = {column: [] for column in others}
    numbers: list[int] = []
    rows, others = outline.data(outline.rows.read(), passed), list(other_cells)
    while chunk := list(islice(rows, max(1, _CELLS_AT_ONCE // outline.width))):
        found = _read_by_line(chunk, outline.width, pixels, others)
        own_values, own_cells = found or _read_by_cell(outline, chunk, pixels, others)
        if values.dtype == np.uint8 and not _fits_in_bytes(own_values):
            check_size(path, size=4 * values.size)
            values = values.astype(np.float32)
        values[len(numbers) : len(numbers) + len(chunk)] = own_values
        for column, cells in own_cells.items():
            other_cells[column] += cells
        numbers += [row.number for row in chunk]
    return values[: len(numbers)], other_cells, numbers
