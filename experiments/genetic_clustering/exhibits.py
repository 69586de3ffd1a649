"""Impedovo and Mangini, "A Novel Technique for Handwritten Digit Classification using Genetic Clustering"."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from digitrec.methods.classifiers.knn import KNN
from digitrec.methods.distances.metrics import build_search
from digitrec.methods.evolution.genetic import Genetic
from digitrec.methods.features.binary_hog import BinaryHOG
from digitrec.papers.evidence import Measurement, evidence_of
from digitrec.papers.published import Published
from digitrec.papers.write_up import Maker
from digitrec.report import exhibits
from digitrec.report.figures import Chart, Figure, Picture, Series
from digitrec.report.tables import Table
from digitrec.runner.result import Absent
from digitrec.runner.run import Run

_WITH_CENTRES = ("genetic", "initial", "guided", "kmeans", "refined")
_RUNGS = {
    "majority": "The paper, read with majority centres",
    "initial": "ART alone, with mean centres",
    "crossover": "With crossover",
    "genetic": "With crossover and mutation: the paper",
    "lvq": "Ours: LVQ in place of the mutation",
    "guided": "Ours: LVQ, and 1-NN with a margin",
    "exhaustive": "Every training image",
}
_MOST_PROTOTYPES = 100
_ALL = ("exhaustive", *_WITH_CENTRES)


def _rungs(run: Run) -> dict[str, Measurement]:
    evidence = evidence_of(run)
    rungs = {name: evidence[name] for name in _RUNGS if name in evidence}
    if len(rungs) < 2:
        raise Absent
    return rungs


def ladder_table(run: Run, published: Published) -> Table:
    rows: list[list[Any]] = []
    for name, rung in _rungs(run).items():
        low, high = rung.figure("accuracy").bounds
        figures = rung.metrics["accuracy"], f"{low:.2f} to {high:.2f}", rung.metrics["error"], rung.metrics["reject"]
        rows.append([_RUNGS[name], name, *figures, round(rung.metrics["prototypes"]), len(rung.trials)])
    if stated := published.value("genetic"):
        error, centres = (published.value("genetic", metric) for metric in ("error", "prototypes"))
        rows.append(["Published, “up to”", "", stated, "", error, None, centres, None])
    columns = ["Rung", "Variant", "Correct %", "95% interval", "Error %", "Reject %", "Centres", "Seeds"]
    note = "Means over the seeds. All but the first share their features. Only the variant genetic earns a verdict."
    return Table("ladder", "The ladder: what each ingredient adds", columns, rows, note)


def ladder(run: Run, published: Published) -> Figure:
    rungs = _rungs(run)
    charts = []
    for metric, axis in {"accuracy": "Correct (%)", "error": "Error (%)"}.items():
        series = exhibits.estimates("", {_RUNGS[name]: rung.figure(metric) for name, rung in rungs.items()})
        stated = published.value("genetic", metric)
        levels = [(f"published: up to {stated:g}", stated)] if stated else []
        charts.append(Chart("Rung", axis, [series], sideways=True, levels=levels))
    return Figure("ladder", "The ladder, drawn", charts, "Bars are 95% intervals, over test images and seeds.")


def table_1(run: Run, published: Published) -> Table:
    rows = [[name, "cited by the paper", *rates] for name, rates in published.context.get("cited", {}).items()]
    rows += [[name, "published", *rates] for name, rates in published.context.get("own", {}).items()]
    for name, result in exhibits.among(run, _ALL).items():
        source = "measured" if name in ("exhaustive", "genetic") else "measured; not the paper's method"
        rows.append([name, source, *(result.metrics[rate] for rate in ("accuracy", "error", "reject"))])
    columns = ["Technique", "Source", "Correct %", "Error %", "Reject %"]
    return Table("table_1", "Table I: recognition rates", columns, rows)


def table_2(run: Run, published: Published) -> Table:
    results = exhibits.among(run, _WITH_CENTRES)
    classes = next(iter(results.values())).data.classes
    counts = {"published": published.context["centres"]} if "centres" in published.context else {}
    for name, result in results.items():
        counts[name] = np.bincount(result.step(KNN).labels_, minlength=len(classes)).tolist()
    rows = [[name, *row, sum(row)] for name, row in counts.items()]
    return Table("table_2", "Table II: centres per class", ["Solution", *classes, "Total"], rows)


def centres_by_class(run: Run, published: Published) -> Figure:
    result = run["genetic"]
    classes = result.data.classes
    series = [Series("measured", classes, np.bincount(result.step(KNN).labels_, minlength=len(classes)), joined=False)]
    if stated := published.context.get("centres"):
        series.append(Series("published", classes, stated, joined=False, dashed=True))
    return Figure("table_2_centres", "Table II, drawn", [Chart("Class", "Centres", series)])


def prototypes(run: Run, published: Published) -> Figure:
    result = run["genetic"]
    knn = result.step(KNN)
    label = result.data.classes.index("5") if "5" in result.data.classes else knn.labels_[0]
    centres = knn.references_[knn.labels_ == label][:_MOST_PROTOTYPES]
    bits = result.samples(result.position(KNN))
    own = np.flatnonzero(bits.train_y == label)
    if not len(centres):
        raise Absent
    nearest = own[build_search(knn.metric_, bits.train_x[own]).nearest(centres, 1).index[:, 0]]
    images = result.samples(result.position(BinaryHOG)).train_x[nearest]
    note = "A centre is a bit vector, so each is shown by the normalised training image nearest to it. "
    note += exhibits.first_of(len(centres), int((knn.labels_ == label).sum()), "centres")
    title = f"Figure 5: prototypes of class {result.data.classes[label]}"
    sheet = exhibits.mosaic(images, int(np.ceil(np.sqrt(len(images)))))
    return Figure("figure_5_prototypes", title, [Picture(sheet)], note, inches=5)


def figure_6(run: Run, published: Published) -> Figure:
    stated = published.value("genetic")
    theirs = [Series("published, up to", ["overall"], [stated], joined=False, dashed=True)] if stated else []
    title = "Figure 6: recognition per class and overall"
    return exhibits.class_accuracy(exhibits.among(run, _ALL), "figure_6_per_class", title, theirs)


def cost_by_generation(run: Run, published: Published) -> Figure:
    history = run["genetic"].step(Genetic).history_
    generations = np.arange(len(history))
    best = Series("best", generations, history[:, 0])
    series = [best, Series("population mean", generations, history[:, 1], dashed=True)]
    return Figure("cost", "Cost by generation", [Chart("Generation", "η·Err + Rej on the training set (%)", series)])


def speed_up(run: Run, published: Published) -> Table:
    exhaustive = run["exhaustive"].metrics
    rows = []
    for name, result in exhibits.among(run, _ALL).items():
        references = result.metrics["prototypes"]
        seconds = result.metrics["classify_seconds"]
        savings = exhaustive["prototypes"] / references, exhaustive["classify_seconds"] / seconds
        rows.append([name, references, 1000 * seconds, *savings])
    columns = ["Variant", "References", "Classification (ms)", "Times fewer distances", "Measured speed-up"]
    note = "For the whole test set, from features. Packing, ranking and voting cost the same with few references."
    return Table("speed_up", "Speed-up over exhaustive search", columns, rows, note)


EXHIBITS: Sequence[Maker] = (
    ladder_table,
    ladder,
    table_1,
    table_2,
    centres_by_class,
    prototypes,
    figure_6,
    cost_by_generation,
    lambda run, _: exhibits.confusion(run["genetic"]),
    lambda run, _: exhibits.error_reject(exhibits.among(run, _ALL)),
    speed_up,
)
