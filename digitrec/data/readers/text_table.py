"""CSV, TSV and space-separated text, as people and spreadsheets save them."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

from digitrec.data.columns import find_layout, number
from digitrec.data.limits import check_size
from digitrec.data.source import DataSource, Part, label_text
from digitrec.step import Array
from digitrec.support.errors import InputError

Line = tuple[int, str]  # Its number in the file, and its text.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_CONTENT = re.compile(r'[^\s,;|"\x1a]')
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")


def content_lines(text: str) -> list[Line]:
    return [(n, line) for n, line in enumerate(text.split("\n"), 1) if _CONTENT.search(line)]


def spread(lines: list[Line], count: int) -> list[Line]:
    """A sample from all over, since tables are often sorted by label."""
    return lines[:: max(1, len(lines) // count)]


def _delimiter(lines: list[Line]) -> str:
    sample = [text for _, text in spread(lines, 30)]
    sample = sorted(sample, key=len)[len(sample) // 2 :]  # Not the titles.
    found = next((d for d in _DELIMITERS if median(text.count(d) for text in sample) >= 3), " ")
    # In "6 0,5 0,25" the commas are decimal ones.
    spaced = sum(bool(re.search(r"\d +-?\d", text[-200:])) for text in sample) >= len(sample) / 2
    return " " if found == "," and spaced else found


def _splitter(delimiter: str) -> Callable[[str], list[str]]:
    def split(text: str) -> list[str]:
        if '"' in text:
            try:
                return next(csv.reader([text.strip(" ")], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                return [text]
        return text.split() if delimiter == " " else text.split(delimiter)

    return split


def _filled(cells: list[str]) -> int:
    """The width without empty cells at the end."""
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1].strip()), 0)


def _is_header(cells: list[str]) -> bool:
    inner = [number(cell) for cell in cells[2:-1] or cells]
    counts_up = (
        None not in inner and len(inner) > 1 and (np.diff(np.array(inner)) == 1).all()
    )  # As pandas names columns.
    return inner.count(None) > len(inner) / 2 or bool(counts_up)


def _numbers(cells: list[str], where: str) -> Array:
    try:
        return np.array(cells, np.float32)
    except ValueError:
        values = [number(cell) for cell in cells]
    if None in values:
        cell = cells[values.index(None)].strip()
        problem = f"'{cell[:30]}' is not a number" if cell else "a pixel is empty"
        raise InputError(f"{where}: {problem}. Correct or remove that row.")
    if max(map(float, filter(None, values)), default=0) > 1 and all(
        _GROUPED.fullmatch(c.strip()) for c in cells if "," in c
    ):
        raise InputError(f"{where}: its commas may be decimal or mark thousands. Save it without digit grouping.")
    return np.array(values, np.float32)


def read_table(path: Path, lines: list[Line], source: DataSource) -> Part:
    delimiter = _delimiter(lines)
    split = _splitter(delimiter)
    widths = Counter(_filled(split(text)) for _, text in spread(lines, 200))
    width = max(widths, key=lambda w: (w * widths[w], w))
    if width < 5:
        raise InputError(f"{path}: not a table of labels and pixels, nor any other format read. See docs/your-data.md.")

    def is_remark(text: str, leading: bool) -> bool:
        if not leading and not text.startswith("#"):
            return False
        cells = [cell for cell in split(text) if cell.strip()]
        words = sum(number(cell) is None for cell in cells)
        return len(cells) < width - 1 and words >= len(cells) / 2

    start = next((i for i, (_, text) in enumerate(lines) if not is_remark(text, True)), 0)
    lines, header = [line for line in lines[start:] if not is_remark(line[1], False)], None
    if _is_header(first := split(lines[0][1])):
        header, lines = (
            [""] * (width - _filled(first)) + first[: _filled(first)],
            lines[1:],
        )  # R omits the index's name.
    check_size(path, len(lines), width - 1)
    sample = [cells[:width] for _, text in spread(lines, 500) if _filled(cells := split(text)) == width]
    if not sample:
        raise InputError(f"{path}: it has a header but no whole rows under it. Save it again with its data.")
    layout = find_layout(path, header, sample, source)
    for column in set(range(layout.index, width)) - {layout.label}:
        if len(sample) > 2 and all(row[column].strip() and number(row[column]) is None for row in sample[:20]):
            name = f"'{header[column]}'" if header and column < len(header) else column + 1
            raise InputError(f"{path}: column {name} holds text. Remove it or, if it is the label, set data.label.")
    values, labels = np.empty((len(lines), width - 1 - layout.index), np.float32), []
    for row, (line, text) in zip(values, lines, strict=True):
        cells, where = split(text), f"{path}, line {line}"
        if _filled(cells) != width:
            cause = "The file may be truncated; correct" if line == lines[-1][0] else "Correct"
            raise InputError(
                f"{where}: the row has {_filled(cells)} columns, the others {width}. {cause} or remove that row."
            )
        with np.errstate(over="ignore"):
            row[:] = _numbers(layout.pixels(cells[:width]), where)
        labels.append(label_text(cells[layout.label]))
        if not np.isfinite(row).all():
            raise InputError(f"{where}: a pixel is NaN or infinite. Correct or remove that row.")
        if labels[-1] in ("", "nan", "NaN", "#N/A"):
            raise InputError(f"{where}: the label is missing or NaN. Correct or remove that row.")
    form = f"a table parted by {_DELIMITERS[delimiter]}, {'with' if header else 'without'} a header"
    return Part(values, labels, (form, layout.note))
