"""LIBSVM's text format: a label, then index:value for each pixel that is not zero."""

import math
import re
from pathlib import Path

import numpy as np

from digitrec.data.limits import check_size
from digitrec.data.readers.text_table import Line, spread
from digitrec.data.source import DataSource, Part, label_text
from digitrec.support.errors import InputError

_ROW = re.compile(r"\s*[^\s#]+\s+\d+:[-+.\dnN]")


def is_sparse_text(lines: list[Line]) -> bool:
    sample = spread(lines, 20)
    return sum(bool(_ROW.match(text)) for _, text in sample) >= len(sample) / 2


def _pixel_count(path: Path, highest: int, source: DataSource) -> int:
    """The format does not say: an image's last pixels may be zero throughout."""
    if source.shape:
        if highest > math.prod(source.shape):
            raise InputError(f"{path}: it has pixel {highest}, beyond data.shape {source.shape}. Correct data.shape.")
        return math.prod(source.shape)
    return (math.isqrt(max(highest, 1) - 1) + 1) ** 2


def _roughness(values: np.ndarray, width: int) -> float:
    """How unlike each pixel's mean is to the one below it, if rows are this wide."""
    mean = values.mean(axis=0)
    return float(np.abs(mean[width:] - mean[:-width]).sum() + np.abs(mean[-width:]).sum())


def read_sparse_text(path: Path, lines: list[Line], source: DataSource) -> Part:
    labels, rows = [], []
    for line, text in lines:
        if not (cells := text.partition("#")[0].split()):
            continue
        try:
            pairs = np.array([cell.split(":") for cell in cells[1:]], float).reshape(len(cells) - 1, 2)
        except ValueError:
            raise InputError(
                f"{path}, line {line}: expected index:value after the label. Correct or remove that row."
            ) from None
        if not np.isfinite(pairs).all() or (pairs[:, 0] < 0).any() or (pairs[:, 0] % 1).any():
            raise InputError(f"{path}, line {line}: a NaN, or an index that cannot be. Correct or remove that row.")
        labels.append(label_text(cells[0]))
        rows.append(pairs)
    indices = np.concatenate([pairs[:, 0] for pairs in rows])
    base = int(indices.min(initial=1))  # 1, as LIBSVM counts, unless a 0 shows otherwise.
    highest = int(indices.max(initial=1)) + 1 - base
    count = _pixel_count(path, highest, source)
    check_size(path, len(rows), count, 4 * len(rows) * count)
    values = np.zeros((len(rows), count), np.float32)
    for row, pairs in zip(values, rows, strict=True):
        row[pairs[:, 0].astype(int) - base] = pairs[:, 1]
    if not source.shape and highest < count:
        # In a small file whole rows of pixels may be blank. The true width is the one at which rows line up.
        side = min(
            range(math.isqrt(count), math.isqrt(count) + 5),
            key=lambda w: _roughness(np.pad(values, ((0, 0), (0, 2 * w))), w),
        )
        values = np.pad(values, ((0, 0), (0, side * side - count)))
    return Part(values, labels, ("LIBSVM text; data.shape sets the size, which the format does not store",))
