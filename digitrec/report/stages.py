"""What a stage command hands over: the samples after the stage, what it learnt, and a picture of what it did."""

import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.arrays import Array, lengths, stack
from digitrec.methods.distances.vector import nearest_centre
from digitrec.methods.features.zoning import zones_picture
from digitrec.panels import mosaic
from digitrec.report import exhibits, number_exhibits
from digitrec.report.document import png
from digitrec.report.explanation import carried_through, step_rows
from digitrec.report.figures import Chart, Figure, Picture, Row, Series
from digitrec.report.folder import publish
from digitrec.runner.chain import Fitted
from digitrec.runner.job import Job
from digitrec.runner.model import predicting_steps
from digitrec.runner.result import Result
from digitrec.step import Classifier, Resampler, Transformer

VERSION = 1
_INTERNAL = ("classes", "seed", "lowered", "converged", "declined", "texts")  # State that is not handed over.
_SHOWN = 10  # Examples in a row.
_EXPLAINED = 3  # Examples that the steps draw.
_MOST_CENTRES = 144
_CANDIDATES = 3000  # Training images, among which one is sought to stand for a centre.


def last_step(job: Job, stage: str) -> int:
    """The position of the stage's last step. `evaluate` follows all the steps."""
    stages = [*(spec.stage for spec in job.variant.steps), "evaluate"]
    return max(position for position, name in enumerate(stages) if name == stage)


def _learnt(steps: Sequence[Fitted], classes: Array) -> dict[str, Array]:
    """Each step's state under its plain name. Of two steps that learn one thing, the later counts."""
    found: dict[str, Any] = {}
    for one in steps:
        found |= {name.removesuffix("_"): value for name, value in one.step.get_state().items()}
    if "table" in found.get("metric", {}):
        found["costs"] = found["metric"]["table"]
    arrays = {}
    for name, value in found.items():
        array = np.asarray(value)
        if name in _INTERNAL or array.dtype == object:
            continue
        if name.endswith("labels"):
            array = classes[array]
        elif array.dtype == bool:
            array = array.astype(np.uint8)
        arrays[name] = array
    return arrays


def _features(x: Array) -> Array:
    """In types that any library can compute with."""
    return x.astype({"bool": np.uint8, "float16": np.float32}.get(x.dtype.name, x.dtype), copy=False)


def _arrays(job: Job, stage: str, last: int) -> dict[str, Array]:
    steps = job.fitted(last)
    classes = np.array(job.data.classes)
    samples, test_y = job.first_split(last + 1)
    # Composed numbers have texts of their own, beyond the data's classes.
    labels = np.array(next((vars(one.step)["texts_"] for one in steps[::-1] if hasattr(one.step, "texts_")), classes))
    arrays = _learnt([one for one in steps if one.spec.stage == stage], classes) | {
        "version": np.array(VERSION),
        "classes": classes,
        "train_x": _features(samples.train_x),
        "train_y": np.where(samples.train_y < 0, "", labels[samples.train_y]),
        "test_x": _features(samples.test_x),
        "test_y": classes[test_y],
    }
    made = next((one.step.makes for one in reversed(steps) if one.step.makes), None)
    if made == "strings":  # Both sets are padded to one length.
        both = stack([samples.train_x, samples.test_x])
        for name, part in zip(("train", "test"), np.split(both, [len(samples.train_x)]), strict=True):
            arrays |= {f"{name}_x": part, f"{name}_lengths": lengths(part)}
    return arrays


def _with_answers(arrays: dict[str, Array], result: Result) -> dict[str, Array]:
    """Those of the first split, with only the test samples that were scored in it."""
    first = result.repeat == 0
    scored = {name: array[: first.sum()] for name, array in arrays.items() if name.startswith("test_")}
    return arrays | scored | {"predicted": np.array(result.answers)[first], "margin": result.decision.margin[first]}


def _through(steps: Sequence[Fitted], x: Array) -> Array:
    for one in steps:
        if isinstance(one.step, Transformer):
            x = one.step.transform(x)
    return x


