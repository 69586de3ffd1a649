"""Everything under one path, with its archives opened where they lie: its pictures, and its other files' records."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from digitrec._util.errors import InputError, NotText, suggest
from digitrec._util.files import with_home
from digitrec._util.limits import Empty, unpacked
from digitrec.datasets import names
from digitrec.datasets.account import IGNORED, INCLUDE, NO_PART
from digitrec.datasets.folders import Found, files_in, is_hidden, sifted, walk
from digitrec.datasets.formats.detection import is_binary, kind_of
from digitrec.datasets.records import Origin, Records, is_scored
from digitrec.datasets.samples.disk import Disk
from digitrec.datasets.samples.shards import is_shard
from digitrec.datasets.samples.sources import read_file
from digitrec.pictures.decode import has_picture_suffix, has_pictures, is_pdf, is_picture
from digitrec.runner.config.sections import NAMED, DataSource, Role, as_list
from digitrec.runner.dataset import Why

_DATA = re.compile(
    r"(ubyte|\.(csv|tsv|npz|npy|mat|h5|hdf5|parquet|arff|xlsx|svm|libsvm|tra|tes|train|test|gz|bz2|xz|t))$"
)
_PERHAPS_DATA = re.compile(r"(^[^.]*|\.(txt|data|dat|json|jsonl|amat))$")  # Read if they can be; else left out.
_TEXT = re.compile(r"\.(csv|tsv|txt|jsonl?)$")
_DOCUMENT = re.compile(r"readme|licen[cs]e|mapping|citation|makefile|filestate\.txt|\.(box|lstmf|names)$")
_DEEPEST = 3  # Archives within archives.
FEW_PICTURES = 10  # Fewer, beside an archive or a file of data, only show what that holds.
_SMALLEST_DATA, _DIGIT_SHARE = 200, 0.25  # A text of fewer bytes, or with fewer digits among them, holds no samples.
TRANSCRIPT = ".gt.txt"  # tesstrain keeps each picture's text in a file of its own.

NO_SAMPLES = Why("it holds no samples", warns=False)
UNUSED_TABLE = Why("it has no pixels, and labels none of the images", "To use it, name it in data.labels.")
_TEMPLATE = Why("its name says that it holds answers or a form for them", "To use it, name it in data.include.", False)
_UNKNOWN = Why("its name is not that of a data file", INCLUDE)
_UNOPENED = Why("there is other data beside the archive", INCLUDE)
_UNPACKED = Why("its content lies unpacked beside it", warns=False)
_LINK = Why("it is a link within an archive", "Unpack the archive yourself, and give the folder.")
_FOR_TEST = Why("it is given as the test set", warns=False)


@dataclass(frozen=True)
class Stock:
    """What lies under the path of --data, or of --test-data."""

    root: Path
    role: Role  # That of the files whose names give none.
    source: DataSource
    files: dict[Path, Why] = field(default_factory=dict)  # Each with the reason that stands if no record names it.
    records: Records = field(default_factory=list)
    pictures: list[Path] = field(default_factory=list)  # With the PDFs.
    failures: dict[Path, InputError] = field(default_factory=dict)  # Of the files whose names promise data.
    is_one_file: bool = False  # Then `pictures` are only those that it may name.

    def role_of(self, file: Path) -> Role:
        return names.role(file.name) or names.role_below(self.root, file) or self.role

    def role_of_picture(self, file: Path) -> Role:
        return names.role_below(self.root, file) or self.role

    def is_named(self, wanted: Iterable[str | int], file: Path, sheet: str = "") -> bool:
        """Whether one of a key's names fits the file, a folder that it is in, or the sheet."""
        return bool(wanted and names.fitting(wanted, [*names.names_of(self.root, file), sheet]))

    def is_included(self, file: Path, sheet: str = "") -> bool:
        return self.is_named(as_list(self.source.include), file, sheet)

    def has_file(self, name: str | int) -> bool:
        return any(self.is_named([name], file) for file in self.files)

    @property
    def passed_over(self) -> list[Path]:
        """The files that the user's keys leave out."""
        return [file for file, why in self.files.items() if why in (IGNORED, _FOR_TEST)]

    def keys_for(self, which: Role) -> DataSource:
        """For a reader: without the names that mean files."""
        keys = self.source.keys_for(which)
        ignored = [name for name in keys.ignored if not self.has_file(name)]
        is_file = keys.labels and (self.has_file(keys.labels) or self._file_called(keys.labels))
        return keys.changed(ignore=ignored or None, labels=None if is_file else keys.labels)

    def _file_called(self, name: str) -> Path | None:
        return next((path for path in (with_home(name), self.root / name) if path.is_file()), None)

    def table_for(self, which: Role) -> Path | None:
        """The file at the path that data.labels gives. A test set takes only one that was named for it alone."""
        name = self.source.own_keys(which).get("labels") if is_scored(which) else self.source.keys_for(which).labels
        return self._file_called(name) if name else None

    def is_asked(self, table: Origin, which: Role) -> bool:
        """Whether data.labels names this table for that set."""
        name = self.source.keys_for(which).labels
        if path := self.table_for(which):
            return path.resolve() == table.file.resolve()
        is_of_the_set = is_scored(self.role_of(table.file)) == is_scored(which)
        is_for_it_alone = "labels" in self.source.own_keys(which)
        return bool(name) and (is_of_the_set or is_for_it_alone) and self.is_named([str(name)], table.file, table.sheet)


