"""The named arrays in .npz, .mat and .h5 files. Sizes are checked first, and nothing is unpickled."""

import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from digitrec.data.limits import check_size
from digitrec.errors import InputError
from digitrec.step import Array


def _check(path: Path, arrays: list[tuple[tuple[int, ...], int]]) -> None:
    check_size(path, size=sum(math.prod(shape) * itemsize for shape, itemsize in arrays))


def npz_arrays(path: Path) -> dict[str, Array]:
    with zipfile.ZipFile(path) as archive:
        names, headers = [name for name in archive.namelist() if name.endswith(".npy")], []
        if not names:
            raise InputError(f"{path}: a zip file, but not an .npz. Unpack it, or save a spreadsheet as CSV.")
        for name in names:
            with archive.open(name) as member:
                old = np.lib.format.read_magic(member) == (1, 0)
                read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
                shape, _, dtype = read(member)
            if dtype.hasobject:
                raise InputError(
                    f"{path}: '{name[:-4]}' is a pickle, which can run code. Save it as numbers or strings."
                )
            headers.append((shape, dtype.itemsize))
        _check(path, headers)
        return {name[:-4]: np.lib.format.read_array(archive.open(name), allow_pickle=False) for name in names}


def mat_arrays(path: Path) -> dict[str, Array]:
    from scipy.io import loadmat, whosmat

    listed = [entry for entry in whosmat(path) if entry[2] not in ("struct", "object", "function", "opaque")]
    _check(path, [(shape, {"double": 8, "single": 4}.get(kind, 1)) for _, shape, kind in listed])
    content, arrays = loadmat(path, variable_names=[name for name, _, _ in listed]), {}
    for name, _, kind in listed:
        value = content[name].toarray() if kind == "sparse" else content[name]
        if kind != "cell":
            arrays[name] = value
        elif all(np.size(cell) == 1 for cell in value.flat):
            arrays[name] = np.array([cell.item() for cell in value.flat])
    return arrays


def h5_arrays(path: Path) -> dict[str, Array]:
    try:
        import h5py
    except ImportError:
        raise InputError(f"{path}: reading HDF5 needs the extra 'h5'. Install it with `pip install h5py`.") from None
    found: dict[str, Any] = {}

    def visit(name: str, item: Any) -> None:
        # Virtual and external datasets would read other files.
        if isinstance(item, h5py.Dataset) and item.shape and not (item.is_virtual or item.external):
            found[name] = item

    with h5py.File(path, "r") as file:
        file.visititems(visit)
        _check(path, [(item.shape, item.dtype.itemsize) for item in found.values()])
        arrays = {name: item[()] for name, item in found.items()}
        return {name: a.T if "MATLAB_class" in found[name].attrs else a for name, a in arrays.items()}
