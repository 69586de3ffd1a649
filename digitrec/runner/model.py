"""A fitted pipeline that classifies images or lines, with its confidence, and its file format."""

import zipfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import cv2
import numpy as np

from digitrec._util import parallel
from digitrec._util.archive import DAMAGE, nest, read_archive, unnest, write_archive
from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.limits import check_size
from digitrec.pictures.character import Style
from digitrec.pictures.geometry import Box, blobs_of
from digitrec.runner.config.registry import METHODS, built_in_class
from digitrec.runner.config.sections import build
from digitrec.runner.config.yaml_reader import as_section
from digitrec.step import Classifier, Decision, Resampler, Step, Transformer

if TYPE_CHECKING:  # Opening a model should not wait for the runner to load.
    from digitrec.runner.chain import Fitted
    from digitrec.runner.result import Result

_FORMAT = "digitrec-model"
_VERSION = 4  # Versions 2 to 4 only add keys, and each has a default.
_USES = {
    "images": "single characters. Use it with `digitrec predict`",
    "lines": "whole numbers. Use it with `digitrec read`",
}
_LINES = Style(32, 32)  # A line has this height, and any width.
_MOST_REFERENCES = 5000  # The pictures of more would dwarf the model.

# Telling which characters have the shape of several, as Ы and a long dash do.
_SAMPLED = 40  # Images of each label.
_OFTEN = 0.15  # Of those. Broken strokes alone give fewer that shape.
_PART = 0.25  # Of the largest part's area. Smaller ones are dots.
_WIDE = 1.5  # Heights. In a small image, the parts of so wide a character may have run together.

# Calibrating.
_FEWEST = 50  # Held-out lines, from which a network's curve is adjusted.
_ENOUGH_MISTAKES = 10  # With fewer, the held-out samples do not show where the answers turn wrong.
_LEAST_SLOPE = 0.25  # Log odds for each usual margin. By chance, a few mistakes may have the widest margins.
_LEEWAY = np.array([0.15, 0.7])  # How far the slope and the offset of a network's curve usually are from the expected.


@dataclass(frozen=True)
class Calibration:
    """From a classifier's margin to the chance that its answer is right, by a logistic curve (Platt, 1999).

    It holds for input like the samples that it was fitted on.
    """

    __module__ = "digitrec"  # Its lasting name in pickles.

    slope: float
    offset: float

    @classmethod
    def fit(cls, margin: Array, correct: Array) -> "Calibration | None":
        """The likeliest rising curve; None with no samples.

        A margin of zero is a tie, which is right half of the time. Ties stand in for the mistakes that are lacking.
        """
        from scipy.optimize import minimize
        from scipy.special import expit

        if not len(margin):
            return None
        right, wrong = correct.sum(), (~correct).sum()
        scale = float(np.abs(margin).mean()) or 1.0
        x = np.c_[np.r_[margin / scale, 0], np.ones(len(margin) + 1)]
        # Platt's softened targets keep the curve finite when there are few errors, or none.
        target = np.r_[np.where(correct, 1 - 1 / (right + 2), 1 / (wrong + 2)), 0.5]
        weight = np.r_[np.ones(len(margin)), max(0, _ENOUGH_MISTAKES - wrong)]

        def cost(curve: Array) -> tuple[float, Array]:
            odds = x @ curve
            return weight @ (np.logaddexp(0, odds) - target * odds), (weight * (expit(odds) - target)) @ x

        slope, offset = minimize(cost, [1, 0], jac=True, bounds=[(_LEAST_SLOPE, None), (None, None)], tol=1e-12).x
        return cls(float(slope) / scale, float(offset))

    def adjusted(self, margin: Array, correct: Array) -> "Calibration":
        """The likeliest curve, given this one as what to expect."""
        from scipy.optimize import minimize

        if len(margin) < _FEWEST:
            return self
        expected = np.array([self.slope, self.offset])
        signs = np.where(correct, -1, 1)

        def cost(curve: Array) -> float:
            surprise = np.logaddexp(0, signs * (curve[0] * margin + curve[1])).sum()
            return float(surprise + np.square((curve - expected) / _LEEWAY).sum() / 2)

        return Calibration(*minimize(cost, expected, method="Nelder-Mead").x.tolist())

    def confidence(self, margin: Array) -> Array:
        return (1 + np.tanh((self.slope * margin + self.offset) / 2)) / 2


