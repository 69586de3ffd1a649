"""Replications of classical digit-recognition papers. Only the names in ``__all__`` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from digitrec.old_pickles import add_stand_ins

__version__ = "2.0.0"
__all__ = [
    "Dataset",
    "DigitrecError",
    "ImageClassifier",
    "KernelSVM",
    "estimators",
    "load_dataset",
    "load_model",
    "read",
    "read_tables",
    "run",
]

if TYPE_CHECKING:
    from digitrec import estimators
    from digitrec._util.errors import DigitrecError
    from digitrec.api import run
    from digitrec.datasets.characters import load_dataset
    from digitrec.estimators import ImageClassifier
    from digitrec.methods.svm.estimator import KernelSVM
    from digitrec.pages.numbers import read
    from digitrec.pages.tables import read_tables
    from digitrec.runner.dataset import Dataset
    from digitrec.runner.model import load_model

# Loaded on first use, so that `digitrec --help` imports no numerical library.
_HOMES = {
    "Dataset": "runner.dataset",
    "DigitrecError": "_util.errors",
    "ImageClassifier": "estimators",
    "KernelSVM": "methods.svm.estimator",
    "load_dataset": "datasets.characters",
    "load_model": "runner.model",
    "read": "pages.numbers",
    "read_tables": "pages.tables",
    "run": "api",
}
# What the public objects hold inside. It is not public, but pickles know it by these names wherever it moves:
# each has "digitrec" as its `__module__`. So a name here is never changed or removed.
_PICKLED = {
    "Calibration": "runner.model",
    "Entry": "runner.dataset",
    "Kernel": "methods.svm.kernels",
    "Model": "runner.model",
    "Scale": "datasets.samples.pixels",
    "Style": "pictures.character",
    "Table": "pages.tables",
    "Why": "runner.dataset",
    "_blank_wrapper": "runner.config.user_steps",
    "_restored_step": "runner.config.registry",
}

add_stand_ins()


def __getattr__(name: str) -> Any:
    if name == "estimators":
        return import_module("digitrec.estimators")
    home = _HOMES.get(name) or _PICKLED.get(name)
    if home is None:
        raise AttributeError(f"module 'digitrec' has no attribute {name!r}")
    return getattr(import_module(f"digitrec.{home}"), name)
