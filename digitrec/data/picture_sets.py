"""Which pictures of a folder belong to which set, and where their labels are. No picture is opened here."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from digitrec.data.columns import find_labels
from digitrec.data.names import role, words
from digitrec.data.readers.class_folders import label_of
from digitrec.data.source import Cells, DataSource, Part, Role, known_labels, label_text


@dataclass(frozen=True)
class PictureSet:
    files: list[Path]
    listed: Part  # All but the images.
    # Where each file's name could give its label in several ways: each way's position in the name, and its labels.
    by_name: dict[int, list[str]] | None = None


def _by_subfolder(folder: Path, files: Sequence[Path]) -> dict[str, list[Path]]:
    """The files below each subfolder. Those in the folder itself go under ""."""
    groups = defaultdict(list)
    for file in files:
        parts = file.parts[len(folder.parts) :]
        groups[parts[0] if len(parts) > 1 else ""].append(file)
    return dict(groups)


def _left_out(files: Sequence[Path], why: str) -> tuple[str, ...]:
    text = f"Left out {len(files)} picture(s) {why}, such as {files[0]}." if files else ""
    return (f"{text} Move them, or name them in data.ignore.",) if files else ()


def _labels_in_names(files: Sequence[Path]) -> dict[int, list[str]]:
    """Each position in the names, from 1 or from −1 at the end, whose values repeat as labels do."""
    parted = [re.findall(r"[^\W\d_]+|\d+", file.stem) for file in files]
    shortest, found = min(map(len, parted)), dict[int, list[str]]()
    for position in (*range(1, shortest + 1), *range(-1, -shortest - 1, -1)):
        values = [parts[position - (position > 0)] for parts in parted]
        if 2 <= len(set(values)) <= len(values) / 2 and values not in found.values():
            found[position] = values
    return found


def _flat(folder: Path, files: list[Path], which: Role, source: DataSource) -> PictureSet:
    listed = Part(folder, role=which, ids=[file.name for file in files])
    if asked := re.fullmatch(r"name:(-?[1-9]\d*)", str(source.label)):
        position, parted = int(asked[1]), [re.findall(r"[^\W\d_]+|\d+", file.stem) for file in files]
        if min(map(len, parted)) >= abs(position):
            return PictureSet(files, listed, {position: [parts[position - (position > 0)] for parts in parted]})
    return PictureSet(files, listed, _labels_in_names(files) or None)


def _is_short(name: str) -> bool:
    return len(label_of(Path(name))) == 1 or name.isdecimal()


def _in_class_folders(folder: Path, groups: dict[str, list[Path]], which: Role, source: DataSource) -> list[PictureSet]:
    loose = groups.pop("", [])
    files = [file for own in groups.values() for file in own]
    listed = Part(folder, role=which, doubts=_left_out(loose, "that are in no class's folder"))
    inner = [set(_by_subfolder(folder / name, own)) for name, own in groups.items()]
    if all(name and role(name) for names in inner for name in names):  # As in 7/train/ and 7/test/.
        roles = [role(file.parts[len(folder.parts) + 1]) for file in files]
        sets = {
            one: [file for file, own in zip(files, roles, strict=True) if own == one] for one in dict.fromkeys(roles)
        }
    else:
        sets = {which: files}
    # Subfolders that come again in each folder are either writers, or the true classes.
    nested = len(shared := set.intersection(*inner) - {""}) > 1 and len(sets) == 1
    innermost = source.label == "last"
    if nested and source.label is None:
        outer_short, inner_short = all(map(_is_short, groups)), all(map(_is_short, shared))
        innermost = inner_short and not outer_short
        if innermost or inner_short == outer_short:
            chosen, other = ("innermost", "first") if innermost else ("outer", "last")
            listed = listed.doubting(
                f"{folder}: both levels of its folders could be the labels, and the {chosen} ones were taken. "
                f"If that is wrong, set data.label={other}."
            )
    found = []
    for one, own in sets.items():
        labels = [label_of(file.parent if innermost else Path(file.parts[len(folder.parts)])) for file in own]
        named = replace(listed, role=one, labels=labels, ids=[file.name for file in own])
        found.append(PictureSet(own, named.noting("labels from the folders' names")))
    return found


def _are_splits(folder: Path, groups: dict[str, list[Path]]) -> bool:
    """A folder called train among cat and dog is a class. With classes of its own, or beside test, it is a set."""
    named = [name for name in groups if role(name)]
    has_classes = any(len(set(_by_subfolder(folder / name, groups[name])) - {""}) > 1 for name in named)
    return has_classes or (bool(named) and (len(named) == len(set(groups) - {""}) or len(set(map(role, named))) > 1))


def by_folders(folder: Path, files: list[Path], source: DataSource, which: Role = "") -> list[PictureSet]:
    groups = _by_subfolder(folder, files)
    names = [name for name in groups if name]
    if not names:
        return [_flat(folder, files, which, source.keys_for(which))]
    if _are_splits(folder, groups) and not (which and len(names) > 1):
        chosen = [name for name in names if role(name)]
        chosen = [name for name in chosen if "sample" not in words(name)] or chosen
        others = [file for name, own in groups.items() if name not in chosen for file in own]
        first, *rest = (one for name in chosen for one in by_folders(folder / name, groups[name], source, role(name)))
        return [replace(first, listed=first.listed.doubting(*_left_out(others, "outside the sets"))), *rest]
    if len(names) == 1 and len(groups[names[0]]) > len(groups.get("", [])):  # A wrapper.
        first, *rest = by_folders(folder / names[0], groups[names[0]], source, which)
        if first.listed.labels is not None or first.by_name or not _is_short(names[0]):
            outside = _left_out(groups.get("", []), f"beside {names[0]}")
            return [replace(first, listed=first.listed.doubting(*outside)), *rest]
    return _in_class_folders(folder, groups, which, source.keys_for(which))


class _Index:
    """Finds the picture that a table's cell names: by its path's end, with or without the suffix."""

    def __init__(self, folder: Path, files: Sequence[Path]) -> None:
        self.folder, self.by_stem = folder, defaultdict(list)
        for file in files:
            for key in {file.name.lower(), file.stem.lower(), file.stem.lstrip("0") or "0"}:
                self.by_stem[key].append(file)

    def role_of(self, file: Path) -> Role:
        return role("/".join(file.parts[len(self.folder.parts) : -1]))

    def find(self, cell: str, table: Part) -> Path | None:
        *folders, name = re.split(r"[/\\]", cell.strip().lower())
        found = self.by_stem.get(name) or self.by_stem.get(label_text(name), [])
        hints = [
            lambda file: [part.lower() for part in file.parts[-1 - len(folders) : -1]] == folders,
            lambda file: not folders or file.parent.name.lower() == folders[-1],
            lambda file: self.role_of(file) == table.role,
            lambda file: table.path.parent in file.parents,
        ]
        for hint in hints:
            found = list(filter(hint, found)) or found if len(found) > 1 else found
        return found[0] if len(found) == 1 else None


def _from_table(table: Part, cells: Cells, index: _Index, source: DataSource) -> list[PictureSet]:
    """Nothing if no column names the pictures."""
    sample = cells.rows[:: max(1, len(cells.rows) // 50)]
    hits = [len({index.find(row[c], table) for row in sample} - {None}) for c in range(len(cells.rows[0]))]
    # Numbers may name pictures by chance, so of equal columns one of file names is taken.
    key = max(range(len(hits)), key=lambda c: (hits[c], not sample[0][c].isdecimal()))
    if hits[key] <= len(sample) / 2:
        return []
    layout = find_labels(table.path, cells, source.keys_for(table.role), key)
    located = [(index.find(row[key], table), row) for row in cells.rows]
    doubts: tuple[str, ...] = ()
    if missing := [row[key] for file, row in located if file is None]:
        doubts = (f"{table.path} lists {len(missing)} picture(s) that are not there, such as {missing[0]}.",)
    members: dict[Role, list[tuple[Path, list[str]]]] = defaultdict(list)
    for file, row in located:
        if file is not None:
            own = role(row[layout.split]) if layout.split is not None else table.role or index.role_of(file)
            members[own].append((file, row))
    found = []
    for which, rows in members.items():
        ids = [row[key] for _, row in rows]
        labels = known_labels([layout.label_of(row) for _, row in rows], lambda n, ids=ids: f"{table.path}, {ids[n]}")  # type: ignore[misc]
        notes = (f"labels from {table.path.name}",) if labels else ()
        found.append(PictureSet([file for file, _ in rows], Part(table.path, None, labels, notes, doubts, which, ids)))
    return found


def find_picture_sets(folder: Path, files: list[Path], tables: Sequence[Part], source: DataSource) -> list[PictureSet]:
    """A table that names the pictures comes before their folders and names."""
    index = _Index(folder, files)
    found = [one for table in tables if table.cells for one in _from_table(table, table.cells, index, source)]
    if not any(one.listed.labels for one in found):
        return by_folders(folder, files, source)
    listed = {file for one in found for file in one.files}
    unlisted = [file for file in files if file not in listed]
    tests = [file for file in unlisted if index.role_of(file) == "test"]
    if tests and not any(one.listed.role == "test" for one in found):
        found += by_folders(folder, tests, source)
        unlisted = [file for file in unlisted if index.role_of(file) != "test"]
    first, *rest = found
    return [replace(first, listed=first.listed.doubting(*_left_out(unlisted, "that no table lists"))), *rest]
