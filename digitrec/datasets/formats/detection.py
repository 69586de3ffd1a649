"""Tells a file's format by its content."""

import re
from collections.abc import Callable
from pathlib import Path

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.limits import is_packed, unpacked
from digitrec.datasets.formats import archives, arrays
from digitrec.pictures.decode import has_picture_signature

_SIGNATURES = {rb"PK(\x03\x04|\x05\x06|\x07\x08)": "zip", rb"\x93NUMPY": "npy", rb"MATLAB": "mat", rb"PAR1": "parquet"}
ARRAY_READERS: dict[str, Callable[[Path], dict[str, Array]]] = {
    "npz": arrays.npz_arrays,
    "npy": arrays.npy_arrays,
    "hdf5": arrays.h5_arrays,
    "mat": arrays.mat_arrays,
}
_PICKLE = "a pickle, and pickles can run code. Save the arrays with numpy.savez"
_REFUSED_TEXT = {
    rb"\(dp\d|\(lp\d|\(*cnumpy": _PICKLE,
    rb"version https://git-lfs": "a Git LFS pointer, not the data. Fetch the data with `git lfs pull`",
    rb"(?is)(\xef\xbb\xbf)?\s*(<\?xml.*)?<(!doctype html|html|head|body|!--)": (
        "a web page, not the data. Download the file again, from its direct link"
    ),
}
_REFUSED_BINARY = {
    rb"\x80[\x02-\x05]": _PICKLE,
    rb"\xd0\xcf\x11\xe0": "an old or password-locked Excel file. Save it as a plain .xlsx or as CSV",
    rb"(?s)PK\x03\x04.{26}mimetype.*opendocument": "an OpenDocument file. Save it as .xlsx or CSV",
    rb"Rar!|7z\xbc\xaf|\x28\xb5\x2f\xfd": "a RAR, 7z or zstd archive. Unpack it, and give the folder",
    rb"ARROW1|\xff\xff\xff\xff": "an Arrow file. Save it as Parquet",
    rb"\0{512}": "damaged: it starts with nothing but zeros, as an unfinished download does. Get it again",
}
HEAD = 512
_CONTROL_BYTE = re.compile(rb"[\x00-\x08]")


def is_binary(head: bytes) -> bool:
    """Text has no control bytes. So a table whose first column is called PK or PAR1 is still a table."""
    return bool(_CONTROL_BYTE.search(head)) or head.startswith((b"\x89", b"\x93", b"\x80"))


def _zip_kind(path: Path) -> str:
    names = archives.zip_names(path)
    if any(name.endswith("/data.pkl") for name in names):
        raise InputError(f"{path}: this is a PyTorch file, which is {_PICKLE}.")
    if "xl/workbook.xml" in names:
        return "xlsx"
    if names and all(name.endswith(".npy") for name in names):
        return "npz"
    return "zip"


def _refuse(path: Path, head: bytes, refused: dict[bytes, str]) -> None:
    for signature, what in refused.items():
        if re.match(signature, head):
            raise InputError(f"{path}: this is {what}.")


def _binary_kind(path: Path, head: bytes) -> str:
    _refuse(path, head, _REFUSED_BINARY)
    if archives.is_tar(head):
        return "tar"
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, head):
            return _zip_kind(path) if kind == "zip" and not is_packed(path) else kind
    if arrays.is_mat_version_4(head):
        return "mat"
    if arrays.is_idx(head):
        return "idx"
    if has_picture_signature(head):
        return "picture"
    return "text"


def kind_of(path: Path) -> str:
    """The format's name. Anything that is not recognised is "text"."""
    with unpacked(path) as file:
        if arrays.is_hdf5(file):
            return "hdf5"
        file.seek(0)
        head = file.read(HEAD)
    _refuse(path, head, _REFUSED_TEXT)
    if head.startswith(b"%PDF-"):
        return "picture"
    return _binary_kind(path, head) if is_binary(head) else "text"
