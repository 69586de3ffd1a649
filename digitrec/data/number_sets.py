"""Pictures of whole numbers with their texts: a folder with a `labels.csv` of `file,text`."""

import csv
import logging
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from digitrec.data.dataset import Dataset
from digitrec.data.limits import check_size
from digitrec.data.readers.pictures import has_picture_suffix, pictures_in, read_picture
from digitrec.data.readers.text import Text
from digitrec.data.source import NAMED, DataSource
from digitrec.numbers.line import HEIGHT, WIDEST, find_line, frames_needed, frames_of, stacked
from digitrec.step import Array
from digitrec.support.errors import InputError
from digitrec.support.events import QUIET, Observer
from digitrec.support.parallel import thread_map

log = logging.getLogger(__name__)
_EXPECTED = "a folder of pictures with a labels.csv, whose columns are file and text"
_FILE_WORDS = ("file", "filename", "file_name", "file name", "path", "image", "picture")
_TEXT_WORDS = ("text", "label", "number", "value")
_HEADER = _FILE_WORDS, _TEXT_WORDS
_MANGLED = re.compile(r"-?\d([.,]\d+)?E[+-]\d+|#+|#[A-Z/0]+[!?]|\d+-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d+")
_FEWEST = 5


@dataclass(frozen=True)
class _Row:
    line: int
    file: str
    text: str


def _table_of(name: str, labels: str | None) -> Path:
    path = Path(name).expanduser()
    if labels is not None:
        tables = [table for table in (Path(labels), path / labels) if table.is_file()]
    elif path.is_dir():
        tables = [file for file in path.iterdir() if file.name.lower() == "labels.csv"]
    else:
        tables = [path] if path.is_file() and path.suffix.lower() in (".csv", ".tsv", ".txt") else []
    if not tables:
        raise InputError(
            f"{path}: no {labels or 'labels.csv'} there. Whole numbers need {_EXPECTED}. "
            "For single characters, use another config, such as best_classical."
        )
    return tables[0]


def _cleaned(text: str) -> str:
    """Without spaces, or what people type so that a spreadsheet keeps leading zeros."""
    text = re.sub(r'^="(.*)"$', r"\1", unicodedata.normalize("NFKC", text).strip()).removeprefix("'")
    return re.sub("[−–]", "-", "".join(c for c in text if c.isprintable() and not c.isspace()))


def _columns(table: Path, first: list[str]) -> tuple[int, int, bool]:
    """The column of files, that of texts, and whether this row is a header."""
    names = [cell.strip().lower() for cell in first]
    file, text = (next((names.index(w) for w in words if w in names), None) for words in (_FILE_WORDS, _TEXT_WORDS))
    if file is not None and text is not None:
        return file, text, True
    if len(names) == 2 and any(map(has_picture_suffix, names)):
        file = int(has_picture_suffix(names[1]))
        return file, 1 - file, False
    raise InputError(f"{table}: its first row should name the columns 'file' and 'text', but is {first[:5]}.")


