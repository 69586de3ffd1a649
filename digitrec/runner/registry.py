"""The methods that a config can name. Each is imported only when it is used."""

from importlib import import_module

from digitrec.errors import InputError, suggest
from digitrec.step import Step

METHODS = {
    "normalize": "imaging.normalize:Normalize",
    "distort": "imaging.distort:Distort",
    "binary_hog": "features.binary_hog:BinaryHOG",
    "zoning": "features.zoning:Zoning",
    "sokal_michener": "distances.sokal_michener:UseSokalMichener",
    "art": "clustering.art:ART",
    "kmeans": "clustering.kmeans:KMeans",
    "lvq": "clustering.lvq:BinaryLVQ",
    "genetic": "evolution.genetic:Genetic",
    "zone_search": "evolution.strategy:ZoneSearch",
    "knn": "classifiers.knn:KNN",
    "svm": "classifiers.svm:SVM",
}


def step_class(method: object) -> type[Step]:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"unknown method {method!r}. {suggest(method, METHODS)}")
    module, name = METHODS[method].split(":")
    return getattr(import_module(f"digitrec.{module}"), name)
