"""MATLAB's .mat files, before version 7.3."""

from pathlib import Path

import numpy as np

from digitrec.data.limits import check_arrays
from digitrec.step import Array


def mat_arrays(path: Path) -> dict[str, Array]:
    from scipy.io import loadmat, whosmat

    listed = [entry for entry in whosmat(path) if entry[2] not in ("struct", "object", "function", "opaque")]
    check_arrays(path, [(shape, {"double": 8, "single": 4}.get(kind, 1)) for _, shape, kind in listed])
    content, arrays = loadmat(path, variable_names=[name for name, _, _ in listed]), {}
    for name, _, kind in listed:
        value = content[name].toarray() if kind == "sparse" else content[name]
        if kind != "cell":
            arrays[name] = value
        elif all(np.size(cell) == 1 for cell in value.flat):
            arrays[name] = np.array([cell.item() for cell in value.flat])
    return arrays
