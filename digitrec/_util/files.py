"""Where digitrec keeps things, and how it reads and writes files safely."""

import codecs
import glob
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from platformdirs import user_cache_path

from digitrec._util.errors import InputError

PACKAGE = Path(__file__).resolve().parents[1]
# The wheel carries configs/ and experiments/ inside the package; a checkout has them beside it.
BUNDLED = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def with_home(name: Path | str, folder: Path = Path()) -> Path:
    """A path as seen from a folder. A leading ~ is a home, unless a file of that very name is there."""
    return folder / (name if os.path.lexists(folder / name) else os.path.expanduser(name))


def cache_root() -> Path:
    return with_home(os.environ.get("DIGITREC_CACHE") or user_cache_path("digitrec"))


@contextmanager
def atomic_write(path: Path, durable: bool = False) -> Iterator[BinaryIO]:
    """Readers see the old file or the whole new one. `durable` also waits for the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def sync_folders(*folders: Path) -> None:
    """A new name survives a power cut only once its folder is on the disk too. Windows has no such call."""
    for folder in folders:
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def unwritable(folder: Path) -> Path | None:
    """What stands in the way of creating files in a folder that may not exist yet."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    return None if nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK) else nearest


def with_wildcards(names: Iterable[Path | str]) -> list[str]:
    """Windows' shells leave * and ? to the program. A name that exists, or that matches nothing, stays as it is."""
    found = []
    for name in map(str, names):
        is_pattern = ("*" in name or "?" in name) and not os.path.lexists(name)
        matches = sorted(glob.glob(name.replace("[", "[[]"))) if is_pattern else []
        found += matches or [name]
    return found


def write_text(path: Path, text: str) -> None:
    with atomic_write(path) as file:
        file.write(text.encode(encoding_for(path, text)))


def encoding_for(path: Path, text: str) -> str:
    """UTF-8. Excel takes a CSV for that only by its byte-order mark, which plain ASCII can do without."""
    return "utf-8-sig" if path.suffix == ".csv" and not text.isascii() else "utf-8"


def encoding_of(head: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    even, odd = head[0:200:2], head[1:200:2]
    if marked := next((codec for mark, codec in _MARKS if head.startswith(mark)), None):
        return marked
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else "utf-8-sig"


def decode(raw: bytes, name: object) -> str:
    """Unicode text, with LF line ends."""
    try:
        text = raw.decode(encoding_of(raw))
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(f"{name}, line {line}: this is not {error.encoding} text. Save it as UTF-8.") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
