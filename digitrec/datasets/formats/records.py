"""Tables in other formats than CSV: ARFF, JSON, LIBSVM's text, OCR tools' lists and Parquet."""

import json
import math
import re
from collections.abc import Iterator, Set
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.limits import check_size
from digitrec.datasets.formats.text import ABSENT, NARROW, Text, TextTable
from digitrec.pictures.decode import PICTURE_NAME

# --- Weka's and OpenML's ARFF: a list of the columns, and then a table.

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|\S+)\s*(.*)", re.IGNORECASE)
_BEFORE_COMMENT = re.compile(rf"(?:[^%'\"]+|{_QUOTED}|['\"])*")
_WEIGHT = re.compile(r"(?<=\S)[\s,]+\{\s*[\d.]+\s*\}$")
_LONGEST_WEIGHT = 40  # Only a line's end is searched for one.
_VALUE = re.compile(rf"{_QUOTED}|[^,\s]+")


def is_arff(text: Text) -> bool:
    """By its first line that is no comment."""
    lines = (line.lstrip().lower() for _, line in replace(text, quoted=False).lines())
    return next((line for line in lines if not line.startswith("%")), "").startswith(("@relation", "@attribute"))


def _unquoted(value: str) -> str:
    return re.sub(r"\\(.)", r"\1", value[1:-1]) if value[0] in "'\"" and len(value) > 1 else value


def _values(line: str) -> list[str]:
    """Commas, tabs and spaces all part them."""
    if "'" not in line and '"' not in line:
        return line.replace(",", " ").split()
    return list(map(_unquoted, _VALUE.findall(line)))


def _sparse_row(line: str, defaults: list[str], where: str) -> list[str]:
    """It has only the values that differ from the defaults."""
    row, values = list(defaults), _values(line.strip("{} "))
    try:
        for index, value in zip(values[::2], values[1::2], strict=True):
            row[int(index)] = value
    except (ValueError, IndexError):
        raise InputError(f"{where}: expected 'column value' pairs. Correct that row.") from None
    return row


def arff_rows(text: Text) -> Iterator[list[str]]:
    """A row for each line of the file, so that they keep their numbers. The header stands in the place of @data.

    SciPy's reader takes neither text columns nor sparse rows. A row's weight is passed over.
    """
    names, defaults, in_data, given = [], [], False, 0
    for number, whole in replace(text, quoted=False).lines():
        line = ((_BEFORE_COMMENT.match(whole) or [""])[0] if "%" in whole else whole).strip()
        if found := _ATTRIBUTE.match(line):
            names.append(_unquoted(found[1]))
            defaults.append(_values(found[2].strip("{} "))[0] if re.match(r"{\s*[^\s}]", found[2]) else "0")
        elif line.lower().startswith("@data") or (in_data and line):
            line = line[:-_LONGEST_WEIGHT] + _WEIGHT.sub("", line[-_LONGEST_WEIGHT:])
            yield from [[]] * (number - given - 1)
            if not in_data:
                yield names
            else:
                yield _sparse_row(line, defaults, text.place(number)) if line.startswith("{") else _values(line)
            in_data, given = True, number


# --- JSON tables: records, in a list or one a line; each of pandas' orients; and docTR's map from files to texts.


def _cell(value: Any) -> str:
    """A list of pixels becomes one cell of numbers."""
    return " ".join(map(_cell, value)) if isinstance(value, list) else ABSENT if value is None else str(value)


def _parsed(content: str, pairs: bool = False) -> Any:
    """Numbers stay text, so that 1.50 is what was written. With `pairs`, a map is a list, and keeps a repeated key."""
    return json.loads(content, parse_float=str, object_pairs_hook=list if pairs else None)


def _of_records(records: list[Any]) -> list[list[Any]]:
    if isinstance(records[0], list):
        return records
    if not isinstance(records[0], dict):
        return [["label"], *([label] for label in records)]
    names = list(dict.fromkeys(name for record in records for name in record.keys()))  # noqa: SIM118
    return [names, *([record.get(name) for name in names] for record in records)]


