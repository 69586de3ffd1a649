"""What a stage command hands over, and the figures for each kind of sample."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from digitrec._util.arrays import Array, lengths, stack
from digitrec.methods.distances.vector import nearest_centre
from digitrec.report import exhibits, number_exhibits
from digitrec.report.document import Exhibit
from digitrec.report.exhibits import mosaic, zones_picture
from digitrec.report.figures import Chart, Figure, Heatmap, Picture, Series
from digitrec.runner.chain import Fitted
from digitrec.runner.dataset import Dataset
from digitrec.runner.job import Job
from digitrec.runner.result import Result
from digitrec.runner.run import Run
from digitrec.step import Classifier, Resampler, Transformer

# --- What a stage command hands over: the samples after the stage, and what it learnt, as plain arrays.

VERSION = 1
_INTERNAL = ("classes", "seed", "lowered", "converged", "declined", "texts")


def _learnt(steps: Sequence[Fitted], classes: Array) -> dict[str, Array]:
    """Each step's state under its plain name. Of two steps that learn one thing, the later counts."""
    found: dict[str, Any] = {}
    for one in steps:
        found |= {name.removesuffix("_"): value for name, value in one.step.get_state().items()}
    found |= {"costs": found["metric"]["table"]} if "table" in found.get("metric", {}) else {}
    arrays = {name: np.asarray(value) for name, value in found.items() if name not in _INTERNAL}
    return {
        name: classes[array] if name.endswith("labels") else array.astype(np.uint8) if array.dtype == bool else array
        for name, array in arrays.items()
        if array.dtype != object
    }


def _features(x: Array) -> Array:
    """In types that any library can compute with."""
    return x.astype({"bool": np.uint8, "float16": np.float32}.get(x.dtype.name, x.dtype), copy=False)


def stage_arrays(job: Job, stage: str, last: int, result: Result | None = None) -> dict[str, Array]:
    """`last` is the position of the stage's last step. `result` adds the answers, for `evaluate`."""
    steps, classes = job.fitted(last), np.array(job.data.classes)
    samples, test_y = job.first_split(last + 1)
    arrays = _learnt([one for one in steps if one.spec.stage == stage], classes)
    arrays |= {"version": np.array(VERSION), "classes": classes}
    # Composed numbers have texts of their own, beyond the data's classes.
    labels = np.array(next((vars(one.step)["texts_"] for one in steps[::-1] if hasattr(one.step, "texts_")), classes))
    arrays |= {
        "train_x": _features(samples.train_x),
        "train_y": np.where(samples.train_y < 0, "", labels[samples.train_y]),
    }
    arrays |= {"test_x": _features(samples.test_x), "test_y": classes[test_y]}
    if next((one.step.makes for one in reversed(steps) if one.step.makes), None) == "strings":
        both = stack([samples.train_x, samples.test_x])
        for name, part in zip(("train", "test"), np.split(both, [len(samples.train_x)]), strict=True):
            arrays |= {f"{name}_x": part, f"{name}_lengths": lengths(part)}
    if result is not None:
        first = result.repeat == 0
        arrays |= {"predicted": np.array(result.answers)[first]}
        arrays |= {"margin": result.decision.margin[first]}
        arrays |= {name: arrays[name][: first.sum()] for name in arrays if name.startswith("test_")}
    return arrays


# --- A picture of what one stage did.

_SHOWN, _MOST_CENTRES, _CANDIDATES = 10, 144, 3000


def _through(steps: Sequence[Fitted], x: Array) -> Array:
    for step in (one.step for one in steps if isinstance(one.step, Transformer)):
        x = step.transform(x)
    return x


