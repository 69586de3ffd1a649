"""MATLAB's .mat files, before version 7.3."""

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from digitrec.data.limits import check_arrays, check_size
from digitrec.step import Array

_COMPRESSED = 15  # The type of an element.


def _unpacked_size(path: Path) -> int:
    """What the variables say that they hold. A struct's shape says nothing of its fields' sizes."""
    total = 0
    with path.open("rb") as file:
        tag = "<II" if file.read(128).endswith(b"IM") else ">II"
        while len(head := file.read(8)) == 8:
            (kind, size), start = struct.unpack(tag, head), file.tell()
            inner = zlib.decompressobj().decompress(file.read(min(size, 512)), 8) if kind == _COMPRESSED else head
            total += struct.unpack(tag, inner)[1]
            file.seek(start + size)
    return total


def _flattened(name: str, value: Any) -> dict[str, Array]:
    """A struct's fields go by their paths, as in dataset/train/images."""
    if hasattr(value, "toarray"):
        return {name: value.toarray()}
    if value.dtype.names:
        fields = value.dtype.names if value.size == 1 else ()
        return {path: a for field in fields for path, a in _flattened(f"{name}/{field}", value[field].item()).items()}
    if value.dtype != object:
        return {name: value}
    cells = list(value.flat)
    if all(np.size(cell) == 1 for cell in cells):
        return {name: np.array([cell.item() for cell in cells])}
    return {name: np.array(cells)} if len({np.shape(cell) for cell in cells}) == 1 else {}


def mat_arrays(path: Path) -> dict[str, Array]:
    from scipy.io import loadmat, whosmat

    listed = [entry for entry in whosmat(path) if entry[2] not in ("object", "function", "opaque")]
    check_arrays(path, [(shape, {"double": 8, "single": 4}.get(kind, 1)) for _, shape, kind in listed])
    check_size(path, size=_unpacked_size(path))
    content = loadmat(path, variable_names=[name for name, _, _ in listed])
    return {inner: array for name, _, _ in listed for inner, array in _flattened(name, content[name]).items()}
