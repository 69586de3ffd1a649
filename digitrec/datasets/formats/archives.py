"""The members of ZIP and tar archives. Nothing is written here, so a member's name can lead nowhere."""

import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from digitrec._util.errors import InputError
from digitrec._util.files import codec_named
from digitrec._util.limits import check_size, unpacked

_UTF8_FLAG = 0x800
_PASSWORD_FLAG = 1
_LONGEST_TAR_END = tarfile.RECORDSIZE + 2 * tarfile.BLOCKSIZE  # Two blocks of zeros, filled up to a whole record.
_UNPACK_IT = "Unpack it yourself, and give the folder."


class Member(NamedTuple):
    """One entry of a zip or a tar."""

    name: str
    size: int  # As the archive claims it.
    content: IO[bytes] | None  # None for a link or a device.


def _damaged(path: Path, cause: object) -> InputError:
    return InputError(f"{path}: the file is truncated or damaged ({cause}). Get it again.")


def zip_names(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise _damaged(path, error) from None


def is_tar(head: bytes) -> bool:
    """By its first header's checksum, since the oldest kind has no signature."""
    try:
        tarfile.TarInfo.frombuf(head[: tarfile.BLOCKSIZE], "utf-8", "replace")
    except (tarfile.TarError, ValueError):
        return head[257:262] == b"ustar"
    return True


def _zip_name(path: Path, member: zipfile.ZipInfo, encoding: str | None) -> str:
    if member.flag_bits & _UTF8_FLAG:
        return member.orig_filename
    raw = member.orig_filename.encode("cp437")
    # 7-Zip and WinZip add the name in UTF-8, after its length and this mark. `metadata_encoding` passes over that.
    before, mark, after = member.extra.partition(b"\x01" + zlib.crc32(raw).to_bytes(4, "little"))
    if mark:
        length = int.from_bytes(before[-2:], "little") - len(mark)
        return after[:length].decode()
    try:
        return raw.decode(codec_named(encoding).name)
    except UnicodeError:
        raise InputError(
            f"{path}: it does not say how names such as '{member.orig_filename}' are spelt. Set data.encoding to the "
            "code page of the computer that packed it, such as cp850, cp866 or gbk; or unpack it, and give the folder."
        ) from None


def _zip_members(path: Path, encoding: str | None) -> Iterator[Member]:
    with zipfile.ZipFile(path) as archive:
        check_size(path, size=sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            name = _zip_name(path, member, encoding)
            if name.endswith(("/", "\\")):
                continue
            if member.flag_bits & _PASSWORD_FLAG:
                raise InputError(f"{path}: it is locked with a password. {_UNPACK_IT}")
            with archive.open(member) as content:
                yield Member(name, member.file_size, content)


def _tar_members(path: Path) -> Iterator[Member]:
    with unpacked(path) as file, tarfile.open(fileobj=file, mode="r:") as archive:
        for member in archive:
            if member.isfile():
                yield Member(member.name, member.size, archive.extractfile(member))
            elif not member.isdir():
                yield Member(member.name, member.size, None)
        # `tarfile` takes any bad header for the end, and would lose the files after it in silence.
        file.seek(archive.offset)
        end = file.read(_LONGEST_TAR_END)
    if any(end) or not tarfile.BLOCKSIZE <= len(end) < _LONGEST_TAR_END:
        raise InputError(
            f"{path}: the file is truncated or damaged, as it does not end after its last member. "
            "Get it again. If it is sound, unpack it yourself, and give the folder."
        )


@contextmanager
def members(path: Path, is_zip: bool, encoding: str | None = None) -> Iterator[Iterator[Member]]:
    """Damage that shows while they are read, within the block, is refused."""
    try:
        yield _zip_members(path, encoding) if is_zip else _tar_members(path)
    except InputError:
        raise
    except (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, ValueError) as error:
        raise _damaged(path, error) from None
    except (NotImplementedError, OSError) as error:
        raise InputError(f"{path}: it cannot be unpacked ({error}). {_UNPACK_IT}") from None
