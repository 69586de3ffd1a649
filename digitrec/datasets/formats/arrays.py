"""Files of arrays: IDX, NumPy, MATLAB and HDF5."""

import math
import re
import struct
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.limits import check_arrays, check_size, unpacked

# --- IDX files, as MNIST and EMNIST come.

_TYPES = {0x08: "u1", 0x09: "i1", 0x0B: ">i2", 0x0C: ">i4", 0x0D: ">f4", 0x0E: ">f8"}


def dimensions(head: bytes) -> int:
    """From a file's first bytes; 0 if it is not IDX."""
    return head[3] if len(head) >= 4 and head[:2] == b"\0\0" and head[2] in _TYPES and head[3] <= 4 else 0


def read_array(path: Path) -> Array:
    """The one array of an IDX file, which may be compressed."""
    with unpacked(path) as file:
        head = file.read(4)
        sizes = file.read(4 * dimensions(head))
        if not sizes or len(sizes) < 4 * head[3]:
            raise InputError(f"{path}: truncated, or not an IDX file. Get it again.")
        shape, dtype = struct.unpack(f">{head[3]}I", sizes), np.dtype(_TYPES[head[2]])
        size = math.prod(shape) * dtype.itemsize
        check_size(path, shape[0], math.prod(shape[1:]), size)
        raw = file.read(size + 1)
    if len(raw) != size:
        state = "truncated" if len(raw) < size else "longer than it should be"
        raise InputError(f"{path}: {state}; its header promises {' × '.join(map(str, shape))} values. Get it again.")
    return np.frombuffer(raw, dtype).reshape(shape)


# --- NumPy's .npy and .npz files. Sizes are checked first, and nothing is unpickled.


def _header(path: Path, name: str, file: IO[bytes]) -> tuple[tuple[int, ...], int]:
    """An array's shape and item size."""
    old = np.lib.format.read_magic(file) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(f"{path}: '{name}' is a pickle, which can run code. Save it as numbers or strings.")
    return shape, dtype.itemsize


def npy_arrays(path: Path) -> dict[str, Array]:
    """The file's one array, under the empty name."""
    with path.open("rb") as file:
        check_arrays(path, [_header(path, path.stem, file)])
    return {"": np.load(path, allow_pickle=False)}


def npz_arrays(path: Path) -> dict[str, Array]:
    """Every array, by its name."""
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        check_arrays(path, [_header(path, name[:-4], archive.open(name)) for name in names])
        return {name[:-4]: np.lib.format.read_array(archive.open(name), allow_pickle=False) for name in names}


# --- MATLAB's .mat files, before version 7.3.

_COMPRESSED = 15  # The type of an element.


def is_version_4(head: bytes) -> bool:
    """It has no signature. It starts with a matrix's type, its size, whether it is complex, and its name."""
    for order in "<>" if len(head) > 20 else "":
        kind, rows, columns, is_complex, name_length = struct.unpack(f"{order}5i", head[:20])
        name = head[20 : 20 + max(0, name_length)]
        if 0 <= kind < 1053 and min(rows, columns) >= 0 and is_complex in (0, 1) and re.fullmatch(rb"\w+\0", name):
            return True
    return False


def with_characters_apart(arrays: dict[str, Array]) -> dict[str, Array]:
    """MATLAB's row of characters is one string. If it has one for each sample, those are the labels."""
    counts = {n for array in arrays.values() if array.ndim > 1 for n in (array.shape[0], array.shape[-1])} - {1}
    rows = {name: str(a.item()) for name, a in arrays.items() if a.dtype.kind == "U" and a.size == 1}
    return arrays | {name: np.array(list(row)) for name, row in rows.items() if len(row) in counts}


def _unpacked_size(path: Path) -> int:
    """What the variables say that they hold. A struct's shape says nothing of its fields' sizes."""
    total = 0
    with path.open("rb") as file:
        if is_version_4(header := file.read(128)):  # It is never compressed.
            return path.stat().st_size
        tag = "<II" if header.endswith(b"IM") else ">II"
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
    """Every array, by its name or its path within a struct."""
    from scipy.io import loadmat, whosmat

    listed = [entry for entry in whosmat(path) if entry[2] not in ("object", "function", "opaque")]
    check_arrays(path, [(shape, {"double": 8, "single": 4}.get(kind, 1)) for _, shape, kind in listed])
    check_size(path, size=_unpacked_size(path))
    content = loadmat(path, variable_names=[name for name, _, _ in listed])
    arrays = {inner: array for name, _, _ in listed for inner, array in _flattened(name, content[name]).items()}
    return with_characters_apart(arrays)


# --- HDF5 files, which MATLAB's version 7.3 writes too.

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_LARGEST_USER_BLOCK = 1 << 20


def is_hdf5(file: IO[bytes]) -> bool:
    """The signature stands at the start, or after a block of the user's own, of 512 bytes or twice that and so on."""
    head = file.read(_LARGEST_USER_BLOCK + len(_SIGNATURE))
    return any(head.startswith(_SIGNATURE, start) for start in (0, *(512 << n for n in range(12))))


def _array(item: Any) -> Array:
    """MATLAB turns every array over, and stores characters as numbers and a cell array as references."""
    kind, array = item.attrs.get("MATLAB_class"), item[()]
    if kind is None:
        return array
    if kind in (b"char", "char"):
        return np.array(["".join(map(chr, row)) for row in np.atleast_2d(array.T).tolist()])
    if kind in (b"cell", "cell"):
        targets = [item.file[reference] for reference in array.flat]
        if not all(_is_plain(target) and target.dtype != object for target in targets):
            return np.empty(0)
        cells = list(map(_array, targets))
        cells = [cell.ravel()[0] if cell.size == 1 else cell for cell in cells]
        return np.array(cells) if len({cell.shape for cell in cells}) == 1 else np.empty(0)
    return array.T


def _is_plain(item: Any) -> bool:
    """Virtual and external datasets would read other files."""
    return bool(getattr(item, "shape", None)) and not (item.is_virtual or item.external)


def h5_arrays(path: Path) -> dict[str, Array]:
    """Every array that the file itself holds, by its path."""
    try:
        import h5py
    except ImportError:
        raise InputError(f"{path}: reading HDF5 needs the extra 'h5'. Install it with `pip install h5py`.") from None
    found: dict[str, Any] = {}

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and _is_plain(item):
            found[name] = item

    with h5py.File(path, "r") as file:
        file.visititems(visit)
        check_arrays(path, [(item.shape, item.dtype.itemsize) for item in found.values()])
        # MATLAB keeps the content of its cells in groups whose names start with #.
        return with_characters_apart({name: _array(item) for name, item in found.items() if name[0] != "#"})
