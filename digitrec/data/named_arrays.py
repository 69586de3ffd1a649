"""Which of a file's named arrays are the images and the labels, of the training and the test set."""

import re
from pathlib import Path

import numpy as np

from digitrec.data.columns import find_layout
from digitrec.data.source import DataSource, Part, label_text
from digitrec.step import Array
from digitrec.support.errors import InputError, suggest


def role(name: str) -> str:
    """What a name says its data is for: train, test, validation, or nothing."""
    roles = {"test": "test|t10k", "train": "train", "validation": r"valid|(?<![a-z])val(?![a-z])"}
    return next((found for found, pattern in roles.items() if re.search(pattern, name.lower())), "")


def _as_labels(array: Array) -> Array | None:
    """A vector, or one-hot rows."""
    if array.ndim in (1, 2) and array.size == max(array.shape):
        return array.ravel()
    if array.ndim == 2 and array.dtype.kind in "biuf" and array.shape[1] <= 1000:
        one_hot = np.isin(array, (0, 1)).all() and (array.sum(axis=1) == 1).all()
        return array.argmax(axis=1) if one_hot else None
    return None


def _labelled(path: Path, values: Array, labels: Array, notes: tuple[str, ...]) -> Part:
    if labels.dtype.kind == "f" and not np.isfinite(labels).all():
        raise InputError(
            f"{path}: the label of row {np.argmin(np.isfinite(labels)) + 1} is NaN. Correct or remove that row."
        )
    return Part(values, list(map(label_text, labels.tolist())), notes)


def _one_table(path: Path, name: str, table: Array, source: DataSource) -> Part:
    sample = [list(map(str, row)) for row in table[:: max(1, len(table) // 200)].tolist()]
    layout = find_layout(path, None, sample, source)
    values = np.delete(table, [layout.label, *[0] * layout.index], axis=1)
    return _labelled(path, values, table[:, layout.label], (f"the table '{name}'", layout.note))


def _pair(path: Path, arrays: dict[str, Array], source: DataSource) -> Part:
    vectors = {name: found for name, array in arrays.items() if (found := _as_labels(array)) is not None}
    stacks = {n: a for n, a in arrays.items() if n not in vectors and a.ndim >= 2 and a.size and a.dtype.kind in "biuf"}
    fits = [
        (images, labels)
        for images, stack in stacks.items()
        for labels, vector in vectors.items()
        if len(vector) in (stack.shape[0], stack.shape[-1])
        and (source.images not in arrays or images == source.images)
        and (source.labels not in arrays or labels == source.labels)
    ]
    if len(fits) == 1:
        (images, labels), count = fits[0], len(vectors[fits[0][1]])
        values = stacks[images] if len(stacks[images]) == count else np.moveaxis(stacks[images], -1, 0)
        return _labelled(path, values, vectors[labels], (f"images in '{images}', labels in '{labels}'",))
    tables = [name for name, stack in stacks.items() if stack.ndim == 2 and source.images in (name, None)]
    if len(tables) == 1 and not any(len(vector) > 1 for vector in vectors.values()):
        return _one_table(path, tables[0], stacks[tables[0]], source)
    listing = ", ".join(f"{name} {'×'.join(map(str, array.shape))}" for name, array in list(arrays.items())[:12])
    problem = "several pairs could be" if fits else "no two arrays of equal length are"
    raise InputError(
        f"{path}: {problem} the images and labels, among: {listing}. Name them with data.images and data.labels."
    )


def read_arrays(path: Path, arrays: dict[str, Array], source: DataSource) -> list[Part]:
    """The training set, and the test set if the names show one."""
    for key, name in (("images", source.images), ("labels", source.labels)):
        if name is not None and name not in arrays and str(path) == source.source:
            raise InputError(f"{path}: data.{key} names no array. {suggest(name, arrays)}")
    if source.images in arrays and role(source.images or "") != "train":
        return [_pair(path, arrays, source)]
    train, test, plain = ({n: a for n, a in arrays.items() if role(n) == wanted} for wanted in ("train", "test", ""))
    return [_pair(path, group, source) for group in (train or plain, test) if group] or [_pair(path, arrays, source)]
