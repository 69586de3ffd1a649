"""The papers' methods as scikit-learn estimators. Each is a thin face on the steps that the configs use."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_array, check_consistent_length, check_random_state, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from digitrec._util import parallel
from digitrec._util.arrays import Array
from digitrec._util.errors import InputError, suggest
from digitrec._util.parallel import QUIET
from digitrec.datasets.in_memory import NAME
from digitrec.datasets.samples.labels import label_text
from digitrec.datasets.samples.pixels import Scale
from digitrec.methods.classifiers import rbf_network
from digitrec.methods.classifiers.mahalanobis import Mahalanobis
from digitrec.methods.clustering.kmeans import KMeans
from digitrec.methods.clustering.som import SOM
from digitrec.methods.distances.vector import squared_distances
from digitrec.methods.features import binary_hog
from digitrec.methods.features.directions import Directions
from digitrec.methods.features.lda import LDA
from digitrec.methods.features.pca import PCA
from digitrec.methods.preprocessing import Normalize
from digitrec.papers.published import own_method
from digitrec.pictures.character import Style
from digitrec.runner.cache import NoCache
from digitrec.runner.chain import Chain, Samples, Source
from digitrec.runner.config.loading import Config, Options, load_config, plain_value, python_overrides
from digitrec.runner.config.registry import pickle_as
from digitrec.runner.config.sections import parameters
from digitrec.runner.dataset import sort_labels
from digitrec.runner.job import warn_of_lowered
from digitrec.runner.model import Model, labels_in_parts, predicting_steps
from digitrec.step import REJECTED, Context, Given, Step, Transformer

__all__ = ["BinaryHOG", "GradientDirections", "ImageClassifier", "RBFNetwork", "SelfOrganizingMap", "SubclassLDA"]

_Made = TypeVar("_Made", bound=Step)

# The steps that a fitted estimator keeps. ImageClassifier's come from the registry, which does this itself.
pickle_as("binary_hog", binary_hog.BinaryHOG)
pickle_as("directions", Directions)
pickle_as("mahalanobis", Mahalanobis)
pickle_as("normalize", Normalize)
pickle_as("rbf_network", rbf_network.RBFNetwork)


def _checked(estimator: BaseEstimator, cls: type[_Made], fixed: dict[str, Any] | None = None, **names: str) -> _Made:
    """A step from an estimator's parameters, checked as a config's are. `names` maps the step's to the estimator's."""
    declared = parameters(cls)
    values = dict(fixed or {})
    for name, own in names.items():
        where = f"{type(estimator).__name__}({own}=...)"
        values[name] = declared[name].check(plain_value(getattr(estimator, own)), where)
    return cls(**values)


def _stack(X: Any) -> Array:
    """(n, h, w) numbers."""
    values = check_array(X, allow_nd=True, dtype="numeric", input_name="X")
    side = math.isqrt(values.shape[1])
    if values.ndim == 2 and side**2 == values.shape[1]:
        values = values.reshape(len(values), side, side)
    if values.shape[3:] == (1,):
        values = values[..., 0]
    if values.ndim != 3 or min(values.shape[1:]) < 2:
        raise InputError(
            f"X must hold (n, h, w) grey images, or flat rows of square ones, but its shape is {values.shape}."
        )
    return values


class _TakesImages(BaseEstimator):  # type: ignore[misc]
    """`fit` learns the pixels' range and whether the ink is dark. Later images are read the same way.

    As in scikit-learn, a frame must have the columns of the frame in `fit`, in the same order.
    """

    def _training_images(self, X: Any) -> Array:
        values = _stack(X)
        validate_data(self, X, skip_check_array=True)  # It learns a frame's column names.
        self.pixel_scale_ = Scale.of(values)
        self.image_shape_ = values.shape[1:]
        self.n_features_in_ = math.prod(self.image_shape_)
        return self.pixel_scale_.images(values)

    def _images(self, X: Any) -> Array:
        check_is_fitted(self)
        values = _stack(X)
        if values.shape[1:] != self.image_shape_:
            raise InputError(
                f"It was fitted on images of shape {self.image_shape_}, not {values.shape[1:]}. Resize them."
            )
        if np.ndim(X) == 2:
            validate_data(self, X, reset=False, skip_check_array=True)
        scale = self.pixel_scale_
        span = scale.high - scale.low
        low, high = float(values.min()), float(values.max())
        is_beyond = low < scale.low - span / 2 or high > scale.high + span
        is_much_narrower = 0 < high - low < span / 100
        if is_beyond or is_much_narrower:
            raise InputError(
                f"It was fitted on pixels from {scale.low:g} to {scale.high:g}, "
                f"but these run from {low:g} to {high:g}. Scale them as the training images were."
            )
        return scale.images(values)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags


class _ImageFeatures(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _TakesImages):  # type: ignore[misc]
    """A transformer from images to feature vectors."""

    def _steps(self) -> list[Transformer]:
        raise NotImplementedError

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the pixels' range and polarity, and whatever the features need.

        Parameters
        ----------
        X : array-like of shape (n, h, w) or (n, h * w)
            Images, or flat rows of square ones, in any range and polarity.
        y : ignored

        Returns
        -------
        self
        """
        steps = self._steps()
        x = self._training_images(X)
        with parallel.limit():
            for position, step in enumerate(steps):
                step.fit(x, np.zeros(len(x), int))
                # All samples are needed only if a later step learns from them.
                x = step.transform(x if any(later.learns for later in steps[position + 1 :]) else x[:1])
        self.steps_ = steps
        self._n_features_out = x.shape[1]
        return self

    def transform(self, X: Any) -> Array:
        """Compute the features.

        Parameters
        ----------
        X : array-like of shape (n, h, w) or (n, h * w)
            Images, or flat rows of square ones, in the range and polarity of those in `fit`.

        Returns
        -------
        ndarray of shape (n, features), float32
        """
        x = self._images(X)
        with parallel.limit():
            for step in self.steps_:
                x = step.transform(x)
        return x.astype(np.float32)


