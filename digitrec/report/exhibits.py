"""Tables and figures that any config can have, and parts for papers to build theirs from."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.features.zoning import voronoi_map
from digitrec.report.figures import Chart, Figure, Heatmap, Picture, Series
from digitrec.report.statistics import Estimate
from digitrec.report.tables import Table
from digitrec.runner.dataset import Dataset
from digitrec.runner.result import Absent, Result
from digitrec.runner.run import Run

_MOST_ROWS = 40
_MOST_SERIES = 10  # More colours cannot be told apart.


def among(run: Run, names: Iterable[str]) -> dict[str, Result]:
    """Those of the variants that ran. With none, the exhibit that asks is left out."""
    found = {name: run[name] for name in names if name in run.results}
    if not found:
        raise Absent
    return found


def first(run: Run, names: Iterable[str] | None = None) -> Result:
    return next(iter(among(run, run.results if names is None else names).values()))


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
        [name, key, str(change["asked"]), str(change["used"]), change["why"]]
        for name, result in run.results.items()
        for key, change in result.lowered.items()
    ]
    note = "The data is too small for the values that were asked for. A value that you set yourself is never lowered."
    return Table(
        "lowered", "Sizes that were lowered", ["Variant", "Key", "Asked", "Used", "There are only"], rows, note
    )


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
    values, bounds = [one.value for one in by_x.values()], [one.bounds for one in by_x.values()]
    return Series(label, list(by_x), values, joined=joined, intervals=bounds)


def first_of(shown: int, total: int, what: str) -> str:
    """The sentence that owns up to a figure which leaves some out."""
    return f"It shows the first {shown} of the {total} {what}." if total > shown else ""


def class_accuracy(
    results: dict[str, Result], name: str = "accuracy_per_class", title: str = "", published: Sequence[Series] = ()
) -> Figure:
    series = [
        Series(
            label,
            [*r.accuracy_by_class, "overall"],
            [*r.accuracy_by_class.values(), r.metrics["accuracy"]],
            joined=False,
        )
        for label, r in list(results.items())[:_MOST_SERIES]
    ]
    chart = Chart("Class", "Correct (%)", [*series, *published])
    return Figure(name, title or "Accuracy per class", [chart], first_of(len(series), len(results), "variants"))


def confusion_counts(y: Array, predicted: Array, classes: int) -> Array:
    """(classes, classes + 1); the last column counts rejections."""
    counts = np.zeros((classes, classes + 1), int)
    np.add.at(counts, (y, predicted), 1)
    return counts


def confusion(result: Result) -> Figure:
    classes = result.data.classes
    counts, columns = (confusion_counts(result.y, result.decision.predicted, len(classes)), [*classes, "reject"])
    if not counts[:, -1].any():
        counts, columns = counts[:, :-1], classes
    heatmap = Heatmap(counts, "Predicted", "True class", columns, classes)
    return Figure("confusion", f"Confusion matrix of {result.variant.name}", [heatmap])


def error_reject(results: dict[str, Result], most: float = 5.0) -> Figure:
    series = []
    for name, result in results.items():
        order = np.argsort(result.decision.margin, kind="stable")
        wrong = (result.decision.guess != result.y)[order]
        # A threshold cannot part samples of equal margin.
        cuts = np.unique(result.decision.margin[order], return_index=True)[1]
        cuts = cuts[cuts <= most / 100 * len(order)]
        cuts = cuts[:: math.ceil(len(cuts) / 100)]
        errors = wrong[::-1].cumsum()[::-1][cuts]
        series.append(Series(name, 100 * cuts / len(order), 100 * errors / len(order)))
    note = "Samples are rejected in order of the classifier's margin. The curve chooses no threshold."
    return Figure("error_reject", "Error against rejection", [Chart("Rejected (%)", "Error (%)", series)], note)


def misclassified(result: Result, name: str = "misclassified", title: str = "", most: int = 40) -> Figure:
    wrong, labels = np.flatnonzero(~result.correct), [*result.data.classes, "reject"]
    if not len(wrong):
        raise Absent
    pictures = [
        Picture(
            result.images[result.index[i]], f"{labels[result.y[i]][:8]} → {labels[result.decision.predicted[i]][:8]}"
        )
        for i in wrong[:most]
    ]
    note = f"The first {len(pictures)} of the {len(wrong)} that {result.variant.name} missed: true → predicted."
    return Figure(name, title or "Misclassified samples", pictures, note, columns=10, inches=0.8)


def mosaic(images: Array, columns: int) -> Array:
    """(n, h, w) images as one, row by row, a pixel apart."""
    rows = math.ceil(len(images) / columns)
    tiles = np.pad(images, ((0, rows * columns - len(images)), (1, 1), (1, 1)))
    height, width = tiles.shape[1:]
    return tiles.reshape(rows, columns, height, width).swapaxes(1, 2).reshape(rows * height, columns * width)


def _zone_borders(shape: tuple[int, ...], generators: Array) -> list[Array]:
    """The pixel edges between zones, as segments."""
    zone_of = voronoi_map(shape, generators)
    upright = [[(c + 0.5, r - 0.5), (c + 0.5, r + 0.5)] for r, c in np.argwhere(np.diff(zone_of, axis=1))]
    level = [[(c - 0.5, r + 0.5), (c + 0.5, r + 0.5)] for r, c in np.argwhere(np.diff(zone_of, axis=0))]
    return list(np.array(upright + level))


def zones_picture(image: Array, generators: Array, title: str) -> Picture:
    return Picture(image, title, generators - 0.5, _zone_borders(image.shape, generators))


def contact_sheet(data: Dataset) -> Figure:
    """A row for each class, and one of the test set, as the stages get them."""
    names = [name for name in data.classes if name in data.train_labels]
    rows = {name[:12]: data.train_images[data.train_labels == name] for name in names[:_MOST_ROWS]}
    tested = (data.unlabelled or data).test_images
    pictures: list[Picture | None] = []
    for title, images in [*rows.items(), *([("test set", tested)] if len(tested) else [])]:
        chosen = images[:: max(1, len(images) // 10)][:10]
        pictures.append(Picture(mosaic(chosen, 10), title))
    note = f"Each should be upright, and dark on white. {first_of(_MOST_ROWS, len(names), 'classes')}"
    return Figure("contact_sheet", "The images, as they were read", pictures, note.strip(), columns=2, inches=4.5)