_UNFITTED = Calibration(1, 0)  # A line's margin is already a log odds.
# A network that has trained on its own guesses is surer of those than they deserve, so its log odds are lowered.
OF_OWN_GUESSES = Calibration(1, -1)


def _calibration_of(result: "Result") -> Calibration | None:
    """Only held-out training data may calibrate: a test set never shapes a model."""
    margin = result.decision.margin
    correct = result.decision.guess == result.y
    is_held_out = result.variant.split.protocol != "test"
    if not result.data.of_lines:
        return Calibration.fit(margin, correct) if is_held_out else None
    expected = OF_OWN_GUESSES if "own_guesses" in result.metrics else _UNFITTED
    if not is_held_out:
        return expected
    if result.variant.data.is_named:
        return Calibration.fit(margin, correct) or expected
    return expected.adjusted(margin, correct)  # The held-out part of a user's numbers has few mistakes, or none.


def _reference_pictures(result: "Result") -> Array | None:
    """Of a k-NN's references, for the drawing pad. None if there are too many, or if they are no training samples."""
    steps = [one.step for one in result.fitted]
    references = steps[-1].get_state().get("references_", ())
    are_centres = any("centre_labels_" in step.get_state() for step in steps)
    if not 0 < len(references) <= _MOST_REFERENCES or are_centres or result.variant.split.resamples:
        return None
    last_images = next(position for position, step in enumerate(steps) if step.makes)
    choices = [step.get_state().get("kept_") for step in steps[last_images:] if isinstance(step, Resampler)]
    if any(kept is None for kept in choices):
        return None
    images = result.samples(last_images).train_x
    for kept in choices:
        images = images[kept]
    return images


def _is_in_parts(image: Array) -> bool:
    ink = image > image.max() / 2
    if not ink.any():
        return False
    areas = blobs_of(ink)[1][1:, cv2.CC_STAT_AREA]
    box = Box.around(ink)
    return bool((areas >= _PART * areas.max()).sum() > 1 or box.width > _WIDE * box.height)


