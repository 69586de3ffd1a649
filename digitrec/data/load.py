"""From a name or a path to a Dataset."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from digitrec.data.dataset import Dataset
from digitrec.data.in_memory import LENT, lent_parts
from digitrec.data.named import NAMED, load_named
from digitrec.data.parts import read_parts
from digitrec.data.readers.class_folders import restyle
from digitrec.data.source import DataSource, Part
from digitrec.imaging.style import Style
from digitrec.support.errors import InputError, suggest
from digitrec.support.events import QUIET, Observer


def _parts(name: str, source: DataSource, style: Style, observer: Observer) -> list[Part]:
    if name in LENT:
        return lent_parts(name, source)
    if name in NAMED:
        data = load_named(name, observer)
        sets = (data.train_images, data.train_labels), (data.test_images, data.test_labels)
        return [Part(images, labels.tolist(), ("light ink on dark",)) for images, labels in sets if len(labels)]
    path = Path(name).expanduser()
    if not (path.is_file() or path.is_dir()):
        raise InputError(f"'{path}' is not a file, a folder or a dataset's name. {suggest(path, NAMED)}")
    return read_parts(path, source, style, observer)


def _matched(test: Part, train: Part) -> Part:
    """Test images of another size are redrawn in the training images' style."""
    if test.values.shape[1:] == train.values.shape[1:]:
        return test
    style, blank = Style.of(train.values), np.zeros_like(train.values[0])
    images = [blank if (drawn := restyle(255 - image, style)) is None else drawn for image in test.values]
    return replace(test, values=np.array(images), notes=(*test.notes, "redrawn to match the training images"))


def load_source(source: DataSource, observer: Observer = QUIET) -> Dataset:
    train, *others = _parts(source.source, source, Style(), observer)
    if len(set(train.labels)) < 2:
        raise InputError(
            f"{source.source}: every sample has the label '{train.labels[0]}', and one class cannot be classified. "
            "Add another class or, if a table's label column was mistaken, set data.label."
        )
    if source.test is not None:
        others = _parts(source.test, source, Style.of(train.values), observer)[-1:]
    test = _matched(others[0], train) if others else Part(train.values[:0], [])
    name = source.source if source.source in NAMED else Path(source.source).resolve().name
    notes = tuple(
        dict.fromkeys([*train.notes, *(f"test set: {note}" for note in test.notes if note not in train.notes)])
    )
    return Dataset(name, train.values, np.array(train.labels, str), test.values, np.array(test.labels, str), notes)


def load_dataset(source: str | Path, test: str | Path | None = None, **options: Any) -> Dataset:
    """Load a named dataset, or a file or folder of your own. `options` are a config's other `data` keys."""
    return load_source(DataSource(source=str(source), test=None if test is None else str(test), **options))
