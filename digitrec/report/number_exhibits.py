"""The tables and figures of a run on whole numbers."""

import numpy as np

from digitrec.claims.statistics import wilson_interval
from digitrec.data.dataset import Dataset
from digitrec.report.exhibits import among, first, first_of
from digitrec.report.figures import Chart, Figure, Picture, Series
from digitrec.report.tables import Table
from digitrec.runner.result import Absent, Result
from digitrec.runner.run import Run
from digitrec.sequence.lines import trimmed
from digitrec.sequence.spelling import SIGNS
from digitrec.step import Array

_MOST_PICTURES = 40
_SIGNS_SHOWN = str.maketrans(SIGNS, "x?()-u#^ .~")


def _gallery(name: str, title: str, lines: Array, captions: list[str], note: str = "") -> Figure:
    pictures = [Picture(trimmed(line), caption) for line, caption in zip(lines, captions, strict=True)]
    return Figure(name, title, pictures, note, columns=5, inches=1.9, tall=0.95)


def examples(lines: Array, texts: Array, name: str = "", title: str = "", note: str = "") -> Figure:
    """Twenty of the lines, evenly spread."""
    chosen = np.unique(np.linspace(0, len(lines) - 1, 20).astype(int))
    return _gallery(name, title, lines[chosen], [text[:20].translate(_SIGNS_SHOWN) for text in texts[chosen]], note)


def contact_sheet(data: Dataset) -> Figure:
    name, title = "contact_sheet", "The pictures, as they were read"
    note = "Each should be one upright line, dark on white"
    if data.without_text is not None and not len(data.train_labels):
        return examples(data.without_text, np.full(len(data.without_text), ""), name, title, f"{note}.")
    texts = np.where(data.train_labels == "", "(empty)", data.train_labels)
    return examples(data.train_images, texts, name, title, f"{note}, under its own text.")


def _scored(run: Run) -> dict[str, Result]:
    return among(run, [name for name, result in run.results.items() if len(result.y)])


def _surest_first(result: Result) -> Array:
    return np.argsort(-result.decision.margin, kind="stable")


def scores(run: Run) -> Table:
    rows = []
    for name, result in _scored(run).items():
        count, metrics = len(result.y), result.metrics
        low, high = wilson_interval(metrics["accuracy"], count)
        surer = result.correct[_surest_first(result)[: (count + 1) // 2]]
        rows.append([name, count, metrics["accuracy"], low, high, 100 * surer.mean(), metrics["symbol_error"]])
    columns = ["Variant", "Scored", "Right %", "At least", "At most", "Surer half right %", "Symbol error %"]
    note = (
        "A number is right only if every symbol is; the two bounds are that share's 95% interval. The symbol error "
        "counts the symbols that were added, missed or changed, for every 100 true ones."
    )
    return Table("numbers", "Whole numbers exactly right", columns, rows, note)


def by_length(run: Run) -> Table:
    rows = []
    for name, result in _scored(run).items():
        lengths = np.array([len(text) for text in result.data.classes])[result.y]
        for length in np.unique(lengths).tolist():
            own = result.correct[lengths == length]
            rows.append([name, length, len(own), 100 * own.mean()])
    return Table("accuracy_by_length", "Accuracy by length", ["Variant", "Symbols", "Scored", "Right %"], rows)


def error_reject(run: Run) -> Figure:
    series = []
    for name, result in _scored(run).items():
        count = len(result.y)
        kept = np.unique(np.ceil(np.linspace(0.1, 1, 46) * count).astype(int))[::-1]
        errors = (~result.correct[_surest_first(result)]).cumsum()[kept - 1]
        series.append(Series(name, 100 * (1 - kept / count), 100 * errors / kept))
    chart = Chart("Sent to a person (%)", "Wrong among the rest (%)", series)
    note = "The least confident answers are rejected first. The curve chooses no threshold."
    return Figure("error_reject", "Error against the share rejected", [chart], note)


def outcomes(result: Result, chosen: Array, name: str = "", title: str = "", note: str = "") -> Figure:
    """Some of the scored lines, each under its true text and what was read."""
    answers, texts = result.answers, result.data.classes
    captions = [f"{texts[result.y[i]][:12] or '(empty)'} → {answers[i][:12] or '(nothing)'}" for i in chosen]
    return _gallery(name, title, result.images[result.index[chosen]], captions, note)


def first_outcomes(result: Result) -> Figure:
    if not len(result.y):
        return contact_sheet(result.data)
    return outcomes(result, np.arange(min(len(result.y), _MOST_PICTURES)))


def mistakes(run: Run) -> Figure:
    result = first(run, _scored(run))
    order = _surest_first(result)
    wrong = order[~result.correct[order]]
    if not len(wrong):
        raise Absent
    note = "True → read, the surest first. Wrong labels tend to be among those. "
    note += first_of(_MOST_PICTURES, len(wrong), "mistakes")
    return outcomes(result, wrong[:_MOST_PICTURES], "mistakes", f"Mistakes of {result.variant.name}", note.strip())
