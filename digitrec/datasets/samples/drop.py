"""The one pass that drops samples, each with its reason: for its label, or as a copy."""

from collections import defaultdict

import numpy as np

from digitrec._util.errors import InputError
from digitrec.datasets.account import COPY
from digitrec.datasets.records import Drawn, Record, Records, has_labels
from digitrec.datasets.samples.join import UNLISTED
from digitrec.datasets.samples.labels import GAPS, faults, may_name_a_class
from digitrec.datasets.samples.likeness import REFERENCES, Reference, spread
from digitrec.runner.config.sections import DataSource
from digitrec.runner.dataset import Why

_FEWEST_ALIKE = 3  # Images whose nearest one has the same placeholder. Two are often each other's nearest by chance.
_ALIKE = 0.4  # The share of those, above chance, from which the placeholder names a class.
_MOST_COMPARED = 100  # Images with one placeholder.
_REPEATED_SHARE = 0.5  # Of a file's images. Fewer may come twice by chance, if they are small.

_UNLABELLED = Why("it has no labels, unlike the rest of its set", "Give it labels, or use `digitrec predict`.")
_COPY_OF_TRAINING = Why(
    "the test image is a copy of a training image, and would flatter the score", "To keep it, take it out of training."
)


def classes_like_placeholders(train: Drawn) -> set[str]:
    """Labels such as ? or NA whose images resemble each other. Those that merely lack a label are of all kinds."""
    found = set()
    for label in filter(may_name_a_class, {record.label or "" for record in train.records}):
        has_it = np.array([record.label == label for record in train.records])
        own = np.flatnonzero(has_it)
        chosen = np.union1d(own[spread(len(own), _MOST_COMPARED)], spread(len(has_it), REFERENCES))
        marks = has_it[chosen]
        alike = marks[Reference.of(train.images[chosen], marks, len(chosen)).nearest_others()[marks]]
        chance = (marks.sum() - 1) / max(1, len(marks) - 1)
        if alike.sum() >= _FEWEST_ALIKE and alike.mean() - chance >= _ALIKE * (1 - chance):
            found.add(label)
    return found


def _for_its_label(record: Record, why: Why) -> Record:
    label = record.label or ""
    if label in GAPS and record.origin.is_stored:
        table = f" in {record.row.origin.place}" if record.row else ""
        raise InputError(
            f"{record.place}: the label{table} is missing or NaN. "
            "Correct or remove that row, or label it NA to have it left out."
        )
    is_typed = label and not label.startswith("<")
    return record.dropped(why, f"'{label}'" if is_typed else "")


def without_labels(records: Records, keys: DataSource, classes: set[str], of_lines: bool) -> Records:
    """Drops the samples whose label is none. `classes` are labels that stand, whatever they look like."""
    labels = [record.label for record in records if record.label is not None]
    faulty, empty = faults(labels, keys.verbatim), faults((), verbatim=True)
    for label in classes | ({""} if of_lines else set()):  # An empty text is that of an empty cell.
        faulty.pop(label, None)
    if faulty.keys().isdisjoint(labels):
        return records
    found = []
    for record in records:
        is_faulty = record.label in faulty and (record.label in empty or not record.is_class_name)
        found.append(_for_its_label(record, faulty[record.label or ""]) if is_faulty else record)
    return found


def without_unlabelled(records: Records) -> Records:
    """Drops the samples without a label from a set in which others have one."""
    if not has_labels(records):
        return records
    return [
        record.dropped(UNLISTED if record.origin.is_picture else _UNLABELLED) if record.label is None else record
        for record in records
    ]


def _hashes(drawn: Drawn) -> list[int | None]:
    """None for a blank image, as those are all alike, and for a sample that is dropped already."""
    pairs = zip(drawn.records, drawn.images, np.atleast_1d(drawn.images.any(axis=(1, 2))), strict=True)
    return [hash(image.tobytes()) if has_ink and not record.why else None for record, image, has_ink in pairs]


def _without_repeats(records: Records, hashes: list[int | None]) -> Records:
    """Drops what a file, a sheet or a set's folder repeats of the earlier ones, if that is most of either."""
    parts = [record.part if record.origin.is_picture else record.origin for record in records]
    by_part = defaultdict[object, set[int]](set)
    for part, own in zip(parts, hashes, strict=True):
        if own is not None:
            by_part[part].add(own)
    seen: set[int] = set()
    repeated = {}
    for key, images in by_part.items():
        if len(images & seen) > _REPEATED_SHARE * min(len(images), len(seen)):
            repeated[key] = images & seen
        seen |= images
    samples = zip(records, parts, hashes, strict=True)
    return [record.dropped(COPY) if own in repeated.get(part, ()) else record for record, part, own in samples]


def without_copies(train: Drawn, test: Drawn) -> tuple[Records, Records]:
    """Drops shards that come twice, and test images that train. A test set that waits for answers keeps all."""
    has_test_labels = has_labels(test.records)
    if not has_test_labels and len({record.origin for record in train.records}) < 2:
        return train.records, test.records  # Nothing can be a copy, so a large file need not be hashed.
    of_training = _hashes(train)
    training = _without_repeats(train.records, of_training)
    if not has_test_labels:
        return training, test.records
    of_test = _hashes(test)
    known = {*of_training, *(record.undrawn for record in train.records if not record.why)} - {None}
    pairs = zip(_without_repeats(test.records, of_test), of_test, strict=True)
    return training, [one.dropped(_COPY_OF_TRAINING) if known & {own, one.undrawn} else one for one, own in pairs]
