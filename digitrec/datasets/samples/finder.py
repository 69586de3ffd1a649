"""Finding a dataset's parts in a file, folder or archive: which holds images, which their labels, and for what set."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import unquote

from digitrec._util.errors import InputError, NotText
from digitrec._util.files import with_home
from digitrec.datasets.folders import (
    LABEL_WORDS,
    NAME_PART,
    files_in,
    fitting,
    is_hidden,
    names_of,
    pairing_key,
    role_below,
    unpacked_name,
    words,
)
from digitrec.datasets.formats.detection import kind_of
from digitrec.datasets.formats.rows import ABSENT
from digitrec.datasets.ledger import INCLUDE, Ledger
from digitrec.datasets.samples.columns import LIKELY_LABELS
from digitrec.datasets.samples.contents import Disk
from digitrec.datasets.samples.inventory import FEW_PICTURES, Inventory
from digitrec.datasets.samples.pairing import Pairing
from digitrec.datasets.samples.part import Part, PictureFile
from digitrec.datasets.samples.picture_lists import PictureLists
from digitrec.datasets.samples.picture_sets import Draw, PictureSet, by_folders
from digitrec.pictures.character import Style
from digitrec.pictures.decode import has_pictures
from digitrec.runner.config.sections import DataSource, Role
from digitrec.runner.dataset import Why

_UNLISTED = Why(
    "no table lists the picture", "Give it a row; or name it in data.ignore, to pass over it without a warning."
)
_PREVIEW = Why("the files of data beside it hold more images than there are pictures", INCLUDE)
_OUTNUMBERED = Why("there are more pictures beside it than it holds images", INCLUDE)
_DOCUMENT = Why("the PDF lies apart from the pictures", INCLUDE)
_NO_PICTURES = Why("whole numbers are read only from pictures")
_TABLE_SUFFIX = re.compile(
    r"(ubyte|^[^.]*|\.(csv|tsv|txt|npz|npy|mat|h5|hdf5|parquet|xlsx|jsonl?|dat|data|gz|bz2|xz))$"
)


def _is_scored(which: Role) -> bool:
    return which in ("test", "validation")


def _is_included(part: Part, found: Inventory) -> bool:
    """Pictures go by their table, or by the folder that they are in."""
    return found.is_included(part.path, part.sheet) or bool(part.pictures and found.is_included(part.pictures[0].file))


def _with_folders_label(part: Part, source: DataSource) -> Part:
    """pyarrow and Spark take a column out of the files, and name their folders after it: label=7/part-0.parquet."""
    wanted = LABEL_WORDS | LIKELY_LABELS if source.label is None else {str(source.label).lower()}
    for column, equals, value in (folder.partition("=") for folder in part.path.parent.parts):
        if equals and column.lower() in wanted and part.labels is None:
            label = ABSENT if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
            labelled = replace(part, labels=[label] * len(part), names=(*part.names, column))
            return labelled.noting("labels from the folders' names")
    return part


def _texts_in_names(found: Inventory, files: list[Path]) -> list[Part]:
    """TextRecognitionDataGenerator calls a picture TEXT_7.jpg or 7_TEXT.jpg. Only data.label can say which."""
    if not (asked := NAME_PART.fullmatch(str(found.source.label))):
        return []
    position = int(asked[1]) - (int(asked[1]) > 0)
    parts = []
    for which in dict.fromkeys(role_below(found.root, file) for file in files):
        own = [file for file in files if role_below(found.root, file) == which]
        parted = (file.stem.split("_") for file in own)
        texts = [pieces[position] if -len(pieces) <= position < len(pieces) else ABSENT for pieces in parted]
        parts.append(
            Part(found.root, labels=texts, role=which, pictures=list(map(PictureFile, own)), names=(asked[0],))
        )
    return parts


@dataclass
class Finder:
    """Reads the paths of one dataset. With `of_lines`, each picture is a whole number."""

    source: DataSource
    ledger: Ledger
    disk: Disk
    of_lines: bool = False
    doubts: list[str] = field(default_factory=list)
    unlisted: list[Path] = field(default_factory=list)  # Pictures of numbers that are in no table and no test set.
    _tables: list[Part] = field(default_factory=list)  # The training set's. They may list a test set too.

    def parts(self, path: Path, style: Style, draw: Draw, role: Role = "") -> list[Part]:
        """Those with images. `role` is that of files whose names give none."""
        is_single = not path.is_dir() and kind_of(path) not in ("zip", "tar")
        found = Inventory(path.parent if is_single else path, self.source, style, self.disk, self.ledger, role)
        parts = self._of_file(path, found, draw) if is_single else self._of_folder(found.take_stock(), draw)
        self.ledger.names |= {name for part in parts for name in part.names}
        return [replace(part, included=_is_included(part, found)) for part in parts]

    def _asked_tables(self, found: Inventory, which: Role) -> list[Part]:
        """What data.labels names. The test set has a file of that name only where one lies among its own files."""
        own = self.source.own_keys(which).get("labels")
        name = own or self.source.labels
        if name is None or name in self.ledger.names:  # It names an array.
            return []
        tables = [part for part in found.parts if part.values is None]
        inside = [one for one in tables if fitting([name], [*names_of(found.root, one.path), one.sheet])]
        if _is_scored(which) and not own:
            inside = [one for one in inside if one.role == which and all(one.path != t.path for t in self._tables)]
        elif paths := [path for path in (with_home(name), found.root / name) if path.is_file()]:
            inside = [one for one in tables if one.path.resolve() == paths[0].resolve()]
            inside = inside or [one for one in found.read(paths[0], which) if one.values is None]
            if not inside:
                raise InputError(f"data.labels: {paths[0]} holds pixels, not a table of labels. Name the other file.")
        else:
            inside = [one for one in inside if _is_scored(one.role) == _is_scored(which)] or inside
        self.ledger.matched |= {name} if inside else set()
        return [replace(one, asked=True, role=which if own else one.role) for one in inside]

    def _stored(self, found: Inventory) -> list[Part]:
        """The parts that hold pixels, each with its labels."""
        pairing, parts = Pairing(found.keys_for(""), self.ledger), []
        images = [_with_folders_label(part, self.source) for part in found.parts if part.values is not None]
        for which in sorted({part.role for part in images}, key=lambda which: (_is_scored(which), which)):
            own = [part for part in images if part.role == which]
            asked = self._asked_tables(found, which)
            tables = [part for part in found.parts if part.values is None and part.role == which]
            own = pairing.attach(own, asked[0]) if len(asked) == 1 else pairing.paired(own, asked or tables)
            if _is_scored(which):
                for table in self._tables:
                    own = [pairing.shared(part, table) for part in own]
            else:
                self._tables += asked
            parts += own
        return parts

    def _listed(self, found: Inventory, tables: Sequence[Part]) -> list[Part]:
        """The pictures that tables name."""
        own: tuple[Role, ...] = (found.role,) if found.role or self.source.test else ("", "test")
        asked = [one for which in own for one in self._asked_tables(found, which)]
        asked = list({(one.path, one.within): one for one in asked}.values())
        # data.labels takes the place of the other tables, but for those of another set.
        replaced = {_is_scored(one.role) for one in asked}
        tables = [*asked, *(one for one in tables if _is_scored(one.role) not in replaced)]
        lists = PictureLists(found, self.of_lines)
        listed = lists.parts(tables)
        if not found.role:
            self._tables += tables
        elif not any(part.labels for part in listed):
            return lists.shared(self._tables) or listed
        return listed

    def _picture_sets(self, found: Inventory) -> list[PictureSet]:
        """A table that names the pictures comes before their folders and names."""
        listed = _texts_in_names(found, found.pictures) if self.of_lines else []
        listed = listed or self._listed(found, [part for part in found.parts if part.cells])
        has_labels = any(part.labels is not None for part in listed)
        if not has_labels and not self.of_lines:
            listed = []
        files = {one.file for part in listed for one in part.pictures or []}
        files |= {entry.file for part in listed for entry in part.entries}
        unlisted = self._without_documents(found, [file for file in found.pictures if file not in files])
        roles = {part.role or "train" for part in listed}
        if listed or self.of_lines:
            for file in unlisted:
                self.ledger.expect(file, _UNLISTED)
        if self.of_lines and not found.role:
            self.unlisted += [file for file in unlisted if not _is_scored(role_below(found.root, file))]
        others = [file for file in unlisted if (role_below(found.root, file) or found.role or "train") not in roles]
        by_name = by_folders(found.root, others, self.source) if others and not self.of_lines else []
        sets = [*map(PictureSet, listed), *by_name]
        return [replace(one, listed=replace(one.listed, role=one.listed.role or found.role)) for one in sets]

    def _without_documents(self, found: Inventory, files: list[Path]) -> list[Path]:
        """A PDF counts as a picture where there are no others, or where it lies among them."""
        homes = {file.parent for file in found.pictures if file.suffix.lower() != ".pdf"}
        kept = []
        for file in files:
            is_among = file.parent != found.root and file.parent in homes
            if file.suffix.lower() != ".pdf" or is_among or not homes or found.is_included(file):
                kept.append(file)
            else:
                self.ledger.expect(file, _DOCUMENT)
        return kept

    def _of_folder(self, found: Inventory, draw: Draw) -> list[Part]:
        for file, error in found.failures.items():
            # Among pictures, a file of data may be a stray. At the top, or as text, it may hold their labels.
            if not found.pictures or isinstance(error, NotText) or not (self.of_lines or file.parent != found.root):
                raise error
        self._choose_kind(found)
        parts = self._stored(found) + (list(map(draw, self._picture_sets(found))) if found.pictures else [])
        if parts:
            return parts
        for error in found.failures.values():
            raise error
        if self.of_lines:
            return []
        held = "labels, but no images" if found.parts else "no images or data files"
        raise InputError(f"{found.root}: it holds {held}. Put each label's images in a subfolder of that name.")

    def _choose_kind(self, found: Inventory) -> None:
        """A set that is there both as pictures and as stored pixels is taken from whichever has more."""
        stored, pictures = Counter[Role](), Counter(role_below(found.root, one) or "train" for one in found.pictures)
        for part in (part for part in found.parts if part.values is not None):
            stored[part.role or "train"] += len(part)
        # Pictures in no set's folder may hold the test set too.
        is_all = pictures["train"] >= stored["train"] > 0 and not any(role_below(found.root, p) for p in found.pictures)
        for part in [part for part in found.parts if part.values is not None]:
            is_fewer = is_all or pictures[part.role or "train"] >= stored[part.role or "train"]
            if self.of_lines or (is_fewer and not found.is_included(part.path)):
                self.ledger.enter(part.account(why=_NO_PICTURES if self.of_lines else _OUTNUMBERED))
                found.parts = [other for other in found.parts if other is not part]
        kept = []
        for file in found.pictures:
            which = role_below(found.root, file)
            rivals = stored[which or "train"] or min(stored.total(), FEW_PICTURES)
            if self.of_lines or pictures[which or "train"] >= rivals or found.is_included(file):
                kept.append(file)
            else:
                self.ledger.expect(file, _PREVIEW)
        found.pictures = kept

    def _tables_beside(self, found: Inventory, file: Path) -> list[Part]:
        """Of a matching name, as y_train.npy is for X_train.npy."""
        others = (path for path in sorted(file.parent.iterdir()) if path.is_file() and not is_hidden(path.name))
        alike = (path for path in others if pairing_key(path) == pairing_key(file) and _TABLE_SUFFIX.search(path.name))
        tables = []
        for path in (path for path in alike if _stem_words(path) != _stem_words(file)):
            # The user did not point at these files, so only one that is used gets an entry.
            aside = replace(found, source=DataSource(encoding=self.source.encoding), ledger=Ledger())
            try:
                tables += [part for part in aside.read(path, found.role) if part.values is None]
            except InputError:
                if not LABEL_WORDS.isdisjoint(words(path.name)):
                    raise
        return [table for table in tables if not LABEL_WORDS.isdisjoint(words(table.path.name))] or tables

    def _of_file(self, file: Path, found: Inventory, draw: Draw) -> list[Part]:
        self.ledger.expect(file)
        found.parts = found.read(file, found.role)
        if images := [part for part in found.parts if part.values is not None]:
            waits = len(found.parts) == 1 and images[0].labels is None
            if waits and not self._asked_tables(found, images[0].role):
                found.parts += [replace(one, role=images[0].role) for one in self._tables_beside(found, file)]
            return [] if self.of_lines else self._stored(found)
        # A table of labels stands for the pictures that it names.
        found.pictures = list(filter(has_pictures, files_in(file.parent))) if any(p.cells for p in found.parts) else []
        if listed := self._listed(found, [replace(part, asked=True) for part in found.parts]):
            return [draw(PictureSet(replace(part, role=part.role or found.role))) for part in listed]
        raise InputError(
            f"{file} holds labels or other text, but no pixels, names no picture near it, and is no other format "
            "that is read. Give the file of images, or the folder with both. See docs/your-data.md."
        )


def _stem_words(path: Path) -> list[str]:
    name = unpacked_name(path)
    return words(name.rpartition(".")[0] or name)
