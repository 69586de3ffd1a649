"""Where a dataset's files are while it loads: in place, or unpacked from an archive."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError, NotText
from digitrec._util.limits import Empty, check_size, copy_within_limit, is_packed, unpacked
from digitrec.datasets.formats import archives
from digitrec.datasets.formats.detection import kind_of
from digitrec.datasets.records import Record
from digitrec.pictures.decode import read_page, read_picture

_MOST_MEMBERS = 1_000_000


@contextmanager
def known_as(path: Path, name: Path | str) -> Iterator[None]:
    """Messages about a temporary file give the name that the user knows."""
    try:
        yield
    except InputError as error:
        kind = type(error) if isinstance(error, Empty | NotText) else InputError
        raise kind(str(error).replace(str(path), str(name))) from error.__cause__


def _inside(name: str) -> str:
    """A member's name, without the parts that lead upward or nowhere."""
    return "/".join(part for part in re.split(r"[/\\]", name) if part.strip(". "))


class Disk(ExitStack):
    """An archive's member goes by a path such as digits.zip/train/0.png.

    Members are unpacked under numbers, so their names can neither collide nor lead out of the temporary folder.
    """

    def __init__(self) -> None:
        super().__init__()
        self._folder: Path | None = None
        self._members: dict[Path, Path] = {}
        self._count = self._bytes = 0

    def path(self, file: Path) -> Path:
        return self._members.get(file, file)

    @contextmanager
    def opened(self, file: Path) -> Iterator[Path]:
        with known_as(self.path(file), file):
            yield self.path(file)

    def picture(self, record: Record) -> Array:
        """The pixels of a sample that is a picture, in a file of its own or embedded in one."""
        if record.origin.encoded:
            return read_picture(record.origin.encoded[record.position], name=record.place).pixels
        with self.opened(record.origin.file) as path:
            return read_page(path, record.number or 1).pixels

    def _new_path(self, archive: Path, suffix: str) -> Path:
        self._folder = self._folder or Path(self.enter_context(tempfile.TemporaryDirectory(prefix="digitrec-")))
        self._count += 1
        if self._count > _MOST_MEMBERS:
            raise InputError(f"{archive}: over the limit of {_MOST_MEMBERS:,} files. Use a part of it.")
        return self._folder / f"{self._count}{suffix if re.fullmatch('[.A-Za-z]{2,6}', suffix) else ''}"

    @contextmanager
    def members(self, archive: Path, encoding: str | None) -> Iterator[Iterator[tuple[Path, archives.Member]]]:
        with self.opened(archive) as path:
            is_zip = kind_of(path) != "tar"
            if is_zip and is_packed(path):
                with unpacked(path) as file:
                    copy_within_limit(file, path := self._new_path(archive, ""), archive)
            with known_as(path, archive), archives.members(path, is_zip, encoding) as found:
                yield ((Path(f"{archive}/{name}"), one) for one in found if (name := _inside(one.name)))

    def keep(self, archive: Path, file: Path, member: archives.Member) -> None:
        """Unpack one member. The limit holds for all archives together."""
        assert member.content
        check_size(archive, size=self._bytes + member.size)
        self._members[file] = self._new_path(archive, file.suffix)
        self._bytes = copy_within_limit(member.content, self._members[file], archive, self._bytes)
