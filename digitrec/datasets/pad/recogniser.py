"""Each model's answer to a drawing, its explanation, and how well the collected drawings recognise each other."""

import base64
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import cv2
import numpy as np

from digitrec._util import arrays
from digitrec._util.arrays import Array, complement, stratified_folds
from digitrec._util.errors import InputError
from digitrec.datasets.predict import CharacterReader
from digitrec.methods.classifiers.knn import KNN
from digitrec.methods.clustering.reduction import condense, edit
from digitrec.methods.distances.edit import cost_table, edit_metric
from digitrec.methods.distances.metrics import build_search, search_all
from digitrec.methods.features.freeman import Freeman, retraced
from digitrec.methods.preprocessing import Normalize
from digitrec.pictures.character import Style
from digitrec.pictures.ink import Page
from digitrec.report.exhibits import confusion_counts
from digitrec.runner.answers import Answer
from digitrec.runner.dataset import sort_labels
from digitrec.runner.model import Model
from digitrec.step import REJECTED, Context, Transformer

PAPER_NORMALIZE = Normalize(binarize="none", size=24, spread=2.0)
_SHOWN = 9  # Neighbours: as many as fit beside the canvas.
FOLDS = 5
_METRIC = edit_metric(cost_table("angle", 1))


def data_url(image: Array) -> str:
    """A bright-ink image, dark on white."""
    _, png = cv2.imencode(".png", 255 - image)
    return "data:image/png;base64," + base64.b64encode(png.tobytes()).decode()


def outline(code: Array) -> Array:
    """A picture of a code's first border, for a model too large to keep its references' images."""
    points = next(iter(retraced(code)), np.zeros((1, 2), np.int32))
    side = int(np.ptp(points, axis=0).max()) + 5
    points += side // 2 - (points.min(axis=0) + points.max(axis=0)) // 2
    return cv2.polylines(np.zeros((side, side), np.uint8), [points], True, (255,))


def _with_drawings(model: Model, knn: KNN, saved: Sequence[tuple[str, Array]]) -> Model:
    """The user's drawings come first among the references, and so win ties."""
    classes = model.classes + sorted({label for label, _ in saved} - set(model.classes))
    parts = [model.features(np.array([image for _, image in saved])), knn.references_]
    x = arrays.stack(parts) if knn.metric_["name"] == "edit" else np.concatenate(parts)
    y = np.r_[[classes.index(label) for label, _ in saved], knn.labels_]
    settings: dict[str, Any] = knn.get_params() | {"k": knn.k_, "search": "auto"}
    refitted = KNN(**settings).fit(x, y, Context({"metric": knn.metric_}))
    return replace(model, classes=classes, steps=[*model.steps[:-1], ("knn", refitted)])


class Recogniser:
    """`saved` holds each drawing's label, and its image in the model's style. Only k-NN learns from them."""

    def __init__(self, name: str, model: Model, saved: Sequence[tuple[str, Array]] = ()) -> None:
        self.name = name
        self.saved = saved
        self.model = model
        if saved and isinstance(model.classifier, KNN):
            self.model = _with_drawings(model, model.classifier, saved)

    def _picture(self, knn: KNN, index: int) -> str | None:
        if index < len(self.saved):
            return data_url(self.saved[index][1])
        if self.model.gallery is not None:
            return data_url(self.model.gallery[index - len(self.saved)])
        if knn.metric_["name"] == "edit":
            return data_url(outline(knn.references_[index]))
        return None

    def _neighbours(self, seen: Array | None) -> list[dict[str, Any]]:
        knn = self.model.classifier
        if seen is None or not isinstance(knn, KNN):
            return []
        found = knn.neighbours(self.model.features(seen))
        return [
            {
                "label": self.model.classes[knn.labels_[index]],
                "distance": float(found.distance[0, rank]),
                "image": self._picture(knn, index),
                "votes": rank < knn.k_,
                "yours": bool(index < len(self.saved)),
            }
            for rank, index in enumerate(found.index[0, :_SHOWN])
        ]

    def answer(self, page: Page) -> dict[str, Any]:
        """What `predict` would say, and the references that it goes by."""
        reader = CharacterReader(self.model, dots=True)
        (answer,) = reader.decide([reader.look(page, Answer())])
        neighbours = self._neighbours(answer.seen)
        is_rough = any(one["yours"] for one in neighbours)  # The calibration was fitted without those.
        return {"model": self.name, **answer.record("label"), "rough": is_rough, "neighbours": neighbours}


def _traced(models: Sequence[Model], strength: Array) -> tuple[Array, Freeman]:
    """The step that traces contours, and the image that it gets: of the first such model, or else as in the paper."""
    for model in models:
        steps = [step for _, step in model.steps]
        if any(isinstance(step, Freeman) for step in steps):
            image = model.style.draw(strength)[None]
            for step in steps:
                if isinstance(step, Freeman):
                    return image, step
                image = cast(Transformer, step).apply(image)
    return PAPER_NORMALIZE.apply(Style().draw(strength)[None]), Freeman()


def explain(models: Sequence[Model], strength: Array) -> dict[str, Any]:
    """The normalised image, its contours and its code."""
    image, freeman = _traced(models, strength)
    return {
        "image": data_url(image[0]),
        "size": image.shape[:0:-1],
        "contours": [border.tolist() for border in freeman.borders(image[0])],
        "code": arrays.as_text(freeman.apply(image)[0]),
    }


def _reductions(x: Array, y: Array, among: Array) -> dict[str, Array]:
    """The drawings that are kept as references, before and after each of the paper's two reductions."""
    rng = np.random.default_rng(0)
    edited = among[edit(x[among], y[among], _METRIC, rng)]
    condensed = edited[condense(x[edited], y[edited], _METRIC, rng)] if len(edited) else edited
    return {"all": among, "edited": edited, "condensed": condensed}


def analyse(ids: Sequence[str], labels: Sequence[str], images: Sequence[Array]) -> dict[str, Any]:
    """1-NN by cross-validation. Each fold is reduced without the drawings that score it."""
    classes = sort_labels(labels)
    if len(classes) < 2 or len(labels) < FOLDS:
        raise InputError(f"Save at least {FOLDS} drawings, of two labels or more, to measure accuracy.")
    x = Freeman().transform(PAPER_NORMALIZE.transform(np.array(images)))
    y = np.array([classes.index(label) for label in labels])
    whole = _reductions(x, y, np.arange(len(y)))
    guesses = {name: np.full(len(y), REJECTED) for name in whole}
    for held in stratified_folds(y, FOLDS, np.random.default_rng(0)):
        for name, kept in _reductions(x, y, complement(held, len(y))).items():
            if len(kept):
                nearest = search_all(build_search(_METRIC, x[kept]), x[held], 1).index[:, 0]
                guesses[name][held] = y[kept][nearest]
    stores = {}
    for name, kept in whole.items():
        accuracy = 100 * float((guesses[name] == y).mean())
        removed = [ids[n] for n in complement(kept, len(y))]
        stores[name] = {"size": len(kept), "accuracy": accuracy, "removed": removed}
    confusion = confusion_counts(y, guesses["all"], len(classes))[:, :-1]
    return {"classes": classes, "confusion": confusion.tolist(), "stores": stores}
