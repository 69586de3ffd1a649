"""Whether a model that has learnt someone's numbers reads their held-out pictures better than the default model."""

import re
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from digitrec.claims.statistics import mcnemar
from digitrec.data.page_sets import Origins
from digitrec.models.defaults import default_model
from digitrec.models.model import Model
from digitrec.report.tables import Table
from digitrec.runner.result import UNSCORED, Absent, Result
from digitrec.runner.run import Run
from digitrec.step import Array
from digitrec.support import parallel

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


def _as_labelled(text: str, symbols: set[str]) -> str:
    """Marks that the labels never record are no mistake of the default's. Nor is a comma where they have points."""
    marks = symbols & set(".,")
    text = re.sub("[.,]", marks.pop(), text) if len(marks) == 1 else text
    return "".join(symbol for symbol in text if symbol.isdecimal() or symbol in symbols)


@dataclass(frozen=True)
class Contest:
    """Which of the scored pictures each model reads right."""

    new: Array
    default: Array
    things: str = "pictures"

    @classmethod
    def of(cls, result: Result) -> "Contest":
        if result not in _CONTESTS:  # The terminal, the summary and the table all ask.
            _CONTESTS[result] = (
                cls._of_pages(result, result.data.origins) if result.data.origins else cls._of_crops(result)
            )
        return _CONTESTS[result]

    @classmethod
    def _of_pages(cls, result: Result, origins: Origins) -> "Contest":
        scored = (origins.train if result.variant.split.resamples else origins.test)[result.index[result.repeat == 0]]
        with parallel.limit():
            return cls(*origins.compare(Model.of("new", result), scored), "cells")

    @classmethod
    def _of_crops(cls, result: Result) -> "Contest":
        texts, symbols = result.data.classes, set("".join(result.data.classes))
        read = default_model("read").classifier.decide(result.images[result.index]).extras["text"]
        is_right = [_as_labelled(text, symbols) == texts[label] for text, label in zip(read, result.y, strict=True)]
        return cls(result.correct, np.array(is_right))

    @property
    def verdict(self) -> str:
        new, default, count = self.new.sum(), self.default.sum(), len(self.new)
        if new == default:
            return f"The new model and the default both read {new} of the {count} held-out {self.things} right."
        better, counts = ("new model", (new, default)) if new > default else ("default model", (default, new))
        said = f"The {better} is better: it reads {counts[0]} of the {count} held-out {self.things} right"
        said += f", against {counts[1]}."
        if mcnemar(self.new, self.default) >= _SIGNIFICANT:
            said += f" So few {self.things} cannot rule out chance."
        return said + f" Read without --model, or add {self.things} and check their texts." * bool(default > new)


_CONTESTS = WeakKeyDictionary[Result, Contest]()


def _on_users_numbers(run: Run) -> dict[str, Result]:
    return {name: one for name, one in run.results.items() if one.data.of_lines and not one.variant.data.is_named}


def sentences(run: Run) -> list[str]:
    """For each model of a user's numbers: how it compares, or that nothing could be measured."""
    results = _on_users_numbers(run)
    said = {name: Contest.of(one).verdict if len(one.y) else UNSCORED for name, one in results.items()}
    return [f"{name}: {sentence}" if len(said) > 1 else sentence for name, sentence in said.items()]


def table(run: Run) -> Table:
    contests = {name: Contest.of(one) for name, one in _on_users_numbers(run).items() if len(one.y)}
    if not contests:
        raise Absent
    rows = [
        [name, len(one.new), 100 * one.new.mean(), 100 * one.default.mean(), f"{mcnemar(one.new, one.default):.2g}"]
        for name, one in contests.items()
    ]
    columns = ["Variant", "Scored", "New model right %", "Default model right %", "p"]
    note = _ON_PAGES if any(one.data.origins for one in run.results.values()) else _ON_CROPS
    return Table("against_default", "The new model against the default", columns, rows, note)