def _rows(table: Path, encoding: str | None) -> list[_Row]:
    """Cells stay text, so that 007 and 1.50 are what was typed."""
    lines = [line for line in Text(table, encoding).lines() if not re.match(r'"?(sep=|# )', line[1])]
    if not lines:
        raise InputError(f"{table}: the file is empty. Save it again with its data.")
    is_header = [all(re.search("|".join(words), line[1].lower()) for words in _HEADER) for line in lines[:10]]
    if True in is_header and not re.search(r"\.\w{3,4}\b", lines[0][1]):  # A title may stand above the header.
        lines = lines[is_header.index(True) :]
    delimiter = next((one for one in "\t;," if one in lines[0][1]), ",")
    try:
        cells = [(n, next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))) for n, text in lines]
    except csv.Error as error:
        raise InputError(f"{table}: it is no CSV file ({error}). Save it again as CSV.") from None
    (file, text, has_header), width = _columns(table, cells[0][1]), len(cells[0][1])
    rows = []
    for number, row in cells[has_header:]:
        if any(cell.strip() for cell in row[width:]) and row != cells[0][1]:
            raise InputError(
                f"{table}, line {number}: it has more cells than the first row. "
                'Put a text with a comma in quotes: "1,5".'
            )
        row += [""] * width
        rows.append(_Row(number, row[file].strip().replace("\\", "/"), _cleaned(row[text])))
    check_size(table, len(rows), HEIGHT * WIDEST // 4)
    return rows


def _rows_as_saved(table: Path, encoding: str | None) -> list[_Row]:
    """Excel on Windows saves in its own code page. Guessing one is safe while no text depends on which."""
    try:
        return _rows(table, encoding)
    except InputError:
        if encoding is None and all(row.text.isascii() for row in _rows(table, "cp1252")):
            return _rows(table, "cp1252")
        raise


def _line_or_problem(path: Path | None, row: _Row) -> Array | str:
    if path is None:
        return "whose file is missing"
    if not row.text:
        return "whose text is empty"
    if _MANGLED.fullmatch(row.text):
        return "whose text a spreadsheet has changed (format that column as text)"
    try:
        line = find_line(read_picture(path))
    except InputError:
        return "whose picture cannot be read"
    if line is None or line.several:
        return "whose picture is blank" if line is None else "whose picture holds several lines"
    return line.image if frames_needed(row.text) <= frames_of(line.image) else "whose text is too long for its picture"


def _read_set(name: str, source: DataSource, observer: Observer) -> tuple[list[Array], list[str], list[str]]:
    """The lines, their texts, and the doubts."""
    table = _table_of(name, source.labels)
    folder = path if (path := Path(name).expanduser()).is_dir() else table.parent
    rows, pictures = _rows_as_saved(table, source.encoding), pictures_in(folder)
    by_name: dict[str, list[Path]] = {}
    for picture in pictures:
        for key in {picture.name.lower(), picture.stem.lower(), picture.stem.lstrip("0") or "0"}:
            by_name.setdefault(key, []).append(picture)

    def locate(row: _Row) -> Path | None:
        """By its path; else by its name alone, if only one picture has that."""
        alike = by_name.get(row.file.rpartition("/")[2].lower(), [])
        return folder / row.file if (folder / row.file).is_file() else alike[0] if len(alike) == 1 else None

    paths = list(map(locate, rows))
    with observer.task(f"reading {len(rows)} pictures") as progress:
        found = thread_map(lambda n: _line_or_problem(paths[n], rows[n]), range(len(rows)), progress)
    texts_of: dict[Path | None, set[str]] = {}
    for where, row in zip(paths, rows, strict=True):
        texts_of.setdefault(where, set()).add(row.text)
    kept: dict[Path | None, tuple[Array, str]] = {}  # Once each, or a picture could both train and be scored.
    problems: dict[str, list[_Row]] = {}
    for where, row, one in zip(paths, rows, found, strict=True):
        one = "whose file is listed with different texts" if where and len(texts_of[where]) > 1 else one
        if isinstance(one, str):
            problems.setdefault(one, []).append(row)
        else:
            kept[where] = one, row.text
    doubts = [
        f"{table}: left out {len(own)} row(s) {problem}: "
        + ", ".join(f"{row.file} (line {row.line})" for row in own[:10])
        + ("…" if len(own) > 10 else ".")
        for problem, own in problems.items()
    ]
    if unlisted := [picture for picture in pictures if picture not in texts_of]:
        doubts.append(f"{table}: it does not list {len(unlisted)} picture(s), such as {unlisted[0].name}.")
    for doubt in doubts:
        log.warning("%s", doubt)
    if not kept:
        raise InputError(f"{table}: none of its {len(rows)} rows gives a picture with a text. Correct them.")
    return [line for line, _ in kept.values()], [text for _, text in kept.values()], doubts


def load_numbers(source: DataSource, observer: Observer = QUIET) -> Dataset:
    """The name `mnist` stands for numbers composed from it."""
    if source.source == "mnist" and source.test is None:
        from digitrec.data.composed import composed_dataset

        return composed_dataset()
    if source.source in NAMED or source.test in NAMED:
        raise InputError(f"Whole numbers need {_EXPECTED}. Give one with --data.")
    defaults, given = DataSource().get_params(), source.get_params()
    for key in (key for key in given.keys() - {"source", "test", "labels", "encoding"} if given[key] != defaults[key]):
        raise InputError(f"data.{key} does not apply to whole numbers. Edit the table of labels instead.")
    lines, texts, doubts = _read_set(source.source, source, observer)
    if len(lines) < _FEWEST:
        raise InputError(f"{source.source}: {len(lines)} usable picture(s) are too few. Give at least {_FEWEST}.")
    tested, answers, more = _read_set(source.test, source, observer) if source.test else ([], [], [])
    both = stacked([*lines, *tested])
    return Dataset(
        Path(source.source).resolve().name,
        both[: len(lines)],
        np.array(texts, str),
        both[len(lines) :],
        np.array(answers, str),
        doubts=(*doubts, *more),
        of_lines=True,
    )
