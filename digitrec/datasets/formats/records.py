"""Tables in other kinds of text than CSV: ARFF, JSON, LIBSVM's rows, and the lists of OCR tools."""

import io
import json
import math
import re
from collections.abc import Iterator, Set
from functools import partial
from typing import Any, NamedTuple

from digitrec._util.errors import InputError
from digitrec.datasets.formats.rows import ABSENT, NARROW, Row, Rows
from digitrec.datasets.formats.text import NumberedLine, Text
from digitrec.pictures.decode import PICTURE_NAME

_JsonTable = tuple[list[Any] | None, list[Any]]  # The columns' names, if it has any, and the rows.

_ARFF_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ARFF_ATTRIBUTE = re.compile(rf"@attribute\s+({_ARFF_QUOTED}|\S+)\s*(.*)", re.IGNORECASE)
_ARFF_BEFORE_COMMENT = re.compile(rf"(?:[^%'\"]+|{_ARFF_QUOTED}|['\"])*")
_ARFF_VALUE = re.compile(rf"{_ARFF_QUOTED}|[^,\s]+")
_ARFF_WEIGHT = re.compile(r"\{\s*[\d.]+\s*\}")

_JSON_START = re.compile(r'\s*(\{\s*("|$)|\[\s*([\[{"\d]|$))')

_LIBSVM_ROW = re.compile(r"\s*[^\s#,;]+\s+\d+:[-+.\dnN]")
_LIBSVM_FIRST_INDEX = re.compile(r"#.*indices are (zero|one)-based")  # As scikit-learn writes it.

# In the lists of OCR tools, each line is a picture's name, and all the rest of it is the text.
_EASYOCR_HEADER = "filename,words"
_EASYOCR = re.compile(r'(?P<name>"[^"]*"|[^,]*),?(?P<text>.*)')
_PADDLEOCR = re.compile(rf'(?P<name>\["[^\t]*"]|[^\t"]*{PICTURE_NAME.pattern})(\t(?P<text>[^\t]*)|$)', re.IGNORECASE)
_TRDG = re.compile(
    rf'(?P<name>[^\t,;|"]*?{PICTURE_NAME.pattern})( (?P<text>(?! *[,;|] *[^\d])[^\t]*)|$)', re.IGNORECASE
)
_TELLING_LINES = 20  # So many must have a tool's form.


def _arff_lines(text: Text) -> Iterator[NumberedLine]:
    """Those that hold more than a comment, without it."""
    for number, line in text.lines():
        if "%" in line:
            line = _ARFF_BEFORE_COMMENT.findall(line)[0]
        if line.strip():
            yield number, line.strip()


def is_arff(text: Text) -> bool:
    _, first = next(_arff_lines(text), (0, ""))
    return first.lower().startswith(("@relation", "@attribute"))


def _arff_unquoted(value: str) -> str:
    if len(value) > 1 and value[0] in "'\"":
        return re.sub(r"\\(.)", r"\1", value[1:-1])
    return value


def _arff_values(line: str) -> list[str]:
    return list(map(_arff_unquoted, _ARFF_VALUE.findall(line)))


def _arff_sparse_row(line: str, defaults: list[str], where: str) -> list[str]:
    """It has only the values that differ from the defaults."""
    row = list(defaults)
    values = _arff_values(line.strip("{} "))
    try:
        for index, value in zip(values[::2], values[1::2], strict=True):
            row[int(index)] = value
    except (ValueError, IndexError):
        raise InputError(f"{where}: expected 'column value' pairs. Correct that row.") from None
    return row


def _arff_data(text: Text, defaults: list[str]) -> Iterator[Row]:
    lines = _arff_lines(text)
    for _, line in lines:
        if line.lower().startswith("@data"):
            break
    for number, line in lines:
        last_brace = line.rfind("{")
        if last_brace > 0 and _ARFF_WEIGHT.fullmatch(line, last_brace):
            line = line[:last_brace].rstrip(", \t")
        if line.startswith("{"):
            yield Row(number, _arff_sparse_row(line, defaults, text.place(number)))
        elif "'" in line or '"' in line:
            yield Row(number, _arff_values(line))
        else:
            yield Row(number, line.replace(",", " "))  # Commas, tabs and spaces all part values.


