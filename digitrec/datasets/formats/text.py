"""CSV, TSV and space-separated text, as people and spreadsheets save them."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from statistics import median
from typing import IO, NamedTuple

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.files import encoding_of
from digitrec._util.limits import Empty, check_size, unpacked
from digitrec.pictures.decode import PICTURE_NAME

# --- A table's cells, as text.

ABSENT = "<NA>"  # Stands for a format's own null.
UNCOMPUTED = "<formula>"  # Stands for a workbook's formula that has no stored value.
NARROW = 16  # A table with fewer columns lists labels, unless data.shape says that they are pixels.


@dataclass(frozen=True)
class TextTable:
    """A table, or a sample of its rows, as text. All rows are of one width."""

    header: list[str] | None
    rows: list[list[str]]
    guessed: bool = False  # The file is not Unicode, and its code page is a guess.


def number(cell: str) -> float | None:
    """A cell's value, with a decimal point or comma; None if it is no number."""
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


# --- A text file's lines, read as a stream: a table may be far larger than the images that it holds.

NumberedLine = tuple[int, str]  # Its number in the file, and its text.
_CONTENT = re.compile(r'[^\s,;|"\x1a]')
_CHUNK = 1 << 20
_HEAD, _SAMPLED = 20, 400
_CELL_MARKS = ",;\t|"
_LONGEST_CELL = 1 << 20  # Characters. A picture's pixels, as NumPy prints them into one cell, are far fewer.
_MANY_CELLS = 16  # A remark of several lines has fewer commas than such a row.


class NotUnicode(InputError):
    """The file is in a code page, or is no text."""


@dataclass(frozen=True)
class TextSurvey:
    """What one pass over a text shows."""

    count: int  # Of the lines that hold something.
    sample: list[NumberedLine]  # From all over, since tables are often sorted by label; the first ones are all there.


