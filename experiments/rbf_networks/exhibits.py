"""The report "Printed Digits Classification"."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from digitrec.methods.classifiers.rbf_network import RBFNetwork
from digitrec.methods.features.pca import Pixels
from digitrec.panels import mosaic
from digitrec.papers.evidence import evidence_of
from digitrec.papers.published import Published
from digitrec.papers.write_up import Maker
from digitrec.report import exhibits
from digitrec.report.figures import Chart, Figure, Picture, Series
from digitrec.report.statistics import with_interval
from digitrec.report.tables import Table
from digitrec.runner.result import Absent, Result
from digitrec.runner.run import Run

_COLUMNS = ["Published %", "Measured %", "SD", "Published CPU (s)", "Measured CPU (s)"]
_NOTE = "Means over the splits. Our CPU time is for one split. Only its ratios are judged: the paper used a 2.2 GHz PC."
_AXES = {
    "accuracy": "Accuracy (%)",
    "cpu_seconds": "CPU time for one split (s)",
    "quantisation_error": "Quantisation error",
    "topographic_error": "Topographic error",
}


def _cells(result: Result, published: Published) -> list[Any]:
    name = result.variant.name
    metrics = result.metrics
    accuracy = [published.value(name), metrics["accuracy"], metrics.get("accuracy_std")]
    return [*accuracy, published.context.get("seconds", {}).get(name), metrics["cpu_seconds"]]


def table_1(run: Run, published: Published) -> Table:
    data = exhibits.first(run).data
    labels = np.r_[data.train_labels, data.test_labels]
    stated = published.context.get("samples", {})
    rows = []
    for name in data.classes:
        own = labels == name
        rows.append([name, stated.get(name), int(own.sum()), 100 * own.mean(), data.train_images[0].size])
    note = "The published counts sum to 3,962, though the paper says 3,961." if stated else ""
    columns = ["Class", "Published", "Samples", "Share %", "Dimension"]
    return Table("table_1", "Table 1: the dataset", columns, rows, note)


def table_2(run: Run, published: Published) -> Table:
    results = exhibits.among(run, ["kmeans-100", "som-10", "knn", "mlp", "cvq"])
    rows = [[name, *_cells(result, published), len(result.per_split)] for name, result in results.items()]
    return Table("table_2", "Table 2: the models compared", ["Model", *_COLUMNS, "Splits"], rows, _NOTE)


def table_3(run: Run, published: Published) -> Table:
    rows = [[count, *_cells(result, published)] for count, result in run.matching("kmeans-").items()]
    note = "The paper's own program crashed at 800 centres." if published.claims else ""
    return Table("table_3", "Table 3: RBF with k-means", ["Centres", *_COLUMNS], rows, note)


def table_4(run: Run, published: Published) -> Table:
    rows = []
    for side, result in run.matching("som-").items():
        row = [f"{side}×{side}", *_cells(result, published)]
        for error in ("quantisation_error", "topographic_error"):
            row += [published.value(f"som-{side}", error), result.metrics.get(error)]
        rows.append(row)
    columns = ["Map", *_COLUMNS, "Published QE", "Measured QE", "Published TE", "Measured TE"]
    return Table("table_4", "Table 4: RBF with a SOM", columns, rows, "QE and TE: quantisation and topographic error.")


def lead(run: Run, published: Published) -> Table:
    evidence = evidence_of(run)
    rows = []
    clear = []
    for side in run.matching("som-"):
        centres = round(side**2, -2)
        if f"kmeans-{centres}" in evidence:
            gain = evidence[f"som-{side}"].minus(evidence[f"kmeans-{centres}"], "accuracy")
            rows.append([f"{side}×{side}", centres, with_interval(gain)])
            if gain.bounds[0] > 0:
                clear.append(str(centres))
    if not rows:
        raise Absent
    note = f"The lead is clear of chance at these numbers of centres: {', '.join(clear) or 'none'}."
    columns = ["Map", "k-means centres", "Lead in points, with its 95% interval"]
    return Table("lead", "The SOM's lead over k-means", columns, rows, note)


def growth(run: Run, published: Published) -> Table:
    evidence = evidence_of(run)
    rows = []
    maps = {f"{side}×{side}": evidence[result.variant.name] for side, result in run.matching("som-").items()}
    for (before, smaller), (after, larger) in pairwise(maps.items()):
        wins = int((larger.result.accuracy_by_split > smaller.result.accuracy_by_split).sum())
        gain = with_interval(larger.minus(smaller, "accuracy"))
        rows.append([f"{before} to {after}", gain, f"{wins} of {larger.splits}"])
    if not rows:
        raise Absent
    columns = ["Map", "Gain in points, with its 95% interval", "Splits that the larger map wins"]
    note = "The splits share their images, so the intervals are corrected for that, and the wins are not independent."
    return Table("growth", "Does accuracy still rise?", columns, rows, note)


def cost(run: Run, published: Published) -> Table:
    seconds = published.context.get("seconds", {})
    rows = []
    for side, som in run.matching("som-").items():
        name = f"kmeans-{round(side**2, -2)}"
        if name in run.results:
            stated = seconds[f"som-{side}"] / seconds[name] if {f"som-{side}", name} <= seconds.keys() else None
            rows.append([f"som-{side} / {name}", stated, som.metrics["cpu_seconds"] / run[name].metrics["cpu_seconds"]])
    if not rows:
        raise Absent
    note = "CPU time of the whole network. Below 1, the SOM costs less."
    return Table("cost", "A SOM's cost as a share of k-means'", ["Pair", "Published", "Measured"], rows, note)


def protocols(run: Run, published: Published) -> Table:
    models = [name.removeprefix("fifth-") for name in run.results if name.startswith("fifth-")]
    rows = [
        [name, published.value(name), result.metrics["accuracy"], run[f"fifth-{name}"].metrics["accuracy"]]
        for name, result in exhibits.among(run, models).items()
    ]
    columns = ["Model", "Published %", "80% for training", "20% for training"]
    return Table("protocols", "The two protocols that the text gives", columns, rows, "Mean accuracy over the splits.")


def centres(run: Run, published: Published, variant: str, number: int) -> Figure:
    pixels = run[variant].step(Pixels)
    rows = run[variant].step(RBFNetwork).centres_
    images = np.zeros((len(rows), *pixels.active_.shape))
    images[:, pixels.active_] = {"ink": 255 * rows, "paper": 255 * (1 - rows), "bytes": rows}[pixels.values]
    picture = Picture(mosaic(images, round(np.sqrt(len(images)))))
    return Figure(f"figure_{number}_centres", f"Figure {number}: centres of {variant}", [picture], inches=5.5)


def _stated(published: Published, variant: str, metric: str) -> float | None:
    seconds = published.context.get("seconds", {})
    return seconds.get(variant) if metric == "cpu_seconds" else published.value(variant, metric)


def _curve(results: dict[int, Result], published: Published, prefix: str, metric: str) -> Chart:
    """One figure against the size of the network, as measured and as published."""
    values = [result.metrics[metric] for result in results.values()]
    spread = None
    if metric == "accuracy":
        spread = [result.metrics.get("accuracy_std", 0) for result in results.values()]
    series = [Series("measured", list(results), values, spread)]
    stated = {}
    for size in results:
        if value := _stated(published, f"{prefix}{size}", metric):
            stated[size] = value
    if stated:
        series.append(Series("published", list(stated), list(stated.values()), dashed=True))
    across = "Side of the map" if prefix == "som-" else "Centres"
    return Chart(across, _AXES[metric], series, log_y=metric == "cpu_seconds")


def curves(run: Run, published: Published, prefix: str, number: int) -> Figure:
    results = run.matching(prefix)
    shared = [metric for metric in _AXES if all(metric in result.metrics for result in results.values())]
    charts = [_curve(results, published, prefix, metric) for metric in shared]
    title = f"Figure {number}: RBF with {'a SOM' if prefix == 'som-' else 'k-means'}"
    return Figure(f"figure_{number}_curves", title, charts, "Bars are one standard deviation over the splits.")


EXHIBITS: Sequence[Maker] = (
    table_1,
    table_2,
    table_3,
    table_4,
    lead,
    growth,
    cost,
    protocols,
    partial(centres, variant="kmeans-100", number=2),
    partial(centres, variant="som-10", number=3),
    partial(curves, prefix="kmeans-", number=4),
    partial(curves, prefix="som-", number=5),
)
