"""Tells one file's format by its content, and decodes it."""

import csv
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from digitrec.data.limits import check_size, copy_within_limit, is_packed, unpacked
from digitrec.data.named_arrays import read_arrays
from digitrec.data.names import role, unpacked_name
from digitrec.data.readers import archives, arff, hdf5, idx, json_records, libsvm_text, matlab, npz, parquet, xlsx
from digitrec.data.readers.pictures import has_picture_signature
from digitrec.data.readers.text import Text
from digitrec.data.readers.text_table import read_table
from digitrec.data.source import DataSource, Part
from digitrec.imaging.style import Style
from digitrec.step import Array
from digitrec.support.errors import InputError

_BINARY = {
    b"PK": "zip",
    b"\x93NUMPY": "npy",
    b"\x89HDF": "hdf5",
    b"MATLAB 7.3": "hdf5",
    b"MATLAB": "mat",
    b"PAR1": "parquet",
}
_ARRAYS: dict[str, Callable[[Path], dict[str, Array]]] = {
    "npz": npz.npz_arrays,
    "npy": npz.npy_arrays,
    "hdf5": hdf5.h5_arrays,
    "mat": matlab.mat_arrays,
}
_PICKLE = "a pickle, and pickles can run code. Save the arrays with numpy.savez"
_REFUSED = {
    rb"\x80[\x02-\x05]|\(dp\d|\(lp\d|\(*cnumpy": _PICKLE,
    rb"version https://git-lfs": "a Git LFS pointer, not the data. Fetch the data with `git lfs pull`",
    rb"(?is)(\xef\xbb\xbf)?\s*(<\?xml.*)?<(!doctype html|html|head|body|!--)": (
        "a web page, not the data. Download the file again, from its direct link"
    ),
    rb"\xd0\xcf\x11\xe0": "an old Excel file. Save it as .xlsx or CSV",
    rb"Rar!|7z\xbc\xaf|\x28\xb5\x2f\xfd": "a RAR, 7z or zstd archive. Unpack it, and give the folder",
    rb"ARROW1|\xff\xff\xff\xff": "an Arrow file. Save it as Parquet",
}


def kind_of(path: Path) -> str:
    """The format's name. Anything that is not recognised is "text"."""
    with unpacked(path) as file:
        head = file.read(512)
    for pattern, what in _REFUSED.items():
        if re.match(pattern, head):
            raise InputError(f"{path}: this is {what}.")
    kind = next((name for signature, name in _BINARY.items() if head.startswith(signature)), None)
    if kind == "zip" and not is_packed(path):
        names = archives.zip_names(path)
        if any(name.endswith("/data.pkl") for name in names):
            raise InputError(f"{path}: this is a PyTorch file, which is {_PICKLE}.")
        only_arrays = names and all(name.endswith(".npy") for name in names)
        return "xlsx" if "xl/workbook.xml" in names else "npz" if only_arrays else "zip"
    if head[257:262] == b"ustar":
        return "tar"
    return kind or ("idx" if idx.dimensions(head) else "picture" if has_picture_signature(head) else "text")


@contextmanager
def stand_in(original: Path | str, name: str = "") -> Iterator[Path]:
    """A temporary path that takes a file's place. Messages name the original."""
    with tempfile.TemporaryDirectory(prefix="digitrec-") as folder:
        path = Path(folder, name)
        try:
            yield path
        except InputError as error:
            raise InputError(str(error).replace(str(path), str(original))) from error.__cause__


def _read_as_table(path: Path, name: str, rows: Iterable[list[str]], source: DataSource, strict: bool) -> list[Part]:
    """Other formats' rows, through the one reader of tables."""
    with stand_in(name, "rows.csv") as copy:
        with copy.open("w", encoding="utf-8", newline="") as file:
            file.write("sep=,\n")
            writer = csv.writer(file)
            for count, row in enumerate(rows):
                writer.writerow(row)
                check_size(path, count, len(row) // 2)
        if copy.stat().st_size < 20:
            return []
        return [replace(part, path=path) for part in read_table(Text(copy), source, strict)]


def _read_text(path: Path, source: DataSource, strict: bool) -> list[Part]:
    text = Text(path, source.encoding)
    if text.survey.sample[0][1].lstrip().startswith(("[", "{")):
        return _read_as_table(path, str(path), json_records.json_rows(text), source, strict)
    if arff.is_arff(text):
        return _read_as_table(path, str(path), arff.arff_rows(text), source, strict)
    return [libsvm_text.read_libsvm(text, source)] if libsvm_text.is_libsvm(text) else read_table(text, source, strict)


def _read_sheets(path: Path, source: DataSource, strict: bool) -> list[Part]:
    parts = []
    for title, rows in xlsx.xlsx_sheets(path):
        keys = source.keys_for(role(title)) if role(title) else source
        found = _read_as_table(path, f"{path}, sheet '{title}'", rows, keys, strict and role(title) != "test")
        parts += [replace(part, role=part.role or role(title)) for part in found]
    return [part for part in parts if part.values is not None] or parts[:1]


def _read_binary(path: Path, kind: str, source: DataSource, style: Style, strict: bool) -> list[Part]:
    try:
        if kind == "xlsx":
            return _read_sheets(path, source, strict)
        if kind == "parquet":
            return parquet.read_parquet(path, source, style, strict)
        arrays = _ARRAYS[kind](path)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Five libraries, each with its own kinds for damaged bytes.
        raise InputError(f"{path}: the file is truncated or damaged. Get it again.") from error
    return read_arrays(path, arrays, source, strict)


def read_file(path: Path, source: DataSource, style: Style, strict: bool = True) -> list[Part]:
    """All that a file holds. `strict` is False where the keys may be meant for another file."""
    kind = kind_of(path)
    if kind == "picture":
        raise InputError(
            f"{path}: this is one image. Use `digitrec predict`, or give a folder with one subfolder a label. "
            "A sheet of many characters has to be cut into single ones first."
        )
    if kind in ("text", "idx"):
        return _read_text(path, source, strict) if kind == "text" else [idx.read_idx(path)]
    if not is_packed(path) and kind not in ("zip", "tar"):
        return _read_binary(path, kind, source, style, strict)
    if not is_packed(path) or kind == "tar":
        raise InputError(f"{path}: an archive, where one file of data was expected. Unpack it first.")
    with stand_in(path, unpacked_name(path) or "file") as copy, unpacked(path) as file:
        copy_within_limit(file, copy, path)
        return [replace(part, path=path) for part in read_file(copy, source, style, strict)]
