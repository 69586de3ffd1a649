"""Where each sample of a dataset of characters is stored, and who wrote it."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.parallel import Observer
from digitrec.datasets.characters import Characters, load_characters
from digitrec.datasets.load import load_with_records
from digitrec.datasets.names import composed
from digitrec.datasets.pad.store import writer_of
from digitrec.datasets.records import Record, Records
from digitrec.datasets.samples.disk import Disk
from digitrec.datasets.samples.labels import label_text
from digitrec.runner.config.sections import DataSource
from digitrec.runner.dataset import Dataset, Entry, Provenance


def _stated_writer(record: Record, disk: Disk) -> str:
    """As its table or its own file says."""
    for own in (record.row, record):
        if own and own.position < len(own.origin.writers):
            return own.origin.writers[own.position]
    return writer_of(disk.path(record.origin.file)) if record.origin.is_picture else ""


def _writers_by_folder(records: Records) -> list[str]:
    """The level of folders that has no labels has writers, if its names come again under other labels."""
    labels = defaultdict(set)
    for record in records:
        labels[record.other_folder].add(record.label)
    are_writers = any(len(own) > 1 for name, own in labels.items() if name)
    return [record.other_folder if are_writers else "" for record in records]


def _writers(records: Records, disk: Disk) -> tuple[Array | None, str]:
    """A number for each sample's writer, and how that is known. All samples without a name count as one writer's."""
    names, source = [_stated_writer(record, disk) for record in records], "by the names in the data"
    if not any(names):
        names, source = _writers_by_folder(records), "by their folders"
    known, numbers = np.unique([composed(label_text(name)).casefold() for name in names], return_inverse=True)
    return numbers if len(known) > 1 else None, source


def _places(records: Records, roots: Sequence[Path]) -> list[str]:
    """From the data's own name on, so that a report holds no path of this machine."""
    files = {}
    for file in {record.origin.file for record in records}:
        root = next((root for root in roots if file.is_relative_to(root)), file)
        files[file] = root.resolve().name / file.relative_to(root)
    return [Entry(files[record.origin.file], record.within).place for record in records]


def load_with_provenance(source: DataSource, observer: Observer) -> tuple[Dataset, Provenance]:
    if source.is_named:
        return load_characters(source, observer), Provenance()
    roots = [Path(name) for name in (source.source, source.test) if name]
    with Disk() as disk:
        data, train, test = load_with_records(source, Characters(source, observer), disk)
        return data, Provenance(_places(train, roots), _places(test, roots), *_writers(train, disk))