class BinaryHOG(_ImageFeatures):
    """Binary histograms of oriented gradients.

    From Impedovo and Mangini, "A Novel Technique for Handwritten Digit Classification using Genetic Clustering".
    Each zone gives a feature of 0 or 1 for each of eight directions.

    Parameters
    ----------
    grids : sequence of int, default (2, 3, 6)
        The zones along a side, for each level.
    threshold : float, default 0.7
        A bit is set where a zone's gradients in one direction exceed so many times their training mean.
    normalize : bool, default True
        First binarise each image, set it upright and frame it, as in the paper.
    size : int, default 36
        The side of that frame, in pixels.

    Examples
    --------
    >>> from digitrec import load_dataset
    >>> from digitrec.estimators import BinaryHOG
    >>> BinaryHOG().fit_transform(load_dataset("mnist").train_images[:20]).shape
    (20, 392)
    """

    def __init__(
        self, grids: Sequence[int] = (2, 3, 6), *, threshold: float = 0.7, normalize: bool = True, size: int = 36
    ) -> None:
        self.grids = grids
        self.threshold = threshold
        self.normalize = normalize
        self.size = size

    def _steps(self) -> list[Transformer]:
        framing = _checked(self, Normalize, {"spread": 2.0, "blur": 1.0}, size="size")
        bits = _checked(self, binary_hog.BinaryHOG, grids="grids", threshold="threshold")
        return [framing, bits] if self.normalize else [bits]


class GradientDirections(_ImageFeatures):
    """The features of ``best_classical``: eight gradient directions in Gaussian zones.

    Parameters
    ----------
    views : sequence of {"upright", "moment", "box", "resize"}, default ("upright", "moment")
        Ways to frame the image. Each adds a block of features of unit length.
    size : int, default 32
        The side of a view, in pixels.
    spread : float, default 2.0
        The deviations of the ink that a view holds, either side of its centre.
    zones : int, default 7
        Along a side.

    Examples
    --------
    >>> from digitrec import load_dataset
    >>> from digitrec.estimators import GradientDirections
    >>> GradientDirections().fit_transform(load_dataset("mnist").train_images[:20]).shape
    (20, 784)
    """

    def __init__(
        self, views: Sequence[str] = ("upright", "moment"), *, size: int = 32, spread: float = 2.0, zones: int = 7
    ) -> None:
        self.views = views
        self.size = size
        self.spread = spread
        self.zones = zones

    def _steps(self) -> list[Transformer]:
        return [_checked(self, Directions, views="views", size="size", spread="spread", zones="zones")]


