"""Finding a dataset's parts in a file, folder or archive: which holds images, which their labels, and for what set."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from digitrec.data import likeness
from digitrec.data.columns import find_labels
from digitrec.data.formats import kind_of, read_file, stand_in
from digitrec.data.limits import copy_within_limit, is_packed, unpacked
from digitrec.data.named_arrays import samples_first
from digitrec.data.names import is_template, pairing_key, role, unpacked_name, words
from digitrec.data.picture_sets import PictureSet, find_picture_sets
from digitrec.data.readers import archives
from digitrec.data.readers.class_folders import draw_pictures
from digitrec.data.readers.pictures import files_in, is_hidden, is_picture
from digitrec.data.source import DataSource, Part, Role, known_labels, label_text
from digitrec.imaging.style import Style
from digitrec.support.errors import InputError
from digitrec.support.events import Observer

_DATA = re.compile(
    r"(ubyte|\.(csv|tsv|npz|npy|mat|h5|hdf5|parquet|arff|xlsx|svm|libsvm|tra|tes|train|test|gz|bz2|xz|t))$"
)
_PERHAPS_DATA = re.compile(r"(^[^.]*|\.(txt|data|dat|json|jsonl|amat))$")  # Read if they can be; else passed over.
_ARCHIVE = re.compile(r"\.(zip|tar|tgz|tar\.\w+)$")
_DOCUMENT = re.compile(r"readme|licen[cs]e|mapping|citation|makefile|~\$")
_SHARD = re.compile(r"\d+-of-\d+|(?<=[-_])(part|batch|shard)[-_]?\d+")
_DEEPEST = 2  # Archives within archives.


def _with_labels(images: Part, listing: Part, source: DataSource) -> Part:
    labels, ids = listing.labels, None
    if (cells := listing.cells) is not None:
        layout = find_labels(listing.path, cells, source)
        rows = cells.rows[len(cells.rows) == len(images.images) + 1 and cells.header is None :]  # An odd header.
        labels = known_labels(list(map(layout.label_of, rows)), lambda row: f"{listing.path}, row {row + 1}")
        ids = None if layout.id is None else [label_text(row[layout.id]) for row in rows]
    if labels is None:
        return images
    if ids and images.ids:
        by_id = dict(zip(ids, labels, strict=True))
        if missing := [one for one in images.ids if one not in by_id]:
            raise InputError(
                f"{listing.path} has no label for the id {missing[0]} of {images.path}. Use a matching pair."
            )
        labels = [by_id[one] for one in images.ids]
    values = images.images if len(images.images) == len(labels) else samples_first(images.images, len(labels))
    if len(values) != len(labels):
        raise InputError(
            f"{images.path} has {len(values)} images, but {listing.path} has {len(labels)} labels. Use a matching pair."
        )
    return replace(images, values=values, labels=labels).noting(f"labels from {listing.path.name}")


def _paired(parts: Sequence[Part], source: DataSource) -> list[Part]:
    """Each part that has images, with the labels from a file of a matching name, or from the only one for its set."""
    listings = [part for part in parts if part.values is None]
    waiting = [part for part in parts if part.values is not None and part.labels is None]
    found = []
    for part in (part for part in parts if part.values is not None):
        own = [one for one in listings if one.role == part.role] if part.labels is None else []
        named = [one for one in own if pairing_key(one.path) == pairing_key(part.path)]
        only = own if len(own) == 1 == sum(one.role == part.role for one in waiting) else []
        found.append(_with_labels(part, (named or only)[0], source.keys_for(part.role)) if named or only else part)
    return found


def _distinct(files: Sequence[Path]) -> list[Path]:
    """One of each file that is there both packed and unpacked."""
    by_name: dict[tuple[str, ...], Path] = {}
    for file in sorted(files, key=lambda file: (len(file.parts), unpacked_name(file) != file.name)):
        by_name.setdefault(
            (*words(unpacked_name(file)), role(str(file.parent.name)) if not role(file.name) else ""), file
        )
    return sorted(by_name.values())


def _joined(parts: Sequence[Part]) -> list[Part]:
    """Shards become one part, and a second copy of the same data in another format goes."""
    shards = defaultdict(list)
    for number, part in enumerate(parts):
        is_shard = _SHARD.search(part.path.name)
        shards[part.role, re.sub(r"[\da-f]{8,}|\d+", "", part.path.name) if is_shard else number].append(part)
    found: list[Part] = []
    for first, *rest in shards.values():
        if rest and len({one.images.shape[1:] for one in (first, *rest)}) > 1:
            raise InputError(f"{first.path}: the other shards' images are of another size. Give one with --data.")
        if rest:
            labels = [label for one in (first, *rest) for label in one.labels or []] or None
            first = replace(
                first, values=np.concatenate([one.images for one in (first, *rest)]), labels=labels, ids=None
            )
        same = (
            one.role == first.role and one.labels == first.labels and one.images.size == first.images.size
            for one in found
        )
        if first.labels is None or not any(same):
            found.append(first)
    return found


@dataclass
class Finder:
    """Reads what a path holds. Pictures are drawn in `style`. `role` is that of files whose names give none."""

    source: DataSource
    style: Style
    observer: Observer
    role: Role = ""
    _unpacked_bytes: int = 0

    def parts(self, path: Path, depth: int = 0) -> list[Part]:
        """Those with images."""
        if path.is_dir():
            return self._folder(path, depth)
        if kind_of(path) in ("zip", "tar"):
            return self._archive(path, depth)
        parts = self._file(path, self.role)
        if all(part.values is None for part in parts):
            return self._listed_pictures(path, parts)
        return [
            self._with_labels_beside(part) if part.labels is None else part for part in parts if part.values is not None
        ]

    def _file(self, path: Path, which: Role) -> list[Part]:
        found = read_file(path, self.source.keys_for(which), self.style, strict=which in ("", "train"))
        return [replace(part, role=part.role or which) for part in found]

    def _archive(self, path: Path, depth: int) -> list[Part]:
        if depth > _DEEPEST:
            raise InputError(f"{path}: archives lie too deep within each other. Unpack it, and give the folder.")
        kind = kind_of(path)
        with stand_in(path, "content") as folder:
            folder.mkdir()
            if kind == "zip" and is_packed(path):
                with unpacked(path) as file:
                    copy_within_limit(file, folder / "content.zip", path)
            else:
                self._unpacked_bytes = archives.unpack(path, folder, kind == "zip", self._unpacked_bytes)
            return _moved(self._folder(folder, depth + 1), folder, path)

    def _with_labels_beside(self, part: Part) -> Part:
        own = self.source.own_keys(part.role).get("labels")
        named = own or (self.source.labels if part.role in ("", "train") else None)
        if named:
            if not Path(named).is_file():
                raise InputError(f"data.labels: there is no file {named}.")
            beside = [Path(named)]
        else:
            others = (p for p in sorted(part.path.parent.iterdir()) if p.is_file() and not is_hidden(p.name))
            beside = [p for p in others if pairing_key(p) == pairing_key(part.path) and _is_data(p)]
            beside = [
                p for p in beside if words(unpacked_name(p).rpartition(".")[0] or p.name) != words(part.path.stem)
            ]
        for path in beside:
            listings = [
                one
                for one in read_file(path, DataSource(encoding=self.source.encoding), self.style)
                if one.values is None
            ]
            if listings:
                return _with_labels(part, listings[0], self.source.keys_for(part.role))
        return part

    def _listed_pictures(self, path: Path, parts: list[Part]) -> list[Part]:
        """A table of labels stands for the pictures that it names."""
        pictures = list(filter(is_picture, files_in(path.parent))) if any(part.cells for part in parts) else []
        sets = find_picture_sets(path.parent, pictures, parts, self.source) if pictures else []
        if own := [one for one in sets if one.listed.path == path]:
            return [self._drawn(replace(one, listed=replace(one.listed, doubts=one.listed.doubts[:1]))) for one in own]
        raise InputError(
            f"{path} holds labels or other text, but no pixels, and is no other format that is read. "
            "Give the file of images, or the folder with both. See docs/your-data.md."
        )

    def _drawn(self, pictures: PictureSet) -> Part:
        listed = replace(pictures.listed, role=pictures.listed.role or self.role)
        if not (ways := pictures.by_name):
            return draw_pictures(listed, pictures.files, self.style, self.observer)
        # Which part of the name is the label shows in which one similar pictures share.
        part = draw_pictures(listed, pictures.files, self.style, self.observer)
        rates = {position: likeness.self_agreement(part.images, labels) for position, labels in ways.items()}
        best, *others = sorted(rates, key=lambda position: -rates[position])
        if rates[best] < 0.15 and part.role == "test" and not self.source.label:
            return part
        inked = np.flatnonzero(part.images.any(axis=(1, 2)))
        part = replace(part, values=part.images[inked], labels=[ways[best][n] for n in inked], ids=None)
        if len(inked) < len(pictures.files):
            part = part.doubting(f"{part.path}: left out {len(pictures.files) - len(inked)} blank image(s).")
        if others and rates[others[0]] > rates[best] - 0.15:
            part = part.doubting(
                f"{part.path}: part {best} of each file's name was taken as its label, but part {others[0]} could be. "
                f"Say which with data.label, as in name:{best}."
            )
        return part.noting(f"labels from part {best} of the files' names")

    def _data_files(self, folder: Path, files: list[Path], beside_pictures: bool) -> list[Part]:
        parts = []
        for path in _distinct([path for path in files if _is_data(path)]):
            which = role(path.name) or role("/".join(path.parts[len(folder.parts) : -1])) or self.role
            try:
                parts += self._file(path, which)
            except InputError:
                is_sure = _DATA.search(path.name.lower()) or role(path.name)
                if is_sure and not (beside_pictures and len(path.parts) > len(folder.parts) + 1):
                    raise
        return parts

    def _folder(self, folder: Path, depth: int) -> list[Part]:
        ignored = {str(name) for name in self.source.ignored}
        files = [path for path in files_in(folder) if ignored.isdisjoint(path.parts[len(folder.parts) :])]
        pictures = list(filter(is_picture, files))
        others = sorted(set(files) - set(pictures))
        parts = self._data_files(folder, others, bool(pictures))
        stored = _joined(_paired(parts, self.source))
        # A few pictures beside files of data only show what those hold.
        if stored and len(pictures) < max(len(part.images) for part in stored):
            return [self._with_labels_beside(p) if p.labels is None and self._names_labels(p) else p for p in stored]
        if pictures:
            return list(map(self._drawn, find_picture_sets(folder, pictures, parts, self.source)))
        if packed := [path for path in others if _ARCHIVE.search(path.name.lower())]:
            return self._archives(folder, packed, others, depth)
        found = "labels, but no images" if parts else "no images or data files"
        raise InputError(f"{folder}: it holds {found}. Put each label's images in a subfolder of that name.")

    def _names_labels(self, part: Part) -> bool:
        return bool(self.source.own_keys(part.role).get("labels") or (self.source.labels and part.role != "test"))

    def _archives(self, folder: Path, packed: list[Path], files: list[Path], depth: int) -> list[Part]:
        """A folder's archives, read as if they were unpacked where they are, beside its tables of labels."""
        if depth > _DEEPEST:
            raise InputError(f"{packed[0]}: archives lie too deep within each other. Unpack it, and give the folder.")
        with stand_in(folder, "content") as copy:
            for path in files:
                target = copy / path.relative_to(folder)
                if path in packed and not is_template(path.name):
                    target.mkdir(parents=True)
                    self._unpacked_bytes = archives.unpack(path, target, kind_of(path) != "tar", self._unpacked_bytes)
                elif _is_data(path):
                    target.parent.mkdir(parents=True, exist_ok=True)
                    target.write_bytes(path.read_bytes())
            return _moved(self._folder(copy, depth + 1), copy, folder)


def _is_data(path: Path) -> bool:
    name = path.name.lower()
    if _DOCUMENT.search(name) or is_template(name) or _ARCHIVE.search(name):
        return False
    return bool(_DATA.search(name) or _PERHAPS_DATA.search(name))


def _moved(parts: Sequence[Part], temporary: Path, original: Path) -> list[Part]:
    """With the names that the user knows."""
    return [
        replace(
            part,
            path=original / part.path.relative_to(temporary) if part.path.is_relative_to(temporary) else part.path,
            doubts=tuple(doubt.replace(str(temporary), str(original)) for doubt in part.doubts),
        )
        for part in parts
    ]
