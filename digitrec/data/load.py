"""From a name or a path to a Dataset."""

from pathlib import Path

import numpy as np

from digitrec.data.dataset import Dataset
from digitrec.data.named import NAMED, load_named
from digitrec.errors import InputError, suggest
from digitrec.events import QUIET, Observer
from digitrec.step import Step, param


class DataSource(Step):
    """The `data` section of a config. A plain name or path stands for `source`."""

    source: str = param("mnist", "A dataset's name, or a path")
    test: str | None = param(None, "Path of a separate test set")


def load_source(source: DataSource, observer: Observer = QUIET) -> Dataset:
    if source.source in NAMED:
        return load_named(source.source, observer)
    path = Path(source.source)
    if not path.exists():
        raise InputError(f"'{path}' is neither a file nor a dataset's name. {suggest(path, NAMED)}")
    with np.load(path) as f:
        return Dataset(path.name, f["x_train"], f["y_train"].astype(str), f["x_test"], f["y_test"].astype(str))


def load_dataset(source: str | Path, test: str | Path | None = None) -> Dataset:
    """Load a named dataset, or a file of your own."""
    return load_source(DataSource(source=str(source), test=None if test is None else str(test)))
