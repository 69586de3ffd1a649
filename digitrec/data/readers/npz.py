"""NumPy's .npz files. Sizes are checked first, and nothing is unpickled."""

import zipfile
from pathlib import Path

import numpy as np

from digitrec.data.limits import check_arrays
from digitrec.step import Array
from digitrec.support.errors import InputError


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
        check_arrays(path, headers)
        return {name[:-4]: np.lib.format.read_array(archive.open(name), allow_pickle=False) for name in names}
