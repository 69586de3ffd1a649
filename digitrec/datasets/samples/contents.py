"""What one file holds, as parts. `formats` decodes it, and this says what that means for a dataset."""

import math
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError, NotText, suggest
from digitrec._util.limits import Empty, check_size, copy_within_limit, is_packed, unpacked
from digitrec.datasets.folders import LABEL_WORDS, fitting, role, unpacked_name, words
from digitrec.datasets.formats import archives, workbooks
from digitrec.datasets.formats.arrays import idx_array
from digitrec.datasets.formats.detection import ARRAY_READERS, HEAD, is_binary, kind_of
from digitrec.datasets.formats.records import arff_rows, is_arff, is_json, is_libsvm, json_rows, ocr_rows
from digitrec.datasets.formats.rows import NARROW, UNCOMPUTED, Rows, TextTable
from digitrec.datasets.formats.text import Text, csv_rows
from digitrec.datasets.ledger import IGNORED, INCLUDE
from digitrec.datasets.samples.columns import find_layout, is_image
from digitrec.datasets.samples.part import NO_VALUE, Part, known_labels, label_text
from digitrec.datasets.samples.tables import parts_of_rows, read_libsvm, read_parquet, read_table
from digitrec.pictures.character import Style
from digitrec.runner.config.sections import DataSource, Role, as_list
from digitrec.runner.dataset import Why

# --- Which of a file's named arrays are the images and the labels, of the training and the test set.

_ROLES: tuple[Role, ...] = ("train", "", "test", "validation")
_UNUSED = "the array is neither the images nor their labels", "To use it, name it in data.images or data.labels."


def _as_labels(array: Array) -> Array | None:
    """A vector, or one-hot rows or columns."""
    if array.ndim in (1, 2) and array.size == max(array.shape):
        return array.ravel()
    if array.ndim == 2 and array.dtype.kind in "biuf" and 0 < min(array.shape) <= 1000:
        for rows in (array, array.T):
            if (rows[:50].sum(axis=1) == 1).all() and np.isin(rows, (0, 1)).all() and (rows.sum(axis=1) == 1).all():
                return rows.argmax(axis=1)
    return None


def _texts(labels: Array) -> list[str] | None:
    return known_labels(list(map(label_text, labels.tolist())))


def samples_first(values: Array, count: int | None = None) -> Array:
    """MATLAB counts its samples along the last axis. Without their `count`, the images' being square shows that."""
    first, last = values.shape[0], values.shape[-1]
    if count is not None and first != last:
        moved = last == count
    elif values.ndim == 2:
        moved = math.isqrt(first) ** 2 == first > 15 and all(math.isqrt(n) ** 2 != n for n in (last, last - 1))
    else:
        moved = first == values.shape[1] and values.shape[1] != values.shape[2]
    return np.moveaxis(values, -1, 0) if moved else values


