"""A Python caller's arrays and the named datasets, as records."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.errors import InputError
from digitrec.datasets.records import Origin, Records, records_of
from digitrec.datasets.samples.labels import known_labels, label_text
from digitrec.runner.config.sections import NAMED, Role
from digitrec.runner.dataset import Dataset

LENT: dict[str, Any] = {}  # A Dataset, or a pair of images and labels, under a name that a config's `data` can hold.
NAME = "arrays in memory"


@contextmanager
def lend(data: Any, argument: str) -> Iterator[str | None]:
    """The name or path of data in any form that `digitrec.run` takes. It holds within the block."""
    if data is None or isinstance(data, str | os.PathLike):
        yield None if data is None else str(data)
        return
    if not isinstance(data, Dataset) and not (isinstance(data, tuple | list) and len(data) == 2):
        raise InputError(
            f"{argument} must be a name, a path, a Dataset or a pair (images, labels), not {type(data).__name__}."
        )
    LENT[name := f"{uuid.uuid4().hex}{os.sep}{NAME}"] = data
    try:
        yield name
    finally:
        del LENT[name]


def check_same_columns(data: Any, test_data: Any) -> None:
    """Pixels are taken by position, so two frames with named columns must have them in one order."""
    pairs = (pair for pair in (data, test_data) if isinstance(pair, tuple | list) and pair)
    columns = [list(pair[0].columns) for pair in pairs if hasattr(pair[0], "columns")]
    if len(columns) == 2 and columns[0] != columns[1] and set(columns[0]) == set(columns[1]):
        raise InputError("The test frame has its columns in another order. Give test[train.columns].")


def _records(images: Any, labels: Any, name: str, role: Role, is_dataset: bool) -> Records:
    try:
        values, names = np.asarray(images), np.asarray(labels)
        values = values if values.dtype.kind in "biuf" else values.astype(np.float32)
    except (ValueError, TypeError):
        raise InputError(
            "The images must be numbers, and all of one size. Give the pair as (images, labels)."
        ) from None
    names = names.ravel() if names.shape[1:] == (1,) else names
    if values.ndim < 2 or names.shape != values.shape[:1]:
        raise InputError(
            f"Images of shape {values.shape} do not go with labels of shape {names.shape}. "
            "Give the pair as (images, labels), with one label for each image."
        )
    texts = known_labels(list(map(label_text, names.tolist())))
    is_finished = is_dataset and values.dtype == np.uint8 and values.ndim == 3
    origin = Origin(Path(name), unit="image", pixels=np.ascontiguousarray(values), is_finished=is_finished)
    return records_of(origin, len(values), role, texts, numbers=range(len(values)), are_class_names=is_dataset)


def records_in_memory(data: Any, role: Role) -> Records:
    """Of a pair of images and labels, or of a Dataset. Those of a Dataset are taken as they are, if they are bytes."""
    if not isinstance(data, Dataset):
        return _records(data[0], data[1], NAME, role, is_dataset=False)
    name = data.name if data.name in NAMED else NAME
    records = _records(data.train_images, data.train_labels, name, "train", is_dataset=True)
    if len(data.test_images):
        records += _records(data.test_images, data.test_labels, name, "test", is_dataset=True)
    return records
