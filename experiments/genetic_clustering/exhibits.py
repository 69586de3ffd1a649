"""Impedovo and Mangini, "A Novel Technique for Handwritten Digit Classification using Genetic Clustering"."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from digitrec.methods.classifiers.knn import KNN
from digitrec.methods.distances.metrics import build_search
from digitrec.methods.evolution.genetic import Genetic
from digitrec.methods.features.binary_hog import BinaryHOG
from digitrec.panels import mosaic
from digitrec.papers.evidence import Measurement, evidence_of
from digitrec.papers.published import Published
from digitrec.papers.write_up import Maker
from digitrec.report import exhibits
from digitrec.report.figures import Chart, Figure, Picture, Series
from digitrec.report.tables import Table
from digitrec.runner.result import Absent
from digitrec.runner.run import Run

_RUNGS = {
    "majority": "The paper, read with majority centres",
    "initial": "ART alone, with mean centres",
    "crossover": "With crossover",
    "genetic": "With crossover and mutation: the paper",
    "lvq": "Ours: LVQ in place of the mutation",
    "guided": "Ours: LVQ, and 1-NN with a margin",
    "exhaustive": "Every training image",
}
_RATES = ("accuracy", "error", "reject")
_MOST_PROTOTYPES = 100
_ALL = ("genetic", "exhaustive", "initial", "guided", "kmeans", "refined")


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


def _of_variants(run: Run, names: Sequence[str]) -> dict[str, Measurement]:
    evidence = evidence_of(run)
    return {name: evidence[name] for name in exhibits.among(run, names)}


def _the_papers_method(run: Run) -> Measurement:
    return _of_variants(run, ["genetic"])["genetic"]


def _over_seeds(measured: Measurement) -> str:
    seeds = len(measured.trials)
    return f"Our figures are means over {seeds} seeds, as in the verdicts." if seeds > 1 else "Ours are of one seed."


def table_1(run: Run, published: Published) -> Table:
    ours = _the_papers_method(run)
    rows = [["Genetic clustering, measured", *(ours.metrics[rate] for rate in _RATES)]]
    note = _over_seeds(ours)
    correct, error = published.value("genetic"), published.value("genetic", "error")
    if correct and error:
        rows.append(["Genetic clustering, published (“up to”)", correct, error, 100 - correct - error])
        note += " The paper prints no rejection rate for its method: we derive it as what the other two rates leave."
    rows += [[f"{name}, cited by the paper", *rates] for name, rates in published.context.get("cited", {}).items()]
    columns = ["Technique", "Correct (%)", "Error (%)", "Reject (%)"]
    return Table("table_1", "Table I: the method beside the state of the art", columns, rows, note)


def _centres_by_class(measured: Measurement) -> list[float]:
    return [measured.metrics.get(f"centres_of_class_{n}", 0) for n in range(len(measured.result.data.classes))]


def table_2(run: Run, published: Published) -> Table:
    ours = _the_papers_method(run)
    rows = [["Number of centres, measured", *map(round, _centres_by_class(ours)), round(ours.metrics["prototypes"])]]
    if stated := published.context.get("centres"):
        rows.append(["Number of centres, published", *stated, sum(stated)])
    columns = ["Numeral", *ours.result.data.classes, "Total"]
    return Table("table_2", "Table II: the number of cluster centres for each class", columns, rows, _over_seeds(ours))


def table_3(run: Run, published: Published) -> Table:
    rows = []
    titles = {"genetic": "Genetic clustering", "exhaustive": "Exhaustive k-NN"}
    for name, one in _of_variants(run, list(titles)).items():
        references = round(one.metrics["prototypes"]), published.context.get("references", {}).get(name)
        rows.append([titles[name], one.metrics["accuracy"], published.value(name), *references])
    columns = ["Technique", "Correct (%), measured", "Published", "References, measured", "Published"]
    note = "The paper gives these figures in the text of Section VII. Ours are means over the seeds."
    return Table("table_3", "Table III: the method beside the exhaustive search", columns, rows, note)


def neighbours(run: Run, published: Published) -> Table:
    rows = []
    for one in _of_variants(run, ["genetic", "k1", "k5"]).values():
        correct, error, reject = (one.metrics[rate] for rate in _RATES)
        eta = one.result.step(Genetic).eta
        rows.append([round(one.metrics["k"]), correct, error, reject, eta * error + reject, len(one.trials)])
    if len(rows) < 2:
        raise Absent
    columns = ["k", "Correct (%)", "Error (%)", "Reject (%)", "Cost, η·Err + Rej", "Seeds"]
    note = "Each k has an evolution of its own. The paper says which k was best, and prints no figures."
    return Table("neighbours", "Section VII: the number of neighbours", columns, sorted(rows), note)


def centres_by_class(run: Run, published: Published) -> Figure:
    ours = _the_papers_method(run)
    classes = ours.result.data.classes
    series = [Series("measured", classes, np.round(_centres_by_class(ours)).astype(int), bars=True)]
    if stated := published.context.get("centres"):
        series.append(Series("published", classes, stated, dashed=True, joined=False))
    return Figure("table_2_centres", "Table II, drawn", [Chart("Numeral", "Centres", series)], _over_seeds(ours))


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
    sheet = mosaic(images, int(np.ceil(np.sqrt(len(images)))))
    return Figure("figure_5_prototypes", title, [Picture(sheet)], note, inches=5)


def figure_6(run: Run, published: Published) -> Figure:
    ours = _the_papers_method(run)
    rates = ours.accuracy_by_class | {"all": ours.metrics["accuracy"]}
    stated = published.value("genetic")
    levels = [(f"published overall: up to {stated:g}", stated)] if stated else []
    bars = Series("", list(rates), list(rates.values()), bars=True)
    lowest = 5 * (min(rates.values()) // 5 - 1)
    chart = Chart("Numeral", "Recognition rate (%)", [bars], levels=levels, lowest=max(0, lowest))
    note = f"{_over_seeds(ours)} The axis does not start at zero. The paper's text has no rate of a single numeral."
    return Figure("figure_6_per_class", "Figure 6: recognition rates for each numeral, and overall", [chart], note)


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
    table_1,
    table_2,
    centres_by_class,
    table_3,
    prototypes,
    figure_6,
    neighbours,
    ladder_table,
    ladder,
    cost_by_generation,
    lambda run, _: exhibits.error_reject(exhibits.among(run, _ALL)),
    speed_up,
)
