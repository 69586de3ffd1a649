"""Replications of classical digit-recognition papers. Only the names in ``__all__`` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"
__all__ = ["DigitrecError", "KernelSVM", "load_dataset", "load_model", "run"]

if TYPE_CHECKING:
    from digitrec.api import run
    from digitrec.classifiers.kernel_svm import KernelSVM
    from digitrec.data.load import load_dataset
    from digitrec.errors import DigitrecError
    from digitrec.runner.model import load_model

# Loaded on first use, so that `digitrec --help` imports no numerical library.
_HOMES = {
    "DigitrecError": "errors",
    "KernelSVM": "classifiers.kernel_svm",
    "load_dataset": "data.load",
    "load_model": "runner.model",
    "run": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'digitrec' has no attribute {name!r}")
    return getattr(import_module(f"digitrec.{_HOMES[name]}"), name)
