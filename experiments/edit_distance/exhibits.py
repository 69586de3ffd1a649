"""Bernard, Fromont, Habrard and Sebban, "Handwritten Digit Recognition using Edit Distance-Based KNN"."""

from collections.abc import Sequence

import numpy as np

from digitrec.methods.classifiers.knn import CrossValidate
from digitrec.methods.features.freeman import Freeman
from digitrec.papers.evidence import Measurement, evidence_of
from digitrec.papers.published import Published
from digitrec.papers.write_up import Maker
from digitrec.report import exhibits
from digitrec.report.figures import Chart, Figure, Picture, Row, Series
from digitrec.report.statistics import with_interval
from digitrec.report.tables import Table
from digitrec.runner.result import Absent
from digitrec.runner.run import Run
from digitrec.step import Passage

_COSTS = ("unit", "heavy-indel", "angle", "table", "weighted")
_DEARER = {"indel": "dearer insertion and deletion", "angle": "substitution by angle"}
_PIXELS = ("pixels-l1", "pixels-l2", "pixels-mahalanobis")


def costs_and_k(run: Run, published: Published) -> Table:
    step = exhibits.first(run, _COSTS[::-1]).step(CrossValidate)
    rows = [[name, *row] for name, row in zip(step.names_, step.accuracies_.tolist(), strict=True)]
    note = f"On training data alone. Chosen: {step.chosen_}, k = {step.k_}."
    columns = ["Costs", *(f"k = {k}" for k in step.ks)]
    return Table("costs_and_k", "Cross-validated accuracy (%) by costs and k", columns, rows, note)


def distances(run: Run, published: Published) -> Table:
    rows = [[name, r.metrics["k"], r.metrics["accuracy"]] for name, r in exhibits.among(run, _COSTS + _PIXELS).items()]
    return Table("distances", "Test accuracy by distance", ["Distance", "k, by cross-validation", "Correct %"], rows)


def reductions(run: Run, published: Published) -> Table:
    rows = []
    for name, result in exhibits.among(run, ["weighted", "edited", "condensed"]).items():
        figures = [result.metrics[key] for key in ("prototypes", "k", "accuracy", "classify_seconds")]
        reducing = [round(one.timing["seconds"], 3) for one in result.fitted if one.spec.stage == "cluster"]
        rows.append([name, *figures, sum(reducing, 0.0)])
    columns = ["Store", "References", "k", "Correct %", "Classification (s)", "Reduction (s)"]
    return Table("reductions", "The store after each reduction", columns, rows)


def searches(run: Run, published: Published) -> Table:
    results = exhibits.among(run, [f"search-{name}" for name in ("brute", "triangle", "laesa", "auto")])
    rows = []
    for name, result in results.items():
        figures = [result.metrics[key] for key in ("prototypes", "distances", "accuracy")]
        milliseconds = 1000 * result.metrics["classify_seconds"] / len(result.y)
        rows.append([name.removeprefix("search-"), *figures, milliseconds])
    note = (
        "All four are exact. triangle is the paper's. brute and auto compute 64 distances at once; "
        "auto, the default, also skips references by length and most cells of the rest."
    )
    columns = ["Search", "References", "Distances per query", "Correct %", "ms per query"]
    return Table("searches", "Exact searches", columns, rows, note)


def search_costs(run: Run, published: Published) -> Figure:
    rows = searches(run, published).rows
    names = [f"{row[0]} (the paper's)" if row[0] == "triangle" else row[0] for row in rows]
    counts = Series("", names, [row[2] for row in rows], joined=False)
    times = Series("", names, [row[4] for row in rows], joined=False)
    charts = [
        Chart("Search", "Distances per query", [counts], sideways=True),
        Chart("Search", "Milliseconds per query", [times], log_y=True, sideways=True),
    ]
    note = "Pruning computes fewer distances, but one at a time. The plain searches compute 64 at once."
    return Figure("searches", "Distances saved, and time taken", charts, note)


def _by_references(run: Run, prefix: str) -> dict[int, Measurement]:
    evidence = evidence_of(run)
    results = run.matching(prefix).values()
    return {int(result.metrics["prototypes"]): evidence[result.variant.name] for result in results}


def _gain(evidence: dict[str, Measurement], costs: str, setting: str) -> str:
    other = evidence.get(f"{costs}-{setting}")
    if other is None:
        return ""
    return with_interval(other.minus(evidence[f"unit-{setting}"], "accuracy"))


def costs_table(run: Run, published: Published) -> Table:
    evidence = evidence_of(run)
    rows = []
    for name, unit in evidence.items():
        if name.startswith("unit-"):
            metrics = unit.metrics
            figures = round(metrics["prototypes"]), round(metrics["k"]), len(unit.trials), metrics["accuracy"]
            gains = [_gain(evidence, costs, name.removeprefix("unit-")) for costs in _DEARER]
            rows.append([*figures, *gains])
    if not rows:
        raise Absent
    columns = ["References", "k", "Draws", "Unit costs %", *(f"Gain: {title}" for title in _DEARER.values())]
    note = (
        "Gains over unit costs are in points, with 95% intervals over the test images and the draws of references. "
        "Within a row, all costs get the same references and the same k. The paper's students had few references."
    )
    return Table("costs_by_references", "The three costs, at equal k", columns, sorted(rows), note)


def costs_figure(run: Run, published: Published) -> Figure:
    unit = _by_references(run, "unit-")
    series = []
    for costs, title in _DEARER.items():
        others = _by_references(run, f"{costs}-")
        gains = {n: other.minus(unit[n], "accuracy") for n, other in others.items() if n in unit}
        series.append(exhibits.estimates(title, gains, joined=True))
    chart = Chart("References", "Gain over unit costs (points)", series, log_x=True, levels=[("", 0)])
    return Figure("costs_by_references", "The three costs, drawn", [chart], "Bars are 95% intervals. All have one k.")


def learning_curve(run: Run, published: Published) -> Figure:
    curve = _by_references(run, "size-")
    if whole := evidence_of(run).get("weighted"):
        curve[int(whole.metrics["prototypes"])] = whole
    points = {n: one.figure("accuracy") for n, one in curve.items()}
    level = published.context.get("accuracy")
    levels = [("the paper's rough figure, on other data", level)] if level else []
    measured = exhibits.estimates("measured", points, joined=True)
    chart = Chart("References", "Correct (%)", [measured], log_x=True, levels=levels)
    note = "The costs and k are those chosen for weighted."
    if level:
        note += " The paper's figure is context, not a claim."
    return Figure("learning_curve", "Learning curve", [chart], note)


def figure_1(run: Run, published: Published) -> Figure:
    result = exhibits.first(run, _COSTS)
    freeman = result.step(Freeman)
    samples = result.samples(result.position(Freeman))
    labels = np.unique(samples.train_y)[2::6] if len(result.data.classes) > 2 else samples.train_y[:1]
    rows = []
    for label in labels:
        image = samples.train_x[np.argmax(samples.train_y == label)]
        code = freeman.transform(image[None])[0]
        drawings = freeman.explain(Passage(image, code, result.data.classes, Picture))
        rows.append(Row(f"An image of “{result.data.classes[label]}”", drawings))
    return Figure("figure_1_code", "Figure 1: contours and Freeman codes", rows[:2])


EXHIBITS: Sequence[Maker] = (
    costs_table,
    costs_figure,
    costs_and_k,
    distances,
    reductions,
    searches,
    search_costs,
    learning_curve,
    figure_1,
    lambda run, _: exhibits.class_accuracy(exhibits.among(run, ["weighted", "unit", "edited", "condensed"])),
)
