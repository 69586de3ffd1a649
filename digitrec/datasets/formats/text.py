"""Files of text, and the one reader of CSV, TSV and space-separated tables."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from pathlib import Path

import numpy as np

from digitrec._util.errors import InputError
from digitrec._util.files import text_lines
from digitrec._util.limits import check_size, unpacked
from digitrec.datasets.formats.rows import NARROW, Row, Rows
from digitrec.pictures.decode import PICTURE_NAME, has_picture_suffix

NumberedLine = tuple[int, str]

_CHUNK = 1 << 20
_WIDEST_NUMBER = 64  # Characters.
_HEAD = 100  # So many lines tell a file's format and its delimiter.
_CONTENT = re.compile(r'[^\s,;|"]')
_DELIMITERS = "\t;|,"  # The comma is last, as it may be a decimal one.
_DECLARED = re.compile(r'"?sep=(.)"?[\s,;]*')  # Excel's hint, on a line of its own.
_NUMERIC = re.compile(r"\W*\d[\d.,]*\W*")
_SPACED_DECIMAL = re.compile(r" [-+]?\d+,\d+([eE][-+]?\d+)?(?= )")
_WITH_COMMAS = re.compile(r"\W*\d+((,\d{3})+(\.\d+)?|(\.\d{3})*,\d+)[)%€ ]*")  # One number: 1,5 or 12,500.


@dataclass(frozen=True)
class Text:
    """A file of text, which may be compressed."""

    path: Path
    encoding: str | None = None

    def place(self, line: int) -> str:
        return f"{self.path}, line {line}"

    def lines(self) -> Iterator[NumberedLine]:
        """Every line, without its end."""
        with unpacked(self.path) as file:
            for number, line in enumerate(text_lines(file, self.path, self.encoding), 1):
                yield number, line.rstrip("\x1a")  # Old DOS programs end a file with Ctrl-Z.

    def filled_lines(self) -> Iterator[NumberedLine]:
        return ((number, line) for number, line in self.lines() if _CONTENT.search(line))

    @cached_property
    def head(self) -> list[str]:
        """The first lines that hold something. The limits are checked here, before anything is kept."""
        _check_limits(self.path)
        return [line for _, line in islice(self.filled_lines(), _HEAD)]


def _count(chunk: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord(character)))  # Faster than `bytes.count`.


def _check_limits(path: Path) -> None:
    check_size(path, size=path.stat().st_size)
    lines = size = line_length = 0
    with unpacked(path) as file:
        while chunk := file.read(_CHUNK):
            breaks = _count(chunk, "\n") or _count(chunk, "\r")
            lines += breaks
            size += len(chunk)
            line_length = 0 if breaks else line_length + len(chunk)
            check_size(path, rows=lines // 2, size=size)  # Every other line may be empty.
            check_size(path, pixels=line_length // _WIDEST_NUMBER)


def _split(lines: Iterable[str], delimiter: str) -> list[str]:
    """The cells of the first row. It takes as many of the lines as its quotes ask for."""
    return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))


def _has_value(cells: list[str]) -> bool:
    return any(_NUMERIC.fullmatch(cell) or has_picture_suffix(cell) for cell in cells)


def _has_spaces_and_decimal_commas(line: str) -> bool:
    """As in 6 0,5 0,25 0. In 6,0 5 25, on the other hand, the second cell holds all the pixels."""
    has_another_delimiter = any(delimiter in line for delimiter in "\t;|")
    return not has_another_delimiter and len(_SPACED_DECIMAL.findall(line)) >= 3


def _delimiter_of(head: list[str], spaces: bool) -> str:
    """The first that parts most lines; of several, the first that also sets a number or a picture's name apart.

    The sniffers of `csv` and CleverCSV go by regularity, and so often part 1.png;12,5 at its comma, or not at all.
    """
    lines = sorted(head, key=len)[len(head) // 2 :]  # The shorter half has the titles.
    half = len(lines) / 2
    if spaces and sum(map(_has_spaces_and_decimal_commas, lines)) > half:
        return " "
    parting = []
    for delimiter in _DELIMITERS:
        rows = [_split([line[: csv.field_size_limit()]], delimiter) for line in lines]
        parted = [cells for cells in rows if len(cells) > 1]
        if sum(map(_has_value, parted)) > half:
            return delimiter
        if len(parted) > half:
            parting.append(delimiter)
    if parting:
        return parting[0]
    if spaces and sum(len(line.split()) > 1 for line in lines) > half:
        return " "
    # It has one column, or its rows stop after their first cell.
    first_line = "".join(head[:1])
    return next((delimiter for delimiter in _DELIMITERS if delimiter in first_line), ",")


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is in truth the rows between two stray quotes."""
    for cell in cells:
        holds_a_row = "\n" in cell and cell.count(delimiter) >= len(cells) - 1 > 0
        if holds_a_row and (len(cells) > NARROW or PICTURE_NAME.search(cell)):
            return True
    return False


def _quoted_cells(line: str, following: Iterator[NumberedLine], delimiter: str, where: str) -> list[str]:
    """The cells of a row that has quotes, and may therefore run on into the following lines."""
    unclosed = InputError(f"{where}: a quote is opened and not closed. Close or remove it.")

    def lines() -> Iterator[str]:
        yield line.strip(" ") + "\n"
        for _, more in following:
            yield more + "\n"
        raise unclosed

    try:
        cells = _split(lines(), delimiter)
    except csv.Error:  # The cell has grown beyond any real one.
        raise unclosed from None
    if _swallows_rows(cells, delimiter):
        raise unclosed
    return cells


def _rows(text: Text, all_lines: list[NumberedLine], delimiter: str) -> Iterator[Row]:
    lines = iter(all_lines)
    plain = None if delimiter == " " else delimiter
    for number, line in lines:
        if "sep=" in line[:5] and _DECLARED.fullmatch(line):
            continue
        if '"' in line:
            yield Row(number, _quoted_cells(line, lines, delimiter, text.place(number)))
        else:
            yield Row(number, line, plain)


def csv_rows(text: Text, spaces: bool = True) -> Rows:
    """Every row, with the titles and the empty ones. Without `spaces`, those never part cells."""
    declared = _DECLARED.fullmatch(text.head[0]) if text.head else None
    delimiter = declared[1] if declared else _delimiter_of(text.head, spaces)
    lines = list(text.lines())  # The rows are read twice, and decoding is a good part of that.
    return Rows(text.path, partial(_rows, text, lines, delimiter), delimiter=delimiter)


def parted_number(rows: Rows) -> str | None:
    """A line such as 1,5, if most lines with commas are like it. The file may then be one column of numbers."""
    if rows.delimiter != ",":
        return None
    parted = [",".join(row.cells) for row in rows.read() if len(row.cells) > 1]
    numbers = list(filter(_WITH_COMMAS.fullmatch, parted))
    return numbers[0] if len(numbers) > len(parted) / 2 else None
