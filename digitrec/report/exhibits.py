"""Tables and figures that any config can have, and parts for papers to build theirs from."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.lines.frames import trimmed
from digitrec.methods.lines.spelling import SIGNS
from digitrec.panels import mosaic
from digitrec.report.figures import Chart, Figure, Heatmap, Picture, Series
from digitrec.report.statistics import Estimate
from digitrec.report.tables import Table
from digitrec.runner.dataset import Dataset
from digitrec.runner.result import Absent, Result
from digitrec.runner.run import Run

_MOST_ROWS = 40
_MOST_SERIES = 10  # More colours cannot be told apart.
_SIGNS_SHOWN = str.maketrans(SIGNS, "x?()-u#^ .~")


def among(run: Run, names: Iterable[str]) -> dict[str, Result]:
    """Those of the variants that ran. With none, the exhibit that asks is left out."""
    found = {name: run[name] for name in names if name in run.results}
    if not found:
        raise Absent
    return found


def first(run: Run, names: Iterable[str] | None = None) -> Result:
    return next(iter(among(run, run.results if names is None else names).values()))


def scored(run: Run) -> dict[str, Result]:
    """The variants that had samples to be scored on."""
    return among(run, [name for name, result in run.results.items() if len(result.y)])


def variants_table(run: Run) -> Table:
    extras = {
        "accuracy_std": "SD over splits",
        "prototypes": "Prototypes",
        "train_seconds": "Training (s)",
        "predict_seconds": "Prediction (s)",
    }
    shown = {"accuracy": "Correct %", "error": "Error %", "reject": "Reject %"}
    shown |= {key: title for key, title in extras.items() if any(key in r.metrics for r in run.results.values())}
    rows = [[name, *(r.metrics.get(key) for key in shown), r.variant.about] for name, r in run.results.items()]
    rows += [[name, *[None] * len(shown), f"not run: {why}"] for name, why in run.not_run.items()]
    note = "Times are from when each stage was computed, and include shared stages."
    return Table("variants", "Variants", ["Variant", *shown.values(), "What"], rows, note)


def lowered_table(run: Run) -> Table:
    rows = [
        [name, key, str(change["asked"]), str(change["used"]), change["why"], change.get("chosen")]
        for name, result in run.results.items()
        for key, change in result.lowered.items()
    ]
    if not rows:
        raise Absent
    note = "The data is too small for the values that were asked for. A value that you set yourself is never lowered."
    columns = ["Variant", "Key", "Asked", "Used", "There are only", "Choice"]
    return Table("lowered", "Sizes that were lowered", columns, rows, note)


def seeds_table(metrics: Mapping[str, Sequence[Mapping[str, float]]]) -> Table:
    """From each variant's metrics for each seed."""
    rows = []
    for name, seeds in metrics.items():
        correct, error = (np.array([one[rate] for one in seeds]) for rate in ("accuracy", "error"))
        rows.append([name, correct.mean(), correct.std(ddof=1), correct.min(), correct.max(), error.mean(), len(seeds)])
    columns = ["Variant", "Mean correct %", "SD", "Lowest", "Highest", "Mean error %", "Seeds"]
    return Table("seeds", "The random variants over several seeds", columns, rows)


def estimates(label: str, by_x: Mapping[Any, Estimate], joined: bool = False) -> Series:
    """Figures with their intervals, as a series."""
    values = [one.value for one in by_x.values()]
    bounds = [one.bounds for one in by_x.values()]
    return Series(label, list(by_x), values, joined=joined, intervals=bounds)


def first_of(shown: int, total: int, what: str) -> str:
    """The sentence that owns up to a figure which leaves some out."""
    return f"It shows the first {shown} of the {total} {what}." if total > shown else ""


def class_accuracy(
    results: dict[str, Result], name: str = "accuracy_per_class", title: str = "", published: Sequence[Series] = ()
) -> Figure:
    series = []
    for label, result in list(results.items())[:_MOST_SERIES]:
        by_class = result.accuracy_by_class
        accuracies = [*by_class.values(), result.metrics["accuracy"]]
        series.append(Series(label, [*by_class, "overall"], accuracies, joined=False))
    chart = Chart("Class", "Correct (%)", [*series, *published], sideways=len(series) > 2)
    return Figure(name, title or "Accuracy per class", [chart], first_of(len(series), len(results), "variants"))


def confusion_counts(y: Array, predicted: Array, classes: int) -> Array:
    """(classes, classes + 1); the last column counts rejections."""
    counts = np.zeros((classes, classes + 1), int)
    np.add.at(counts, (y, predicted), 1)
    return counts