def arff_rows(text: Text) -> Rows:
    """Weka's and OpenML's format, without the rows' weights. SciPy's reader takes neither texts nor sparse rows."""
    names, defaults = [], []
    for _, line in _arff_lines(text):
        if line.lower().startswith("@data"):
            break
        if attribute := _ARFF_ATTRIBUTE.match(line):
            name, kind = attribute.groups()
            choices = _arff_values(kind.strip("{} ")) if kind.startswith("{") else []
            names.append(_arff_unquoted(name))
            defaults.append(choices[0] if choices else "0")
    return Rows(text.path, partial(_arff_data, text, defaults), header=names)


def is_json(text: Text) -> bool:
    return bool(_JSON_START.match(text.head[0]))


def _json_cell(value: Any) -> str:
    """A list of pixels becomes one cell of numbers."""
    if value is None:
        return ABSENT
    if isinstance(value, list):
        return " ".join(map(_json_cell, value))
    if isinstance(value, str) and not value.isascii():
        return value.encode(errors="backslashreplace").decode()  # JSON allows half a surrogate pair.
    return str(value)


def _json_parsed(content: str, pairs: bool = False) -> Any:
    """Numbers stay text, so that 1.50 is what was written. With `pairs`, a map is a list, and keeps a repeated key."""
    return json.loads(content, parse_float=str, object_pairs_hook=list if pairs else None)


def _json_records(records: list[Any]) -> _JsonTable:
    if isinstance(records[0], list):
        return None, records
    if not isinstance(records[0], dict):
        return ["label"], [[label] for label in records]
    names = list(dict.fromkeys(name for record in records for name in record))
    return names, [list(map(record.get, names)) for record in records]


def _likeness_to_columns(names: list[str], label_words: Set[str]) -> tuple[bool, ...]:
    """Columns have a label among them, or words for names, or are about as many as a square's pixels."""
    has_label = not label_words.isdisjoint(map(str.lower, names))
    has_words = not all(map(str.isdecimal, names))
    is_square = len(names) >= NARROW and len(names) - math.isqrt(len(names)) ** 2 <= 1
    return has_label, has_words, is_square


def _json_map(content: dict[str, Any], label_words: Set[str]) -> _JsonTable:
    """One of pandas' orients, or a list for each column."""
    if "data" in content and "columns" in content:  # split
        return content["columns"], content["data"]
    if "data" in content and isinstance(content["data"][0], dict):  # table
        return _json_records(content["data"])
    outer, values = list(content), list(content.values())
    if all(isinstance(column, list) for column in values):
        return outer, list(zip(*values, strict=True))
    inner = list(values[0].keys())
    if _likeness_to_columns(inner, label_words) > _likeness_to_columns(outer, label_words):  # index
        return _json_records([{"index": name, **record} for name, record in content.items()])
    rows = []
    for name in inner:
        rows.append([column[name] for column in values])
    return outer, rows


def _json_lines(content: str) -> list[Any]:
    # Blank lines stay, so that an error names the right one.
    lines = [line if line.strip() else "null" for line in content.split("\n")]
    records = _json_parsed("[" + ",\n".join(lines) + "]")
    return [record for record in records if record is not None]


def _json_table(content: str, label_words: Set[str]) -> _JsonTable:
    try:
        whole = _json_parsed(content)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return _json_records(_json_lines(content))
    if isinstance(whole, list):
        return _json_records(whole)
    if any(isinstance(value, list | dict) for value in whole.values()):
        return _json_map(whole, label_words)
    return ["file", "text"], _json_parsed(content, pairs=True)  # docTR's map from files to texts.


