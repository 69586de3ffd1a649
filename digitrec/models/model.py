"""A fitted pipeline that classifies images, and its file format."""

import zipfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from digitrec.config.parameters import build
from digitrec.config.registry import METHODS, built_in_class
from digitrec.config.yaml_reader import as_section
from digitrec.imaging.style import Style
from digitrec.io.limits import check_size
from digitrec.models.calibration import OF_OWN_GUESSES, Calibration
from digitrec.models.gallery import reference_pictures
from digitrec.models.parts import labels_in_parts
from digitrec.step import Array, Classifier, Decision, Step, Transformer
from digitrec.support import parallel
from digitrec.support.archive import DAMAGE, nest, read_archive, unnest, write_archive
from digitrec.support.errors import InputError

if TYPE_CHECKING:  # Opening a model should not wait for the runner to load.
    from digitrec.runner.chain import Fitted
    from digitrec.runner.result import Result

FORMAT, VERSION = "digitrec-model", 4  # Versions 2 to 4 only add keys, and each has a default.
_USES = {
    "images": "single characters. Use it with `digitrec predict`",
    "lines": "whole numbers. Use it with `digitrec read`",
}
_LINES = Style(32, 32)  # A line has this height, and any width.
_UNFITTED = Calibration(1, 0)  # A line's margin is already a log odds.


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
        # Only held-out training data may calibrate: a test set never shapes a model.
        held_out = result.variant.split.protocol != "test"
        expected = OF_OWN_GUESSES if "own_guesses" in result.metrics else _UNFITTED
        calibration = None
        if held_out:
            # The held-out part of a user's numbers has few mistakes, or none.
            is_small = result.data.of_lines and not result.variant.data.is_named
            fit = expected.adjusted if is_small else Calibration.fit
            calibration = fit(result.decision.margin, result.decision.guess == result.y)
        if result.data.of_lines:  # The data's texts may be private, so the model keeps only their symbols.
            return cls(name, cast(Any, used[-1][1]).alphabet, _LINES, used, calibration or expected)
        images, classes = result.data.train_images, result.data.classes
        in_parts = labels_in_parts(images, result.data.train_labels)
        return cls(name, classes, Style.of(images), used, calibration, reference_pictures(result), in_parts)

    @property
    def savable(self) -> bool:
        """Not with a step of the user's: opening the file would have to import it."""
        return all(method in METHODS for method, _ in self.steps)

    def require(self, kind: str) -> "Model":
        """Itself, if it takes the kind of sample that the caller has: images or lines."""
        if (own := "lines" if "lines" in self.classifier.takes else "images") != kind:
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
        x = x[None] if x.shape == self.shape else x
        if x.shape[1:] != self.shape or x.dtype.kind not in "iu" or (x.size and not 0 <= x.min() <= x.max() < 256):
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
        content: dict[str, Any] = {"format": FORMAT, "version": VERSION, "name": self.name}
        content |= {"classes": self.classes, "style": asdict(self.style)}
        content["calibration"] = self.calibration and asdict(self.calibration)
        content |= {"gallery": self.gallery, "in_parts": self.in_parts}
        content["steps"] = [{"method": method, **step.get_params()} for method, step in self.steps]
        for number, (_, step) in enumerate(self.steps):
            content |= nest(str(number), step.get_state())
        write_archive(Path(path), content)


def _restore(content: dict[str, Any]) -> Model:
    steps = []
    for number, written in enumerate(content["steps"]):
        step = build(built_in_class(written["method"]), as_section(written, "model", "a step"), written["method"])
        steps.append((written["method"], step.set_state(unnest(str(number), content))))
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
        if content["format"] != FORMAT:
            raise damaged
        if content["version"] <= VERSION:
            return _restore(content)
    except (*DAMAGE, TypeError, AttributeError, IndexError, MemoryError) as error:
        raise damaged from error
    raise InputError(
        f"{path}: model format {content['version']} is newer than this release reads ({VERSION}). Upgrade digitrec."
    )
