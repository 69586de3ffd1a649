"""The records of one file of data. `formats` decodes it, and this says what that means for a dataset."""

import tempfile
from dataclasses import replace
from pathlib import Path

from digitrec._util.errors import InputError, NotText
from digitrec._util.limits import Empty, copy_within_limit, is_packed, unpacked
from digitrec.datasets.account import IGNORED, INCLUDE
from digitrec.datasets.formats import workbooks
from digitrec.datasets.formats.arrays import idx_array
from digitrec.datasets.formats.detection import ARRAY_READERS, HEAD, is_binary, kind_of
from digitrec.datasets.formats.records import arff_rows, is_arff, is_json, is_libsvm, json_rows, ocr_rows
from digitrec.datasets.formats.rows import NARROW, UNCOMPUTED, Rows, TextTable
from digitrec.datasets.formats.text import Text, csv_rows
from digitrec.datasets.names import LABEL_WORDS, fitting, role, unpacked_name
from digitrec.datasets.records import Origin, Record, Records
from digitrec.datasets.samples.arrays import read_array, read_arrays
from digitrec.datasets.samples.disk import known_as
from digitrec.datasets.samples.labels import NO_VALUE
from digitrec.datasets.samples.sparse import read_libsvm
from digitrec.datasets.samples.tables import read_parquet, read_table, rows_of
from digitrec.runner.config.sections import DataSource, Role, as_list
from digitrec.runner.dataset import Why

_HIDDEN_SHEET = Why("the sheet is hidden", INCLUDE)


def _read_text(text: Text, origin: Origin, which: Role, keys: DataSource) -> Records:
    if not text.head:
        raise Empty(f"{text.path}: the file is empty. Save it again with its data.")
    if listed := ocr_rows(text):
        cells = TextTable(["file", "text"], [row.cells for row in listed])
        return rows_of(replace(origin, unit="line"), which, cells, [row.number for row in listed])
    if is_json(text):
        return read_table(json_rows(text, LABEL_WORDS | {"text"}), origin, which, keys)
    if is_arff(text):
        return read_table(arff_rows(text), origin, which, keys)
    if is_libsvm(text):
        return read_libsvm(text, origin, which, keys)
    return read_table(csv_rows(text), origin, which, keys)


def _read_text_or_refuse(path: Path, origin: Origin, which: Role, keys: DataSource) -> Records:
    try:
        return _read_text(Text(path, keys.encoding), origin, which, keys)
    except NotText:
        with unpacked(path) as file:
            if not is_binary(file.read(HEAD).replace(b"\0", b"")):  # UTF-16 has zeros too.
                raise
        raise InputError(f"{path}: this is neither text nor a format that is read. See docs/your-data.md.") from None


def _is_mostly_uncomputed(cells: list[list[str]]) -> bool:
    texts = [cell for row in cells for cell in row if cell]
    return texts.count(UNCOMPUTED) > len(texts) / 2


def _read_sheet(sheet: workbooks.Worksheet, file: Path, which: Role, keys: DataSource) -> Records:
    origin = Origin(file, f"sheet '{sheet.title}'", sheet.title, names=(sheet.title,))
    if fitting(keys.ignored, [sheet.title]):
        return [Record(origin, why=IGNORED)]
    if sheet.hidden and not fitting(as_list(keys.include), [sheet.title]):
        return [Record(origin, why=_HIDDEN_SHEET)]
    cells = sheet.cells(exact_from=NARROW)  # Such a row may be an image.
    rows = Rows.of(file, cells, "row", origin.within)
    if all(row.is_blank for row in rows.read()):
        return []
    if role(sheet.title):
        which = role(sheet.title)
        keys = keys.keys_for(which)
    formula = workbooks.first_uncomputed(cells)
    try:
        records = read_table(rows, origin, which, keys)
        if not (formula and records[0].origin.cells and _is_mostly_uncomputed(cells)):
            return records
    except InputError:
        if not formula:
            raise
    raise InputError(f"{rows.name}, {formula}: {NO_VALUE}")


def _read_binary(path: Path, kind: str, origin: Origin, which: Role, keys: DataSource) -> Records:
    try:
        if kind == "xlsx":
            return [
                one for sheet in workbooks.xlsx_sheets(path) for one in _read_sheet(sheet, origin.file, which, keys)
            ]
        if kind == "parquet":
            return read_parquet(path, origin, which, keys)
        arrays = ARRAY_READERS[kind](path)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Five libraries, each with its own kinds for damaged bytes.
        raise InputError(f"{path}: the file is truncated or damaged. Get it again.") from error
    return read_arrays(arrays, origin, which, keys)


def read_file(path: Path, file: Path, which: Role, keys: DataSource) -> Records:
    """All that lies at `path`, which the user knows as `file`. `which` is the set of whatever names none itself."""
    kind, origin = kind_of(path), Origin(file)
    if kind == "picture":
        raise InputError(
            f"{path}: this is one image. Use `digitrec predict`, or give a folder with one subfolder a label. "
            "A sheet of many characters has to be cut into single ones first."
        )
    if kind == "text":
        return _read_text_or_refuse(path, origin, which, keys)
    if kind == "idx":
        return read_array(idx_array(path), origin, which, keys)
    if not is_packed(path) and kind not in ("zip", "tar"):
        return _read_binary(path, kind, origin, which, keys)
    if not is_packed(path) or kind == "tar":
        raise InputError(f"{path}: an archive, where one file of data was expected. Unpack it first.")
    with tempfile.TemporaryDirectory(prefix="digitrec-") as folder, unpacked(path) as content:
        copy = Path(folder, unpacked_name(path) or "file")
        copy_within_limit(content, copy, path)
        with known_as(copy, path):
            return read_file(copy, file, which, keys)
