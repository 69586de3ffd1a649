"""The members of ZIP and tar archives. Nothing is written here, so a member's name can lead nowhere."""

import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from digitrec._util.errors import InputError
from digitrec._util.limits import check_size, unpacked

_UTF8_FLAG, _PASSWORD_FLAG = 0x800, 1
_UNICODE_PATH = 0x7075  # The extra field in which Info-ZIP, 7-Zip and WinZip put a name's true spelling.
_LARGEST_RECORD = 1 << 20


class Member(NamedTuple):
    """One entry of a zip or a tar."""

    name: str
    size: int  # As the archive claims it.
    content: IO[bytes] | None  # None for a link or a device.
    guessed: bool = False  # The archive does not say in which code page the name is.


def _damaged(path: Path, how: str = "") -> InputError:
    return InputError(f"{path}: the file is truncated or damaged{how}. Get it again.")


def zip_names(path: Path) -> list[str]:
    """The names of a zip's members."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise _damaged(path) from None


def is_tar(head: bytes) -> bool:
    """By its first header's checksum, since the oldest kind has no signature."""
    with suppress(tarfile.TarError, ValueError):
        return bool(tarfile.TarInfo.frombuf(head[: tarfile.BLOCKSIZE], "utf-8", "replace"))
    return head[257:262] == b"ustar"


def _zip_name(member: zipfile.ZipInfo, encoding: str | None) -> tuple[str, bool]:
    """The name, and whether its code page is a guess."""
    if member.flag_bits & _UTF8_FLAG:
        return member.orig_filename, False
    raw, extra = member.orig_filename.encode("cp437"), member.extra
    while len(extra) >= 4:
        kind, length = struct.unpack("<HH", extra[:4])
        field, extra = extra[4 : 4 + length], extra[4 + length :]
        if kind == _UNICODE_PATH and field[1:5] == struct.pack("<I", zlib.crc32(raw)):  # Else it was renamed since.
            raw = field[5:]
            break
    for codec in filter(None, ("utf-8", encoding)):  # Many programs write UTF-8 without saying so.
        with suppress(UnicodeError, LookupError):
            return raw.decode(codec), False
    return member.orig_filename, True


def _zip_members(path: Path, encoding: str | None) -> Iterator[Member]:
    with zipfile.ZipFile(path) as archive:
        check_size(path, size=sum(member.file_size for member in archive.infolist()))
        for member in (member for member in archive.infolist() if not member.orig_filename.endswith(("/", "\\"))):
            if member.flag_bits & _PASSWORD_FLAG:
                raise InputError(f"{path}: it is locked with a password. Unpack it yourself, and give the folder.")
            name, guessed = _zip_name(member, encoding)
            with archive.open(member) as content:
                yield Member(name, member.file_size, content, guessed)


def _check_tar_end(path: Path, file: IO[bytes], end: int) -> None:
    """A tar ends in two blocks of zeros, filled up to a whole record. `tarfile` takes any bad header for its end."""
    file.seek(end)
    rest = file.read(_LARGEST_RECORD + 2 * tarfile.BLOCKSIZE + 1)
    if len(rest) < tarfile.BLOCKSIZE:
        raise _damaged(path, ": it ends early")
    if any(rest):
        raise _damaged(path, ": it breaks off before its last files, or a second tar follows it")
    filling, size = len(rest) - 2 * tarfile.BLOCKSIZE, end + len(rest)
    # Some programs write larger records than the usual, and those are a power of two.
    record = min(size & -size, _LARGEST_RECORD)
    if filling >= max(tarfile.RECORDSIZE, record):
        raise _damaged(path, ": it ends in zeros where more files should be")


def _tar_members(path: Path) -> Iterator[Member]:
    with unpacked(path) as file, tarfile.open(fileobj=file, mode="r:") as archive:
        for member in (member for member in archive if not member.isdir()):
            yield Member(member.name, member.size, archive.extractfile(member) if member.isfile() else None)
        _check_tar_end(path, file, archive.offset)


@contextmanager
def members(path: Path, is_zip: bool, encoding: str | None = None) -> Iterator[Iterator[Member]]:
    """Damage that shows while they are read, within the block, is refused."""
    try:
        yield _zip_members(path, encoding) if is_zip else _tar_members(path)
    except InputError:
        raise
    except (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, ValueError) as error:
        raise _damaged(path, f" ({error})") from None
    except (NotImplementedError, OSError) as error:
        raise InputError(f"{path}: it cannot be unpacked ({error}). Unpack it yourself, and give the folder.") from None
