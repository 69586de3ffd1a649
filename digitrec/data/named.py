"""The datasets that a config can name."""

import gzip
from collections.abc import Callable

import numpy as np

from digitrec.data.dataset import Dataset
from digitrec.files import PACKAGE
from digitrec.step import Array

MNIST_FOLDER = PACKAGE / "data" / "mnist"


def _mnist_part(prefix: str) -> tuple[Array, Array]:
    def read(name: str, header: int) -> Array:
        raw = gzip.decompress((MNIST_FOLDER / f"{prefix}-{name}-ubyte.gz").read_bytes())
        return np.frombuffer(raw, np.uint8, offset=header)

    return read("images-idx3", 16).reshape(-1, 28, 28).copy(), read("labels-idx1", 8).astype("U1")


def mnist() -> Dataset:
    return Dataset("mnist", *_mnist_part("train"), *_mnist_part("t10k"))


NAMED: dict[str, Callable[[], Dataset]] = {"mnist": mnist}
