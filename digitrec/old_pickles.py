"""Opens the pickles of releases up to 1.1.0, which name each class by the module that held it then.

Later pickles use only the lasting names in `digitrec/__init__.py`, so these tables are complete.
"""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

# These are now `digitrec.<name>`.
_LASTING = """classifiers.kernel_svm:KernelSVM classifiers.svm_kernels:Kernel config.user_steps:_blank_wrapper
    data.dataset:Dataset data.ledger:Entry,Why data.pixels:Scale imaging.style:Style models.model:Model
    models.calibration:Calibration runner.calibration:Calibration recognition.tables.elements:Table"""
_ESTIMATORS = """estimators.image_classifier:ImageClassifier estimators.image_features:BinaryHOG,GradientDirections
    estimators.vectors:RBFNetwork,SelfOrganizingMap,SubclassLDA"""
# Each module was named after its step's method, but for the two of `line_network`.
_STEPS = """classifiers.knn:KNN classifiers.mahalanobis:Mahalanobis classifiers.mlp:MLP classifiers.svm:SVM
    classifiers.rbf_network:RBFNetwork classifiers.softmax_network:SoftmaxNetwork features.binary_hog:BinaryHOG
    features.directions:Directions features.freeman:Freeman features.pca:PCA features.pixels:Pixels
    features.zoning:Zoning imaging.normalize:Normalize numbers.reader:LineNetwork sequence.reader:LineNetwork"""
# What a step had built from its state, and builds again.
_OUTDATED = """classifiers.gaussian_layer:GaussianLayer classifiers.one_vs_one:Machine classifiers.svm_kernels:Columns
    distances.edit:EditSearch distances.pruning:TriangleSearch distances.sokal_michener:BitSearch,SokalMichener
    distances.vector:ManhattanSearch,VectorSearch"""


def _find(tables: dict[str, str], module: str, name: str) -> Any:
    """Today's class for an old one. `tables` has the table of each class that the module held."""
    if name not in tables:
        raise AttributeError(f"module 'digitrec.{module}' has no attribute {name!r}")
    if tables[name] is _LASTING:
        return getattr(import_module("digitrec"), name)
    if tables[name] is _ESTIMATORS:
        return getattr(import_module("digitrec.estimators"), name)

    from digitrec.runner.config.registry import built_in_class
    from digitrec.step import Outdated

    if tables[name] is _OUTDATED:
        return Outdated
    return built_in_class("line_network" if name == "LineNetwork" else module.rpartition(".")[2])


def _add_module(name: str) -> ModuleType:
    """An empty module, with those of its parents that are gone too."""
    parent = name.rpartition(".")[0]
    if parent not in ("digitrec", "digitrec.estimators", "digitrec.runner"):
        _add_module(parent)
    return sys.modules.setdefault(name, ModuleType(name))


def add_stand_ins() -> None:
    """Pickle needs only a module in `sys.modules`, and `getattr`. Nothing loads until it asks for a class."""
    modules: dict[str, dict[str, str]] = {}
    for table in (_LASTING, _ESTIMATORS, _STEPS, _OUTDATED):
        for entry in table.split():
            module, names = entry.split(":")
            modules.setdefault(module, {}).update(dict.fromkeys(names.split(","), table))
    for module, tables in modules.items():
        vars(_add_module(f"digitrec.{module}"))["__getattr__"] = partial(_find, tables, module)