class _Reading(NamedTuple):
    """What came of one file."""

    why: Why
    records: Records = []  # noqa: RUF012
    failure: InputError | None = None


def existing(name: str) -> Path:
    path = with_home(name)
    if not (path.is_file() or path.is_dir()):
        hint = "If the # starts a comment, put a space after it." if " #" in name else suggest(path, NAMED)
        raise InputError(f"'{path}' is not a file, a folder or a dataset's name. {hint}")
    return path


def _may_hold_samples(path: Path) -> bool:
    try:
        with unpacked(path) as content:
            head = content.read(4096)
    except InputError:
        return True
    digits = sum(byte in b"0123456789" for byte in head)
    return len(head) >= _SMALLEST_DATA and (is_binary(head) or digits > _DIGIT_SHARE * len(head))


def _unreadable(file: Path, error: InputError) -> Why:
    cause = str(error).removeprefix(str(file)).lstrip(":, ")
    return Why("it cannot be read", cause[:1].upper() + cause[1:])


def _read(file: Path, stock: Stock, keys: DataSource, disk: Disk) -> _Reading:
    """Whether a file that cannot be read stops the loading depends on what its name promises."""
    name, is_included = file.name.lower(), stock.is_included(file)
    is_aside = bool(_DOCUMENT.search(name) or names.is_template(name)) and not is_included
    is_worth_reading = is_included or _DATA.search(name) or (_PERHAPS_DATA.search(name) and not is_aside)
    may_hold_samples = not is_aside and _may_hold_samples(disk.path(file))
    try:
        with disk.opened(file) as path:
            if not is_worth_reading:
                # `kind_of` names the kinds that are never read.
                return _Reading(_UNKNOWN if may_hold_samples and kind_of(path) else NO_SAMPLES)
            records = read_file(path, file, stock.role_of(file), keys)
    except InputError as error:
        # Spark and Dask write empty shards. But only a text can have no bytes at all.
        may_be_empty = is_shard(file) and (_TEXT.search(name) or disk.path(file).stat().st_size)
        if is_aside or (isinstance(error, Empty) and may_be_empty):
            return _Reading(NO_SAMPLES)
        if _DATA.search(name) or (names.role(name) and _PERHAPS_DATA.search(name)):
            return _Reading(_unreadable(file, error), failure=error)
        may_matter = is_included or may_hold_samples or isinstance(error, NotText)
        return _Reading(_unreadable(file, error) if may_matter else NO_SAMPLES)
    if is_aside and not any(record.origin.is_stored for record in records):  # Pixels are data, whatever the name says.
        return _Reading(_TEMPLATE if names.is_template(name) else NO_SAMPLES)
    is_meant = _DATA.search(name) or not names.LABEL_WORDS.isdisjoint(names.words(file.name))
    may_be_labels = is_meant and len(records) > 1 and not names.is_class_list(name)
    return _Reading(UNUSED_TABLE if may_be_labels or may_hold_samples else NO_SAMPLES, records)


