"""A Python caller's arrays, under a name that a config's `data` can hold."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from digitrec.data.dataset import Dataset
from digitrec.data.pixels import as_images
from digitrec.data.source import DataSource, Part, label_text
from digitrec.support.errors import InputError

LENT: dict[str, Any] = {}  # By name: a Dataset, or a pair of images and labels.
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


def _part(images: Any, labels: Any, source: DataSource) -> Part:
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
    if missing := [row for row, name in enumerate(names.tolist()) if name is None or name != name]:
        raise InputError(f"The label of image {missing[0]} is missing. Correct it, or leave that image out.")
    return as_images(Path(NAME), Part(values, list(map(label_text, names.tolist()))), source)


def lent_parts(name: str, source: DataSource) -> list[Part]:
    """The training set, and the test set if there is one."""
    if not isinstance(data := LENT[name], Dataset):
        return [_part(data[0], data[1], source)]
    sets = (data.train_images, data.train_labels), (data.test_images, data.test_labels)
    return [
        Part(images, labels.tolist())
        if images.dtype == np.uint8 and labels.dtype.kind == "U" and len(images) == len(labels)
        else _part(images, labels, source)
        for images, labels in sets
        if len(images)
    ]
