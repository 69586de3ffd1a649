"""Pourmohammad, Soosahabi and Maida, "An Efficient Character Recognition Scheme Based on K-Means Clustering"."""

from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np

from digitrec.methods.clustering.kmeans import KMeans
from digitrec.methods.features.pca import PCA, ActivePixels
from digitrec.methods.preprocessing import INTERPOLATIONS, warp
from digitrec.papers.published import Published
from digitrec.papers.write_up import Maker
from digitrec.report import exhibits
from digitrec.report.figures import Chart, Figure, Heatmap, Picture, Series
from digitrec.report.tables import Table
from digitrec.runner.result import Absent, Result
from digitrec.runner.run import Run

_SIZES = (32, 64, 96)
_MOST_CLASSES = 12  # Drawn in a figure of pictures.


def _errors(result: Result) -> dict[str, float]:
    return {name: 100 - accuracy for name, accuracy in result.accuracy_by_class.items()}


def _left_out(run: Run) -> str:
    return exhibits.first_of(_MOST_CLASSES, len(exhibits.first(run).data.classes), "classes")


def errors_table(run: Run, published: Published) -> Table:
    rows = []
    for k in range(1, 8):
        results = [run.results.get(f"pca{size}-k{k}") for size in _SIZES]
        if any(results):
            rows.append([k, *(result.metrics["error"] if result else None for result in results)])
    if not rows:
        raise Absent
    return Table("errors", "Error (%) by subclasses per class and PCA size", ["k", *(f"M = {m}" for m in _SIZES)], rows)


def without_lda(run: Run, published: Published) -> Table:
    rows = []
    for k, control in run.matching("no-lda-k").items():
        paper = run[f"pca32-k{k}"].metrics
        rows.append([k, paper["lda_dimensions"], paper["error"], control.metrics["error"]])
    columns = ["k", "Dimensions that LDA keeps", "Error with LDA %", "Error without LDA %"]
    note = (
        "LDA keeps one dimension fewer than there are subclasses, so more subclasses also give it more dimensions. "
        "Without LDA every row has all of PCA's, and only the subclasses differ. This control is ours."
    )
    return Table("without_lda", "What the subclasses add, with and without LDA", columns, rows, note)


def allocation_table(run: Run, published: Published) -> Table:
    results = exhibits.among(run, ["nonuniform", "stepwise", "more-for-3-and-9", "extra-for-3-and-9"])
    classes = exhibits.first(run, results).data.classes
    rows = []
    for name, result in results.items():
        counts = np.bincount(result.step(KMeans).centre_labels_, minlength=len(classes))
        rows.append([name, *counts.tolist(), result.metrics["error"]])
    note = "Of this run's seed. The first two are chosen on held-out training images."
    return Table("allocation", "Non-uniform subclasses per class", ["Variant", *classes, "Error %"], rows, note)


def peaks(run: Run, published: Published) -> Table:
    rows = []
    for k, result in run.matching("pca32-k").items():
        errors = _errors(result)
        hardest = sorted(errors, key=errors.__getitem__, reverse=True)[:4]
        rows.append([k, *(f"{name}: {errors[name]:.1f}%" for name in hardest)])
    columns = ["k", "Highest error", "Second", "Third", "Fourth"][: len(rows[0])]
    return Table("peaks", "The hardest digits, M = 32", columns, rows, "The paper says that some stay hard at every k.")


def figure_3(run: Run, published: Published) -> Figure:
    images = exhibits.first(run).data.train_images[:3]
    versions = {"original": images} | {name: warp(images, 30, 1, name) for name in INTERPOLATIONS}
    pictures = []
    for row in range(len(images)):
        pictures += [Picture(shown[row], "" if row else name) for name, shown in versions.items()]
    title = "Figure 3: interpolation after a 30° rotation"
    return Figure("figure_3_interpolation", title, pictures, columns=4, inches=1.3)


def figure_5(run: Run, published: Published) -> Figure:
    step = exhibits.first(run).step(ActivePixels)
    title = f"Mean ink (%); {step.active_.sum()} pixels reach {100 * step.threshold:g}"
    heatmap = Heatmap(100 * step.activity_, "x", "y", title=title)
    return Figure("figure_5_activity", "Figure 5: pixel activity", [heatmap])


