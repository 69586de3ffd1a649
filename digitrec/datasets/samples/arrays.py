"""The records of named arrays: which are the images and which the labels, of the training and the test set."""

import math
import re
from dataclasses import replace

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError, suggest
from digitrec.datasets.account import IGNORED
from digitrec.datasets.formats.rows import NARROW, TextTable
from digitrec.datasets.names import LABEL_WORDS, fitting, names_writers, role, words
from digitrec.datasets.records import Origin, Record, Records, is_scored, records_of
from digitrec.datasets.samples.columns import SET_WORDS, ColumnRoles, find_labels, find_layout, is_image
from digitrec.datasets.samples.labels import known_labels, label_text
from digitrec.datasets.samples.tables import NO_SET, rows_of, samples_of, with_columns
from digitrec.runner.config.sections import DataSource, Role
from digitrec.runner.dataset import Why

Arrays = dict[str, Array]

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


def _texts(vector: Array) -> list[str]:
    return list(map(label_text, vector.tolist()))


def read_array(array: Array, origin: Origin, which: Role, keys: DataSource) -> Records:
    """One that is alone: labels, images without labels, or a table that has them in a column."""
    if array.ndim == 1:
        return rows_of(origin, which, TextTable(["label"], [[text] for text in _texts(array)]))
    if array.ndim == 2 and array.shape[1] < NARROW and not LABEL_WORDS.isdisjoint(words(origin.file.name)):
        return rows_of(origin, which, TextTable(None, list(map(_texts, array))))
    array = samples_first(array)
    if array.ndim > 2 or is_image(array.shape[1], keys):
        return records_of(replace(origin, pixels=array), len(array), which)
    some = [list(map(str, row)) for row in array[:: max(1, len(array) // 200)].tolist()]
    table = ColumnRoles(origin.file, TextTable(None, some))
    layout = find_layout(table, keys, not is_scored(which))
    others = {column: list(map(str, array[:, column].tolist())) for column in layout.others}
    return samples_of(replace(with_columns(origin, table), pixels=array[:, layout.pixels]), which, layout, others)


def _classes_in_names(stacks: Arrays) -> list[str] | None:
    """Each image's label, for arrays such as train0 to train9."""
    found = [match for name in stacks if (match := re.fullmatch(r"(\D*)(\d+)", name))]
    are_alike = len({stack.shape[1:] for stack in stacks.values()}) == len({match[1] for match in found}) == 1
    if len(stacks) < 3 or len(found) < len(stacks) or not are_alike:
        return None
    return [match[2] for match in found for _ in stacks[match[0]]]


def _likeliest(vectors: Arrays, keys: DataSource) -> Arrays:
    """Without ids; and only those that are plainly called labels, if any are."""
    if keys.labels in vectors:
        return {keys.labels: vectors[keys.labels]}
    named = {name: v for name, v in vectors.items() if (LABEL_WORDS - {"y"}).intersection(words(name)[-2:])}
    repeating = {name: vector for name, vector in vectors.items() if len(np.unique(vector)) < len(vector)}
    return named or repeating or vectors


def _with_vector(images: Array, name: str, vector: Array, origin: Origin, which: Role) -> Records:
    origin = replace(origin, pixels=samples_first(images, len(vector)))
    are_ids = len(np.unique(vector)) == len(vector) > 20 and LABEL_WORDS.isdisjoint(words(name))
    if are_ids:
        return records_of(replace(origin, notes=()), len(vector), which, ids=_texts(vector))
    return records_of(origin, len(vector), which, known_labels(_texts(vector)))


def _of_one_set(arrays: Arrays, origin: Origin, which: Role, keys: DataSource) -> tuple[Records, list[str]]:
    """The records, and the names of the arrays that they are made of."""

    def made_of(*names: str, note: str = "") -> Origin:
        within = f"array {', '.join(map(repr, names))}" if len(origin.names) > 1 else ""
        return replace(origin, within=within, notes=(note,) if note else ())

    vectors = {name: found for name, array in arrays.items() if (found := _as_labels(array)) is not None}
    stacks = {n: a for n, a in arrays.items() if n not in vectors and a.ndim >= 2 and a.size and a.dtype.kind in "biuf"}
    writers = next((name for name in vectors if names_writers(name) and name != keys.labels), None)
    if writers and len(vectors) > 1 and any(len(vectors[writers]) in stack.shape for stack in stacks.values()):
        origin = replace(origin, writers=_texts(vectors.pop(writers)))
    if keys.images in stacks:
        stacks = {keys.images: stacks[keys.images]}
    if not stacks and len(vectors) == 1:
        return read_array(next(iter(vectors.values())), made_of(*vectors), which, keys), list(vectors)
    ends = {name: (len(stack), stack.shape[-1]) for name, stack in stacks.items()}
    sized = {name: vector for name, vector in vectors.items() if any(len(vector) in own for own in ends.values())}
    pairs = [(i, name) for i in stacks for name, v in _likeliest(sized, keys).items() if len(v) in ends[i]]
    if len(pairs) == 1:
        ((images, labels),) = pairs
        own = made_of(images, labels, note=f"images from '{images}', labels from '{labels}'")
        return _with_vector(stacks[images], labels, vectors[labels], own, which), [images, labels]
    if all(len(vector) <= 1 for vector in vectors.values()):
        if len(stacks) == 1:
            return read_array(next(iter(stacks.values())), made_of(*stacks), which, keys), list(stacks)
        if classes := _classes_in_names(stacks):
            own = made_of(*stacks, note="labels from the arrays' names")
            own = replace(own, pixels=np.concatenate(list(stacks.values())))
            return records_of(own, len(classes), which, classes, are_class_names=True), list(stacks)
    listing = ", ".join(f"{name} {'×'.join(map(str, array.shape))}" for name, array in list(arrays.items())[:12])
    problem = "several pairs could be" if pairs else "no two arrays of equal length are"
    raise InputError(
        f"{origin.file}: {problem} the images and labels, among: {listing}. Name them with data.images and data.labels."
    )


def _by_set(arrays: Arrays, keys: DataSource) -> dict[Role, Arrays]:
    if keys.images in arrays and is_scored(role(keys.images)):
        return {"": arrays}
    groups = {which: {name: array for name, array in arrays.items() if role(name) == which} for which in _ROLES}
    if keys.images in groups[""]:
        groups[""] |= groups.pop("train")
    elif groups["train"]:
        del groups[""]  # What describes the sets, such as the classes' names.
    return {which: own for which, own in groups.items() if own} or {"": {}}


def _markers(arrays: Arrays) -> Arrays:
    """The vectors that part one stack of images into sets, as is_test does."""
    vectors = {name: array.ravel() for name, array in arrays.items() if array.size == max(array.shape, default=0) > 1}
    stacks = arrays.keys() - vectors.keys()
    if not stacks or any(map(role, stacks)):
        return {}
    named = {name for name in vectors if role(name) or not SET_WORDS.isdisjoint(words(name)[-1:])}
    return {name: vectors[name] for name in sorted(named) if LABEL_WORDS.isdisjoint(words(name))}


def _in_marked_sets(records: Records, markers: Arrays) -> Records:
    file = records[0].origin.file
    if all(len(vector) == len(records) for vector in markers.values()):
        rows = [list(row) for row in zip(*map(_texts, markers.values()), strict=True)]
        table = ColumnRoles(file, TextTable(list(markers), rows))
        if roles := find_labels(table, DataSource(label="none"), strict=True).roles(table.values):
            pairs = zip(records, roles, strict=True)
            return [record._replace(role=which) if which else record.dropped(NO_SET) for record, which in pairs]
    raise InputError(
        f"{file}: '{next(iter(markers))}' seems to part the images into sets, but it is not clear how. Save train or "
        "test for each image in an array 'split'; or, to train on all of them, name it in data.ignore."
    )


def _why_unused(array: Array, sizes: set[int]) -> Why:
    """One that could be more images of the same size is worth a warning."""
    could_be = array.ndim > 1 and len(array) > 1 and not sizes.isdisjoint({array[0].size, array[..., 0].size})
    return Why(*_UNUSED, warns=could_be and array.size > max(sizes))


def read_arrays(arrays: Arrays, origin: Origin, which: Role, keys: DataSource) -> Records:
    """`which` is the set of the arrays whose names give none."""
    for key, name in (("images", keys.images), ("labels", keys.labels)):
        if name is not None and name not in arrays and not is_scored(which):  # Else it may be for the training file.
            raise InputError(f"{origin.file}: data.{key} names no array. {suggest(name, arrays)}")
    origin = replace(origin, names=tuple(arrays))
    wanted = {name: array for name, array in arrays.items() if not fitting(keys.ignored, [name])}
    markers = _markers({name: array for name, array in wanted.items() if name != keys.labels})
    records: Records = []
    used, sizes = set(markers), set()
    for own_role, own in _by_set({name: wanted[name] for name in wanted if name not in markers}, keys).items():
        found, names = _of_one_set(own, origin, own_role or which, keys.keys_for(own_role) if own_role else keys)
        records += found
        used |= set(names)
        sizes |= {one.origin.pixels[0].size for one in found[:1] if one.origin.pixels is not None}
    if markers:
        records = _in_marked_sets(records, markers)
    for name, array in arrays.items():
        if name not in used and array.size:
            why = _why_unused(array, sizes) if name in wanted else IGNORED
            records.append(Record(replace(origin, within=f"array '{name}'"), why=why))
    return records