class _OnVectors(BaseEstimator):  # type: ignore[misc]
    """An estimator for any feature vectors. A size that the data is too small for is lowered to fit.

    The steps work in float32, so the features are centred first: an offset would cost them their digits.
    """

    random_state: Any

    def _centred(self, X: Any) -> Array:
        check_is_fitted(self)
        return validate_data(self, X, reset=False, dtype=np.float64) - self.mean_

    def _fit_steps(self, x: Array, y: Array, *steps: Step) -> Given:
        seed = int(check_random_state(self.random_state).randint(2**31))
        given: Given = {}
        with parallel.limit():
            for step in steps:
                step.fit(x, y, Context(given, (seed,), flexible=("components", "k")))
                given = step.handed_on(given)
        return given


class _VectorClassifier(ClassifierMixin, _OnVectors):  # type: ignore[misc]
    def _training_set(self, X: Any, y: Any) -> tuple[Array, Array]:
        x, y = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(y)
        self.classes_, y = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError(f"{type(self).__name__} needs at least two classes; got 1 class.")
        self.mean_ = x.mean(axis=0)
        return x - self.mean_, y

    def _scores(self, x: Array) -> Array:
        raise NotImplementedError

    def decision_function(self, X: Any) -> Array:
        """Score each class. The highest score wins.

        Parameters
        ----------
        X : array-like of shape (n, features)

        Returns
        -------
        ndarray of shape (n, classes)
            For two classes it is (n,): the second's lead.
        """
        scores = self._scores(self._centred(X))
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: Any) -> Array:
        """Label samples.

        Parameters
        ----------
        X : array-like of shape (n, features)

        Returns
        -------
        ndarray of shape (n,)
        """
        winners = self._scores(self._centred(X)).argmax(axis=1)
        return self.classes_[winners]


