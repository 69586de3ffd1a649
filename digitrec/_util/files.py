"""Where digitrec keeps things, and how it reads and writes files safely."""

import codecs
import glob
import io
import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, BinaryIO

import webencodings
from platformdirs import user_cache_path

from digitrec._util.errors import InputError, NotText

PACKAGE = Path(__file__).resolve().parents[1]
# The wheel carries configs/ and experiments/ inside the package; a checkout has them beside it.
BUNDLED = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent
_BLOCK = 1 << 17  # Characters. Splitting blocks is much faster than reading line by line.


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


def codec_named(encoding: str | None) -> codecs.CodecInfo:
    """The codec that data.encoding names, and UTF-8 where it is not set."""
    name = encoding or "utf-8"
    try:
        "".encode(name)  # Python also has codecs that are not for text, such as hex.
    except (LookupError, ValueError):
        raise InputError(f"data.encoding: '{name}' is unknown. Try cp1252 or latin-1.") from None
    return codecs.lookup(name)


def _not_text(name: object, line: int, encoding: str) -> NotText:
    return NotText(
        f"{name}, line {line}: this is not {encoding} text. Save it as UTF-8, which Excel calls 'CSV UTF-8'. "
        "For data, you can name its encoding instead, as in --set data.encoding=cp1252."
    )


def _text_blocks(file: IO[bytes], name: object, encoding: str | None) -> Iterator[str]:
    """With LF line ends. It is UTF-8, unless a byte-order mark or else `encoding` says otherwise."""
    stated = codec_named(encoding)
    _, found = webencodings.decode(file.read(4), webencodings.Encoding(stated.name, stated), errors="ignore")
    file.seek(0)
    text = io.TextIOWrapper(file, found.codec_info.name)
    blocks = 0
    try:
        while block := text.read(_BLOCK):
            if "\0" in block:  # As in UTF-16 without its mark, which is valid UTF-8.
                raise UnicodeError
            blocks += 1
            yield block.replace("\ufeff", "")  # Files that were put end to end have a mark each.
    except UnicodeError:
        file.seek(0)
        start = file.read(4 * _BLOCK * (blocks + 1)).decode(found.codec_info.name, errors="replace")
        sound = re.split("[\0\ufffd]", start, maxsplit=1)[0]
        raise _not_text(name, len(re.findall("\r\n?|\n", sound)) + 1, found.name) from None


def text_lines(file: IO[bytes], name: object, encoding: str | None = None) -> Iterator[str]:
    """A file's lines, without their ends."""
    unfinished: list[str] = []
    for block in _text_blocks(file, name, encoding):
        *lines, last = block.split("\n")
        if lines:
            lines[0] = "".join([*unfinished, lines[0]])
            unfinished = []
        unfinished.append(last)
        yield from lines
    if any(unfinished):
        yield "".join(unfinished)


def decode(raw: bytes, name: object) -> str:
    """A whole file's text, with LF line ends."""
    return "".join(_text_blocks(io.BytesIO(raw), name, None))