def _alone(path: Path, array: Array, source: DataSource, strict: bool) -> list[Part]:
    """Images without labels, or a table that has them in a column."""
    array = samples_first(array)
    if array.ndim > 2 or is_image(array.shape[1], source):
        return [Part(path, array)]
    sample = [list(map(str, row)) for row in array[:: max(1, len(array) // 200)].tolist()]
    layout = find_layout(path, TextTable(None, sample), source, strict)
    rows = [dict(zip(layout.others, map(str, row), strict=True)) for row in array[:, layout.others].tolist()]
    return parts_of_rows(Part(path, array[:, layout.pixels]), rows, layout)


def _one_for_each_class(path: Path, stacks: dict[str, Array]) -> Part | None:
    """Arrays such as train0 to train9."""
    found = [re.fullmatch(r"(\D*)(\d+)", name) for name in stacks]
    alike = len({stack.shape[1:] for stack in stacks.values()}) == 1
    if len(stacks) < 3 or not alike or not all(found) or len({one[1] for one in found if one}) > 1:
        return None
    labels = [one[2] for one, stack in zip(found, stacks.values(), strict=True) if one for _ in stack]
    return Part(path, np.concatenate(list(stacks.values())), labels, ("labels from the arrays' names",))


def _likeliest(vectors: dict[str, Array]) -> dict[str, Array]:
    """Without ids; and only those that are plainly called labels, if any are."""
    named = {name: v for name, v in vectors.items() if (LABEL_WORDS - {"y"}).intersection(words(name)[-2:])}
    repeating = {name: vector for name, vector in vectors.items() if len(np.unique(vector)) < len(vector)}
    return named or repeating or vectors


def _group(path: Path, arrays: dict[str, Array], source: DataSource, strict: bool) -> tuple[list[Part], list[str]]:
    """The parts, and the names of the arrays that they are made of."""
    vectors = {name: found for name, array in arrays.items() if (found := _as_labels(array)) is not None}
    stacks = {n: a for n, a in arrays.items() if n not in vectors and a.ndim >= 2 and a.size and a.dtype.kind in "biuf"}
    stacks = {name: stack for name, stack in stacks.items() if source.images not in arrays or name == source.images}
    if not stacks and len(vectors) == 1:
        return [Part(path, labels=_texts(*vectors.values()))], list(vectors)
    counts = {n for stack in stacks.values() for n in (stack.shape[0], stack.shape[-1])}
    sized = {name: vector for name, vector in vectors.items() if len(vector) in counts}
    sized = {n: v for n, v in sized.items() if n == source.labels} if source.labels in arrays else _likeliest(sized)
    fits = [(i, n) for i, stack in stacks.items() for n, v in sized.items() if len(v) in (len(stack), stack.shape[-1])]
    if len(fits) == 1:
        ((images, labels),) = fits
        values, vector = samples_first(stacks[images], len(vectors[labels])), vectors[labels]
        if len(vector) > 20 and len(np.unique(vector)) == len(vector) and not LABEL_WORDS.intersection(words(labels)):
            return [Part(path, values, ids=list(map(label_text, vector.tolist())))], [images, labels]
        note = f"images from '{images}', labels from '{labels}'"
        return [Part(path, values, _texts(vector), (note,))], [images, labels]
    if not any(len(vector) > 1 for vector in vectors.values()):
        if len(stacks) == 1:
            return _alone(path, next(iter(stacks.values())), source, strict), list(stacks)
        if part := _one_for_each_class(path, stacks):
            return [part], list(stacks)
    listing = ", ".join(f"{name} {'×'.join(map(str, array.shape))}" for name, array in list(arrays.items())[:12])
    problem = "several pairs could be" if fits else "no two arrays of equal length are"
    raise InputError(
        f"{path}: {problem} the images and labels, among: {listing}. Name them with data.images and data.labels."
    )


def _unused(path: Path, name: str, array: Array, parts: list[Part]) -> Part:
    """One that could be more images of the same size is worth a warning."""
    sizes = {part.images[0].size for part in parts if part.values is not None and len(part)}
    could_be = array.ndim > 1 and len(array) > 1 and not sizes.isdisjoint({array[0].size, array[..., 0].size})
    return Part(path, within=f"array '{name}'", why=Why(*_UNUSED, warns=could_be and array.size > max(sizes)))


def read_arrays(path: Path, arrays: dict[str, Array], source: DataSource, strict: bool) -> list[Part]:
    """One part for each set that the names show. `strict` is False where the keys may be meant for another file."""
    for key, name in (("images", source.images), ("labels", source.labels)):
        if strict and name is not None and name not in arrays:
            raise InputError(f"{path}: data.{key} names no array. {suggest(name, arrays)}")
    ignored = [name for name in arrays if fitting(source.ignored, [name])]
    wanted = {name: array for name, array in arrays.items() if name not in ignored}
    groups: dict[Role, dict[str, Array]] = {"": wanted}
    if wanted and (source.images not in wanted or role(source.images or "") == "train"):
        groups = {one: own for one in _ROLES if (own := {n: a for n, a in wanted.items() if role(n) == one})}
    if "train" in groups:
        groups.pop("", None)  # What describes the sets, such as the classes' names.
    parts, unused = [], dict(wanted)
    for one, group in groups.items():
        found, used = _group(path, group, source.keys_for(one) if one else source, strict)
        within = f"array {', '.join(map(repr, used))}" if len(arrays) > 1 else ""
        parts += [replace(part, role=part.role or one, within=within, names=(*part.names, *arrays)) for part in found]
        unused = {name: array for name, array in unused.items() if name not in used}
    others = [_unused(path, name, array, parts) for name, array in unused.items() if array.size]
    return parts + others + [Part(path, within=f"array '{name}'", why=IGNORED, names=(name,)) for name in ignored]


# --- What one file holds, as parts. `formats` decodes it, and this says what that means for a dataset.

_HIDDEN_SHEET = Why("the sheet is hidden", INCLUDE)


@contextmanager
def known_as(path: Path, name: Path | str) -> Iterator[None]:
    """Messages about a temporary file give the name that the user knows."""
    try:
        yield
    except InputError as error:
        kind = type(error) if isinstance(error, Empty | NotText) else InputError
        raise kind(str(error).replace(str(path), str(name))) from error.__cause__


def moved(part: Part, path: Path) -> Part:
    """A part that was read from a temporary file, as one of the file that the user knows."""
    return replace(part, path=path, entries=tuple(replace(entry, file=path) for entry in part.entries))


def _read_text(text: Text, source: DataSource, strict: bool) -> list[Part]:
    if not text.head:
        raise Empty(f"{text.path}: the file is empty. Save it again with its data.")
    if listed := ocr_rows(text):
        cells = TextTable(["file", "text"], [row.cells for row in listed])
        return [Part(text.path, cells=cells, unit="line", numbers=[row.number for row in listed])]
    if is_json(text):
        return read_table(json_rows(text, LABEL_WORDS | {"text"}), source, strict)
    if is_arff(text):
        return read_table(arff_rows(text), source, strict)
    if is_libsvm(text):
        return [read_libsvm(text, source)]
    return read_table(csv_rows(text), source, strict)


def _read_text_or_refuse(path: Path, source: DataSource, strict: bool) -> list[Part]:
    try:
        return _read_text(Text(path, source.encoding), source, strict)
    except NotText:
        with unpacked(path) as file:
            if not is_binary(file.read(HEAD).replace(b"\0", b"")):  # UTF-16 has zeros too.
                raise
        raise InputError(f"{path}: this is neither text nor a format that is read. See docs/your-data.md.") from None


def _is_mostly_uncomputed(cells: list[list[str]]) -> bool:
    texts = [cell for row in cells for cell in row if cell]
    return texts.count(UNCOMPUTED) > len(texts) / 2


def _read_sheet(path: Path, sheet: workbooks.Worksheet, source: DataSource, strict: bool) -> list[Part]:
    within, which = f"sheet '{sheet.title}'", role(sheet.title)
    if fitting(source.ignored, [sheet.title]):
        return [Part(path, within=within, why=IGNORED, names=(sheet.title,))]
    if sheet.hidden and not fitting(as_list(source.include), [sheet.title]):
        return [Part(path, within=within, why=_HIDDEN_SHEET)]
    cells = sheet.cells(exact_from=NARROW)  # Such a row may be an image.
    rows = Rows.of(path, cells, "row", within)
    if all(row.is_blank for row in rows.read()):
        return []
    keys = source.keys_for(which) if which else source
    formula = workbooks.first_uncomputed(cells)
    try:
        parts = read_table(rows, keys, strict and which != "test")
        if not (formula and parts[0].cells and _is_mostly_uncomputed(cells)):
            return [replace(part, role=part.role or which) for part in parts]
    except InputError:
        if not formula:
            raise
    raise InputError(f"{rows.name}, {formula}: {NO_VALUE}")


def _read_binary(path: Path, kind: str, source: DataSource, style: Style, strict: bool) -> list[Part]:
    try:
        if kind == "xlsx":
            sheets = workbooks.xlsx_sheets(path)
            return [replace(p, sheet=one.title) for one in sheets for p in _read_sheet(path, one, source, strict)]
        if kind == "parquet":
            return read_parquet(path, source, style, strict)
        arrays = ARRAY_READERS[kind](path)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Five libraries, each with its own kinds for damaged bytes.
        raise InputError(f"{path}: the file is truncated or damaged. Get it again.") from error
    return read_arrays(path, arrays, source, strict)


def read_file(path: Path, source: DataSource, style: Style, strict: bool = True) -> list[Part]:
    """All that a file holds. `strict` is False where the keys may be meant for another file."""
    kind = kind_of(path)
    if kind == "picture":
        raise InputError(
            f"{path}: this is one image. Use `digitrec predict`, or give a folder with one subfolder a label. "
            "A sheet of many characters has to be cut into single ones first."
        )
    if kind == "text":
        return _read_text_or_refuse(path, source, strict)
    if kind == "idx":
        array = idx_array(path)
        return [Part(path, array) if array.ndim > 1 else Part(path, labels=list(map(label_text, array.tolist())))]
    if not is_packed(path) and kind not in ("zip", "tar"):
        return _read_binary(path, kind, source, style, strict)
    if not is_packed(path) or kind == "tar":
        raise InputError(f"{path}: an archive, where one file of data was expected. Unpack it first.")
    with tempfile.TemporaryDirectory(prefix="digitrec-") as folder, unpacked(path) as file:
        copy = Path(folder, unpacked_name(path) or "file")
        copy_within_limit(file, copy, path)
        with known_as(copy, path):
            return [moved(part, path) for part in read_file(copy, source, style, strict)]


# --- Where a dataset's files are while it loads: in place, or unpacked from an archive.

_MOST_MEMBERS = 1_000_000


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
