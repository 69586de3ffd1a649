"""Files of arrays: IDX, NumPy, MATLAB and HDF5. Sizes are checked first, and nothing is unpickled."""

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

_IDX_TYPES = {0x08: "u1", 0x09: "i1", 0x0B: ">i2", 0x0C: ">i4", 0x0D: ">f4", 0x0E: ">f8"}
_MAT_COMPRESSED = 15  # The type of an element.
_MAT_LAST_VERSION_4_TYPE = 1052
_MAT_ITEM_SIZES = {"double": 8, "single": 4}
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# The signature stands at the start, or after a block of the user's own, of 512 bytes or twice that and so on.
_HDF5_STARTS = (0, *(512 << n for n in range(12)))


def is_idx(head: bytes) -> bool:
    """By a file's first bytes: two zeros, the type of its values, and the number of its dimensions."""
    return len(head) >= 4 and head[:2] == b"\0\0" and head[2] in _IDX_TYPES and 1 <= head[3] <= 4


def idx_array(path: Path) -> Array:
    """The one array of an IDX file, as MNIST and EMNIST come. It may be compressed."""
    with unpacked(path) as file:
        _, _, kind, dimensions = file.read(4)
        sizes = file.read(4 * dimensions)
        if len(sizes) < 4 * dimensions:
            raise InputError(f"{path}: truncated, or not an IDX file. Get it again.")
        shape = struct.unpack(f">{dimensions}I", sizes)
        dtype = np.dtype(_IDX_TYPES[kind])
        size = math.prod(shape) * dtype.itemsize
        check_size(path, shape[0], math.prod(shape[1:]), size)
        raw = file.read(size + 1)
    if len(raw) != size:
        state = "truncated" if len(raw) < size else "longer than it should be"
        raise InputError(f"{path}: {state}; its header promises {' × '.join(map(str, shape))} values. Get it again.")
    return np.frombuffer(raw, dtype).reshape(shape)


def _header(path: Path, name: str, file: IO[bytes]) -> tuple[tuple[int, ...], int]:
    """An array's shape and item size."""
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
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
        members = {member.removesuffix(".npy"): member for member in archive.namelist()}
        check_arrays(path, [_header(path, name, archive.open(member)) for name, member in members.items()])
        return {
            name: np.lib.format.read_array(archive.open(member), allow_pickle=False) for name, member in members.items()
        }


def is_mat_version_4(head: bytes) -> bool:
    """It has no signature. It starts with a matrix's type, its size, whether it is complex, and its name."""
    if len(head) <= 20:
        return False
    for order in "<>":
        kind, rows, columns, is_complex, name_length = struct.unpack(f"{order}5i", head[:20])
        name = head[20 : 20 + max(0, name_length)]
        is_matrix = 0 <= kind <= _MAT_LAST_VERSION_4_TYPE and min(rows, columns) >= 0 and is_complex in (0, 1)
        if is_matrix and re.fullmatch(rb"\w+\0", name):
            return True
    return False


def _with_characters_apart(arrays: dict[str, Array]) -> dict[str, Array]:
    """MATLAB's row of characters is one string. It is parted if it is as long as another array."""
    lengths = set()
    for array in arrays.values():
        if array.ndim > 1:
            lengths |= {array.shape[0], array.shape[-1]}
    lengths.discard(1)
    parted = dict(arrays)
    for name, array in arrays.items():
        if array.dtype.kind == "U" and array.size == 1 and len(array.item()) in lengths:
            parted[name] = np.array(list(array.item()))
    return parted


def _mat_unpacked_size(path: Path) -> int:
    """What the variables say that they hold. A struct's shape says nothing of its fields' sizes."""
    total = 0
    with path.open("rb") as file:
        header = file.read(128)
        if is_mat_version_4(header):  # It is never compressed.
            return path.stat().st_size
        tag_format = "<II" if header.endswith(b"IM") else ">II"
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(tag_format, tag)
            end = file.tell() + size
            if kind == _MAT_COMPRESSED:
                inner_tag = zlib.decompressobj().decompress(file.read(min(size, 512)), 8)
                _, size = struct.unpack(tag_format, inner_tag)
            total += size
            file.seek(end)
    return total


def _mat_flattened(name: str, value: Any) -> dict[str, Array]:
    """A struct's fields go by their paths, as in dataset/train/images."""
    if hasattr(value, "toarray"):
        return {name: value.toarray()}
    if value.dtype.names:
        arrays: dict[str, Array] = {}
        if value.size == 1:
            for field in value.dtype.names:
                arrays |= _mat_flattened(f"{name}/{field}", value[field].item())
        return arrays
    if value.dtype != object:
        return {name: value}
    cells = list(value.flat)
    if all(np.size(cell) == 1 for cell in cells):
        return {name: np.array([cell.item() for cell in cells])}
    if len(set(map(np.shape, cells))) == 1:
        return {name: np.array(cells)}
    return {}


def mat_arrays(path: Path) -> dict[str, Array]:
    """Every array of a MATLAB file before version 7.3, by its name or its path within a struct."""
    from scipy.io import loadmat, whosmat

    sizes = {}
    for name, shape, kind in whosmat(path):
        if kind not in ("object", "function", "opaque"):
            sizes[name] = shape, _MAT_ITEM_SIZES.get(kind, 1)
    check_arrays(path, list(sizes.values()))
    check_size(path, size=_mat_unpacked_size(path))
    content = loadmat(path, variable_names=list(sizes))
    arrays: dict[str, Array] = {}
    for name in sizes:
        arrays |= _mat_flattened(name, content[name])
    return _with_characters_apart(arrays)


def is_hdf5(file: IO[bytes]) -> bool:
    head = file.read(_HDF5_STARTS[-1] + len(_HDF5_SIGNATURE))
    return any(head.startswith(_HDF5_SIGNATURE, start) for start in _HDF5_STARTS)


def _is_plain(item: Any) -> bool:
    """Virtual and external datasets would read other files."""
    return bool(getattr(item, "shape", None)) and not (item.is_virtual or item.external)


def _h5_cells(targets: list[Any]) -> Array:
    """A MATLAB cell array, from what it refers to. It is empty unless all of those are arrays of one shape."""
    if not all(_is_plain(target) and target.dtype != object for target in targets):
        return np.empty(0)
    cells = [cell.ravel()[0] if cell.size == 1 else cell for cell in map(_h5_array, targets)]
    if len({cell.shape for cell in cells}) != 1:
        return np.empty(0)
    return np.array(cells)


def _h5_array(item: Any) -> Array:
    """MATLAB turns every array over, and stores characters as numbers and a cell array as references."""
    kind = item.attrs.get("MATLAB_class")
    array = item[()]
    if kind is None:
        return array
    if kind in (b"char", "char"):
        return np.array(["".join(map(chr, row)) for row in np.atleast_2d(array.T).tolist()])
    if kind in (b"cell", "cell"):
        return _h5_cells([item.file[reference] for reference in array.flat])
    return array.T


def h5_arrays(path: Path) -> dict[str, Array]:
    """Every array that an HDF5 file itself holds, by its path. MATLAB's version 7.3 is such a file."""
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
        arrays = {name: _h5_array(item) for name, item in found.items() if not name.startswith("#")}
    return _with_characters_apart(arrays)
