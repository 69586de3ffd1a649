"""Tables that name pictures and give their labels. Characters and whole numbers are both read here."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from digitrec.datasets.folders import ARCHIVE, LABEL_WORDS, OF_IMAGES, composed, is_class_list, role, role_below, words
from digitrec.datasets.formats.rows import TextTable
from digitrec.datasets.formats.text import Text
from digitrec.datasets.ledger import INCLUDE
from digitrec.datasets.samples.columns import ColumnRoles
from digitrec.datasets.samples.inventory import Inventory
from digitrec.datasets.samples.pairing import DISAGREE, labels_entries, layout_of
from digitrec.datasets.samples.part import Part, PictureFile, known_labels, label_text
from digitrec.datasets.samples.tables import NO_SET, roles_of
from digitrec.pictures.decode import PICTURE_NAME
from digitrec.runner.config.sections import Role
from digitrec.runner.dataset import Why

# --- Which picture a table's cell names. A folder that the cell or the table's place gives is never contradicted.

# A folder of such a name tells what kind of file it holds, and not whose.
_OF_PICTURES = OF_IMAGES | {"pictures", "pics", "scans", "crops", "photos", "jpegimages"}
_OF_TABLES = LABEL_WORDS | {"annotation", "annotations", "ground", "truth", "gt", "info", "meta", "metadata", "data"}
_OF_TABLES |= {"csv", "lists", "tables", "splits", "imagesets"}
_OTHER_SETS = {"train": ("test",), "test": ("train", "validation")}  # A validation set is often cut from another.
_PIECE_OF_A_DOWNLOAD = re.compile(r"-\d{3}\.zip$")  # Google Drive cuts one folder into such archives.
_WHOLE = 1_000  # The fit of a path that agrees in all of its folders.

Folders = tuple[str, ...]


def folded(name: str) -> str:
    return composed(name).casefold()


def _folders(path: Path) -> Folders:
    """Of the absolute path, as if each archive were unpacked."""
    parts = Path(os.path.abspath(path)).parts
    return tuple(folded(ARCHIVE.sub("", part)) for part in parts if not _PIECE_OF_A_DOWNLOAD.search(part))


def _agreement(said: Folders, real: Folders) -> int:
    """In how many of their last folders two paths agree."""
    pairs = zip(reversed(said), reversed(real), strict=False)
    return next((n for n, (one, other) in enumerate(pairs) if one != other), min(len(said), len(real)))


def _below(folders: Folders, top: Folders) -> Folders:
    return folders[len(top) :] if folders[: len(top)] == top else folders


def _own_words(names: Folders, usual: set[str]) -> set[str]:
    return set(words(" ".join(names))) - usual


def _is_a_sibling(home: Folders, folder: Folders) -> bool:
    """Whether a table's folder and a folder of pictures each have a name of their own, as feb and jan do."""
    shared = _agreement(home[::-1], folder[::-1])
    of_table = {word for word in _own_words(home[shared:], _OF_TABLES) if not role(word)}
    return bool(of_table and _own_words(folder[shared:], _OF_PICTURES))