@dataclass(frozen=True)
class Text:
    """A file of text, which may be compressed. Without an `encoding`, its first bytes tell which Unicode it is."""

    path: Path
    encoding: str | None = None
    quoted: bool = True  # False where a quote is a character like any other.
    # For the rows of another format, written out as text:
    delimiter: str | None = None
    unit: str = "line"
    first_number: int = 1

    def place(self, line: int) -> str:
        return f"{self.path}, {self.unit} {line}"

    @contextmanager
    def opened(self) -> Iterator[IO[str]]:
        with unpacked(self.path) as file:
            encoding = self.encoding or encoding_of(file.read(200))
        try:
            encoding = codecs.lookup(encoding).name.replace("utf-8-sig", "utf-8").replace("utf-8", "utf-8-sig")
        except LookupError:
            raise InputError(f"data.encoding: '{encoding}' is unknown. Try cp1252 or latin-1.") from None
        try:
            with unpacked(self.path) as file:
                yield io.TextIOWrapper(file, encoding)
        except UnicodeError:
            raise NotUnicode(
                f"{self.path}: this is not {encoding.removesuffix('-sig')} text. "
                "If it is a table, save it as UTF-8 or name its encoding, as in --set data.encoding=cp1252."
            ) from None

    def _closed(self, first: NumberedLine, following: Iterator[NumberedLine]) -> str:
        """A row whose quoted cell runs over several lines, as one line."""
        pieces, length = [first[1].rstrip()], 0
        for _, text in following:
            pieces.append(text.rstrip())
            if (length := length + len(text)) > _LONGEST_CELL:
                break
            if text.count('"') % 2:
                if _swallows_rows(pieces):
                    break
                return " ".join(pieces)
        raise InputError(f"{self.place(first[0])}: a quote is opened and not closed. Close or remove it.")

    def lines(self) -> Iterator[NumberedLine]:
        """Those that hold something. A quoted cell may run over several lines."""
        with self.opened() as file:
            numbered = enumerate(file, self.first_number)
            for number, text in numbered:
                if self.quoted and '"' in text and _is_open(text):
                    text = self._closed((number, text), numbered)
                if _CONTENT.search(text):
                    yield number, text.rstrip("\n")

    def head(self) -> list[str]:
        """The first lines that hold something, whatever their quotes."""
        if not self.count or not (lines := list(islice(replace(self, quoted=False).lines(), _HEAD))):
            raise Empty(f"{self.path}: the file is empty. Save it again with its data.")
        return [text for _, text in lines]

    @cached_property
    def count(self) -> int:
        """Of the lines. The limits are checked here, before anything is kept."""
        check_size(self.path, size=self.path.stat().st_size)
        count = size = unbroken = 0
        with unpacked(self.path) as file:
            while chunk := file.read(_CHUNK):
                breaks = max(int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == end)) for end in b"\n\r")
                count, size, unbroken = count + breaks, size + len(chunk), 0 if breaks else unbroken + len(chunk)
                check_size(self.path, rows=count // 2, size=size)
                check_size(self.path, pixels=unbroken // 64)  # No number is written that wide.
        return count + 1

    @cached_property
    def survey(self) -> TextSurvey:
        stride = max(1, self.count // _SAMPLED)
        sample, seen = [], 0
        for seen, line in enumerate(self.lines(), 1):
            if seen <= _HEAD or seen % stride == 0:
                sample.append(line)
        return TextSurvey(seen, sample or [(self.first_number, self.head()[0])])


def _is_open(text: str) -> bool:
    """Whether the line ends within a quoted cell. A lone quote inside a cell, as for inches, opens none."""
    return text.count('"') % 2 == 1 and bool(re.search(r'(^|[,;\t|]) *"([^"]|"")*+$', text))


def _swallows_rows(pieces: list[str]) -> bool:
    """Whether a cell of several lines is in truth the rows between two stray quotes."""
    plain = [piece.replace('""', "") for piece in pieces]
    (before, _, start), (end, _, after) = plain[0].rpartition('"'), plain[-1].partition('"')
    cell, outside = " ".join([start, *plain[1:-1], end]), before + after
    delimiter = max(_CELL_MARKS, key=outside.count)
    count = outside.count(delimiter)
    return cell.count(delimiter) >= count > 0 and (count >= _MANY_CELLS or bool(PICTURE_NAME.search(cell)))


# --- Lines of whole numbers from 0 to 255, parsed by array operations. That is how most tables of pixels are
# written.

_NO_BYTE = np.uint16(256)
_ENDS_A_LINE = np.uint16(1 << 15)


def byte_cells(lines: list[str], delimiter: str, width: int) -> Array | None:
    """(lines, width) numbers, in which any cell but a plain 0 to 255 is over 255. None if a line has another width."""
    text = np.frombuffer("\n".join(["\n\n\n", *lines, ""]).encode(), np.uint8)
    digits, is_break = text - np.uint8(ord("0")), text == ord("\n")
    is_digit, in_cell = digits < 10, ~is_break & (text != ord(delimiter))
    worth = digits * is_digit + _NO_BYTE * (in_cell & ~is_digit)
    # At every place, the number that the three characters before it would make if a cell ended there.
    last, second, third, fourth = (slice(4 - back, -back) for back in (1, 2, 3, 4))
    is_too_long = in_cell[second] & in_cell[third] & in_cell[fourth]
    numbers = worth[last] + np.uint16(10) * worth[second] + np.uint16(100) * worth[third] * in_cell[second]
    numbers += _NO_BYTE * (is_too_long | ~in_cell[last]) + _ENDS_A_LINE * is_break[4:]
    cells = numbers.take(np.flatnonzero(~in_cell[4:]))
    if len(cells) != len(lines) * width or (cells[width - 1 :: width] < _ENDS_A_LINE).any():
        return None
    cells[width - 1 :: width] -= _ENDS_A_LINE
    return cells.reshape(len(lines), width)


# --- How a text table is laid out: its delimiter, its title, its header and its width.

_DELIMITERS = ("\t", ";", "|", ",", " ")
_AFTER_A_PICTURE = re.compile(PICTURE_NAME.pattern + r'"? *([\t;|,])', re.IGNORECASE)


def _delimiter(lines: list[NumberedLine]) -> str:
    sample = sorted((text for _, text in lines[:: max(1, len(lines) // 30)]), key=len)
    sample = sample[len(sample) // 2 :]  # Not the titles.
    if all(after := [_AFTER_A_PICTURE.search(text) for text in sample]) and after[0]:
        return after[0][0][-1]
    counts = {one: median(text.count(one) for text in sample) for one in _DELIMITERS}
    found = next((one for least in (3, 1) for one in _DELIMITERS if counts[one] >= least and one != " "), " ")
    # In "6 0,5 0,25" the commas are decimal ones; in "6,0 5 25" one cell holds all the pixels.
    spaced = sum(bool(re.search(r"\d +-?\d", text[-200:])) for text in sample) >= len(sample) / 2
    return (
        " " if found == "," and spaced and counts[" "] >= counts[","] >= 3 and counts[" "] < 20 * counts[","] else found
    )


@dataclass(frozen=True)
class TextLayout:
    """How a table's lines part into cells."""

    text: Text
    delimiter: str
    width: int = 0
    first_line: int = 0  # Of the data, after any title and header.
    header: list[str] | None = None
    header_text: str | None = None  # It comes again where files were put end to end.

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

    def _is_comment(self, text: str) -> bool:
        return text.startswith("#") and (self.is_remark(text, self.width) or (self.width < NARROW and text[1:2] == " "))

    def data(self, lines: Iterable[NumberedLine], passed: list[int] | None = None) -> Iterator[NumberedLine]:
        """The rows. The numbers of titles, comments and repeated headers are added to `passed`."""
        for line, text in lines:
            if line >= self.first_line and text != self.header_text and not self._is_comment(text):
                yield line, text
            elif passed is not None and not (self.header and line == self.first_line - 1):
                passed.append(line)

    def padded(self, text: str) -> list[str]:
        return [*self.split(text), *[""] * self.width][: self.width]


def filled(cells: list[str]) -> int:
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
    rows = [row for row in rows if row != first]
    if not rows or any(map(PICTURE_NAME.search, first)):
        return False
    if (first == list(map(str, range(len(first)))) and len(first) > 2) or first == ["", "0"]:
        return True
    repeats = any(cell.strip() and cell == row[n] for row in rows for n, cell in enumerate(first[: len(row)]))
    return (
        not repeats
        and all(number(cell) is None for cell in first)
        and any(len(cell.strip()) > 1 or cell == "y" for cell in first)
    )


def _first_row(form: TextLayout, sample: list[NumberedLine], usual: int) -> tuple[int, bool]:
    """Where in the sample the table starts, below any titles; and whether it starts with a header."""
    rows = [form.split(text) for _, text in sample]
    names_a_picture = [any(map(PICTURE_NAME.search, row[:NARROW])) for row in rows]
    if usual < NARROW and sum(names_a_picture) >= len(rows) / 2:
        above = [n for n in range(names_a_picture.index(True)) if not sample[n][1].startswith("# ")]
        if above and filled(rows[above[-1]]) >= min(usual, 2):
            return above[-1], True
        return names_a_picture.index(True), False
    start = next((n for n, (_, text) in enumerate(sample) if not form.is_remark(text, usual)), 0)
    while usual == 2 and len(rows) > start + 1 and filled(rows[start]) == 1:  # A title.
        start += 1
    return start, _has_narrow_header(rows[start], rows[start + 1 :]) if usual < NARROW else _is_header(rows[start])


def find_form(text: Text) -> TextLayout:
    """Tell a table's layout from a sample of its lines."""
    sample = text.survey.sample
    if declared := re.fullmatch(r'"?sep=(.)"?[\s,;]*', sample[0][1]):  # Excel's hint.
        sample = sample[1:] or sample
    form = TextLayout(text, text.delimiter or (declared[1] if declared else _delimiter(sample)))
    widths = Counter(filled(form.split(line)) for _, line in sample)
    usual = max(widths, key=lambda width: (width * widths[width], width))
    start, has_header = _first_row(form, sample, usual)
    first, *below = (form.split(line) for _, line in sample[start:])
    starts_with_pictures = any(PICTURE_NAME.search(row[0]) for row in [first, *below] if row)
    if not has_header:
        # A last column of remarks may be empty in most rows, and so may the labels of pictures.
        longer = [row for row in [first, *below] if filled(row) == usual + 1]
        has_more = any(number(row[usual]) is None or (usual == 1 and starts_with_pictures) for row in longer)
        return replace(form, width=usual + has_more, first_line=sample[start][0])
    unnamed = 0 if starts_with_pictures and usual < NARROW else usual - filled(first)  # R omits the index's name.
    header = [""] * unnamed + first[: filled(first)]
    return replace(
        form, width=len(header), first_line=sample[start][0] + 1, header=header, header_text=sample[start][1]
    )


# --- CSV, TSV and space-separated text, as people and spreadsheets save them.

_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")
_CELLS_AT_ONCE = 60_000  # So that they stay in the CPU's cache.


class _Wanted(NamedTuple):
    pixels: list[int]
    others: list[int]


def pixel_numbers(cells: list[str], where: str) -> Array:
    """The cells as float32, with decimal points or commas. An error begins with `where`."""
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


def _read_slowly(form: TextLayout, wanted: _Wanted, lines: list[NumberedLine]) -> tuple[Array, list[dict[int, str]]]:
    """Cell by cell, which understands more, and names what is wrong."""
    values, others, needed = list[Array](), [], max(wanted.pixels) + 1
    for line, text in lines:
        cells, where = form.split(text), form.text.place(line)
        if not needed <= filled(cells) <= form.width and not needed <= len(cells) <= form.width:
            raise InputError(
                f"{where}: the row has {filled(cells)} columns, the others {form.width}. "
                "The file may be truncated; correct or remove that row."
            )
        cells += [""] * (form.width - len(cells))
        values.append(pixel_numbers([cells[column] for column in wanted.pixels], where))
        others.append({column: cells[column] for column in wanted.others})
        if not np.isfinite(values[-1]).all():
            raise InputError(f"{where}: a pixel is NaN or infinite. Correct or remove that row.")
    return np.array(values), others


def _other_cells(form: TextLayout, wanted: _Wanted, texts: list[str]) -> list[dict[int, str]]:
    """Split from the nearer end, since splitting all of a line would take longer than parsing it."""
    columns, parting = wanted.others, None if form.delimiter == " " else form.delimiter
    left = max((column + 1 for column in columns if column < form.width / 2), default=0)
    right = max((form.width - column for column in columns if column >= left), default=0)
    parted = ((text.split(parting, left), text.rsplit(parting, right)) for text in texts)
    return [{c: starts[c] if c < left else ends[c - form.width] for c in columns} for starts, ends in parted]


def _plain_bytes(form: TextLayout, wanted: _Wanted, texts: list[str]) -> Array | None:
    if form.delimiter in " 0123456789" or not form.delimiter.isascii():
        return None
    if (cells := byte_cells(texts, form.delimiter, form.width)) is None:
        return None
    run = range(wanted.pixels[0], wanted.pixels[-1] + 1)
    pixels = cells[:, run.start : run.stop] if wanted.pixels == list(run) else cells.take(wanted.pixels, axis=1)
    return pixels.astype(np.uint8) if pixels.max() < 256 else None


def _plain_numbers(form: TextLayout, wanted: _Wanted, texts: list[str]) -> Array | None:
    parting = None if form.delimiter == " " else form.delimiter
    if {len(text.split()) if parting is None else text.count(parting) + 1 for text in texts} != {form.width}:
        return None
    with suppress(ValueError):
        values = np.loadtxt(texts, np.float32, comments=None, delimiter=parting, usecols=wanted.pixels, ndmin=2)
        return values if np.isfinite(values).all() else None
    return None


def _read_chunk(form: TextLayout, wanted: _Wanted, lines: list[NumberedLine]) -> tuple[Array, list[dict[int, str]]]:
    """By the quickest parser that understands all of it."""
    texts = [text for _, text in lines]
    for parser in () if any('"' in text for text in texts) else (_plain_bytes, _plain_numbers):
        if (values := parser(form, wanted, texts)) is not None:
            return values, _other_cells(form, wanted, texts)
    return _read_slowly(form, wanted, lines)


def read_rows(
    form: TextLayout, pixels: list[int], texts: list[int], passed: list[int]
) -> tuple[Array, list[dict[int, str]], list[int]]:
    """Each row's `pixels` as numbers, its `texts` by column, and its line. Lines that are no rows go into `passed`."""
    text, wanted = form.text, _Wanted(pixels, texts)
    check_size(text.path, text.survey.count, len(wanted.pixels))
    values: Array = np.empty((text.survey.count, len(wanted.pixels)), np.uint8)
    others, line_numbers = list[dict[int, str]](), list[int]()
    lines = form.data(text.lines(), passed)
    while chunk := list(islice(lines, max(1, _CELLS_AT_ONCE // form.width))):
        read, cells = _read_chunk(form, wanted, chunk)
        if values.dtype == np.uint8 and read.dtype != np.uint8 and (read.clip(0, 255).round() != read).any():
            check_size(text.path, size=4 * values.size)
            values = values.astype(np.float32)
        values[len(others) : len(others) + len(chunk)] = read
        others += cells
        line_numbers += [line for line, _ in chunk]
    return values[: len(others)], others, line_numbers
