"""Sets of pictures: the labels that their folders and names give, and their images."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.limits import check_size
from digitrec._util.parallel import Observer, thread_map
from digitrec.datasets.folders import ARCHIVE, NAME_PART, fitting, label_of, role, words
from digitrec.datasets.ledger import INCLUDE
from digitrec.datasets.samples import upright
from digitrec.datasets.samples.contents import Disk
from digitrec.datasets.samples.part import Part, PictureFile
from digitrec.pictures.character import Style, restyle
from digitrec.pictures.decode import pages_and_frames, read_page
from digitrec.runner.config.sections import DataSource, Role, as_list
from digitrec.runner.dataset import Entry, Why

# --- The sets and labels that pictures' folders and names give. No picture is opened here.

_MOVE = "Move it; or name it in data.ignore, to pass over it without a warning."


@dataclass(frozen=True)
class PictureSet:
    listed: Part  # All but the images.
    # Where each file's name could give its label in several ways: each way's position in the name, and its labels.
    by_name: dict[int, list[str]] | None = None


def _listing(folder: Path, files: Sequence[Path], which: Role) -> Part:
    return Part(
        folder, role=which, ids=[file.name for file in files], pictures=list(map(PictureFile, files)), verbatim=True
    )


def _by_subfolder(folder: Path, files: Sequence[Path]) -> dict[str, list[Path]]:
    """The files below each subfolder. Those in the folder itself go under ""."""
    groups = defaultdict(list)
    for file in files:
        parts = file.parts[len(folder.parts) :]
        groups[parts[0] if len(parts) > 1 else ""].append(file)
    return dict(groups)


def _without(sets: list[PictureSet], files: Sequence[Path], where: str, remedy: str = _MOVE) -> list[PictureSet]:
    why = Why(f"the picture lies {where}", remedy)
    return [replace(sets[0], listed=sets[0].listed.entering(*(Entry(file, why=why) for file in files))), *sets[1:]]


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
    listed = _listing(folder, files, which)
    if asked := NAME_PART.fullmatch(str(source.label)):
        position, parted = int(asked[1]), [re.findall(r"[^\W\d_]+|\d+", file.stem) for file in files]
        if min(map(len, parted)) >= abs(position):
            labels = [parts[position - (position > 0)] for parts in parted]
            return PictureSet(replace(listed, names=(asked[0],)), {position: labels})
    return PictureSet(listed, _labels_in_names(files) or None)


def _is_short(name: str) -> bool:
    return not ARCHIVE.search(name) and (len(label_of(Path(name))) == 1 or name.isdecimal())


def _in_class_folders(folder: Path, groups: dict[str, list[Path]], which: Role, source: DataSource) -> list[PictureSet]:
    loose = groups.pop("", [])
    files = [file for own in groups.values() for file in own]
    doubts = []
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
            doubts.append(
                f"{folder}: both levels of its folders could be the labels, and the {chosen} ones were taken. "
                f"If that is wrong, set data.label={other}."
            )
    found = []
    for one, own in sets.items():
        labels = [label_of(file.parent if innermost else Path(file.parts[len(folder.parts)])) for file in own]
        named = replace(_listing(folder, own, one), labels=labels).doubting(*doubts)
        found.append(PictureSet(named.noting("labels from the folders' names")))
    return _without(found, loose, "in no class's folder")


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
        chosen += [name for name in names if name not in chosen and fitting(as_list(source.include), [name])]
        others = [file for name, own in groups.items() if name not in chosen for file in own]
        sets = [one for name in chosen for one in by_folders(folder / name, groups[name], source, role(name))]
        return _without(sets, others, "outside the folders of the sets", INCLUDE)
    inner = {one for name in names for one in _by_subfolder(folder / name, groups[name])}
    if len(groups) > 1 and all(map(ARCHIVE.search, groups)) and len(inner) == 1 and "" not in inner:
        # One folder was cut into several archives, as large downloads are.
        return [one for name in names for one in by_folders(folder / name, groups[name], source, which)]
    if len(names) == 1 and len(groups[names[0]]) > len(groups.get("", [])):  # A wrapper.
        sets = by_folders(folder / names[0], groups[names[0]], source, which)
        if sets[0].listed.labels is not None or sets[0].by_name or not _is_short(names[0]):
            return _without(sets, groups.get("", []), f"beside the folder {names[0]}")
    return _in_class_folders(folder, groups, which, source.keys_for(which))


# --- From a set's pictures to its images: every page of every file is drawn, or gets an entry that says why not.

BLANK = Why("the picture is blank", "If it is not, crop it closer to the writing.")
_NO_PAGE = Why("the file has no such page", "Correct the row.")
_UNLISTED_PAGE = Why("no row names the page", "Give each page a row, with a name such as scan.pdf#2.")
_ANIMATION = Why("only an animation's first frame is read", "Save each frame as a file.")
_CHANCE_AGREEMENT = 0.15  # Of similar pictures' labels, above chance. A smaller share, or lead, may be luck.

Draw = Callable[[PictureSet], Part]


def with_pages(listed: Part, disk: Disk) -> Part:
    """In a class's folder each page is a sample. A table's row labels one page: the first, unless it names another."""
    assert listed.pictures is not None
    check_size(listed.path, len(listed))
    counts = {file: pages_and_frames(disk.path(file)) for file, _, _ in listed.pictures}
    samples, pictures, taken = [], [], defaultdict[Path, set[int]](set)
    for sample, picture in enumerate(listed.pictures):
        count = counts[picture.file][0]
        for page in [picture.page or 1] if picture.listed_at else range(1, count + 1):
            samples.append(sample)
            pictures.append(picture._replace(page=page if max(page, count) > 1 else None))
            taken[picture.file].add(page)
    entries = []
    for file, (pages, frames) in counts.items():
        entries += [Entry(file, f"page {n}", why=_UNLISTED_PAGE) for n in range(1, pages + 1) if n not in taken[file]]
        entries += [Entry(file, f"frames 2 to {frames}", why=_ANIMATION)] if frames > 1 else []
    paged = replace(listed.only(samples), pictures=pictures).entering(*entries)
    if paged.ids:
        is_new = [one.page and not one.listed_at for one in pictures]
        paged = replace(
            paged, ids=[f"{i}#{p.page}" if new else i for i, p, new in zip(paged.ids, pictures, is_new, strict=True)]
        )
    return paged.without({n: _NO_PAGE for n, one in enumerate(pictures) if (one.page or 1) > counts[one.file][0]})


def decoded(picture: PictureFile, disk: Disk) -> Array:
    with disk.opened(picture.file) as path:
        return read_page(path, picture.page or 1).pixels


def _labelled_by_names(part: Part, ways: dict[int, list[str]], is_asked: bool) -> Part:
    """Which part of the name is the label shows in which one similar pictures share."""
    rates = {position: upright.self_agreement(part.images, labels) for position, labels in ways.items()}
    best, *others = sorted(rates, key=lambda position: -rates[position])
    if rates[best] < _CHANCE_AGREEMENT and part.role == "test" and not is_asked:
        return part
    if others and rates[others[0]] > rates[best] - _CHANCE_AGREEMENT:
        part = part.doubting(
            f"{part.path}: part {best} of each file's name was taken as its label, but part {others[0]} could be. "
            f"Say which with data.label, as in name:{best}."
        )
    return replace(part, labels=ways[best], ids=None).noting(f"labels from part {best} of the files' names")


def draw_characters(pictures: PictureSet, disk: Disk, style: Style, observer: Observer) -> Part:
    """A blank picture is left out, unless it waits for an answer."""
    part = with_pages(pictures.listed, disk)
    with observer.task(f"reading {len(part)} images") as progress:
        images = thread_map(lambda one: restyle(decoded(one, disk), style), part.pictures or [], progress)
    blank = {sample: BLANK for sample, image in enumerate(images) if image is None}
    if len(blank) == len(images) > 0:
        raise InputError(f"{part.path}: every image is blank. Check one with `digitrec predict --show`.")
    values = np.array([style.blank if image is None else image for image in images], np.uint8)
    part = replace(part, values=values.reshape(-1, *style.blank.shape), finished=True)
    if pictures.by_name:
        files = [number - 1 for number in part.numbers or range(1, len(part) + 1)]
        ways = {position: [labels[n] for n in files] for position, labels in pictures.by_name.items()}
        part = _labelled_by_names(part, ways, is_asked=bool(part.names))
    part = part.noting("each picture cropped to its ink and redrawn")
    return part if part.labels is None else part.without(blank)
