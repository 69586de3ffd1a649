"""Named arrays and JSON values in one `.npz`: the form of cache entries, checkpoints and models."""

import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.files import atomic_write

_JSON = "json"
_LARGE = 10_000_000  # Bytes.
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


def write_archive(path: Path, content: Mapping[str, Any]) -> None:
    arrays = {name: value for name, value in content.items() if isinstance(value, np.ndarray)}
    plain = {name: value for name, value in content.items() if name not in arrays}
    write_arrays(path, arrays | {_JSON: np.frombuffer(to_json(plain).encode(), np.uint8)})


def _is_worth_compressing(array: Array) -> bool:
    """Floats and blurred images hardly shrink, and trying costs far more than writing them."""
    if array.dtype.kind == "f" or array.nbytes < _LARGE:
        return array.dtype.kind != "f"
    sample = array[:: max(1, len(array) // 64)].tobytes()
    return len(zlib.compress(sample, 1)) < len(sample) / 2


def _use_faster_compressor(member: Any) -> None:
    """ISA-L writes the same format five times as fast as zlib. zipfile has no public way to choose it."""
    with suppress(ImportError):  # It is installed only for the CPUs that it has wheels for.
        from isal import isal_zlib

        member._compressor = isal_zlib.compressobj(1, zlib.DEFLATED, -zlib.MAX_WBITS)


def write_arrays(path: Path, arrays: Mapping[str, Array]) -> None:
    """A plain `.npz`."""
    with atomic_write(path) as file, zipfile.ZipFile(file, "w", compresslevel=1) as archive:
        for name, array in arrays.items():
            archive.compression = zipfile.ZIP_DEFLATED if _is_worth_compressing(array) else zipfile.ZIP_STORED
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                if archive.compression == zipfile.ZIP_DEFLATED and array.nbytes >= _LARGE:
                    _use_faster_compressor(member)
                np.save(member, array, allow_pickle=False)


def read_archive(path: Path, wanted: Callable[[str], bool] = lambda name: True) -> dict[str, Any]:
    """All JSON values, and the arrays that are wanted. Raises one of DAMAGE."""
    with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
        content = json.loads(archive[_JSON].tobytes())
        return {**content, **{name: archive[name] for name in archive.files if name != _JSON and wanted(name)}}


def nest(prefix: str, content: Mapping[str, Any]) -> dict[str, Any]:
    return {f"{prefix}/{name}": value for name, value in content.items()}


def unnest(prefix: str, content: Mapping[str, Any]) -> dict[str, Any]:
    start = f"{prefix}/"
    return {name.removeprefix(start): value for name, value in content.items() if name.startswith(start)}
