"""Everything under a path, with its archives opened where they lie: the pictures, and what each other file holds."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from digitrec._util.errors import InputError, NotText
from digitrec._util.files import with_home
from digitrec._util.limits import Empty, unpacked
from digitrec.datasets.folders import (
    ARCHIVE,
    LABEL_WORDS,
    Found,
    fitting,
    is_class_list,
    is_template,
    names_of,
    natural,
    role,
    role_below,
    sifted,
    unpacked_name,
    walk,
    words,
)
from digitrec.datasets.formats.detection import is_binary, kind_of
from digitrec.datasets.ledger import IGNORED, INCLUDE, NO_PART, Ledger
from digitrec.datasets.samples.contents import Disk, moved, read_file
from digitrec.datasets.samples.joining import is_shard
from digitrec.datasets.samples.part import Part
from digitrec.pictures.character import Style
from digitrec.pictures.decode import has_picture_suffix, is_pdf, is_picture
from digitrec.runner.config.sections import DataSource, Role, as_list
from digitrec.runner.dataset import Entry, Why

_DATA = re.compile(
    r"(ubyte|\.(csv|tsv|npz|npy|mat|h5|hdf5|parquet|arff|xlsx|svm|libsvm|tra|tes|train|test|gz|bz2|xz|t))$"
)
_PERHAPS_DATA = re.compile(r"(^[^.]*|\.(txt|data|dat|json|jsonl|amat))$")  # Read if they can be; else left out.
_DOCUMENT = re.compile(r"readme|licen[cs]e|mapping|citation|makefile|filestate\.txt|\.(box|lstmf|names)$")
_DEEPEST = 3  # Archives within archives.
FEW_PICTURES = 10  # Fewer, beside an archive or a file of data, only show what that holds.
_SMALLEST_DATA, _DIGIT_SHARE = 200, 0.25  # A text of fewer bytes, or with fewer digits among them, holds no samples.

_NO_SAMPLES = Why("it holds no samples", warns=False)
_TEMPLATE = Why("its name says that it holds answers or a form for them", "To use it, name it in data.include.", False)
_UNKNOWN = Why("its name is not that of a data file", INCLUDE)
_UNUSED_TABLE = Why("it has no pixels, and labels none of the images", "To use it, name it in data.labels.")
_UNOPENED = Why("there is other data beside the archive", INCLUDE)
_UNPACKED = Why("its content lies unpacked beside it", warns=False)
_LINK = Why("it is a link within an archive", "Unpack the archive yourself, and give the folder.")
_REPLACED = Why("a later member of the archive has the same name", "Pack the files again, under distinct names.")
_FOR_TEST = Why("it is given as the test set", warns=False)


@dataclass
class Inventory:
    """`role` is that of the files whose names give none. Each file that is found is expected in the ledger."""

    root: Path
    source: DataSource
    style: Style
    disk: Disk
    ledger: Ledger
    role: Role = ""
    pictures: list[Path] = field(default_factory=list)  # With the PDFs.
    passed_over: list[Path] = field(default_factory=list)  # What the user's keys leave out.
    parts: list[Part] = field(default_factory=list)
    transcripts: list[Path] = field(default_factory=list)  # tesstrain's texts, one beside each picture.
    failures: dict[Path, InputError] = field(default_factory=dict)  # Of the files whose names promise data.
    _archives: list[Path] = field(default_factory=list)
    _by_name: dict[str, list[Path]] = field(default_factory=dict)

    def role_of(self, file: Path) -> Role:
        return role(file.name) or role_below(self.root, file) or self.role

    def is_named(self, wanted: list[str | int], file: Path, sheet: str = "") -> bool:
        """Whether one of a key's names fits the file, a folder that it is in, or the sheet."""
        found = fitting(wanted, [*names_of(self.root, file), sheet]) if wanted else set()
        self.ledger.matched |= found
        return bool(found)

    def is_included(self, file: Path, sheet: str = "") -> bool:
        return self.is_named(as_list(self.source.include), file, sheet)

    def keys_for(self, which: Role) -> DataSource:
        """For a reader: without the names that mean files."""
        keys = self.source.keys_for(which)
        ignored = [name for name in keys.ignored if str(name) not in self.ledger.matched]
        is_file = keys.labels is not None and (keys.labels in self.ledger.matched or Path(keys.labels).is_file())
        return keys.changed(ignore=ignored or None, labels=None if is_file else keys.labels)

    def read(self, file: Path, which: Role) -> list[Part]:
        """What one file holds. What its reader left out is entered at once."""
        with self.disk.opened(file) as path:
            found = read_file(path, self.keys_for(which), self.style, strict=which in ("", "train"))
        parts = [replace(moved(part, file), role=part.role or which) for part in found]
        for part in parts:
            self.ledger.names |= set(part.names)
            if part.why:
                self.ledger.names |= fitting(self.keys_for(which).ignored, part.names)  # It may have wildcards.
                self.ledger.enter([Entry(file, part.within, why=part.why)])
            elif part.values is None:
                is_meant = _DATA.search(file.name.lower()) or not LABEL_WORDS.isdisjoint(words(file.name))
                could_be = (is_meant and len(part) > 1 and not is_class_list(file.name)) or self._may_hold_samples(file)
                if part.sheet and part.cells:  # A sheet of notes has few numbers.
                    could_be = sum(any(map(str.isdecimal, row)) for row in part.cells.rows) > len(part) / 2
                self.ledger.expect(file, _UNUSED_TABLE if could_be else _NO_SAMPLES, part.within)
            self.is_included(file, part.sheet)  # So that a name which fits the sheet counts as matched.
        return [part for part in parts if not part.why]

    def _may_hold_samples(self, file: Path) -> bool:
        try:
            with unpacked(self.disk.path(file)) as content:
                head = content.read(4096)
        except InputError:
            return True
        digits = sum(byte in b"0123456789" for byte in head)
        return len(head) >= _SMALLEST_DATA and (is_binary(head) or digits > _DIGIT_SHARE * len(head))

    def _take_data(self, file: Path) -> None:
        name, included = file.name.lower(), self.is_included(file)
        is_aside = (_DOCUMENT.search(name) or is_template(name)) and not included
        try:
            if not (included or _DATA.search(name) or (_PERHAPS_DATA.search(name) and not is_aside)):
                if is_aside or not self._may_hold_samples(file):
                    return self.ledger.expect(file, _NO_SAMPLES)
                with self.disk.opened(file) as path:
                    kind_of(path)  # It names the kinds that are never read.
                return self.ledger.expect(file, _UNKNOWN)
            parts = self.read(file, self.role_of(file))
        except InputError as error:
            is_promised = bool(_DATA.search(name) or (role(name) and _PERHAPS_DATA.search(name))) and not is_aside
            if isinstance(error, Empty) and is_shard(file):  # Spark and Dask write such shards all the time.
                return self.ledger.expect(file, _NO_SAMPLES)
            self.failures |= {file: error} if is_promised else {}
            may_matter = isinstance(error, NotText) or self._may_hold_samples(file)  # It may list labels.
            warns = is_promised or included or (may_matter and not is_aside)
            return self._unreadable(file, error) if warns else self.ledger.expect(file, _NO_SAMPLES)
        if is_aside and all(part.values is None for part in parts):  # Pixels are data, whatever the name says.
            return self.ledger.expect(file, _TEMPLATE if is_template(name) else _NO_SAMPLES)
        self.parts += parts
        return None

    def _unreadable(self, file: Path, error: InputError) -> None:
        cause = str(error).removeprefix(str(file)).lstrip(":, ")
        self.ledger.expect(file, Why("it cannot be read", cause[:1].upper() + cause[1:]))

    def _take(self, found: Found, test: Path | None = None) -> None:
        """Sort the files by kind, and then read those of data."""
        ignored = {which: self.source.keys_for(which).ignored for which in ("", "train", "test", "validation")}
        labels = [name for which in ("train", "test") if (name := self.source.keys_for(which).labels)]
        others = []
        for file, why in found.items():
            self._by_name.setdefault(file.name, []).append(file)
            if any(ignored.values()) and self.is_named(ignored[self.role_of(file)], file):
                why = IGNORED
            elif test and file.resolve().is_relative_to(test):
                why = _FOR_TEST
            self.passed_over += [file] if why in (IGNORED, _FOR_TEST) else []
            self.ledger.expect(file, why or NO_PART)
            if why:
                continue
            path = self.disk.path(file)
            if has_picture_suffix(file.name) or is_picture(path) or is_pdf(path):
                self.pictures.append(file)
            elif file.name.lower().endswith(".gt.txt"):
                self.transcripts.append(file)
            elif ARCHIVE.search(file.name):
                self._archives.append(file)
            else:
                others.append(file)
                self.is_named(list(labels), file)  # So that no reader takes this name for an array's.
        for file in sorted(others, key=natural):
            self._take_data(file)

    def _unpack(self, archive: Path) -> None:
        found: Found = {}
        spelt: dict[Path, str] = {}
        with self.disk.members(archive, self.source.encoding) as members:
            for file, member in members:
                while spelt.setdefault(file, str(file)) != str(file):  # On Windows, A/1.png equals a/1.png.
                    file = file.with_stem(f"{file.stem}~")
                if file in found:
                    self.ledger.enter([Entry(file, "its earlier version", why=_REPLACED)])
                if member.content:
                    self.disk.keep(archive, file, member)
                found[file] = None if member.content else _LINK
        self.ledger.claim(archive)
        self._take(sifted(archive, dict(sorted(found.items())), as_list(self.source.include)))

    def _lies_unpacked(self, archive: Path) -> bool:
        """Whether each of its members has a twin of the same name and content."""
        with suppress(InputError), self.disk.members(archive, self.source.encoding) as members:
            for file, member in members:
                if member.content and not sifted(archive, {file: None})[file]:
                    twins = (self.disk.path(one) for one in self._by_name.get(file.name, []))
                    sized = [twin for twin in twins if twin.is_file() and twin.stat().st_size == member.size]
                    content = member.content.read() if sized else None
                    if not any(twin.read_bytes() == content for twin in sized):
                        return False
            return True
        return False

    def _open_archives(self) -> None:
        """Those that hold the only images, or a set that the other files lack."""
        present = {part.role for part in self.parts if part.values is not None}
        if len(self.pictures) >= FEW_PICTURES:
            present |= {role_below(self.root, file) or self.role for file in self.pictures}
        present |= {"train"} if "" in present else set()
        waiting, self._archives = sorted(self._archives, key=natural), []
        for archive, is_copy in [(one, bool(present) and self._lies_unpacked(one)) for one in waiting]:
            is_needed = not present or (self.role_of(archive) or "train") not in present
            # Kaggle packs a table of labels by itself.
            is_needed |= archive.name.lower().endswith(".csv.zip") and not any(p.values is not None for p in self.parts)
            if is_copy:
                self.ledger.expect(archive, _UNPACKED)
            elif not self.is_included(archive) and not is_needed:
                self.ledger.expect(archive, _TEMPLATE if is_template(archive.name) else _UNOPENED)
            else:
                self._unpack_beside(archive, is_optional=bool(present))

    def _unpack_beside(self, archive: Path, is_optional: bool) -> None:
        """Where there is data without it, a fault in it is named, and stops nothing."""
        failures = dict(self.failures)
        try:
            self._unpack(archive)
        except InputError as error:
            self.failures[archive] = error
            self._unreadable(archive, error)
        self.failures = failures if is_optional else self.failures

    def take_stock(self) -> "Inventory":
        """Of the root, which is a folder or an archive."""
        test = with_home(self.source.test).resolve() if self.source.test and not self.role else None
        if self.root.is_dir():
            is_inside = test and test != self.root.resolve() and test.is_relative_to(self.root.resolve())
            self._take(walk(self.root, as_list(self.source.include)), test if is_inside else None)
        else:
            self._unpack(self.root)
        for _ in range(_DEEPEST):
            self._open_archives()
        for archive in self._archives:
            raise InputError(f"{archive}: archives lie too deep within each other. Unpack it, and give the folder.")
        readable = {part.path.with_name(unpacked_name(part.path)) for part in self.parts}
        self.failures = {f: e for f, e in self.failures.items() if f.with_name(unpacked_name(f)) not in readable}
        return self
