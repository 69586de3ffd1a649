"""The tables and figures of a run on whole numbers."""

import re
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from digitrec._util import parallel
from digitrec._util.arrays import Array
from digitrec.methods.lines.frames import trimmed
from digitrec.methods.lines.spelling import SIGNS
from digitrec.report.exhibits import among, first, first_of
from digitrec.report.figures import Chart, Figure, Picture, Series
from digitrec.report.statistics import mcnemar, wilson_interval
from digitrec.report.tables import Table
from digitrec.runner.dataset import Dataset, Origins
from digitrec.runner.model import Model
from digitrec.runner.result import UNSCORED, Absent, Result
from digitrec.runner.run import Run
from digitrec.runner.shipped import default_model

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


# --- Whether a model that has learnt someone's numbers reads their held-out pictures better than the default
# model.

_SIGNIFICANT = 0.05
_ON_CROPS = (
    "Both read the same held-out pictures, and p is from McNemar's test. "
    "Marks that your labels never have do not count against the default model."
)
_ON_PAGES = (
    "Both read the held-out pages as digitrec table does, with the columns' formats; the other tables here score each "
    "cell by itself. Only checked or typed cells count. A review checks the doubtful ones first, so a whole page "
    "does better than this. p is from McNemar's test."
)
_ONE_PAGE = "No accuracy was measured, as that takes a second page with texts. The models were compared on this one."


def _as_labelled(text: str, symbols: set[str]) -> str:
    """Marks that the labels never record are no mistake of the default's. Nor is a comma where they have points."""
    marks = symbols & set(".,")
    text = re.sub("[.,]", marks.pop(), text) if len(marks) == 1 else text
    return "".join(symbol for symbol in text if symbol.isdecimal() or symbol in symbols)


def _scored_cells(result: Result, origins: Origins) -> Array:
    return (origins.train if result.variant.split.resamples else origins.test)[result.index[result.repeat == 0]]


@dataclass(frozen=True)
class Contest:
    """Which of the held-out pictures the new model reads right, and which its rival."""

    new: Array
    old: Array
    things: str = "pictures"
    rival: str = "default model"

    @classmethod
    def of(cls, result: Result) -> "Contest | None":
        """Against the default. None if nothing was held out."""
        result = result.within_page or result
        if len(result.y) and result not in _CONTESTS:  # The terminal, the summary and the table all ask.
            origins = result.data.origins
            _CONTESTS[result] = cls._of_pages(result, origins) if origins else cls._of_crops(result)
        return _CONTESTS.get(result)

    @classmethod
    def _of_pages(cls, result: Result, origins: Origins) -> "Contest":
        with parallel.limit():
            return cls(*origins.compare(Model.of("new", result), _scored_cells(result, origins)), "cells")

    @classmethod
    def _of_crops(cls, result: Result) -> "Contest":
        texts, symbols = result.data.classes, set("".join(result.data.classes))
        read = default_model("read").classifier.decide(result.images[result.index]).extras["text"]
        is_right = [_as_labelled(text, symbols) == texts[label] for text, label in zip(read, result.y, strict=True)]
        return cls(result.correct, np.array(is_right))

    @property
    def lead(self) -> int:
        """How many more the new model reads right."""
        return int(self.new.sum() - self.old.sum())

    @property
    def verdict(self) -> str:
        new, old, count = self.new.sum(), self.old.sum(), len(self.new)
        if new == old:
            return f"The new model and the {self.rival} both read {new} of the {count} held-out {self.things} right."
        better, counts = ("new model", (new, old)) if new > old else (self.rival, (old, new))
        said = f"The {better} is better: it reads {counts[0]} of the {count} held-out {self.things} right"
        said += f", against {counts[1]}."
        if mcnemar(self.new, self.old) >= _SIGNIFICANT:
            said += f" So few {self.things} cannot rule out chance."
        return said


_CONTESTS = WeakKeyDictionary[Result, Contest]()


def has_lost(result: Result) -> bool:
    """Whether the default reads more of the held-out pictures right."""
    return (contest := Contest.of(result)) is not None and contest.lead < 0


def wins_the_folder(result: Result) -> tuple[bool, str]:
    """Whether it beats both the default and the model that a reviewed folder is read with, and the evidence."""
    contest, held, origins = Contest.of(result), result.within_page or result, result.data.origins
    if contest is None or origins is None:
        return False, "No checked number could be held out to test the new model."
    if contest.lead > 0 and origins.compare_with_own:
        right = origins.compare_with_own(Model.of("new", held), _scored_cells(held, origins))
        contest = Contest(*right, "cells", "model in use")
        if not len(contest.new):
            return False, "Every held-out cell was checked before the model in use was learnt, so none can test it."
    return contest.lead > 0, contest.verdict


def _on_users_numbers(run: Run) -> dict[str, Result]:
    return {name: one for name, one in run.results.items() if one.data.of_lines and not one.variant.data.is_named}


def _sentence(result: Result) -> str:
    if (contest := Contest.of(result)) is None:
        return UNSCORED
    said = f"{_ONE_PAGE} {contest.verdict}" if result.within_page else contest.verdict
    if contest.lead < 0:
        said += f" So model.npz is a copy of the default. Add {contest.things}, and check their texts."
    return said


def sentences(run: Run) -> list[str]:
    """For each model of a user's numbers: how it compares, or that nothing could be measured."""
    said = {name: _sentence(one) for name, one in _on_users_numbers(run).items()}
    return [f"{name}: {sentence}" if len(said) > 1 else sentence for name, sentence in said.items()]


def table(run: Run) -> Table:
    scored = {name: one for name, one in _on_users_numbers(run).items() if len(one.y)}
    contests = {name: contest for name, one in scored.items() if (contest := Contest.of(one))}
    if not contests:
        raise Absent
    rows = [
        [name, len(one.new), 100 * one.new.mean(), 100 * one.old.mean(), f"{mcnemar(one.new, one.old):.2g}"]
        for name, one in contests.items()
    ]
    columns = ["Variant", "Scored", "New model right %", "Default model right %", "p"]
    note = _ON_PAGES if any(one.data.origins for one in run.results.values()) else _ON_CROPS
    return Table("against_default", "The new model against the default", columns, rows, note)
