"""The tables and figures of a run on whole numbers."""

import numpy as np

from digitrec._util.arrays import Array
from digitrec.report.contest import Contest, on_users_numbers
from digitrec.report.exhibits import contact_sheet, first, first_of, gallery, scored
from digitrec.report.figures import Figure
from digitrec.report.statistics import wilson_interval
from digitrec.report.tables import Table
from digitrec.runner.result import Absent, Result
from digitrec.runner.run import Run

_MOST_PICTURES = 40
_ON_CROPS = (
    "Both read the same held-out pictures, and p is from McNemar's test. "
    "Marks that your labels never have do not count against the default model."
)
_ON_PAGES = (
    "Both read the held-out pages as digitrec table does, with the columns' formats; the other tables here score each "
    "cell by itself. Only checked or typed cells count. A review checks the doubtful ones first, so a whole page "
    "does better than this. p is from McNemar's test."
)


def _surest_first(result: Result) -> Array:
    return np.argsort(-result.decision.margin, kind="stable")


def scores(run: Run) -> Table:
    rows = []
    for name, result in scored(run).items():
        count = len(result.y)
        metrics = result.metrics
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
    for name, result in scored(run).items():
        lengths = np.array([len(text) for text in result.data.classes])[result.y]
        for length in np.unique(lengths).tolist():
            own = result.correct[lengths == length]
            rows.append([name, length, len(own), 100 * own.mean()])
    return Table("accuracy_by_length", "Accuracy by length", ["Variant", "Symbols", "Scored", "Right %"], rows)


def _outcomes(result: Result, chosen: Array, name: str = "", title: str = "", note: str = "") -> Figure:
    """Some of the scored lines, each under its true text and what was read."""
    answers = result.answers
    texts = result.data.classes
    captions = [f"{texts[result.y[i]][:12] or '(empty)'} → {answers[i][:12] or '(nothing)'}" for i in chosen]
    return gallery(name, title, result.images[result.index[chosen]], captions, note)


def first_outcomes(result: Result) -> Figure:
    """Or the pictures alone, if none could be scored."""
    if not len(result.y):
        return contact_sheet(result.data)
    return _outcomes(result, np.arange(min(len(result.y), _MOST_PICTURES)))


def against_default(run: Run) -> Table:
    rows = []
    for name, result in on_users_numbers(run).items():
        contest = Contest.of(result) if len(result.y) else None
        if contest:
            shares = 100 * contest.new.mean(), 100 * contest.old.mean()
            rows.append([name, len(contest.new), *shares, f"{contest.p:.2g}"])
    if not rows:
        raise Absent
    columns = ["Variant", "Scored", "New model right %", "Default model right %", "p"]
    note = _ON_PAGES if any(one.data.origins for one in run.results.values()) else _ON_CROPS
    return Table("against_default", "The new model against the default", columns, rows, note)


def mistakes(run: Run) -> Figure:
    result = first(run, scored(run))
    order = _surest_first(result)
    wrong = order[~result.correct[order]]
    if not len(wrong):
        raise Absent
    note = "True → read, the surest first. Wrong labels tend to be among those. "
    note += first_of(_MOST_PICTURES, len(wrong), "mistakes")
    return _outcomes(result, wrong[:_MOST_PICTURES], "mistakes", f"Mistakes of {result.variant.name}", note.strip())