def confusion(result: Result) -> Figure:
    classes = result.data.classes
    counts = confusion_counts(result.y, result.decision.predicted, len(classes))
    columns = [*classes, "reject"]
    if not counts[:, -1].any():
        counts = counts[:, :-1]
        columns.pop()
    heatmap = Heatmap(counts, "Predicted", "True class", columns, classes)
    return Figure("confusion", f"Confusion matrix of {result.variant.name}", [heatmap])


def error_reject(results: dict[str, Result], most: float = 5.0, of_the_rest: bool = False) -> Figure:
    """With up to `most` percent rejected. The error is a share of all samples, or else `of_the_rest`."""
    series = []
    for name, result in results.items():
        count = len(result.y)
        order = np.argsort(result.decision.margin, kind="stable")
        wrong = (result.decision.guess != result.y)[order]
        # A threshold cannot part samples of equal margin.
        cuts = np.unique(result.decision.margin[order], return_index=True)[1]
        cuts = cuts[cuts <= most / 100 * count]
        cuts = cuts[:: math.ceil(len(cuts) / 100)]
        errors = wrong[::-1].cumsum()[::-1][cuts]
        judged = count - cuts if of_the_rest else count
        series.append(Series(name, 100 * cuts / count, 100 * errors / judged))
    chart = Chart("Rejected (%)", "Wrong among the rest (%)" if of_the_rest else "Error (%)", series)
    note = "Samples are rejected in order of the classifier's margin. The curve chooses no threshold."
    title = "Error against the share rejected" if of_the_rest else "Error against rejection"
    return Figure("error_reject", title, [chart], note)


def misclassified(result: Result, name: str = "misclassified", title: str = "", most: int = 40) -> Figure:
    wrong = np.flatnonzero(~result.correct)
    if not len(wrong):
        raise Absent
    labels = [label[:8] for label in (*result.data.classes, "reject")]
    predicted = result.decision.predicted
    captions = [f"{labels[result.y[i]]} → {labels[predicted[i]]}" for i in wrong[:most]]
    if max(map(len, captions)) > 7:  # It would run into its neighbour.
        captions = [caption.replace(" →", "\n→") for caption in captions]
    pictures = [Picture(result.images[result.index[i]], text) for i, text in zip(wrong, captions, strict=False)]
    note = f"The first {len(pictures)} of the {len(wrong)} that {result.variant.name} missed: true → predicted."
    return Figure(name, title or "Misclassified samples", pictures, note, columns=8, inches=0.65)


def gallery(name: str, title: str, lines: Array, captions: list[str], note: str = "") -> Figure:
    """Lines of writing, each under its caption."""
    pictures = [Picture(trimmed(line), caption) for line, caption in zip(lines, captions, strict=True)]
    return Figure(name, title, pictures, note, columns=5, inches=1.9, tall=0.95)


def some_lines(lines: Array, texts: Array, name: str = "", title: str = "", note: str = "") -> Figure:
    """Twenty of them, evenly spread."""
    chosen = np.unique(np.linspace(0, len(lines) - 1, 20).astype(int))
    return gallery(name, title, lines[chosen], [text[:20].translate(_SIGNS_SHOWN) for text in texts[chosen]], note)


def _rows_of_classes(data: Dataset, name: str, title: str) -> Figure:
    """A row for each class, and one of the test set."""
    labels = [label for label in data.classes if label in data.train_labels]
    rows = [(label[:12], data.train_images[data.train_labels == label]) for label in labels[:_MOST_ROWS]]
    tested = (data.unlabelled or data).test_images
    if len(tested):
        rows.append(("test set", tested))
    pictures = []
    for heading, images in rows:
        chosen = images[:: max(1, len(images) // 10)][:10]
        pictures.append(Picture(mosaic(chosen, 10), heading))
    note = f"Each should be upright, and dark on white. {first_of(_MOST_ROWS, len(labels), 'classes')}"
    return Figure(name, title, pictures, note.strip(), columns=2, inches=4.5)


def contact_sheet(data: Dataset) -> Figure:
    """Some of a dataset's characters or lines, as the stages get them."""
    name, title = "contact_sheet", "The images, as they were read"
    if not data.of_lines:
        return _rows_of_classes(data, name, title)
    note = "Each should be one upright line, dark on white"
    if data.without_text is not None and not len(data.train_labels):
        return some_lines(data.without_text, np.full(len(data.without_text), ""), name, title, f"{note}.")
    texts = np.where(data.train_labels == "", "(empty)", data.train_labels)
    return some_lines(data.train_images, texts, name, title, f"{note}, under its own text.")
