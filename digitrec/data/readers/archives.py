"""ZIP and tar archives. They are unpacked into a given temporary folder, and nowhere else."""

import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from digitrec.data.limits import check_size, copy_within_limit, unpacked
from digitrec.support.errors import InputError

_MOST_MEMBERS = 1_000_000
Member = tuple[str, int, IO[bytes]]  # Its name, the size that it claims, and its content.


def zip_names(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError(f"{path}: the file is truncated or damaged. Get it again.") from None


def _zip_members(path: Path) -> Iterator[Member]:
    with zipfile.ZipFile(path) as archive:
        check_size(path, size=sum(member.file_size for member in archive.infolist()))
        for member in (member for member in archive.infolist() if not member.is_dir()):
            if member.flag_bits & 1:
                raise InputError(f"{path}: it is locked with a password. Unpack it yourself, and give the folder.")
            name = member.filename
            if not member.flag_bits & 0x800:  # Many programs write UTF-8 without saying so.
                name = name.encode("cp437").decode(errors="replace")
                name = member.filename if "\ufffd" in name else name
            with archive.open(member) as content:
                yield name, member.file_size, content


def _tar_members(path: Path) -> Iterator[Member]:
    with unpacked(path) as file, tarfile.open(fileobj=file, mode="r|") as archive:
        for member in archive:
            if member.isfile() and (content := archive.extractfile(member)):  # Never a link or a device.
                yield member.name, member.size, content


def _inside(name: str) -> list[str]:
    """A member's path without anything that could lead out of the folder."""
    return [part.replace(":", "_") for part in re.split(r"[/\\]", name) if part.strip(". ")]


def unpack(path: Path, folder: Path, is_zip: bool, before: int = 0) -> int:
    """Returns the bytes unpacked so far, with those `before`."""
    try:
        for count, (name, size, content) in enumerate(_zip_members(path) if is_zip else _tar_members(path), 1):
            check_size(path, size=before + size)
            if count > _MOST_MEMBERS:
                raise InputError(f"{path}: over the limit of {_MOST_MEMBERS:,} files. Use a part of it.")
            if parts := _inside(name):
                target = folder.joinpath(*parts)
                target.parent.mkdir(parents=True, exist_ok=True)
                before = copy_within_limit(content, target, path, before)
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        tarfile.TarError,
        zlib.error,
        EOFError,
        NotImplementedError,
        ValueError,
        OSError,
    ) as error:
        raise InputError(f"{path}: it cannot be unpacked ({error}). Get it again, or unpack it yourself.") from None
    return before
