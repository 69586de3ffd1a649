"""Any config as a scikit-learn classifier."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils import check_consistent_length, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from digitrec.claims.published import read_published
from digitrec.config.loading import Config, Options, load_config, python_overrides
from digitrec.data.dataset import sort_labels
from digitrec.data.in_memory import NAME
from digitrec.data.labels import label_text
from digitrec.estimators.inputs import TakesImages
from digitrec.imaging.style import Style
from digitrec.models.model import Model, predicting_steps
from digitrec.models.parts import labels_in_parts
from digitrec.runner.cache import NoCache
from digitrec.runner.chain import Chain, Samples, Source
from digitrec.runner.job import warn_of_lowered
from digitrec.step import REJECTED, Array
from digitrec.support import parallel
from digitrec.support.errors import InputError, suggest
from digitrec.support.events import QUIET


def _usual_variant(config: Config) -> str:
    """The paper's own method, where its claims name one; else the first."""
    published = read_published(config.folder)
    named = (claim.variant for claim in published.claims if claim.id == published.headline)
    return next((name for name in named if name in config.variants), next(iter(config.variants)))


class ImageClassifier(ClassifierMixin, TakesImages):  # type: ignore[misc]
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
        self.config, self.variant, self.overrides = config, variant, overrides

    def _planned(self) -> Config:
        whole = load_config(self.config)
        name = _usual_variant(whole) if self.variant is None else self.variant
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
        config, images, y = self._planned(), self._training_images(X), column_or_1d(y, warn=True)
        check_consistent_length(images, y)
        check_classification_targets(y)
        classes, position = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise InputError("y has one class, and one class cannot be classified. Add another.")
        # The steps number the classes as a run does, so that both give the same model.
        texts = [label_text(label) for label in classes.tolist()]
        texts = texts if len(set(texts)) == len(texts) else list(map(repr, classes.tolist()))
        names = sort_labels(texts)
        numbers = np.array([names.index(text) for text in texts])
        (variant,) = config.variants.values()
        source = Source("", lambda: Samples(images, numbers[position], images[:0]), lambda: {"classes": names})
        with parallel.limit():
            fitted = Chain(variant.steps, source, variant.seed, NoCache(), QUIET).all_fitted()
        warn_of_lowered(variant.name, fitted)
        name, in_parts = f"{config.experiment}/{variant.name}", labels_in_parts(images, np.array(texts)[position])
        self.model_ = Model(name, names, Style.of(images), predicting_steps(fitted), in_parts=in_parts)
        self.classes_, self.variant_, self._label_of = classes, variant.name, classes[np.argsort(numbers)]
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