def listed(stock: Stock, found: Found) -> dict[Path, Why]:
    """The files with their reasons so far. Those that may be used have `NO_PART`."""
    source = stock.source
    test = with_home(source.test).resolve() if source.test and not stock.role else None
    has_test_inside = test and test != stock.root.resolve() and test.is_relative_to(stock.root.resolve())
    ignored = {which: source.keys_for(which).ignored for which in ("", "train", "test", "validation")}
    files = {}
    for file, why in found.items():
        if any(ignored.values()) and stock.is_named(ignored[stock.role_of(file)], file):
            why = IGNORED
        elif test and has_test_inside and file.resolve().is_relative_to(test):
            why = _FOR_TEST
        files[file] = why or NO_PART
    return files


def _with_files(stock: Stock, found: Found, disk: Disk) -> Stock:
    """Sorts more files by kind, and reads those of data."""
    new = listed(stock, found)
    stock = replace(stock, files=stock.files | new)
    pictures, others = [], []
    for file in (file for file, why in new.items() if why == NO_PART):
        if has_picture_suffix(file.name) or is_picture(disk.path(file)) or is_pdf(disk.path(file)):
            pictures.append(file)
        elif not file.name.lower().endswith(TRANSCRIPT) and not names.ARCHIVE.search(file.name):
            others.append(file)
    keys = {which: stock.keys_for(which) for which in set(map(stock.role_of, others))}
    read = {file: _read(file, stock, keys[stock.role_of(file)], disk) for file in sorted(others, key=names.natural)}
    return replace(
        stock,
        files=stock.files | {file: one.why for file, one in read.items()},
        records=stock.records + [record for one in read.values() for record in one.records],
        pictures=stock.pictures + pictures,
        failures=stock.failures | {file: one.failure for file, one in read.items() if one.failure},
    )


def _with_members(stock: Stock, archive: Path, disk: Disk) -> Stock:
    found: Found = {}
    spelt: set[Path] = set()
    with disk.members(archive, stock.source.encoding) as members:
        for file, member in members:
            while file in spelt:  # An archive may hold a name twice. On Windows, A/1.png also equals a/1.png.
                file = file.with_stem(f"{file.stem}~")
            spelt.add(file)
            if member.content:
                disk.keep(archive, file, member)
            found[file] = None if member.content else _LINK
    others = {file: why for file, why in stock.files.items() if file != archive}
    found = sifted(archive, dict(sorted(found.items())), as_list(stock.source.include))
    return _with_files(replace(stock, files=others), found, disk)


def _lies_unpacked(archive: Path, stock: Stock, disk: Disk) -> bool:
    """Whether each of its members has a twin of the same name and content."""
    twins = defaultdict(list)
    for path, file in ((disk.path(file), file) for file in stock.files):
        if path.is_file():
            twins[file.name, path.stat().st_size].append(path)
    with suppress(InputError), disk.members(archive, stock.source.encoding) as members:
        for file, member in members:
            if member.content and not sifted(archive, {file: None})[file]:
                alike = twins[file.name, member.size]
                if not alike or member.content.read() not in map(Path.read_bytes, alike):
                    return False
        return True
    return False


def _archives(stock: Stock) -> list[Path]:
    waiting = (file for file, why in stock.files.items() if why == NO_PART and names.ARCHIVE.search(file.name))
    return sorted(waiting, key=names.natural)


def _with_archives(before: Stock, disk: Disk) -> Stock:
    """Opens those that hold the only images, or a set that the other files lack."""
    stored = {record.role or "train" for record in before.records if record.origin.is_stored}
    present = set(stored)
    if len(before.pictures) >= FEW_PICTURES:
        present |= {before.role_of_picture(file) or "train" for file in before.pictures}
    stock = before
    for archive in _archives(before):
        may_be_labels = archive.name.lower().endswith(".csv.zip") and not stored  # Kaggle packs those by themselves.
        is_needed = (stock.role_of(archive) or "train") not in present or may_be_labels or stock.is_included(archive)
        if present and _lies_unpacked(archive, before, disk):
            why = _UNPACKED
        elif not is_needed:
            why = _TEMPLATE if names.is_template(archive.name) else _UNOPENED
        else:
            try:
                opened = _with_members(stock, archive, disk)
                # Where there is data without it, a fault in it is named, and stops nothing.
                stock = replace(opened, failures=stock.failures) if present else opened
                continue
            except InputError as error:
                why = _unreadable(archive, error)
                stock = stock if present else replace(stock, failures=stock.failures | {archive: error})
        stock = replace(stock, files=stock.files | {archive: why})
    return stock