def _likeness_to_columns(names: list[str], label_words: Set[str]) -> tuple[bool, ...]:
    """Columns have a label among them, or words for names, or are about as many as a square's pixels."""
    is_square = len(names) >= NARROW and len(names) - math.isqrt(len(names)) ** 2 <= 1
    has_label = not label_words.isdisjoint(map(str.lower, names))
    return has_label, not all(map(str.isdecimal, names)), is_square


def _of_map(content: dict[str, Any], label_words: Set[str]) -> list[list[Any]]:
    if "data" in content and "columns" in content:  # pandas: split
        return [content["columns"], *content["data"]]
    if "data" in content and isinstance(content["data"][0], dict):  # pandas: table
        return _of_records(content["data"])
    if all(isinstance(column, list) for column in content.values()):
        return [list(content), *map(list, zip(*content.values(), strict=True))]
    outer, inner = list(content), list(next(iter(content.values())).keys())
    if _likeness_to_columns(inner, label_words) > _likeness_to_columns(outer, label_words):  # pandas: index
        return _of_records([{"index": name, **record} for name, record in content.items()])
    return [outer, *([column[row] for column in content.values()] for row in inner)]  # pandas' default


def _table(content: str, label_words: Set[str]) -> list[list[Any]]:
    try:
        whole = _parsed(content)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        # Blank lines stay, so that an error names the right one.
        records = ",\n".join(line if line.strip() else "null" for line in content.split("\n"))
        return _of_records([record for record in _parsed(f"[{records}]") if record is not None])
    if isinstance(whole, list):
        return _of_records(whole)
    if not any(isinstance(value, list | dict) for value in whole.values()):
        return [["file", "text"], *map(list, _parsed(content, pairs=True))]
    return _of_map(whole, label_words)


def json_rows(text: Text, label_words: Set[str]) -> Iterator[list[str]]:
    """The header, if there is one; then each row. `label_words` help to tell a map of columns from one of rows."""
    with text.opened() as file:
        content = file.read().rstrip()
    try:
        yield from (list(map(_cell, row)) for row in _table(content, label_words))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{text.path}, line {error.lineno}: the JSON is truncated or damaged ({error.msg}). Get it again."
        ) from None
    except (ValueError, AttributeError, LookupError, TypeError, RecursionError):
        raise InputError(f"{text.path}: this is JSON, but not a table. Save it as records, CSV or .npz.") from None


# --- LIBSVM's text format: a label, then index:value for each pixel that is not zero.

_ROW = re.compile(r"\s*[^\s#,;]+\s+\d+:[-+.\dnN]")
_DECLARED = re.compile(r"#.*indices are (zero|one)-based")  # As scikit-learn writes it.


def is_libsvm(text: Text) -> bool:
    """Whether most of its rows are a label and index:value pairs."""
    sample = [line for _, line in text.survey.sample if not line.startswith("#")]
    return sum(bool(_ROW.match(line)) for line in sample) > len(sample) / 2


def sparse_rows(text: Text) -> tuple[list[str], list[Array], list[int], int | None]:
    """Each row's label, its (n, 2) indices and values, and its line; then the first index, if the file declares it."""
    labels, rows, lines, first_index = [], [], [], None
    for line, content in text.lines():
        if first_index is None and (declared := _DECLARED.match(content)):
            first_index = 0 if declared[1] == "zero" else 1
        if not (cells := [cell for cell in content.partition("#")[0].split() if not cell.startswith("qid:")]):
            continue
        where = text.place(line)
        try:
            pairs = np.array([cell.split(":") for cell in cells[1:]], float).reshape(len(cells) - 1, 2)
        except ValueError:
            raise InputError(f"{where}: expected index:value after the label. Correct or remove that row.") from None
        if not np.isfinite(pairs).all() or (pairs[:, 0] < 0).any() or (pairs[:, 0] % 1).any():
            raise InputError(f"{where}: a NaN, or an index that cannot be. Correct or remove that row.")
        labels.append(cells[0])
        rows.append(pairs)
        lines.append(line)
    return labels, rows, lines, first_index


