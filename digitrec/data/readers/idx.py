"""IDX files, as MNIST and EMNIST come."""

import math
import re
import struct
from pathlib import Path

import numpy as np

from digitrec.data.limits import check_size, unpacked
from digitrec.data.source import DataSource, Part, label_text
from digitrec.step import Array
from digitrec.support.errors import InputError

_TYPES = {0x08: "u1", 0x09: "i1", 0x0B: ">i2", 0x0C: ">i4", 0x0D: ">f4", 0x0E: ">f8"}


def dimensions(head: bytes) -> int:
    """From a file's first bytes; 0 if it is not IDX."""
    return head[3] if len(head) >= 4 and head[:2] == b"\0\0" and head[2] in _TYPES and head[3] <= 4 else 0


def read_array(path: Path) -> Array:
    with unpacked(path) as file:
        head = file.read(4)
        sizes = file.read(4 * dimensions(head))
        if not sizes or len(sizes) < 4 * head[3]:
            raise InputError(f"{path}: truncated, or not an IDX file. Get it again.")
        shape, dtype = struct.unpack(f">{head[3]}I", sizes), np.dtype(_TYPES[head[2]])
        size = math.prod(shape) * dtype.itemsize
        check_size(path, shape[0], math.prod(shape[1:]), size)
        raw = file.read(size + 1)
    if len(raw) != size:
        state = "truncated" if len(raw) < size else "longer than it should be"
        raise InputError(f"{path}: {state}; its header promises {' × '.join(map(str, shape))} values. Get it again.")
    return np.frombuffer(raw, dtype).reshape(shape)


def _stem(path: Path) -> str:
    """What the names of an image file and its label file share."""
    return re.sub(r"images?|labels?|idx\d|ubyte|\.gz$|\.bz2$|[\W_]", "", path.name.lower())


def _labels_beside(path: Path) -> Path:
    for other in sorted(path.parent.iterdir()):
        if other != path and other.is_file() and _stem(other) == _stem(path):
            with unpacked(other) as file:
                if dimensions(file.read(4)) == 1:
                    return other
    raise InputError(f"{path}: no label file of a matching name is beside it. Give its path as data.labels.")


def read_idx(path: Path, source: DataSource) -> Part:
    images = read_array(path)
    if images.ndim == 1:
        raise InputError(f"{path} holds labels. Give the file of images, or the folder with both.")
    named = source.labels and str(path) == source.source
    labels_path = Path(str(source.labels)) if named else _labels_beside(path)
    if not labels_path.is_file():
        raise InputError(f"data.labels: there is no file {labels_path}.")
    labels = read_array(labels_path)
    if labels.shape != images.shape[:1]:
        raise InputError(
            f"{path} has {len(images)} images, but {labels_path} has {len(labels)} labels. Use a matching pair."
        )
    return Part(images, list(map(label_text, labels.tolist())), (f"IDX, with labels from {labels_path.name}",))
