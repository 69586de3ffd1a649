"""The papers' methods as scikit-learn estimators. Each is a thin face on the steps that the configs use."""

from digitrec.estimators.image_classifier import ImageClassifier
from digitrec.estimators.image_features import BinaryHOG, GradientDirections
from digitrec.estimators.vectors import RBFNetwork, SelfOrganizingMap, SubclassLDA

__all__ = ["BinaryHOG", "GradientDirections", "ImageClassifier", "RBFNetwork", "SelfOrganizingMap", "SubclassLDA"]