# --- The label files of OCR tools. Each line is a picture's name, and all the rest of it is the text.

_EASYOCR_HEADER = "filename,words"
_EASYOCR = re.compile(r'(?P<name>"[^"]*"|[^,]*),?(?P<text>.*)')
_PADDLEOCR = re.compile(rf'(?P<name>\["[^\t]*"]|[^\t"]*{PICTURE_NAME.pattern})(\t(?P<text>[^\t]*)|$)', re.IGNORECASE)
_TRDG = re.compile(
    rf'(?P<name>[^\t,;|"]*?{PICTURE_NAME.pattern})( (?P<text>(?! *[,;|] *[^\d])[^\t]*)|$)', re.IGNORECASE
)


def _without_quotes(cell: str) -> str:
    """EasyOCR needs no quotes, but pandas and spreadsheets write them."""
    cell = cell.strip()
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _names(cell: str) -> list[str]:
    """PaddleOCR lists the pictures that share a text in JSON."""
    try:
        return list(map(str, json.loads(cell))) if cell.startswith('["') else [_without_quotes(cell)]
    except ValueError:
        return [cell]


def read_ocr_list(text: Text) -> tuple[TextTable, list[int]] | None:
    """The cells and their lines' numbers. None unless it is of EasyOCR, PaddleOCR or TextRecognitionDataGenerator."""
    head = text.head()
    is_easyocr = head[0].strip().lower() == _EASYOCR_HEADER
    fitting = (form for form in (_PADDLEOCR, _TRDG) if all(map(form.fullmatch, head)))
    form = _EASYOCR if is_easyocr else next(fitting, None)
    has_pixels = form is _TRDG and len(head[-1].split()) > NARROW
    if form is None or has_pixels:
        return None
    if '\t[{"' in head[0]:
        raise InputError(f"{text.path}: this has PaddleOCR's boxes on whole pages. Export its crops, with rec_gt.txt.")
    rows, numbers = [], []
    for number, line in list(replace(text, quoted=False).lines())[is_easyocr:]:
        found = form.fullmatch(line)
        name, label = (found["name"], found["text"] or "") if found else (line, "")
        for one in _names(name):
            rows.append([one, _without_quotes(label)])
            numbers.append(number)
    return (TextTable(["file", "text"], rows), numbers) if rows else None


# --- Parquet: encoded pictures as Hugging Face writes them, lists of pixels, or one column for each pixel.


def open_table(path: Path) -> Any:
    """The file as a pyarrow table, once its size is checked."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(f"{path}: Parquet needs the extra 'parquet'. Install it with `pip install pyarrow`.") from None
    with parquet.ParquetFile(path.absolute()) as file:  # Or it would expand a leading ~.
        groups = [file.metadata.row_group(number) for number in range(file.num_row_groups)]
        # Equal values pack into almost nothing, so count them as well.
        values = sum(group.column(n).num_values for group in groups for n in range(group.num_columns))
        check_size(path, file.metadata.num_rows, size=max(values, sum(group.total_byte_size for group in groups)))
        return file.read()


def class_names(table: Any, column: str) -> list[str]:
    """Hugging Face stores a class as a number, and its name in the file's metadata."""
    with suppress(KeyError, TypeError, ValueError):
        return list(json.loads(table.schema.metadata[b"huggingface"])["info"]["features"][column]["names"])
    return []


def texts(table: Any, column: str) -> list[str]:
    """A column's cells. A class of −1 is Hugging Face's way to say that there is none."""
    values, classes = table[column].to_pylist(), dict(enumerate(class_names(table, column)))
    named = (classes.get(value) if classes and isinstance(value, int) else value for value in values)
    return [ABSENT if value is None else str(value) for value in named]


def rows(table: Any, columns: list[str]) -> list[list[str]]:
    """These columns' cells as text, row by row."""
    return [list(row) for row in zip(*(texts(table, column) for column in columns), strict=True)]