class SubclassLDA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _VectorClassifier):  # type: ignore[misc]
    """Linear discriminant analysis of each class's k-means subclasses: a classifier that also transforms.

    From Pourmohammad, Soosahabi and Maida, "An Efficient Character Recognition Scheme Based on K-Means Clustering".
    In the directions that best part the subclasses, one Gaussian for each of them classifies.

    Parameters
    ----------
    n_subclasses : int, default 3
        For each class.
    n_components : int, default 32
        PCA first whitens the features to so many.
    random_state : int, RandomState or None, default 0
        For k-means.

    Attributes
    ----------
    classes_ : ndarray
        The labels.
    scalings_ : ndarray of shape (features, directions)
        There is at most one direction fewer than there are subclasses.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from digitrec.estimators import SubclassLDA
    >>> x, y = load_iris(return_X_y=True)
    >>> SubclassLDA(n_subclasses=2).fit(x, y).score(x, y) > 0.9
    True
    """

    def __init__(self, n_subclasses: int = 3, *, n_components: int = 32, random_state: Any = 0) -> None:
        self.n_subclasses = n_subclasses
        self.n_components = n_components
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Find the subclasses, the directions and the Gaussians.

        Parameters
        ----------
        X : array-like of shape (n, features)
        y : array-like of shape (n,)
            Labels of any type.

        Returns
        -------
        self
        """
        pca = _checked(self, PCA, components="n_components")
        kmeans = _checked(self, KMeans, k="n_subclasses")
        x, y = self._training_set(X, y)
        self._fit_steps(x, y, pca)
        self._whitening = pca.matrix_.astype(np.float64)
        self._gaussians = Mahalanobis()
        given = self._fit_steps(x @ self._whitening, y, kmeans, LDA(), self._gaussians)
        self.scalings_ = self._whitening @ given["projection"]
        self._n_features_out = self.scalings_.shape[1]
        return self

    def transform(self, X: Any) -> Array:
        """Project samples onto the directions that part the subclasses.

        Parameters
        ----------
        X : array-like of shape (n, features)

        Returns
        -------
        ndarray of shape (n, directions)
        """
        return self._centred(X) @ self.scalings_

    def _scores(self, x: Array) -> Array:
        return self._gaussians.scores(x @ self._whitening)


class RBFNetwork(_VectorClassifier):
    """Gaussians on centres, with output weights by least squares, as in the report "Printed Digits Classification".

    Parameters
    ----------
    n_centres : int, optional
        By default one for every five samples, up to 100, and at least two for each class.
    centres : {"kmeans", "som"}, default "kmeans"
        How they are found. "som" takes the largest square map of no more units.
    variance : float or "scale", default "scale"
        The Gaussians' σ². "scale" takes the training features' total variance.
    random_state : int, RandomState or None, default 0
        For finding the centres.

    Attributes
    ----------
    classes_ : ndarray
        The labels.
    cluster_centers_ : ndarray of shape (centres, features)
    variance_ : float
        The σ² that was used.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from digitrec.estimators import RBFNetwork
    >>> x, y = load_iris(return_X_y=True)
    >>> RBFNetwork(n_centres=9, centres="som").fit(x, y).score(x, y) > 0.9
    True
    """

    def __init__(
        self,
        n_centres: int | None = None,
        *,
        centres: str = "kmeans",
        variance: float | str = "scale",
        random_state: Any = 0,
    ) -> None:
        self.n_centres = n_centres
        self.centres = centres
        self.variance = variance
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Find the centres, and solve for the weights.

        Parameters
        ----------
        X : array-like of shape (n, features)
        y : array-like of shape (n,)
            Labels of any type.

        Returns
        -------
        self
        """
        if self.centres not in ("kmeans", "som"):
            raise ValueError(f"centres must be 'kmeans' or 'som', not {self.centres!r}.")
        x, y = self._training_set(X, y)
        if self.n_centres is None:
            kmeans = KMeans(per_class=False, k=max(2 * len(self.classes_), min(100, len(x) // 5)))
        else:
            kmeans = _checked(self, KMeans, {"per_class": False}, k="n_centres")
        if self.variance == "scale":
            self._network = rbf_network.RBFNetwork(variance=float(x.var(axis=0).sum()) or 1.0)
        else:
            self._network = _checked(self, rbf_network.RBFNetwork, variance="variance")
        finder = kmeans if self.centres == "kmeans" else SOM(side=max(2, int(np.sqrt(kmeans.k))))
        self.cluster_centers_ = self._fit_steps(x, y, finder, self._network)["centres"] + self.mean_
        self.variance_ = self._network.variance
        return self

    def _scores(self, x: Array) -> Array:
        return self._network.basis(x) @ self._network.weights_


class SelfOrganizingMap(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _OnVectors):  # type: ignore[misc]
    """A hexagonal Kohonen map, whose units are numbered row by row.

    Parameters
    ----------
    side : int, default 10
        Units along a side.
    update : {"batch", "online"}, default "batch"
        Move the units after all samples, or after each.
    rate : float, default 0.5
        The first learning rate of the online update.
    random_state : int, RandomState or None, default 0
        For the online update's start, and its order of the samples.

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (side * side, features)
        The units.
    quantization_error_ : float
        The mean distance from a sample to its nearest unit.
    topographic_error_ : float
        The share of the samples whose two nearest units are no neighbours.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from digitrec.estimators import SelfOrganizingMap
    >>> x, y = load_iris(return_X_y=True)
    >>> SelfOrganizingMap(side=3).fit_transform(x).shape
    (150, 9)
    """

    def __init__(self, side: int = 10, *, update: str = "batch", rate: float = 0.5, random_state: Any = 0) -> None:
        self.side = side
        self.update = update
        self.rate = rate
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Train the map.

        Parameters
        ----------
        X : array-like of shape (n, features)
        y : ignored

        Returns
        -------
        self
        """
        som = _checked(self, SOM, side="side", update="update", rate="rate")
        x = validate_data(self, X, dtype=np.float64)
        self.mean_ = x.mean(axis=0)
        self.cluster_centers_ = self._fit_steps(x - self.mean_, np.zeros(len(x), int), som)["centres"] + self.mean_
        self.quantization_error_, self.topographic_error_ = som.errors_
        self._n_features_out = len(self.cluster_centers_)
        return self

    def transform(self, X: Any) -> Array:
        """Give each sample's distance to every unit.

        Parameters
        ----------
        X : array-like of shape (n, features)

        Returns
        -------
        ndarray of shape (n, side * side)
        """
        return np.sqrt(squared_distances(self._centred(X), self.cluster_centers_ - self.mean_))

    def predict(self, X: Any) -> Array:
        """Give each sample's nearest unit.

        Parameters
        ----------
        X : array-like of shape (n, features)

        Returns
        -------
        ndarray of shape (n,)
        """
        return squared_distances(self._centred(X), self.cluster_centers_ - self.mean_).argmin(axis=1)


class ImageClassifier(ClassifierMixin, _TakesImages):  # type: ignore[misc]
    """Any config as a scikit-learn classifier.

    It uses the config's stages and seed, but not its data or split, and it caches nothing.

    Parameters
    ----------
    config : str or Path
        A YAML file, or a name from ``digitrec list``.
    variant : str, optional
        By default the paper's own method, or else the config's first variant.
    overrides : mapping, optional
        Values to change, as in ``{"train.k": 5}``.

    Attributes
    ----------
    classes_ : ndarray
        The labels.
    variant_ : str
        The variant that was fitted.
    model_ : Model
        The fitted pipeline.

    Examples
    --------
    >>> import digitrec
    >>> mnist = digitrec.load_dataset("mnist")
    >>> x, y = mnist.train_images[:300], mnist.train_labels[:300]
    >>> classifier = digitrec.ImageClassifier("genetic_clustering", "exhaustive", {"train.k": 1}).fit(x, y)
    >>> classifier.predict(mnist.test_images[:1]).tolist()
    ['7']
    """

    def __init__(
        self, config: str | Path, variant: str | None = None, overrides: Mapping[str, Any] | None = None
    ) -> None:
        self.config = config
        self.variant = variant
        self.overrides = overrides

    def _planned(self) -> Config:
        whole = load_config(self.config)
        name = own_method(whole) if self.variant is None else self.variant
        if name not in whole.variants:
            raise InputError(f"{whole.experiment} has no variant {name!r}. {suggest(name, whole.variants)}")
        if whole.variants[name].takes != "images":
            raise InputError(f"{whole.experiment} is for whole numbers. Use digitrec.run, and then digitrec.read.")
        return load_config(self.config, Options(python_overrides(self.overrides), [name], NAME))

    def fit(self, X: Any, y: Any) -> Self:
        """Fit every stage.

        Parameters
        ----------
        X : array-like of shape (n, h, w) or (n, h * w)
            Images, or flat rows of square ones, in any range and polarity.
        y : array-like of shape (n,)
            Labels of any type.

        Returns
        -------
        self
        """
        config = self._planned()
        images = self._training_images(X)
        y = column_or_1d(y, warn=True)
        check_consistent_length(images, y)
        check_classification_targets(y)
        classes, position = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise InputError("y has one class, and one class cannot be classified. Add another.")
        # The steps number the classes as a run does, so that both give the same model.
        texts = [label_text(label) for label in classes.tolist()]
        if len(set(texts)) < len(texts):
            texts = list(map(repr, classes.tolist()))
        names = sort_labels(texts)
        numbers = np.array([names.index(text) for text in texts])
        (variant,) = config.variants.values()
        source = Source("", lambda: Samples(images, numbers[position], images[:0]), lambda: {"classes": names})
        with parallel.limit():
            fitted = Chain(variant.steps, source, variant.seed, NoCache(), QUIET).all_fitted()
        warn_of_lowered(variant.name, fitted)
        name = f"{config.experiment}/{variant.name}"
        in_parts = labels_in_parts(images, np.array(texts)[position])
        self.model_ = Model(name, names, Style.of(images), predicting_steps(fitted), in_parts=in_parts)
        self.classes_ = classes
        self.variant_ = variant.name
        self._label_of = classes[np.argsort(numbers)]
        return self

    def predict(self, X: Any) -> Array:
        """Label images. One that the pipeline would reject still gets its best label.

        Parameters
        ----------
        X : array-like of shape (n, h, w) or (n, h * w)
            Images, or flat rows of square ones, in the range and polarity of those in `fit`.

        Returns
        -------
        ndarray of shape (n,)
        """
        images = self._images(X)
        return self._label_of[self.model_.decide(images).guess]

    def rejected(self, X: Any) -> Array:
        """Tell where the pipeline would rather give no label.

        Parameters
        ----------
        X : array-like of shape (n, h, w) or (n, h * w)
            Images, or flat rows of square ones, in the range and polarity of those in `fit`.

        Returns
        -------
        ndarray of shape (n,), bool
        """
        images = self._images(X)
        return self.model_.decide(images).predicted == REJECTED

    def save(self, path: str | Path) -> None:
        """Write a model.npz, for `digitrec.load_model` and ``digitrec predict --model``.

        Parameters
        ----------
        path : str or Path
        """
        check_is_fitted(self)
        self.model_.save(path)