class PictureIndex:
    def __init__(self, root: Path, files: Sequence[Path]) -> None:
        self.root, self._top = root, _folders(root)
        self._by_path = {os.path.abspath(file): file for file in files}
        self._folders = {folder: _folders(folder) for folder in {file.parent for file in files}}
        self._by_name: dict[str, dict[Path, list[Path]]] = defaultdict(lambda: defaultdict(list))
        for file in files:
            stem = folded(file.stem)
            # No name has a slash, so the slashes keep the looser keys apart from the exact one.
            for key in {composed(file.name), f"/{folded(file.name)}", f"/{stem}", f"//{stem.lstrip('0')}"}:
                self._by_name[key][file.parent].append(file)
        self._by_last: dict[str, list[Path]] = defaultdict(list)
        for folder, names in self._folders.items():
            self._by_last[names[-1]].append(folder)
        self.tables: Sequence[Part] = ()  # All that may list these pictures.

    def has_folder(self, name: str) -> bool:
        return folded(name) in self._by_last

    def _own_folders(self, table: Part) -> set[Path]:
        """Those that are named after the table; else those below it, unless it lies at the top."""
        home, stem = _folders(table.path.parent), folded(table.path.stem)
        below = {folder for folder, names in self._folders.items() if names[: len(home)] == home}
        named = {folder for folder in below or self._folders if stem in _below(self._folders[folder], self._top)}
        return (set() if stem in _OF_PICTURES else named) or (below if len(home) > len(self._top) else set())

    def _in_its_set(self, folders: set[Path], table: Part) -> set[Path]:
        """Those of the table's set, or else of no other. A table that the user named may list any."""
        roles = {folder: role_below(self.root, folder / "_") for folder in folders}
        own = {folder for folder in folders if roles[folder] == table.role != ""}
        which = table.role or ("train" if table.asked else "")
        allowed = {folder for folder in folders if roles[folder] not in _OTHER_SETS.get(which, ())}
        return own or allowed or (folders if table.asked else set())

    def _scope(self, table: Part) -> set[Path]:
        """Where a name without a folder may lie."""
        if not (scope := self._own_folders(table)):
            scope = set(self._folders)
            if not table.asked:
                # Beside jan.csv and jan/, a feb.csv is for a folder that is not there. So is feb/labels.csv.
                fellows = (one for one in self.tables if len(one.path.parts) == len(table.path.parts))
                scope -= {folder for one in fellows if one.role == table.role for folder in self._own_folders(one)}
                home = _folders(table.path.parent)
                scope = {folder for folder in scope if not _is_a_sibling(home, self._folders[folder])}
        return self._in_its_set(scope, table)

    def _fitting(self, said: Folders, table: Part) -> dict[Path, int]:
        """The folders that a path from elsewhere fits. It may differ only in folders that have no name of their own."""
        tops, fits = (self._top, _folders(table.path.parent)), {}
        for folder in self._by_last.get(said[-1], []):
            agreement = _agreement(said, self._folders[folder])
            if agreement == len(said):
                fits[folder] = _WHOLE
            elif any(not _own_words(_below(self._folders[folder], top)[:-agreement], _OF_PICTURES) for top in tops):
                fits[folder] = agreement
        return fits

    def _moved_to(self, said: Folders, table: Part) -> set[Path]:
        """Where the pictures of one folder that is not here may be now: wherever the two names do not contradict."""
        wanted, tops = _own_words(said[-1:], _OF_PICTURES), (self._top, _folders(table.path.parent))
        if not wanted:
            return self._scope(table)
        return {
            folder
            for folder, names in self._folders.items()
            if any(_own_words(_below(names, top), _OF_PICTURES) <= wanted for top in tops)
        }

    def _homes(self, paths: set[Folders], table: Part) -> dict[Folders, set[Path]]:
        """For each folder that the cells give, the folders that it may stand for."""
        fits = {said: self._fitting(said, table) for said in paths if said}
        # Of 2023/may and 2024/may, a folder may belongs to the one that agrees with more of its path.
        closest: dict[Path, int] = defaultdict(int)
        for folder, fit in (pair for own in fits.values() for pair in own.items()):
            closest[folder] = max(closest[folder], fit)
        homes, scope = {}, self._scope(table)
        for said, own in fits.items():
            folders = {folder for folder, fit in own.items() if fit == closest[folder]}
            if not folders and len(paths) == 1:
                folders = self._moved_to(said, table)
            homes[said] = folders & scope or (folders if role("/".join(said)) else self._in_its_set(folders, table))
        return homes | {(): scope}

    def _at_path(self, table: Part, cell: str) -> Path | None:
        for path in (os.path.abspath(os.path.join(top, cell)) for top in (table.path.parent, self.root)):
            if path in self._by_path:
                return self._by_path[path]
            # A table among the data may name pictures elsewhere. One from outside only labels what was given.
            is_elsewhere = not Path(path).is_relative_to(os.path.abspath(self.root))
            if (
                is_elsewhere
                and table.path.is_relative_to(self.root)
                and PICTURE_NAME.search(cell)
                and os.path.isfile(path)
            ):
                return Path(path)
        return None

    def _in_folders(self, name: str, folders: set[Path]) -> Path | None:
        """By the name as it is; else in any case or without a suffix; else as a number."""
        number = f"//{label_text(name).lstrip('0')}" if label_text(name).isdecimal() else ""
        for key in (composed(name), f"/{folded(name)}", number):
            places = self._by_name.get(key, {})
            if files := [file for folder in places.keys() & folders for file in places[folder]]:
                return files[0] if len(files) == 1 else None
        return None

    def find(self, table: Part, cells: Sequence[str]) -> list[Path | None]:
        """The picture for each of one column's cells. None where there is none, or there are several."""
        paths = [cell.replace("\\", "/") for cell in cells]
        said = [tuple(folded(one) for one in path.split("/")[:-1] if one.strip(".")) for path in paths]
        homes, found = self._homes(set(said), table), []
        for path, folders in zip(paths, said, strict=True):
            exact = self._at_path(table, path)
            is_meant = exact and (folders or exact.parent in homes[folders])
            found.append(exact if is_meant else self._in_folders(path.rpartition("/")[2], homes[folders]))
        return found


