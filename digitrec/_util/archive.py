"""Named arrays and JSON values in one `.npz`: the form of cache entries, checkpoints and models."""

import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.files import atomic_write

_JSON = "json"  # The member that holds all values but the arrays.
# What zipfile, zlib, NumPy and json raise on damaged bytes.
DAMAGE = (
    OSError,
    ValueError,
    KeyError,
    EOFError,
    RuntimeError,
    SyntaxError,
    TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


def to_json(value: Any, indent: int | None = None) -> str:
    return json.dumps(value, default=lambda item: item.tolist(), indent=indent, ensure_ascii=False)


def write_arrays(path: Path, arrays: Mapping[str, Array], compress: bool = True) -> None:
    """An ordinary `.npz`. Floats are never compressed: they hardly shrink, and trying costs far more than writing."""
    with atomic_write(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            # A name takes the archive's compression, and a bare ZipInfo has none.
            entry = f"{name}.npy" if compress and array.dtype.kind != "f" else zipfile.ZipInfo(f"{name}.npy")
            with archive.open(entry, "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def write_archive(path: Path, content: Mapping[str, Any], compress: bool = True) -> None:
    arrays = {name: value for name, value in content.items() if isinstance(value, np.ndarray)}
    others = {name: value for name, value in content.items() if name not in arrays}
    arrays[_JSON] = np.frombuffer(to_json(others).encode(), np.uint8)
    write_arrays(path, arrays, compress)


def read_archive(path: Path, wanted: Callable[[str], bool] = lambda name: True) -> dict[str, Any]:
    """All JSON values, and the arrays that are wanted. Raises one of DAMAGE."""
    with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
        values = json.loads(archive[_JSON].tobytes())
        arrays = {name: archive[name] for name in archive.files if name != _JSON and wanted(name)}
        return {**values, **arrays}


def nest(prefix: str, content: Mapping[str, Any]) -> dict[str, Any]:
    return {f"{prefix}/{name}": value for name, value in content.items()}


def unnest(prefix: str, content: Mapping[str, Any]) -> dict[str, Any]:
    start = f"{prefix}/"
    return {name.removeprefix(start): value for name, value in content.items() if name.startswith(start)}