class _Stage:
    """The pictures of the stage of this `name`, whose last step has the position `last`."""

    def __init__(self, job: Job, name: str, last: int) -> None:
        self.job = job
        steps = job.fitted(last)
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
        generators = self.learnt("generators_")
        if generators is None:
            series = [Series(name, generations, history[:, i]) for i, name in enumerate(["best", "population mean"])]
            return Figure("", "", [Chart("Generation", "Cost on the training set (%)", series)])
        curve = Chart("Generation", "Cross-validation error (%)", [Series("best", generations, history)])
        mean = _through(self.before, self.job.data.train_images[:_CANDIDATES]).mean(axis=0)
        return Figure("", "", [curve, zones_picture(mean, generators, "The zones that it found")])

    def centres(self, centres: Array) -> Figure:
        images = self.job.data.train_images[:: math.ceil(len(self.job.data.train_images) / _CANDIDATES)]
        features = _through(self.before + self.own, images).astype(np.float32)
        shown = centres[:: math.ceil(len(centres) / _MOST_CENTRES)].astype(np.float32)
        sheet = mosaic(images[nearest_centre(shown, features)], math.ceil(len(shown) ** 0.5))
        title = f"{len(shown)} of the {len(centres)} centres, each as a training image near it"
        return Figure("", "", [Picture(sheet, title)], inches=6)

    def images(self, after: Array) -> Figure:
        originals, labels = self.examples
        rows = {"before": _through(self.before, originals)}
        if self.has(Transformer):
            rows["after"] = after
        if self.has(Resampler):
            whole = self.job.samples(len(self.before + self.own)).train_x
            rows["in the new set"] = whole[np.linspace(0, len(whole) - 1, len(labels)).astype(int)]
        pictures = []
        for name, (first, *others) in rows.items():
            pictures += [Picture(first, name), *map(Picture, others)]
        return Figure("", "", pictures, columns=len(labels))

    def drawings(self) -> Figure:
        """What the stage's steps draw of a few examples."""
        steps = predicting_steps(self.before + self.own)
        earlier = len(predicting_steps(self.before))
        rows = []
        for image, label in list(zip(*self.examples, strict=True))[:_EXPLAINED]:
            own = step_rows(steps, carried_through(steps, image), self.job.data.classes)[earlier:]
            drawn = [drawing for row in own for drawing in row.drawings]
            rows.append(Row(f"A training image of “{label}”", [Picture(image), *drawn]))
        return Figure("", "", rows)

    def of_lines(self) -> Figure:
        if self.has(Classifier):
            return number_exhibits.first_outcomes(self.job.run())
        samples = self.job.first_split(len(self.before + self.own))[0]
        texts = np.array(self.learnt("texts_") or self.job.data.classes)
        return exhibits.some_lines(samples.train_x, texts[samples.train_y])

    def counts(self) -> Figure:
        classes = self.job.data.classes
        series = []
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
        if self.has(Classifier):
            return self.drawings()
        if (history := self.learnt("history_")) is not None:
            return self.search(history)
        if (centres := self.learnt("centres_")) is not None:
            return self.centres(centres)
        after = _through(steps, self.examples[0])
        if after.ndim == 3:
            return self.images(after)
        return self.drawings() if self.has(Transformer) else self.counts()


def hand_over(job: Job, stage: str, out: Path) -> Path:
    """Write the stage's arrays and its picture. Gives the arrays' file."""
    is_of_lines = job.variant.takes == "lines"
    last = last_step(job, stage)
    if stage == "evaluate":
        result = job.run()
        figure = number_exhibits.first_outcomes(result) if is_of_lines else exhibits.confusion(result)
        arrays = _with_answers(_arrays(job, stage, last - 1), result)
    else:
        shown = _Stage(job, stage, last)
        figure = shown.of_lines() if is_of_lines else shown.of_images()
        arrays = _arrays(job, stage, last)
    name = f"{job.variant.name}/{stage}"
    publish(out, {f"{name}.npz": arrays, f"{name}.png": png(figure)})
    return out / f"{name}.npz"
