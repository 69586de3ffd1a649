"""Which picture a table's cell names. A folder that the cell or the table's place gives is never contradicted."""

import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from digitrec.datasets.names import ARCHIVE, LABEL_WORDS, OF_IMAGES, composed, role, role_below, words
from digitrec.datasets.samples.labels import label_text
from digitrec.pictures.decode import PICTURE_NAME
from digitrec.runner.config.sections import Role

# A folder of such a name tells what kind of file it holds, and not whose.
_OF_PICTURES = OF_IMAGES | {"pictures", "pics", "scans", "crops", "photos", "jpegimages"}
_OF_TABLES = LABEL_WORDS | {"annotation", "annotations", "ground", "truth", "gt", "info", "meta", "metadata", "data"}
_OF_TABLES |= {"csv", "lists", "tables", "splits", "imagesets"}
_OTHER_SETS = {"train": ("test",), "test": ("train", "validation")}  # A validation set is often cut from another.
_WHOLE = 1_000  # The fit of a path that agrees in all of its folders.

Folders = tuple[str, ...]


class Lister(NamedTuple):
    """A table that may list pictures."""

    file: Path
    role: Role
    is_asked: bool  # data.labels names it.


def _folded(name: str) -> str:
    return composed(name).casefold()


def _folders(path: Path) -> Folders:
    """Of the absolute path, as if each archive were unpacked."""
    return tuple(_folded(ARCHIVE.sub("", part)) for part in Path(os.path.abspath(path)).parts)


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
    """The pictures under one root, by their names and folders."""

    def __init__(self, root: Path, files: Sequence[Path], tables: Sequence[Lister] = ()) -> None:
        self.root, self._top = root, _folders(root)
        self._by_path = {os.path.abspath(file): file for file in files}
        self._folders = {folder: _folders(folder) for folder in {file.parent for file in files}}
        self._by_name: dict[str, dict[Path, list[Path]]] = defaultdict(lambda: defaultdict(list))
        for file in files:
            stem = _folded(file.stem)
            # No name has a slash, so the slashes keep the looser keys apart from the exact one.
            for key in {composed(file.name), f"/{_folded(file.name)}", f"/{stem}", f"//{stem.lstrip('0')}"}:
                self._by_name[key][file.parent].append(file)
        self._by_last: dict[str, list[Path]] = defaultdict(list)
        for folder, names in self._folders.items():
            self._by_last[names[-1]].append(folder)
        self._tables = tables  # All that may list these pictures.

    def has_folder(self, name: str) -> bool:
        return _folded(name) in self._by_last

    def _own_folders(self, table: Lister) -> set[Path]:
        """Those that are named after the table; else those below it, unless it lies at the top."""
        home, stem = _folders(table.file.parent), _folded(table.file.stem)
        below = {folder for folder, names in self._folders.items() if names[: len(home)] == home}
        named = {folder for folder in below or self._folders if stem in _below(self._folders[folder], self._top)}
        return (set() if stem in _OF_PICTURES else named) or (below if len(home) > len(self._top) else set())

    def _in_its_set(self, folders: set[Path], table: Lister) -> set[Path]:
        """Those of the table's set, or else of no other. A table that the user named may list any."""
        roles = {folder: role_below(self.root, folder / "_") for folder in folders}
        own = {folder for folder in folders if roles[folder] == table.role != ""}
        which = table.role or ("train" if table.is_asked else "")
        allowed = {folder for folder in folders if roles[folder] not in _OTHER_SETS.get(which, ())}
        return own or allowed or (folders if table.is_asked else set())

    def _scope(self, table: Lister) -> set[Path]:
        """Where a name without a folder may lie."""
        if not (scope := self._own_folders(table)):
            scope = set(self._folders)
            if not table.is_asked:
                # Beside jan.csv and jan/, a feb.csv is for a folder that is not there. So is feb/labels.csv.
                fellows = (one for one in self._tables if len(one.file.parts) == len(table.file.parts))
                scope -= {folder for one in fellows if one.role == table.role for folder in self._own_folders(one)}
                home = _folders(table.file.parent)
                scope = {folder for folder in scope if not _is_a_sibling(home, self._folders[folder])}
        return self._in_its_set(scope, table)

    def _fitting(self, said: Folders, table: Lister) -> dict[Path, int]:
        """The folders that a path from elsewhere fits. It may differ only in folders that have no name of their own."""
        tops, fits = (self._top, _folders(table.file.parent)), {}
        for folder in self._by_last.get(said[-1], []):
            agreement = _agreement(said, self._folders[folder])
            if agreement == len(said):
                fits[folder] = _WHOLE
            elif any(not _own_words(_below(self._folders[folder], top)[:-agreement], _OF_PICTURES) for top in tops):
                fits[folder] = agreement
        return fits

    def _moved_to(self, said: Folders, table: Lister) -> set[Path]:
        """Where the pictures of one folder that is not here may be now: wherever the two names do not contradict."""
        wanted, tops = _own_words(said[-1:], _OF_PICTURES), (self._top, _folders(table.file.parent))
        if not wanted:
            return self._scope(table)
        return {
            folder
            for folder, names in self._folders.items()
            if any(_own_words(_below(names, top), _OF_PICTURES) <= wanted for top in tops)
        }

    def _homes(self, paths: set[Folders], table: Lister) -> dict[Folders, set[Path]]:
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

    def _at_path(self, table: Lister, cell: str) -> Path | None:
        for path in (os.path.abspath(os.path.join(top, cell)) for top in (table.file.parent, self.root)):
            if path in self._by_path:
                return self._by_path[path]
            # A table among the data may name pictures elsewhere. One from outside only labels what was given.
            is_elsewhere = not Path(path).is_relative_to(os.path.abspath(self.root))
            if (
                is_elsewhere
                and table.file.is_relative_to(self.root)
                and PICTURE_NAME.search(cell)
                and os.path.isfile(path)
            ):
                return Path(path)
        return None

    def _in_folders(self, name: str, folders: set[Path]) -> Path | None:
        """By the name as it is; else in any case or without a suffix; else as a number."""
        number = f"//{label_text(name).lstrip('0')}" if label_text(name).isdecimal() else ""
        for key in (composed(name), f"/{_folded(name)}", number):
            places = self._by_name.get(key, {})
            if files := [file for folder in places.keys() & folders for file in places[folder]]:
                return files[0] if len(files) == 1 else None
        return None

    def find(self, table: Lister, cells: Sequence[str]) -> list[Path | None]:
        """The picture for each of one column's cells. None where there is none, or there are several."""
        paths = [cell.replace("\\", "/") for cell in cells]
        said = [tuple(_folded(one) for one in path.split("/")[:-1] if one.strip(".")) for path in paths]
        homes, found = self._homes(set(said), table), []
        for path, folders in zip(paths, said, strict=True):
            exact = self._at_path(table, path)
            is_meant = exact and (folders or exact.parent in homes[folders])
            found.append(exact if is_meant else self._in_folders(path.rpartition("/")[2], homes[folders]))
        return found
