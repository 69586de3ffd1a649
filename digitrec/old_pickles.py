"""Opens the pickles of releases up to 1.1.0, which name each class by the module that held it then.

Later pickles use only the lasting names in `digitrec/__init__.py`, so these tables are complete.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

Finder = Callable[[str, str], Any]  # From an old module and a name in it to today's class.

# Each entry is `module:Class,Class`. These are now `digitrec.<name>`.
_LASTING = """classifiers.kernel_svm:KernelSVM classifiers.svm_kernels:Kernel config.user_steps:_blank_wrapper
    data.dataset:Dataset data.ledger:Entry,Why data.pixels:Scale imaging.style:Style models.model:Model
    models.calibration:Calibration runner.calibration:Calibration recognition.tables.elements:Table"""
# These are now `digitrec.estimators.<name>`.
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


def _lasting(module: str, name: str) -> Any:
    return getattr(sys.modules["digitrec"], name)


def _estimator(module: str, name: str) -> Any:
    import digitrec.estimators

    return getattr(digitrec.estimators, name)


def _step(module: str, name: str) -> Any:
    from digitrec.runner.config.registry import built_in_class

    method = "line_network" if name == "LineNetwork" else module.rpartition(".")[2]
    return built_in_class(method)


def _outdated(module: str, name: str) -> Any:
    from digitrec.step import Outdated

    return Outdated


def _find(module: str, finders: dict[str, Finder], name: str) -> Any:
    if name not in finders:
        raise AttributeError(f"module 'digitrec.{module}' has no attribute {name!r}")
    return finders[name](module, name)


def _add_module(name: str) -> ModuleType:
    """An empty module, with those of its parents that are gone too."""
    parent = name.rpartition(".")[0]
    if parent not in ("digitrec", "digitrec.estimators", "digitrec.runner"):
        _add_module(parent)
    return sys.modules.setdefault(name, ModuleType(name))


def add_stand_ins() -> None:
    """Pickle needs only a module in `sys.modules`, and `getattr`. Nothing loads until it asks for a class."""
    tables = {_LASTING: _lasting, _ESTIMATORS: _estimator, _STEPS: _step, _OUTDATED: _outdated}
    modules: dict[str, dict[str, Finder]] = defaultdict(dict)
    for table, finder in tables.items():
        for entry in table.split():
            module, names = entry.split(":")
            for name in names.split(","):
                modules[module][name] = finder
    for module, finders in modules.items():
        stand_in = _add_module(f"digitrec.{module}")
        vars(stand_in)["__getattr__"] = partial(_find, module, finders)
