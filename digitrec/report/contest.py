"""Whether a model that has learnt someone's numbers reads their held-out pictures better than the one they have."""

import re
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from digitrec._util import parallel
from digitrec._util.arrays import Array
from digitrec.report.statistics import SIGNIFICANT, paired_test
from digitrec.runner.dataset import Origins
from digitrec.runner.model import Model
from digitrec.runner.result import UNSCORED, Result
from digitrec.runner.run import Run
from digitrec.runner.shipped import default_model

_ONE_PAGE = "No accuracy was measured, as that takes a second page with texts. The models were compared on this one."


def _as_labelled(text: str, symbols: set[str]) -> str:
    """Marks that the labels never record are no mistake of the default's. Nor is a comma where they have points."""
    marks = symbols & set(".,")
    if len(marks) == 1:
        text = re.sub("[.,]", marks.pop(), text)
    return "".join(symbol for symbol in text if symbol.isdecimal() or symbol in symbols)


def _scored_cells(result: Result, origins: Origins) -> Array:
    cells = origins.train if result.variant.split.resamples else origins.test
    return cells[result.index[result.repeat == 0]]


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
        texts = result.data.classes
        symbols = set("".join(texts))
        read = default_model("read").classifier.decide(result.images[result.index]).extras["text"]
        is_right = [_as_labelled(text, symbols) == texts[label] for text, label in zip(read, result.y, strict=True)]
        return cls(result.correct, np.array(is_right))

    @property
    def lead(self) -> int:
        """How many more the new model reads right."""
        return int(self.new.sum() - self.old.sum())

    @property
    def p(self) -> float:
        return paired_test(self.new, self.old).p or 0.0

    @property
    def verdict(self) -> str:
        fewer, more = sorted([self.new.sum(), self.old.sum()])
        of_all = f"of the {len(self.new)} held-out {self.things} right"
        if not self.lead:
            return f"The new model and the {self.rival} both read {more} {of_all}."
        better = "new model" if self.lead > 0 else self.rival
        said = f"The {better} is better: it reads {more} {of_all}, against {fewer}."
        if self.p >= SIGNIFICANT:
            said += f" So few {self.things} cannot rule out chance."
        return said


_CONTESTS = WeakKeyDictionary[Result, Contest]()


def has_lost(result: Result) -> bool:
    """Whether the default reads more of the held-out pictures right."""
    contest = Contest.of(result)
    return contest is not None and contest.lead < 0


def wins_the_folder(result: Result) -> tuple[bool, str]:
    """Whether it beats both the default and the model that a reviewed folder is read with, and the evidence."""
    contest = Contest.of(result)
    origins = result.data.origins
    if contest is None or origins is None:
        return False, "No checked number could be held out to test the new model."
    if contest.lead > 0 and origins.compare_with_own:
        held = result.within_page or result
        right = origins.compare_with_own(Model.of("new", held), _scored_cells(held, origins))
        contest = Contest(*right, "cells", "model in use")
        if not len(contest.new):
            return False, "Every held-out cell was checked before the model in use was learnt, so none can test it."
    return contest.lead > 0, contest.verdict


def on_users_numbers(run: Run) -> dict[str, Result]:
    return {name: one for name, one in run.results.items() if one.data.of_lines and not one.variant.data.is_named}


def _sentence(result: Result) -> str:
    contest = Contest.of(result)
    if contest is None:
        return UNSCORED
    said = f"{_ONE_PAGE} {contest.verdict}" if result.within_page else contest.verdict
    if contest.lead < 0:
        said += f" So model.npz is a copy of the default. Add {contest.things}, and check their texts."
    return said


def sentences(run: Run) -> list[str]:
    """For each model of a user's numbers: how it compares, or that nothing could be measured."""
    said = {name: _sentence(one) for name, one in on_users_numbers(run).items()}
    return [f"{name}: {sentence}" if len(said) > 1 else sentence for name, sentence in said.items()]
