"""Replications of classical digit-recognition papers. Only the names in ``__all__`` are public."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from digitrec.support.moved import OldNames

__version__ = "1.1.0"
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
    from digitrec.api import run
    from digitrec.classifiers.kernel_svm import KernelSVM
    from digitrec.data.dataset import Dataset
    from digitrec.data.load import load_dataset
    from digitrec.estimators import ImageClassifier
    from digitrec.models.model import load_model
    from digitrec.recognition.read import read
    from digitrec.recognition.tables.read import read_tables
    from digitrec.support.errors import DigitrecError

# Loaded on first use, so that `digitrec --help` imports no numerical library.
_HOMES = {
    "Dataset": "data.dataset",
    "ImageClassifier": "estimators",
    "DigitrecError": "support.errors",
    "KernelSVM": "classifiers.kernel_svm",
    "load_dataset": "data.load",
    "load_model": "models.model",
    "read": "recognition.read",
    "read_tables": "recognition.tables.read",
    "run": "api",
}

sys.meta_path.append(OldNames())


def __getattr__(name: str) -> Any:
    if name == "estimators":
        return import_module("digitrec.estimators")
    if name not in _HOMES:
        raise AttributeError(f"module 'digitrec' has no attribute {name!r}")
    return getattr(import_module(f"digitrec.{_HOMES[name]}"), name)
