"""Limits on users' files: far above real use, and checked before memory is spent."""

import bz2
import gzip
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from digitrec.support.errors import InputError

MAX_PICTURE_PIXELS = 150_000_000
MAX_SAMPLE_PIXELS = 1024 * 1024
MAX_ROWS = 5_000_000
MAX_BYTES = 2 << 30

_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b\x08": gzip.open, b"BZh": bz2.open}


def check_size(path: Path, rows: int = 0, pixels: int = 0, size: int = 0) -> None:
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


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    """The file's content; gzip and bzip2 are told by their first bytes."""
    try:
        with path.open("rb") as file:
            opener = _PACKINGS.get(file.read(3), open)
        with opener(path, "rb") as file:
            yield file
    except PermissionError:
        raise InputError(f"{path}: no permission to read it. Change its permissions, or use a copy.") from None
    except (EOFError, zlib.error, OSError):
        raise InputError(f"{path}: the file is truncated or damaged. Get it again.") from None


def read_text_bytes(path: Path) -> bytes:
    check_size(path, size=path.stat().st_size)
    chunks, size, unbroken = [], 0, 0
    with unpacked(path) as file:
        while chunk := file.read(1 << 23):
            chunks.append(chunk)
            size, unbroken = size + len(chunk), 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
            check_size(path, size=size, pixels=unbroken // 64)  # No number is written that wide.
    return b"".join(chunks)