def json_rows(text: Text, label_words: Set[str]) -> Rows:
    """Records, in a list or one a line; or a map. `label_words` help to tell a map of columns from one of rows."""
    content = "\n".join(line for _, line in text.lines()).rstrip()
    try:
        names, records = _json_table(content, label_words)
        header = None if names is None else list(map(_json_cell, names))
        cells = [list(map(_json_cell, record)) for record in records]
    except json.JSONDecodeError as error:
        raise InputError(
            f"{text.place(error.lineno)}: the JSON is truncated or damaged ({error.msg}). Get it again."
        ) from None
    except (ValueError, AttributeError, LookupError, TypeError, RecursionError):
        raise InputError(f"{text.path}: this is JSON, but not a table. Save it as records, CSV or .npz.") from None
    return Rows.of(text.path, cells, "record", header=header)


class SparseRows(NamedTuple):
    """What a LIBSVM file holds."""

    labels: list[str]
    values: Any  # A CSR matrix, whose columns are the indices as they are written.
    lines: list[int]
    first_index: int | None  # If the file declares it.


def is_libsvm(text: Text) -> bool:
    """Whether most of its rows are a label and index:value pairs."""
    lines = [line for line in text.head if not line.startswith("#")]
    return sum(bool(_LIBSVM_ROW.match(line)) for line in lines) > len(lines) / 2


def libsvm_rows(text: Text) -> SparseRows:
    from sklearn.datasets import load_svmlight_file

    labels, numbers, first_index = [], [], None
    pairs = io.BytesIO()
    for number, line in text.filled_lines():
        if declared := _LIBSVM_FIRST_INDEX.match(line):
            first_index = 0 if declared[1] == "zero" else 1
        if words := line.partition("#")[0].split(maxsplit=1):
            labels.append(words[0])
            numbers.append(number)
            pairs.write(f"0 {''.join(words[1:])}\n".encode())  # Our labels are text, and the library's are numbers.
    pairs.seek(0)
    try:
        values, _ = load_svmlight_file(pairs, zero_based=True)
    except OverflowError:
        raise InputError(f"{text.path}: an index is far over the limit of pixels. Correct that row.") from None
    except ValueError as error:
        raise InputError(
            f"{text.path}: a row is not a label and then index:value pairs in rising order ({error}). "
            "Correct or remove that row."
        ) from None
    return SparseRows(labels, values, numbers, first_index)


def _without_quotes(cell: str) -> str:
    """EasyOCR needs no quotes, but pandas and spreadsheets write them."""
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        return cell[1:-1].replace('""', '"')
    return cell


def _picture_names(cell: str) -> list[str]:
    """PaddleOCR lists the pictures that share a text in JSON."""
    if not cell.startswith('["'):
        return [_without_quotes(cell)]
    try:
        return list(map(str, json.loads(cell)))
    except ValueError:
        return [cell]


def _ocr_line_pattern(head: list[str]) -> re.Pattern[str] | None:
    if head[0].strip().lower() == _EASYOCR_HEADER:
        return _EASYOCR
    if all(map(_PADDLEOCR.fullmatch, head)):
        return _PADDLEOCR
    has_pixels = len(head[-1].split()) > NARROW
    if all(map(_TRDG.fullmatch, head)) and not has_pixels:
        return _TRDG
    return None


def ocr_rows(text: Text) -> list[Row]:
    """Each picture's name and text, if it is a list of EasyOCR, PaddleOCR or TextRecognitionDataGenerator."""
    pattern = _ocr_line_pattern(text.head[:_TELLING_LINES])
    if pattern is None:
        return []
    if '\t[{"' in text.head[0]:
        raise InputError(f"{text.path}: this has PaddleOCR's boxes on whole pages. Export its crops, with rec_gt.txt.")
    lines = text.filled_lines()
    if pattern is _EASYOCR:
        next(lines)  # The header.
    rows = []
    for number, line in lines:
        names, label = line, ""
        if found := pattern.fullmatch(line):
            names, label = found["name"], _without_quotes(found["text"] or "")
        rows += [Row(number, [name, label]) for name in _picture_names(names)]
    return rows
