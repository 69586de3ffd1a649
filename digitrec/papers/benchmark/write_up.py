"""A benchmark's report, in a folder like a run's."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.archive import to_json
from digitrec._util.arrays import Array
from digitrec.papers.benchmark.disturbances import DISTURBANCES
from digitrec.papers.benchmark.standings import SAMPLES, Standings, recommendation, standings_table
from digitrec.papers.navigation import links_of
from digitrec.papers.published import Published
from digitrec.papers.verdicts import Judgement
from digitrec.papers.wording import metrics_json
from digitrec.papers.write_up import predictions_csv, variant_model_files
from digitrec.report import exhibits
from digitrec.report.document import Document, Exhibit, Paragraph
from digitrec.report.figures import Chart, Figure, Picture, Series
from digitrec.report.folder import FileContent, publish
from digitrec.report.statistics import Estimate
from digitrec.report.tables import Table
from digitrec.runner.result import Absent
from digitrec.runner.run import describe, made_by

_MOST_HARD = 30  # Samples that are shown.


def _accuracies(standings: Standings) -> Figure:
    figures = {
        name: Estimate(one.metrics["accuracy"], standings.interval(name)) for name, one in standings.ranked.items()
    }
    chart = Chart("Method", "Correct (%), with its 95% interval", [exhibits.estimates("", figures)], sideways=True)
    return Figure("accuracy", "Accuracy", [chart])


def _curve(standings: Standings, name: str, axis: str) -> Chart:
    series = []
    for method in standings.ranked:
        points = standings.curves[method][name]
        series.append(Series(method, list(points), list(points.values())))
    return Chart(axis, "Correct (%)", series, log_x=name == SAMPLES)


def _curves(standings: Standings) -> list[Figure]:
    probed = sum(len(fold.probed) for fold in standings.folds.folds)
    note = f"Every point of this curve and the next three is of the same {probed:,} scored images."
    sizes = {len(curves[SAMPLES]) for curves in standings.curves.values()}
    if len(sizes) > 1:
        note += " A point is missing where a method cannot be fitted on so few."
    chart = _curve(standings, SAMPLES, "Training samples")
    figures = [Figure(SAMPLES, "Accuracy against the number of training samples", [chart], note)]
    for one in DISTURBANCES:
        note = f"Only the scored images are disturbed, after any redrawing. {one.about}"
        figures.append(Figure(one.name, f"Accuracy against {one.name}", [_curve(standings, one.name, one.axis)], note))
    return figures


def _hard_samples(standings: Standings) -> list[Exhibit]:
    """Those that most methods get wrong. First come those on whose answer the methods agree."""
    results = list(standings.ranked.values())
    first = results[0]
    guesses = np.array([result.decision.guess for result in results])
    wrong: Array = guesses != first.y
    hard = np.flatnonzero(2 * wrong.sum(axis=0) > len(results))
    if not len(hard):
        return []
    answers = {n: Counter(guesses[wrong[:, n], n].tolist()).most_common(1)[0] for n in hard}
    provenance, classes = standings.provenance, first.data.classes
    places = provenance.train_places if first.variant.split.resamples else provenance.test_places
    rows: list[list[Any]] = []
    pictures = []
    for number, n in enumerate(sorted(hard, key=lambda n: -answers[n][1]), 1):
        index, label, answer = first.index[n], classes[first.y[n]], classes[answers[n][0]]
        place = places[index] if places else f"index {index}"
        rows.append([number, place, label, answer, answers[n][1], wrong[:, n].sum()])
        pictures.append(Picture(first.images[index], f"no. {number}\n{label[:4]} → {answer[:4]}"))
    note = "Each has its label, and then the commonest wrong answer. Where all methods agree, check the label. "
    note += exhibits.first_of(_MOST_HARD, len(hard), "such samples")
    title = "The samples that most methods get wrong"
    columns = ["No.", "Sample", "Label", "Commonest answer", "Methods that give it", f"Wrong, of {len(results)}"]
    return [
        Figure("hard_samples", title, pictures[:_MOST_HARD], note.strip(), columns=6, inches=0.83, tall=1.2),
        Table("hard_samples", "Where those samples are", columns, rows, most_shown=_MOST_HARD),
    ]


def _methods_table(standings: Standings) -> Table:
    run = standings.run
    rows = [
        [name, variant.about, ", ".join(spec.method for spec in variant.steps), run.not_run.get(name, "")]
        for name, variant in run.config.variants.items()
    ]
    return Table("methods", "The methods", ["Method", "From", "Steps", "Note"], rows)


def _introduction(standings: Standings, record: dict[str, Any]) -> list[Paragraph]:
    first = exhibits.first(standings.run)
    data = first.data
    text: list[Paragraph] = [recommendation(standings), (data.unlabelled or data).summary]
    text += [f"Warning: {doubt}" for doubt in data.doubts]
    text.append(f"{standings.folds.about} Each model.npz is fitted on all the training images.")
    if data.unlabelled:
        text.append("The test set has no labels. Each method's answers for it are in its folder, as unlabelled.csv.")
    if first.variant.data.is_named:
        text.append("The bundled configs' settings were chosen with the named datasets, which favours them here.")
    text += [f"{name} has no result. {why}" for name, why in standings.run.not_run.items()]
    return [*text, f"Seed {first.variant.seed}. Made by {made_by(record)}, on {record['cpu']}."]


def _compose(standings: Standings, folder: Path, record: dict[str, Any]) -> Document:
    run = standings.run
    shown: list[Exhibit] = [standings_table(standings), _accuracies(standings), *_curves(standings)]
    shown.append(exhibits.class_accuracy(standings.ranked))
    shown += _hard_samples(standings)
    with suppress(Absent):
        shown.append(replace(exhibits.lowered_table(run), title="Sizes that were fitted to the data"))
    first = exhibits.first(run)
    if not first.variant.data.is_named:
        shown.append(exhibits.contact_sheet(first.data))
    methods = _methods_table(standings)
    text = [links_of(folder, [methods]), *_introduction(standings, record)]
    return Document(f"{run.config.title}, on {first.data.name}", text, [*shown, methods])


def write_benchmark(standings: Standings, folder: Path) -> None:
    run = standings.run
    record = describe(run)
    files: dict[str, FileContent] = dict(_compose(standings, folder, record).files())
    own = {
        "recommendation": recommendation(standings),
        "best": standings.best,
        "tied": standings.tied,
        "intervals": {name: standings.interval(name) for name in run.results},
        "curves": standings.curves,
    }
    files["metrics.json"] = to_json(metrics_json(Judgement(run, Published(), {}, [])) | own, indent=1) + "\n"
    for name, result in run.results.items():
        files[f"{name}/predictions.csv"] = predictions_csv(result)
        files |= variant_model_files(result, standings.models[name])
    publish(folder, files, record)