def figure_6(run: Run, published: Published) -> Figure:
    series = []
    for name, result in exhibits.among(run, ["undistorted", "pca32-k3"]).items():
        curve = result.step(PCA).cumulative_variance()
        series.append(Series(name, np.arange(len(curve)) + 1, curve))
    stated = {}
    for components in (10, 100):
        if value := published.value("undistorted", f"variance_in_{components}"):
            stated[components] = value
    if stated:
        series.append(Series("published", list(stated), list(stated.values()), joined=False, dashed=True))
    return Figure("figure_6_variance", "Figure 6: cumulative variance", [Chart("Components", "Variance (%)", series)])


def figure_7(run: Run, published: Published) -> Figure:
    data = exhibits.first(run).data
    names = [name for name in data.classes if name in data.train_labels][:_MOST_CLASSES]
    pictures = [Picture(data.train_images[data.train_labels == name].mean(axis=0), name) for name in names]
    return Figure("figure_7_class_means", "Figure 7: class means", pictures, _left_out(run), _MOST_CLASSES, 0.85)


def figure_8(run: Run, published: Published) -> Figure:
    result = run["pca32-k3"]
    kmeans = result.step(KMeans)
    images = result.data.train_images
    if result.variant.split.resamples or len(kmeans.subclass_) < len(images):
        raise Absent
    subclass = kmeans.subclass_[: len(images)]  # The originals come before their distorted copies.
    labels = kmeans.centre_labels_
    grid = [np.flatnonzero(labels == label) for label in np.unique(labels)[:_MOST_CLASSES]]
    pictures: list[Picture | None] = []
    for rank, siblings in product(range(max(map(len, grid))), grid):
        members = images[np.isin(subclass, siblings[rank : rank + 1])]
        share = len(members) / np.isin(subclass, siblings).sum()
        pictures.append(Picture(members.mean(axis=0), f"{share:.0%}") if len(members) else None)
    title = "Figure 8: subclass means and their shares"
    return Figure("figure_8_subclass_means", title, pictures, _left_out(run), columns=len(grid), inches=0.85)


def error_by_k(run: Run, published: Published, size: int) -> Figure:
    results = run.matching(f"pca{size}-k")
    number = 9 + _SIZES.index(size)
    errors = [_errors(result) for result in results.values()]
    series = [Series(name, list(results), [one[name] for one in errors]) for name in list(errors[0])[:_MOST_CLASSES]]
    series.append(Series("overall", list(results), [r.metrics["error"] for r in results.values()], dashed=True))
    best = published.value("pca32-k3", "error")
    levels = [("published best", best)] if best else []
    has_no_zero = all(min(one.y) > 0 for one in series)
    chart = Chart("Subclasses per class, k", "Error (%)", series, log_y=has_no_zero, levels=levels)
    title = f"Figure {number}: error per class, M = {size}"
    return Figure(f"figure_{number}_pca{size}", title, [chart], _left_out(run))


def figure_12(run: Run, published: Published) -> Figure:
    results = {"uniform": run["pca32-k3"], "non-uniform": run["nonuniform"]}
    if "more-for-3-and-9" in run.results:
        results["more for 3 and 9"] = run["more-for-3-and-9"]
    series = []
    for name, result in results.items():
        errors = _errors(result)
        series.append(Series(name, [*errors, "overall"], [*errors.values(), result.metrics["error"]], joined=False))
    for name, result in results.items():
        if stated := published.value(result.variant.name, "error"):
            series.append(Series(f"{name}, published", ["overall"], [stated], joined=False, dashed=True))
    chart = Chart("Class", "Error (%)", series)
    return Figure("figure_12_nonuniform", "Figure 12: non-uniform against uniform", [chart])


EXHIBITS: Sequence[Maker] = (
    errors_table,
    without_lda,
    allocation_table,
    peaks,
    figure_3,
    figure_5,
    figure_6,
    figure_7,
    figure_8,
    *(partial(error_by_k, size=size) for size in _SIZES),
    figure_12,
)
