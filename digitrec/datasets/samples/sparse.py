"""The records of LIBSVM's rows. The format says neither how many pixels there are, nor which is the first."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.limits import check_size
from digitrec.datasets.formats.records import libsvm_rows
from digitrec.datasets.formats.text import Text
from digitrec.datasets.records import Origin, Records, records_of
from digitrec.datasets.samples.labels import known_labels, label_text
from digitrec.runner.config.sections import DataSource, Role


def _pixel_count(path: Path, highest: int, source: DataSource) -> int:
    """The format does not say: an image's last pixels may be zero throughout."""
    if source.shape:
        if highest > math.prod(source.shape):
            raise InputError(f"{path}: it has pixel {highest}, beyond data.shape {source.shape}. Correct data.shape.")
        return math.prod(source.shape)
    return (math.isqrt(max(highest, 1) - 1) + 1) ** 2


def _roughness(values: Array, width: int) -> float:
    """How unlike each pixel's mean is to the one below it, if rows are this wide."""
    mean = values.mean(axis=0)
    return float(np.abs(mean[width:] - mean[:-width]).sum() + np.abs(mean[-width:]).sum())


def _lies_one_to_the_left(images: Array) -> bool:
    """Whether images that were read as counting from 1 show that the file counts from 0."""
    ink = images[:2000] - images.min()
    seam, beside = (ink[:, :-1, -1] * ink[:, 1:, 0]).sum(), (ink[..., -2] * ink[..., -1]).sum()
    if seam or beside:  # The last column then belongs with the next row's first.
        return bool(seam > 2 * beside)
    # Where each image is centred by its mass, it is centred alike in both directions.
    mass = np.maximum(ink.sum(axis=(1, 2)), 1e-9)
    y, x = (ink.sum(axis=axis) @ (np.arange(n) - n / 2) / mass for axis, n in ((2, ink.shape[1]), (1, ink.shape[2])))
    return bool(len(ink) >= 8 and x.std() < 0.5 and abs(np.mean(x - y) + 1) < 0.35)


def read_libsvm(text: Text, origin: Origin, role: Role, source: DataSource) -> Records:
    path = text.path
    labels, sparse, lines, declared = libsvm_rows(text)
    first_index = declared if source.first_index is None else source.first_index
    indices = sparse.indices
    lowest = int(indices.min(initial=1))
    base = lowest if first_index is None else first_index  # LIBSVM counts from 1.
    if lowest < base:
        raise InputError(f"{path}: it has a pixel 0, so data.first_index cannot be 1.")
    highest = int(indices.max(initial=1)) + 1 - base
    count = _pixel_count(path, highest, source)
    check_size(path, len(labels), count, 4 * len(labels) * count)
    sparse.resize(len(labels), base + count)
    values = sparse[:, base:].astype(np.float32).toarray()
    damaged = np.flatnonzero(~np.isfinite(values).all(axis=1))
    if len(damaged):
        raise InputError(f"{text.place(lines[damaged[0]])}: a pixel is NaN or infinite. Correct or remove that row.")
    if not source.shape and highest < count:
        # In a small file whole rows of pixels may be blank. The true width is the one at which rows line up.
        side = min(
            range(math.isqrt(count), math.isqrt(count) + 5),
            key=lambda w: _roughness(np.pad(values, ((0, 0), (0, 2 * w))), w),
        )
        values = np.pad(values, ((0, 0), (0, side * side - count)))
    images = values.reshape(len(values), *(source.shape or [math.isqrt(values.shape[1])] * 2))
    unsure = base and first_index is None and highest < values.shape[1] and min(images.shape[1:]) > 1
    if unsure and images.ndim == 3 and _lies_one_to_the_left(images):
        values, base = np.roll(values, 1, axis=1), 0
    note = f"labels from the start of each LIBSVM line, with pixels counted from {base}"
    origin = replace(origin, unit="line", pixels=values, notes=(note,))
    return records_of(origin, len(values), role, known_labels(list(map(label_text, labels))), numbers=lines)
