"""Bernard, Fromont, Habrard and Sebban, "Handwritten Digit Recognition using Edit Distance-Based KNN"."""

import textwrap
from collections.abc import Sequence

import numpy as np

from digitrec.claims.evidence import Evidence, evidence_of
from digitrec.claims.published import Published
from digitrec.claims.statistics import Estimate
from digitrec.classifiers.selection import CrossValidate
from digitrec.features.freeman import Freeman
from digitrec.report import exhibits
from digitrec.report.compose import Maker
from digitrec.report.figures import Chart, Figure, Picture, Series
from digitrec.report.tables import Table
from digitrec.runner.result import Absent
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
            sum((round(one.timing["seconds"], 3) for one in result.fitted if one.spec.stage == "cluster"), 0.0),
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


def search_costs(run: Run, published: Published) -> Figure:
    rows = searches(run, published).rows
    names = [f"{row[0]} (the paper's)" if row[0] == "triangle" else row[0] for row in rows]
    charts = [
        Chart(
            "Search", axis, [Series("", names, [row[column] for row in rows], joined=False)], log_y=log, sideways=True
        )
        for axis, column, log in [("Distances per query", 2, False), ("Milliseconds per query", 4, True)]
    ]
    note = "Pruning computes fewer distances, but one at a time. The plain searches compute 64 at once."
    return Figure("searches", "Distances saved, and time taken", charts, note, columns=2)


def _by_references(run: Run, prefix: str, whole: str) -> dict[int, Evidence]:
    evidence = evidence_of(run)
    results = [*run.matching(prefix).values(), *filter(None, [run.results.get(whole)])]
    return {int(result.metrics["prototypes"]): evidence[result.variant.name] for result in results}


def _gains(run: Run) -> dict[int, tuple[Evidence, Evidence, Estimate]]:
    weighted, unit = _by_references(run, "size-", "weighted"), _by_references(run, "unit-", "unit")
    both = {n: (unit[n], weighted[n], weighted[n].minus(unit[n], "accuracy")) for n in unit if n in weighted}
    if not both:
        raise Absent
    return both


def costs_table(run: Run, published: Published) -> Table:
    rows = [
        [n, unit.metrics["accuracy"], weighted.metrics["accuracy"], gain.value, *gain.bounds]
        for n, (unit, weighted, gain) in _gains(run).items()
    ]
    columns = ["References", "Unit costs %", "Weighted costs %", "Gain", "95% from", "to"]
    note = "Both get the same references, from one draw, and each its own k. The paper's students had few references."
    return Table("costs_by_references", "Unit against weighted costs", columns, rows, note)


def costs_figure(run: Run, published: Published) -> Figure:
    gains = _gains(run)
    curves = [
        exhibits.estimates("unit costs", {n: unit.figure("accuracy") for n, (unit, _, _) in gains.items()}, True),
        exhibits.estimates("weighted costs", {n: ours.figure("accuracy") for n, (_, ours, _) in gains.items()}, True),
    ]
    lead = exhibits.estimates("gain", {n: sides[2] for n, sides in gains.items()}, joined=True)
    charts = [
        Chart("References", "Correct (%)", curves, log_x=True),
        Chart("References", "Gain of weighted costs (points)", [lead], log_x=True, levels=[("", 0)]),
    ]
    return Figure("costs_by_references", "Unit against weighted costs, drawn", charts, "Bars are 95% intervals.", 2)


def learning_curve(run: Run, published: Published) -> Figure:
    points = {n: one.figure("accuracy") for n, one in _by_references(run, "size-", "weighted").items()}
    level = published.context.get("accuracy")
    levels = [("the paper's rough figure, on other data", level)] if level else []
    chart = Chart(
        "References", "Correct (%)", [exhibits.estimates("measured", points, True)], log_x=True, levels=levels
    )
    note = "The costs and k are those chosen for weighted."
    note += " The paper's figure is context, not a claim." * bool(level)
    return Figure("learning_curve", "Learning curve", [chart], note)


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
