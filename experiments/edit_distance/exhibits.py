"""Bernard, Fromont, Habrard and Sebban, "Handwritten Digit Recognition using Edit Distance-Based KNN"."""

import textwrap
from collections.abc import Sequence

import numpy as np

from digitrec.claims.published import Published
from digitrec.classifiers.selection import CrossValidate
from digitrec.features.freeman import Freeman
from digitrec.report import exhibits
from digitrec.report.compose import Maker
from digitrec.report.figures import Chart, Figure, Picture, Series
from digitrec.report.tables import Table
from digitrec.runner.run import Run
from digitrec.support import strings

_COSTS = ("unit", "heavy-indel", "angle", "table", "weighted")
_PIXELS = ("pixels-l1", "pixels-l2", "pixels-mahalanobis")


def costs_and_k(run: Run, published: Published) -> Table:
    step = exhibits.first(run, _COSTS[::-1]).step(CrossValidate)
    rows = [[name, *row] for name, row in zip(step.names_, step.accuracies_.tolist(), strict=True)]
    note = f"On training data alone. Chosen: {step.chosen_}, k = {step.k_}."
    return Table(
        "costs_and_k",
        "Cross-validated accuracy (%) by costs and k",
        ["Costs", *(f"k = {k}" for k in step.ks)],
        rows,
        note,
    )


def distances(run: Run, published: Published) -> Table:
    rows = [[name, r.metrics["k"], r.metrics["accuracy"]] for name, r in exhibits.among(run, _COSTS + _PIXELS).items()]
    return Table("distances", "Test accuracy by distance", ["Distance", "k, by cross-validation", "Correct %"], rows)


def reductions(run: Run, published: Published) -> Table:
    rows = [
        [
            name,
            *(result.metrics[key] for key in ("prototypes", "k", "accuracy", "classify_seconds")),
            sum((one.timing["seconds"] for one in result.fitted if one.spec.stage == "cluster"), 0.0),
        ]
        for name, result in exhibits.among(run, ["weighted", "edited", "condensed"]).items()
    ]
    columns = ["Store", "References", "k", "Correct %", "Classification (s)", "Reduction (s)"]
    return Table("reductions", "The store after each reduction", columns, rows)


def searches(run: Run, published: Published) -> Table:
    results = exhibits.among(run, [f"search-{name}" for name in ("brute", "triangle", "laesa", "auto")])
    rows = [
        [
            name.removeprefix("search-"),
            *(r.metrics[key] for key in ("prototypes", "distances", "accuracy")),
            1000 * r.metrics["classify_seconds"] / len(r.y),
        ]
        for name, r in results.items()
    ]
    note = (
        "All four are exact. triangle is the paper's. brute and auto compute 64 distances at once; "
        "auto, the default, also skips references by length and most cells of the rest."
    )
    columns = ["Search", "References", "Distances per query", "Correct %", "ms per query"]
    return Table("searches", "Exact searches", columns, rows, note)


def learning_curve(run: Run, published: Published) -> Figure:
    results = [*run.matching("size-").values(), *filter(None, [run.results.get("weighted")])]
    points = {result.metrics["prototypes"]: result.metrics["accuracy"] for result in results}
    series = [Series("measured", list(points), list(points.values()))]
    if level := published.context.get("accuracy"):
        label = "the paper's rough figure, on other data"
        series.append(Series(label, [min(points), max(points)], [level, level], dashed=True))
    note = "The costs and k are those chosen for weighted." + " The paper's figure is context, not a claim." * bool(
        level
    )
    return Figure("learning_curve", "Learning curve", [Chart("References", "Correct (%)", series, log_x=True)], note)


def figure_1(run: Run, published: Published) -> Figure:
    result = exhibits.first(run, _COSTS)
    freeman, samples, pictures = result.step(Freeman), result.samples(result.position(Freeman)), []
    for label in np.unique(samples.train_y)[2::6] if len(result.data.classes) > 2 else samples.train_y[:1]:
        image = samples.train_x[np.argmax(samples.train_y == label)]
        borders, code = freeman.borders(image), strings.as_text(freeman.transform(image[None])[0])
        starts = np.array([border[0] for border in borders]).reshape(-1, 2)
        pictures.append(Picture(image // 3, textwrap.fill(code, 40), starts, [np.r_[b, b[:1]] for b in borders]))
    note = "Each border starts at its dot. 0 is up, and the symbols count counter-clockwise."
    return Figure("figure_1_code", "Figure 1: contours and Freeman codes", pictures[:2], note, columns=2, inches=3.8)


EXHIBITS: Sequence[Maker] = (
    costs_and_k,
    distances,
    reductions,
    searches,
    learning_curve,
    figure_1,
    lambda run, _: exhibits.class_accuracy(exhibits.among(run, ["weighted", "unit", "edited", "condensed"])),
)
