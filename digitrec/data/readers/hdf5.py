"""HDF5 files, which MATLAB's version 7.3 writes too."""

from pathlib import Path
from typing import Any

from digitrec.data.limits import check_arrays
from digitrec.step import Array
from digitrec.support.errors import InputError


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
        check_arrays(path, [(item.shape, item.dtype.itemsize) for item in found.values()])
        arrays = {name: item[()] for name, item in found.items()}
        return {name: a.T if "MATLAB_class" in found[name].attrs else a for name, a in arrays.items()}
