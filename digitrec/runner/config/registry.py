"""The methods that a config can name. Each is imported only when it is used, and is pickled by this name."""

import copyreg
from functools import partial
from importlib import import_module
from typing import Any

from digitrec._util.errors import InputError, suggest
from digitrec._util.fingerprint import code_digest
from digitrec.runner.config.user_steps import foreign_step
from digitrec.step import State, Step

METHODS = {
    "normalize": "methods.preprocessing:Normalize",
    "distort": "methods.preprocessing:Distort",
    "synthesize": "methods.synthesis.steps:Synthesize",
    "handwrite": "methods.synthesis.steps:Handwrite",
    "typeset": "methods.synthesis.steps:Typeset",
    "photograph": "methods.synthesis.steps:Photograph",
    "non_digits": "methods.synthesis.steps:NonDigits",
    "virtual_supports": "methods.svm.steps:VirtualSupports",
    "active_pixels": "methods.features.pca:ActivePixels",
    "pixels": "methods.features.pca:Pixels",
    "pca": "methods.features.pca:PCA",
    "lda": "methods.features.lda:LDA",
    "binary_hog": "methods.features.binary_hog:BinaryHOG",
    "directions": "methods.features.directions:Directions",
    "zoning": "methods.features.zoning:Zoning",
    "freeman": "methods.features.freeman:Freeman",
    "minkowski": "methods.distances.vector:UseMinkowski",
    "edit_distance": "methods.distances.edit:UseEditDistance",
    "sokal_michener": "methods.distances.sokal_michener:UseSokalMichener",
    "art": "methods.clustering.art:ART",
    "fold_kmeans": "methods.clustering.art:FoldKMeans",
    "kmeans": "methods.clustering.kmeans:KMeans",
    "allocate": "methods.clustering.allocation:Allocate",
    "som": "methods.clustering.som:SOM",
    "lvq": "methods.clustering.lvq:BinaryLVQ",
    "edit": "methods.clustering.reduction:Edit",
    "condense": "methods.clustering.reduction:Condense",
    "subsample": "methods.clustering.reduction:Subsample",
    "cross_validate": "methods.classifiers.knn:CrossValidate",
    "genetic": "methods.evolution.genetic:Genetic",
    "zone_search": "methods.evolution.strategy:ZoneSearch",
    "knn": "methods.classifiers.knn:KNN",
    "svm": "methods.svm.steps:SVM",
    "mahalanobis": "methods.classifiers.mahalanobis:Mahalanobis",
    "rbf_network": "methods.classifiers.rbf_network:RBFNetwork",
    "softmax_network": "methods.classifiers.softmax_network:SoftmaxNetwork",
    "mlp": "methods.classifiers.mlp:MLP",
    "compose_numbers": "runner.composed:ComposeNumbers",
    "pretrained": "runner.shipped:Pretrained",
    "line_network": "methods.lines.reader:LineNetwork",
}


def built_in_class(method: object) -> type[Step]:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"unknown method {method!r}. {suggest(method, METHODS)}")
    module, name = METHODS[method].split(":")
    cls = getattr(import_module(f"digitrec.{module}"), name)
    pickle_as(method, cls)
    return cls


def step_class(method: object) -> type[Step]:
    """For configs, which may also name a class of the user's."""
    if isinstance(method, str) and ":" in method:
        return foreign_step(method).cls
    return built_in_class(method)


def step_code(method: str) -> list[str]:
    """Hashes of all the code that a step runs, and of any file that it reads."""
    if ":" in method:
        return [code_digest(foreign_step.__module__), foreign_step(method).code]
    cls = built_in_class(method)
    hashes = [code_digest(cls.__module__)]
    if files := cls.depends_on():
        hashes.append(files)
    return hashes


def pickle_as(method: str, cls: type[Step]) -> None:
    """Let pickles hold these steps as `model.npz` does: by method, parameters and state. The class may then move."""
    copyreg.pickle(cls, partial(_reduced, method))


def _reduced(method: str, step: Step) -> tuple[Any, ...]:
    return _restored_step, (method, step.get_params(), step.get_state())


def _restored_step(method: str, params: dict[str, Any], state: State) -> Step:
    return built_in_class(method)(**params).set_state(state)


_restored_step.__module__ = "digitrec"  # Its lasting name in pickles.