# --- Tables that name pictures and give their labels. Characters and whole numbers are both read here.

_SAMPLED = 50  # Rows, to find the column that names the pictures.
_ANSWER_HEADERS = (["path", "label", "confidence"], ["path", "text", "confidence"])  # Of `predict` and `read`.
_PAGED = re.compile(r"\.(pdf|tiff?)$", re.IGNORECASE)
_PATHS = "Give each picture's path from the table's folder."
_NOT_THERE = Why("the row's picture is missing, or several have its name", _PATHS)
_FEW_THERE = Why(
    "most of the pictures that it names are not there",
    f"{_PATHS} If they lie in a folder of another name, name the table in data.labels or data.for_test.labels.",
)
_NO_LABELS = Why(
    "it names pictures, but no column is plainly their labels",
    "Name that column with data.label. To part the sets, give the table of labels a column with train and test.",
)
_PASSED_OVER = Why("the row's picture is left out", warns=False)
_AGAIN = Why("the row only repeats another", warns=False)
_TWO_SETS = Why("the row's picture is listed for another set too", "Keep one of its rows.")
_OVERRULED = Why("another table gives the label", "To use this table in its place, name it in data.labels.")
_ANSWERS = Why("it holds digitrec's answers, not labels", INCLUDE)
_SEVERAL_LINES = Why("the text has several lines", "Cut the picture into its lines.")


@dataclass(frozen=True)
class _Row:
    table: Part
    within: str
    name: str
    picture: PictureFile | None
    label: str | None  # None if its table gives no labels.
    role: Role | None  # None if it lacks the set that the others name.


def _and_page(cell: str) -> tuple[str, int | None]:
    name, _, page = cell.rpartition("#")
    return (name, int(page)) if page.isdecimal() and PICTURE_NAME.search(name) else (cell, None)


