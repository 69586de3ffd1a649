"""Whether what was read can be a dataset. Every format passes here, so that a layout nobody foresaw is caught."""

import math
from collections.abc import Iterator

import numpy as np

from digitrec._util.errors import InputError
from digitrec.datasets.folders import role
from digitrec.datasets.samples import upright
from digitrec.datasets.samples.part import Part
from digitrec.datasets.samples.upright import Reference, roughness
from digitrec.runner.config.sections import DataSource
from digitrec.runner.dataset import sort_labels

_ENOUGH = 40  # Samples, for a share of them to mean something.


def _some(labels: set[str]) -> str:
    names = sort_labels(labels)
    return ", ".join(f"'{name}'" for name in names[:5]) + " and more" * (len(names) > 5)


def check_classes(part: Part) -> None:
    assert part.labels is not None
    classes = set(part.labels)
    if len(classes) < 2:
        raise InputError(
            f"{part.path}: every sample has the label '{part.labels[0]}', and one class cannot be classified. "
            "Add another class or, if a table's label column was mistaken, set data.label."
        )
    if all(map(role, classes)) and len(set(map(role, classes))) > 1:
        raise InputError(f"{part.path}: its classes would be {_some(classes)}, which name sets. Set data.label.")


def stored_doubts(part: Part, source: DataSource) -> Iterator[str]:
    """Of the numbers as they are stored."""
    if part.finished or len(part.images) < 10:
        return
    rows = part.images[upright.spread(len(part.images), 200)].reshape(-1, part.images[0].size).astype(np.float32)
    if len(counting := np.flatnonzero((np.diff(rows, axis=0) > 0).all(axis=0))):
        yield f"{part.path}: pixel {counting[0] + 1} counts upward, like an id. If it is one, name it in data.ignore."
    count = rows.shape[1]
    if part.images.ndim != 2 or count < 100 or source.shape:
        return
    by_width = {width: roughness(rows, width) for width in range(6, count // 5) if count % width == 0}
    usual, best = roughness(rows, math.isqrt(count)), min(by_width, key=lambda width: by_width[width], default=None)
    shuffled = roughness(rows[:, np.random.default_rng(0).permutation(count)], 1)
    if best and by_width[best] < 0.75 * usual:
        yield f"{part.path}: the images may not be square. Try data.shape=[{count // best},{best}]."
    elif usual > 0.85 * shuffled > 0:
        yield f"{part.path}: its pixels make no shapes. They may be in another order, or need data.shape."


def _label_doubts(part: Part, reference: Reference, source: DataSource) -> Iterator[str]:
    labels = part.labels or []
    classes = set(labels)
    if len(classes) > max(10, 0.6 * len(labels)):
        yield (
            f"{part.path}: there are {len(classes)} classes among {len(labels)} samples, as if the labels were ids. "
            "If they are, set data.label."
        )
    elif len(labels) >= _ENOUGH and len(reference.labels) >= 4 * len(classes) and reference.self_agreement() < 0.12:
        yield (
            f"{part.path}: similar images do not share their labels, so these may not be the labels, or be in "
            "another order. Check with `digitrec data --sheet`, and set data.label or data.labels."
        )
    if classes == set(map(str, range(1, 11))) and source.rename is None:
        guesses = upright.digits().guesses(reference.thumbnails)
        if np.mean(guesses[reference.labels == "10"] == "0") > 0.5 < np.mean(guesses == reference.labels):
            yield f"{part.path}: the images labelled 10 look like zeros. To call them that, set data.rename={{10: 0}}."


def _test_doubts(train: Part, test: Part, reference: Reference) -> Iterator[str]:
    if test.labels is None:
        return
    remedy = "If the two files name their classes differently, set data.for_train.rename or data.for_test.rename."
    if unseen := set(test.labels) - set(train.labels or []):
        yield f"{test.path}: the test set has labels that the training set lacks: {_some(unseen)}. {remedy}"
    elif len(test.labels) >= _ENOUGH / 2 and reference.self_agreement() > 0.5:
        sample = Reference.of(test.images, test.labels, upright.QUERIES)
        if np.mean(reference.guesses(sample.thumbnails) == sample.labels) < 0.25:
            yield f"{test.path}: test images look like training images of other labels. {remedy}"


def doubts(train: Part, test: Part | None, reference: Reference, source: DataSource) -> list[str]:
    """Of the finished images and their labels."""
    if np.ptp(train.images) == 0:
        raise InputError(f"{train.path}: every image is blank. Check the file, and which columns or arrays are read.")
    found = list(_label_doubts(train, reference, source.keys_for("train")))
    return found + (list(_test_doubts(train, test, reference)) if test else [])
