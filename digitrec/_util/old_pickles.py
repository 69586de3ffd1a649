"""Lets pickles open whose classes have moved since they were stored."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

# Each module that holds such classes now, with the modules in which released pickles look for them.
_FORMERLY = {
    "estimators": "estimators.image_classifier estimators.image_features estimators.vectors",
    "datasets.samples.upright": "data.pixels",
    "methods.classifiers.knn": "classifiers.knn",
    "methods.classifiers.mahalanobis": "classifiers.mahalanobis",
    "methods.classifiers.mlp": "classifiers.mlp",
    "methods.classifiers.rbf_network": "classifiers.rbf_network",
    "methods.classifiers.softmax_network": "classifiers.gaussian_layer classifiers.softmax_network",
    "methods.distances.edit": "distances.edit",
    "methods.distances.sokal_michener": "distances.sokal_michener",
    "methods.features.binary_hog": "features.binary_hog",
    "methods.features.directions": "features.directions",
    "methods.features.freeman": "features.freeman",
    "methods.features.pca": "features.pca features.pixels",
    "methods.features.zoning": "features.zoning",
    "methods.lines.reader": "numbers.reader sequence.reader",
    "methods.preprocessing": "imaging.normalize",
    "methods.svm.estimator": "classifiers.kernel_svm",
    "methods.svm.kernels": "classifiers.svm_kernels",
    "methods.svm.one_vs_one": "classifiers.one_vs_one",
    "methods.svm.steps": "classifiers.svm",
    "pages.cells.table": "recognition.tables.elements",
    "pictures.character": "imaging.style",
    "runner.config.user_steps": "config.user_steps",
    "runner.dataset": "data.dataset data.ledger",
    "runner.model": "models.calibration models.model runner.calibration",
}
_GONE = (
    "classifiers", "config", "data", "distances", "features", "imaging", "models", "numbers", "recognition",
    "recognition.tables", "sequence",
)  # fmt: skip


def _find(home: str, name: str) -> Any:
    if name.startswith("__"):  # Tools that look through all modules ask for these.
        raise AttributeError(name)
    return getattr(import_module(f"digitrec.{home}"), name)


def add_stand_ins() -> None:
    """Pickle needs only a module in `sys.modules`, its parents, and `getattr`. Nothing loads until it asks."""
    for home, olds in _FORMERLY.items():
        for old in olds.split():
            module = sys.modules[f"digitrec.{old}"] = ModuleType(f"digitrec.{old}")
            vars(module)["__getattr__"] = partial(_find, home)
    for package in _GONE:
        sys.modules[f"digitrec.{package}"] = ModuleType(f"digitrec.{package}")