@dataclass
class PictureLists:
    """With `of_lines`, the labels are whole numbers and stay as they were typed."""

    found: Inventory
    of_lines: bool = False

    def __post_init__(self) -> None:
        self._ledger = self.found.ledger
        self._index = PictureIndex(self.found.root, [*self.found.pictures, *self.found.passed_over])
        self._of_used = PictureIndex(self.found.root, self.found.pictures) if self.found.passed_over else None

    def _find(self, table: Part, cells: Sequence[str]) -> list[Path | None]:
        """A picture that is passed over takes its own rows with it, but makes no other's name ambiguous."""
        found = self._index.find(table, cells)
        if self._of_used is None:
            return found
        self._of_used.tables = self._index.tables
        return [file or used for file, used in zip(found, self._of_used.find(table, cells), strict=True)]

    def _is_of_folders(self, columns: ColumnRoles, column: int) -> bool:
        cells = columns.values[column]
        if not columns.names[column] or columns.named(column, LABEL_WORDS) or not columns.is_text(column):
            return False
        named = (cell for cell in cells if cell.lower() not in OF_IMAGES)
        return sum(map(self._index.has_folder, named)) >= len(cells) / 3  # Some of the folders may be absent.

    def _within(self, folder: str, path: str) -> str:
        """A set need not have a folder of its own."""
        is_bare = not re.search(r"[/\\]", path)
        return f"{folder}/{path}" if is_bare and (self._index.has_folder(folder) or not role(folder)) else path

    def _paths(self, columns: ColumnRoles, key: int) -> list[str]:
        """A picture's folder, or its page, may stand in a column of its own."""
        paths = list(columns.values[key])
        for column, cells in ((column, cells) for column, cells in enumerate(columns.values) if column != key):
            pairs = zip(cells, paths, strict=True)
            if columns.names[column].lower() == "page":
                paths = [f"{path}#{page}" if _PAGED.search(path) and page.isdecimal() else path for page, path in pairs]
            elif self._is_of_folders(columns, column):
                paths = [self._within(folder, path) for folder, path in pairs]
        return paths

    def _key_column(self, table: Part, cells: TextTable) -> int | None:
        """The column that names the pictures."""
        stride = max(1, len(cells.rows) // _SAMPLED)
        columns = ColumnRoles(table.path, replace(cells, rows=cells.rows[::stride]))
        names = [[_and_page(cell)[0] for cell in self._paths(columns, key)] for key in range(len(columns.values))]
        hits = [len(set(self._find(table, own)) - {None}) for own in names]
        # Numbers may name pictures by chance: those of a counter, of the labels, or of a list of the classes.
        is_of_files = [sum(map(bool, map(PICTURE_NAME.search, own))) > len(own) / 2 for own in names]
        if any(is_of_files):
            keys = [key for key in range(len(names)) if is_of_files[key]]
        elif (len(names) == 1 and not table.role) or is_class_list(table.path.name):
            return None
        else:
            keys = [key for key in range(len(names)) if not columns.named(key, LABEL_WORDS)] or [0]
        key = max(keys, key=lambda column: (hits[column], not names[column][0].isdecimal()))
        covers_most = self.of_lines or table.asked or hits[key] * stride > len(self.found.pictures) / 2
        if hits[key] > len(set(names[key])) / 2 or (hits[key] and is_of_files[key] and covers_most):
            return key
        if any(is_of_files):
            self._ledger.expect(table.path, _FEW_THERE, table.within, f"such as {names[is_of_files.index(True)][0]}")
        return None

    def _listed_at(self, table: Part, within: str) -> str:
        is_inside = table.path.is_relative_to(self.found.root)
        return f"{table.path.relative_to(self.found.root) if is_inside else table.path}, {within}"

    def _rows(self, table: Part) -> list[_Row]:
        """Nothing if no column names the pictures."""
        if not table.cells or not table.cells.rows or (key := self._key_column(table, table.cells)) is None:
            return []
        columns, rows = ColumnRoles(table.path, table.cells), table.cells.rows
        is_ours = columns.names[:3] in _ANSWER_HEADERS and columns.names[3:] in ([], ["status", "warning", "box"])
        if is_ours and not (table.asked or self.found.is_included(table.path)):
            self._ledger.expect(table.path, _ANSWERS, table.within)
            return []
        layout = layout_of(table, self.found.keys_for(table.role), self._ledger, key, self.of_lines)
        table = table.doubting(*layout.doubts)
        labels = known_labels(list(map(layout.text_of if self.of_lines else layout.label_of, rows)))
        if labels is None:
            self._ledger.expect(table.path, replace(_NO_LABELS, warns=table.role != "test"), table.within)
        names, pages = zip(*map(_and_page, self._paths(columns, key)), strict=True)
        splits = None if layout.split is None else roles_of(columns.values[layout.split])
        found = []
        for n, file in enumerate(self._find(table, names)):
            within = table.origin(n).within
            usual = table.role or (role_below(self.found.root, file) if file else "")
            picture = PictureFile(file, pages[n], self._listed_at(table, within)) if file else None
            label = labels[n] if labels else None
            found.append(_Row(table, within, rows[n][key], picture, label, (splits[n] or None) if splits else usual))
        return found

    def _transcribed(self) -> list[_Row]:
        """tesstrain keeps each text in a file: 1.gt.txt for 1.png, 1.bin.png or 1.nrm.png."""
        pictures = {re.sub(r"(\.bin|\.nrm|\.raw)?\.\w+$", "", str(file)): file for file in self.found.pictures}
        rows = []
        for file in self.found.transcripts:
            with self.found.disk.opened(file) as path:
                text = "\n".join(line for _, line in Text(path, self.found.source.encoding).lines()).strip()
            own, which = pictures.get(str(file)[: -len(".gt.txt")]), role_below(self.found.root, file)
            if "\n" in text:
                self._ledger.expect(file, _SEVERAL_LINES)
            elif own:
                rows.append(_Row(Part(file), "", own.name, PictureFile(own), text, which or self.found.role))
            else:
                is_passed = any(one.with_suffix(".gt.txt") == file for one in self.found.passed_over)
                self._ledger.expect(file, _PASSED_OVER if is_passed else _NOT_THERE)
        return rows

    def _rank(self, rows: list[_Row]) -> tuple[bool, ...]:
        """Where two tables list one picture, the lower rank counts."""
        table = rows[0].table
        is_usual = words(table.path.stem) in (["labels"], ["metadata"])
        has_a_set = table.role != self.found.role
        return not table.asked, rows[0].label is None, not has_a_set, not (is_usual or has_a_set)

    def _all_rows(self, tables: Sequence[Part]) -> list[_Row]:
        self._index.tables = tables
        listings = sorted(
            filter(None, map(self._rows, tables)), key=lambda own: (self._rank(own), own[0].role == "test")
        )
        rows, ranks = list[_Row](), dict[object, tuple[bool, ...]]()
        for own in listings:
            table, rank = own[0].table, self._rank(own)
            is_beaten = [row.picture is not None and ranks.setdefault(row.picture[:2], rank) < rank for row in own]
            if own[0].label is None and any(is_beaten):
                continue
            if all(is_beaten):
                self._ledger.expect(table.path, _OVERRULED, table.within)
                continue
            for row, beaten in zip(own, is_beaten, strict=True):
                if beaten:
                    self._ledger.expect(table.path, _OVERRULED, row.within, row.name)
                else:
                    rows.append(row)
        return rows + self._transcribed()

    def _part(self, which: Role, by_picture: list[list[_Row]]) -> Part:
        firsts = [rows[0] for rows in by_picture]
        tables = list({id(row.table): row.table for rows in by_picture for row in rows}.values())
        labels = None if firsts[0].label is None else [row.label or "" for row in firsts]
        part = Part(
            tables[0].path if len(tables) == 1 else self.found.root,
            labels=labels and known_labels(labels),
            notes=(f"labels from {tables[0].path.name}{' and others' * (len(tables) > 1)}",) if labels else (),
            doubts=tuple(doubt for table in tables for doubt in table.doubts),
            role=which,
            ids=[row.name for row in firsts],
            pictures=[row.picture for row in firsts if row.picture],
            entries=tuple(entry for table in tables for entry in labels_entries(table)),
        )
        whys = {n: NO_SET for n, row in enumerate(firsts) if row.role is None}
        details = {}
        for n, rows in enumerate(by_picture):
            if len({row.label for row in rows}) > 1:
                whys[n] = DISAGREE
                details[n] = ", ".join(f"'{row.label}' in {self._listed_at(row.table, row.within)}" for row in rows)
        return part.without(whys, details)

    def _is_for_test(self, file: Path) -> bool:
        """Whether a training table names a picture, away from the training folder, that --test-data covers."""
        test = None if self.found.role else self.found.source.test
        return bool(test and not file.is_relative_to(self.found.root) and file.is_relative_to(os.path.abspath(test)))

    def _grouped(self, rows: Sequence[_Row]) -> list[Part]:
        """A part for each set. A picture comes once, or it could both train and be scored."""
        passed_over, by_picture = set(self.found.passed_over), defaultdict[object, list[_Row]](list)
        for row in rows:
            if row.picture is None or row.picture.file in passed_over or self._is_for_test(row.picture.file):
                self._ledger.expect(row.table.path, _PASSED_OVER if row.picture else _NOT_THERE, row.within, row.name)
                continue
            earlier = by_picture[row.picture[:2]]
            if earlier and earlier[0].label == row.label:
                why = _AGAIN if earlier[0].role == row.role else _TWO_SETS
                self._ledger.expect(row.table.path, why, row.within, row.name)
            else:
                self._ledger.claim(row.table.path, row.within)
                earlier.append(row)
        sets = defaultdict(list)
        for own in by_picture.values():
            sets["train" if own[0].role is None else own[0].role, own[0].label is None].append(own)
        return [self._part(which, own) for (which, _), own in sets.items()]

    def parts(self, tables: Sequence[Part]) -> list[Part]:
        """The pictures that the tables list. None of them is opened."""
        return self._grouped(self._all_rows(tables))

    def shared(self, tables: Sequence[Part]) -> list[Part]:
        """Test pictures in the training set's tables. Only rows that no training picture has can label them."""
        free = []
        for table in (table for table in tables if table.cells):
            assert table.cells
            kept = [n for n in range(len(table)) if not self._ledger.is_claimed(table.path, table.origin(n).within)]
            cells = replace(table.cells, rows=[table.cells.rows[n] for n in kept])
            free.append(replace(table.only(kept), cells=cells, role="test"))
        own = set(self.found.pictures)
        rows = [row for row in self._all_rows(free) if row.picture and row.picture.file in own and row.label]
        # A few names may agree by chance.
        return self._grouped(rows) if len(rows) > len(own) / 2 else []