def labels_in_parts(images: Array, labels: Array) -> list[str]:
    """The labels whose images, with bright ink, often look like several characters."""
    found = []
    for label in np.unique(labels).tolist():
        own = np.flatnonzero(labels == label)
        sample = own[:: max(1, len(own) // _SAMPLED)]
        if np.mean([_is_in_parts(images[n]) for n in sample]) > _OFTEN:
            found.append(label)
    return found


def predicting_steps(fitted: Sequence["Fitted"]) -> list[tuple[str, Step]]:
    """The steps that a new sample goes through, each with its method's name."""
    return [(one.spec.method, one.step) for one in fitted if isinstance(one.step, Transformer | Classifier)]


@dataclass(frozen=True)
class Model:
    """A fitted pipeline. `load_model` opens one, and has an example.

    Attributes
    ----------
    classes : list of str
        The labels that it can give; for whole numbers, the symbols.
    shape : tuple of int
        The height and width of the images that it takes.
    style : Style
        How its training images look.
    """

    __module__ = "digitrec"  # Its lasting name in pickles.

    name: str
    classes: list[str]
    style: Style
    steps: Sequence[tuple[str, Step]]  # Method and fitted step: transformers, then the classifier.
    calibration: Calibration | None = None
    gallery: Array | None = None  # A picture of each k-NN reference.
    in_parts: list[str] | None = None  # The labels whose training images look like several characters, if known.

    @classmethod
    def of(cls, name: str, result: "Result") -> "Model":
        used = predicting_steps(result.fitted)
        calibration = _calibration_of(result)
        if result.data.of_lines:  # The data's texts may be private, so the model keeps only their symbols.
            return cls(name, cast(Any, used[-1][1]).alphabet, _LINES, used, calibration)
        images = result.data.train_images
        in_parts = labels_in_parts(images, result.data.train_labels)
        return cls(
            name, result.data.classes, Style.of(images), used, calibration, _reference_pictures(result), in_parts
        )

    @property
    def savable(self) -> bool:
        """Not with a step of the user's: opening the file would have to import it."""
        return all(method in METHODS for method, _ in self.steps)

    def require(self, kind: str) -> "Model":
        """Itself, if it takes the kind of sample that the caller has: images or lines."""
        own = "lines" if "lines" in self.classifier.takes else "images"
        if own != kind:
            raise InputError(f"The model '{self.name}' is for {_USES[own]}.")
        return self

    @property
    def shape(self) -> tuple[int, int]:
        return self.style.height, self.style.width

    @property
    def classifier(self) -> Classifier:
        return cast(Classifier, self.steps[-1][1])

    def features(self, images: Array) -> Array:
        """What the classifier sees."""
        x = np.asarray(images)
        if x.shape == self.shape:
            x = x[None]
        holds_bytes = x.dtype.kind in "iu" and (x.size == 0 or 0 <= x.min() <= x.max() < 256)
        if x.shape[1:] != self.shape or not holds_bytes:
            height, width = self.shape
            raise InputError(
                f"This model takes whole numbers from 0 (paper) to 255 (ink) in an (n, {height}, {width}) "
                f"array, but got {x.dtype} in {x.shape}. Convert the images first."
            )
        x = np.ascontiguousarray(x, np.uint8)
        for _, step in self.steps[:-1]:
            x = cast(Transformer, step).transform(x)
        return x

    def decide(self, images: Array) -> Decision:
        with parallel.limit():
            return self.classifier.decide(self.features(images))

    def predict(self, images: Array) -> Array:
        """Label images.

        Parameters
        ----------
        images : ndarray of shape (n, h, w)
            Whole numbers from 0 (paper) to 255 (ink), where (h, w) is `shape`.

        Returns
        -------
        ndarray of shape (n,), str
            An empty string is a rejection.
        """
        return np.array([*self.classes, ""])[self.require("images").decide(images).predicted]

    def save(self, path: str | Path) -> None:
        if not self.savable:
            raise InputError(
                "A model.npz holds only built-in steps, and this model has one of yours. Pickle it instead."
            )
        content: dict[str, Any] = {
            "format": _FORMAT,
            "version": _VERSION,
            "name": self.name,
            "classes": self.classes,
            "style": asdict(self.style),
            "calibration": self.calibration and asdict(self.calibration),
            "gallery": self.gallery,
            "in_parts": self.in_parts,
            "steps": [{"method": method, **step.get_params()} for method, step in self.steps],
        }
        for number, (_, step) in enumerate(self.steps):
            content |= nest(str(number), step.get_state())
        write_archive(Path(path), content)


def _restore(content: dict[str, Any]) -> Model:
    steps = []
    for number, written in enumerate(content["steps"]):
        method = written["method"]
        step = build(built_in_class(method), as_section(written, "model", "a step"), method)
        steps.append((method, step.set_state(unnest(str(number), content))))
    calibration = content["calibration"] and Calibration(**content["calibration"])
    model = Model(
        content["name"],
        list(map(str, content["classes"])),
        Style(**content["style"]),
        steps,
        calibration,
        content.get("gallery"),
        content.get("in_parts"),
    )
    check_size(Path(model.name), pixels=model.style.height * model.style.width)
    # Missing state shows now, not in the user's loop.
    model.classifier.scored_by.answers(model.decide(np.zeros((1, *model.shape), np.uint8)), model.classes)
    return model


def load_model(path: str | Path) -> Model:
    """Open a ``model.npz`` that a run wrote. Nothing in it is executed or unpickled.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Model
        It has ``classes``, ``shape`` and ``predict``.

    Raises
    ------
    DigitrecError
        If the file is missing or damaged, or is from a later release.

    Examples
    --------
    >>> import digitrec
    >>> mnist = digitrec.load_dataset("mnist")
    >>> x, y = mnist.train_images[:300], mnist.train_labels[:300]
    >>> digitrec.ImageClassifier("genetic_clustering", "exhaustive").fit(x, y).save("model.npz")
    >>> model = digitrec.load_model("model.npz")
    >>> model.shape, model.predict(mnist.test_images[:1]).tolist()
    ((28, 28), ['7'])
    """
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path}: no such file. A run writes its models to <out>/<variant>/model.npz.")
    damaged = InputError(f"{path}: damaged, or not a digitrec model. Copy it again, or rerun its config.")
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(path, size=sum(member.file_size for member in archive.infolist()))
        content = read_archive(path)
        if content["format"] != _FORMAT:
            raise damaged
        if content["version"] <= _VERSION:
            return _restore(content)
    except (*DAMAGE, TypeError, AttributeError, IndexError, MemoryError) as error:
        raise damaged from error
    raise InputError(
        f"{path}: model format {content['version']} is newer than this release reads ({_VERSION}). Upgrade digitrec."
    )