class Stage:
    """The stage of this `name`, whose last step has the position `last`."""

    def __init__(self, job: Job, name: str, last: int) -> None:
        self.job, steps = job, job.fitted(last)
        self.before = [one for one in steps if one.spec.stage != name]
        self.own = [one for one in steps if one.spec.stage == name]

    def learnt(self, name: str) -> Any:
        return next((getattr(one.step, name) for one in reversed(self.own) if hasattr(one.step, name)), None)

    def has(self, kind: type) -> bool:
        return any(isinstance(one.step, kind) for one in self.own)

    @cached_property
    def examples(self) -> tuple[Array, list[str]]:
        """Training images, one of each class first, and their labels."""
        data = self.job.data
        firsts = np.sort(np.unique(data.train_labels, return_index=True)[1])
        chosen = list(dict.fromkeys([*firsts, *range(min(_SHOWN, len(data.train_labels)))]))[:_SHOWN]
        return data.train_images[chosen], [label[:10] for label in data.train_labels[chosen]]

    def search(self, history: Array) -> Figure:
        generations = np.arange(len(history))
        if (generators := self.learnt("generators_")) is None:
            series = [Series(name, generations, history[:, i]) for i, name in enumerate(["best", "population mean"])]
            return Figure("", "", [Chart("Generation", "Cost on the training set (%)", series)])
        curve = Chart("Generation", "Cross-validation error (%)", [Series("best", generations, history)])
        mean = _through(self.before, self.job.data.train_images[:_CANDIDATES]).mean(axis=0)
        return Figure("", "", [curve, zones_picture(mean, generators, "The zones that it found")], columns=2)

    def centres(self, centres: Array) -> Figure:
        images = self.job.data.train_images[:: math.ceil(len(self.job.data.train_images) / _CANDIDATES)]
        features = _through(self.before + self.own, images).astype(np.float32)
        shown = centres[:: math.ceil(len(centres) / _MOST_CENTRES)].astype(np.float32)
        sheet = mosaic(images[nearest_centre(shown, features)], math.ceil(len(shown) ** 0.5))
        title = f"{len(shown)} of the {len(centres)} centres, each as a training image near it"
        return Figure("", "", [Picture(sheet, title)], inches=6)

    def answers(self, classifier: Classifier) -> Figure:
        data = self.job.data
        images = (data.test_images if len(data.test_images) else data.train_images)[: 3 * _SHOWN]
        names = [*data.classes, "reject"]
        predicted = classifier.predict(_through(self.before + self.own, images))
        pictures = [Picture(image, f"read: {names[label][:8]}") for image, label in zip(images, predicted, strict=True)]
        return Figure("", "", pictures, columns=_SHOWN)

    def images(self, after: Array) -> Figure:
        originals, labels = self.examples
        rows = {"before": _through(self.before, originals)} | ({"after": after} if self.has(Transformer) else {})
        if self.has(Resampler):
            whole = self.job.samples(len(self.before + self.own)).train_x
            rows["in the new set"] = whole[np.linspace(0, len(whole) - 1, len(labels)).astype(int)]
        pictures = [Picture(image, name * (i == 0)) for name, row in rows.items() for i, image in enumerate(row)]
        return Figure("", "", pictures, columns=len(labels))

    def features(self, after: Array) -> Figure:
        originals, labels = self.examples
        panels: list[Picture | Heatmap] = [
            Heatmap(after.astype(float), "Feature", "Example", title="The features of these examples, one a row"),
            Picture(mosaic(originals, len(labels)), f"The examples: {', '.join(labels)}"),
        ]
        return Figure("", "", panels)

    def of_lines(self) -> Figure:
        if self.has(Classifier):
            return number_exhibits.first_outcomes(self.job.run())
        samples = self.job.first_split(len(self.before + self.own))[0]
        texts = np.array(self.learnt("texts_") or self.job.data.classes)
        return number_exhibits.examples(samples.train_x, texts[samples.train_y])

    def counts(self) -> Figure:
        classes, series = self.job.data.classes, []
        for name, position in {"before": len(self.before), "after": len(self.before + self.own)}.items():
            y = self.job.first_split(position)[0].train_y
            counts = np.bincount(y[y >= 0], minlength=len(classes))
            series.append(Series(name, classes, counts, joined=False))
        return Figure("", "", [Chart("Class", "Training samples", series)])

    def of_images(self) -> Figure:
        """The figure that best shows what the stage's steps did."""
        steps = self.before + self.own
        if any(one.step.needs_refit for one in steps):
            return self.counts()  # A user's scikit-learn class came from the cache, which holds only its output.
        if isinstance(classifier := steps[-1].step, Classifier):
            return self.answers(classifier)
        if (history := self.learnt("history_")) is not None:
            return self.search(history)
        if (centres := self.learnt("centres_")) is not None:
            return self.centres(centres)
        after = _through(steps, self.examples[0])
        if after.ndim == 3:
            return self.images(after)
        return self.features(after) if self.has(Transformer) else self.counts()


# --- How each kind of sample is shown. A pipeline's first step says which kind it takes.


class Shown(NamedTuple):
    dataset: Callable[[Dataset], Figure]
    stage: Callable[[Stage], Figure]
    result: Callable[[Result], Figure]
    run: Sequence[Callable[[Run], Exhibit]]  # For an experiment that has no exhibits of its own.


_OF_IMAGES = (
    lambda run: exhibits.class_accuracy(exhibits.among(run, run.results)),
    lambda run: exhibits.confusion(exhibits.first(run)),
    lambda run: exhibits.misclassified(exhibits.first(run)),
)
_OF_LINES = (
    number_exhibits.scores,
    number_exhibits.table,
    number_exhibits.by_length,
    number_exhibits.error_reject,
    number_exhibits.mistakes,
)
SHOWN = {
    "images": Shown(exhibits.contact_sheet, Stage.of_images, exhibits.confusion, _OF_IMAGES),
    "lines": Shown(number_exhibits.contact_sheet, Stage.of_lines, number_exhibits.first_outcomes, _OF_LINES),
}
