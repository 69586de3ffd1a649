"""What comes with the package: MNIST, the default models, and the step that starts from one of them."""

import gzip
import hashlib
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.files import PACKAGE
from digitrec.runner.dataset import Dataset
from digitrec.runner.model import Model, load_model
from digitrec.step import Given, Step

MNIST_FOLDER = PACKAGE / "shipped" / "mnist"
SHIPPED = PACKAGE / "shipped" / "models"  # Each lies beside its recipe. `make models` builds it from that.


def _mnist_bytes(name: str, header: int) -> Array:
    return np.frombuffer(gzip.decompress((MNIST_FOLDER / f"{name}-ubyte.gz").read_bytes()), np.uint8, offset=header)


def _mnist_part(prefix: str) -> tuple[Array, Array]:
    images = _mnist_bytes(f"{prefix}-images-idx3", header=16).reshape(-1, 28, 28)
    labels = _mnist_bytes(f"{prefix}-labels-idx1", header=8)
    return images.copy(), labels.astype("U1")


def mnist() -> Dataset:
    return Dataset("mnist", *_mnist_part("train"), *_mnist_part("t10k"))


def default_model(name: str) -> Model:
    """The shipped model of the command with this name: predict, read or draw."""
    path = SHIPPED / f"{name}.npz"
    try:
        return load_model(path)
    except InputError:
        raise InputError(f"The default model {path} is missing or damaged. Install digitrec again.") from None


class Pretrained(Step):
    """Let `line_network` start from the default model's weights, so that a few hundred pictures are enough."""

    takes = ("lines",)

    @staticmethod
    def depends_on() -> str:
        path = SHIPPED / "read.npz"
        return hashlib.sha256(path.read_bytes() if path.is_file() else b"").hexdigest()

    def handed_on(self, given: Given) -> dict[str, Any]:
        return {**given, "start": default_model("read").classifier}