def _of_folder(stock: Stock, disk: Disk) -> Stock:
    if stock.root.is_dir():
        stock = _with_files(stock, walk(stock.root, as_list(stock.source.include)), disk)
    else:
        stock = _with_members(stock, stock.root, disk)
    for _ in range(_DEEPEST):
        stock = _with_archives(stock, disk) if _archives(stock) else stock
    if deeper := _archives(stock):
        raise InputError(f"{deeper[0]}: archives lie too deep within each other. Unpack it, and give the folder.")
    # A damaged file does not matter beside its unpacked twin.
    readable = {(file.parent, names.unpacked_name(file)) for file in {one.origin.file for one in stock.records}}
    failures = {f: error for f, error in stock.failures.items() if (f.parent, names.unpacked_name(f)) not in readable}
    for error in failures.values():
        # Among pictures, a file of data may be a stray. As text, it may hold their labels.
        if not stock.pictures or isinstance(error, NotText):
            raise error
    return replace(stock, failures=failures)


def _tables_beside(file: Path, which: Role, source: DataSource) -> Records:
    """Of a matching name, as y_train.npy is for X_train.npy."""
    named: Records = []
    others: Records = []
    for path in sorted(file.parent.iterdir()):
        is_data = _DATA.search(path.name.lower()) or _PERHAPS_DATA.search(path.name.lower())
        is_alike = names.pairing_key(path) == names.pairing_key(file) and path != file
        if not (is_alike and is_data and path.is_file()) or is_hidden(path.name):
            continue
        is_of_labels = not names.LABEL_WORDS.isdisjoint(names.words(path.name))
        try:
            records = read_file(path, path, which, DataSource(encoding=source.encoding))
        except InputError:
            if is_of_labels:
                raise
        else:
            (named if is_of_labels else others).extend(record for record in records if record.origin.cells)
    return named or others


def _of_file(file: Path, stock: Stock) -> Stock:
    stock = replace(stock, files={file: NO_PART}, is_one_file=True)
    records = read_file(file, file, stock.role, stock.keys_for(stock.role))
    stored = [record for record in records if record.origin.is_stored]
    if not stored:  # A table of labels stands for the pictures that it names.
        return replace(stock, records=records, pictures=list(filter(has_pictures, files_in(file.parent))))
    awaits_labels = stored[0].label is None and not any(record.origin.cells for record in records)
    if awaits_labels and not stock.table_for(stock.role):
        records += _tables_beside(file, stored[0].role, stock.source)
    return replace(stock, records=records)


def _with_asked_tables(stock: Stock) -> Stock:
    """data.labels may name a table that lies elsewhere, or that was not read for its name."""
    roles: tuple[Role, ...] = (stock.role,) if stock.role or stock.source.test else ("", "test")
    for which in roles:
        path = stock.table_for(which)
        if path is None:
            continue
        known = {origin for origin in {one.origin for one in stock.records} if origin.file.resolve() == path.resolve()}
        new = [] if known else read_file(path, path, which, stock.keys_for(which))
        if not any(origin.cells for origin in known | {record.origin for record in new}):
            raise InputError(f"data.labels: {path} holds pixels, not a table of labels. Name the other file.")
        stock = replace(stock, records=stock.records + new, files=stock.files | ({path: UNUSED_TABLE} if new else {}))
    return stock


def take_stock(name: str, role: Role, source: DataSource, disk: Disk) -> Stock:
    """Of a file, a folder or an archive."""
    path = existing(name)
    if path.is_dir() or kind_of(path) in ("zip", "tar"):
        return _with_asked_tables(_of_folder(Stock(path, role, source), disk))
    return _with_asked_tables(_of_file(path, Stock(path.parent, role, source)))
