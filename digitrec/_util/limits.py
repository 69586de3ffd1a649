"""Limits on users' files: far above real use, and checked before memory is spent."""

import bz2
import gzip
import lzma
import math
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from digitrec._util.errors import LOCKED, InputError

MAX_PICTURE_PIXELS = 150_000_000
MAX_SAMPLE_PIXELS = 1024 * 1024
MAX_ROWS = 5_000_000
MAX_BYTES = 2 << 30

_PACKINGS: dict[bytes, Any] = {rb"\x1f\x8b\x08": gzip.open, rb"BZh\d(1AY&SY|\x17rE)": bz2.open, rb"\xfd7z": lzma.open}


class Empty(InputError):
    """A file is sound, but holds no samples."""


def check_size(path: Path, rows: int = 0, pixels: int = 0, size: int = 0) -> None:
    """Refuse a file of so many samples, pixels in each, or bytes, if that is beyond a limit."""
    for found, limit, what in [
        (rows, MAX_ROWS, "samples"),
        (pixels, MAX_SAMPLE_PIXELS, "pixels in one sample"),
        (max(size, rows * pixels), MAX_BYTES, "bytes unpacked"),
    ]:
        if found > limit:
            raise InputError(
                f"{path}: {found:,} {what} is over the limit of {limit:,}. If it is not damaged, use a part of it."
            )


def check_arrays(path: Path, arrays: list[tuple[tuple[int, ...], int]]) -> None:
    """From each array's shape and item size."""
    check_size(path, size=sum(math.prod(shape) * itemsize for shape, itemsize in arrays))


def _unpacker(path: Path) -> Any:
    with path.open("rb") as file:
        head = file.read(10)
    return next((opener for signature, opener in _PACKINGS.items() if re.match(signature, head)), None)


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    """The file's content; gzip, bzip2 and xz are told by their first bytes."""
    try:
        with (_unpacker(path) or open)(path, "rb") as file:
            yield file
    except PermissionError:
        raise InputError(f"{path}: no permission to read it. {LOCKED}") from None
    except (EOFError, zlib.error, lzma.LZMAError, OSError):
        raise InputError(f"{path}: the file is truncated or damaged. Get it again.") from None


def is_packed(path: Path) -> bool:
    """Whether it is compressed with gzip, bzip2 or xz."""
    return _unpacker(path) is not None


def copy_within_limit(source: IO[bytes], target: Path, name: Path, before: int = 0) -> int:
    """Returns the bytes written so far, with those `before`. A header's promise of the size is not trusted."""
    with target.open("wb") as file:
        while chunk := source.read(1 << 20):
            before += len(chunk)
            check_size(name, size=before)
            file.write(chunk)
    return before
