"""What the methods achieved, their order, and which one to use."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from digitrec.papers.benchmark.folds import Folds
from digitrec.report.statistics import SIGNIFICANT, holm, over_groups, paired_test, wilson_interval
from digitrec.report.tables import Table
from digitrec.runner.dataset import Provenance
from digitrec.runner.model import Model
from digitrec.runner.result import Result
from digitrec.runner.run import Run

SAMPLES = "samples"  # The name of the learning curve.
Curves = dict[str, dict[int, float]]  # The accuracy at each point, by the curve's name.

_MUCH_FASTER = 2  # Times. A smaller lead is no reason to prefer a method.


@dataclass(frozen=True)
class Standings:
    run: Run
    folds: Folds
    provenance: Provenance
    curves: dict[str, Curves]  # This and the next are by the method's name.
    models: dict[str, Model]

    @cached_property
    def ranked(self) -> dict[str, Result]:
        """The most accurate first. Of equals, the one that does better over all the curves."""

        def merit(name: str) -> tuple[float, float]:
            points = [accuracy for curve in self.curves[name].values() for accuracy in curve.values()]
            return self.run[name].metrics["accuracy"], float(np.mean(points))

        return {name: self.run[name] for name in sorted(self.run.results, key=merit, reverse=True)}

    @property
    def best(self) -> str:
        return next(iter(self.ranked))

    def interval(self, name: str) -> tuple[float, float]:
        """One writer's samples are alike, so the spread among writers may widen it."""
        result = self.run[name]
        low, high = wilson_interval(result.metrics["accuracy"], len(result.y))
        if self.folds.writers is not None:
            lower, higher = over_groups(100.0 * result.correct, self.folds.writers).bounds
            low, high = min(low, lower), max(high, higher)
        return max(low, 0.0), min(high, 100.0)

    def _p_against_best(self, name: str) -> float:
        best, other = self.run[self.best].correct, self.run[name].correct
        tests = [paired_test(best, other)]
        if self.folds.writers is not None:
            tests.append(over_groups(100.0 * best - 100.0 * other, self.folds.writers))
        return max(1.0 if test.p is None else test.p for test in tests)

    @cached_property
    def tied(self) -> list[str]:
        """The methods that cannot be told from the best."""
        rivals = list(self.ranked)[1:]
        corrected = holm([self._p_against_best(name) for name in rivals]) if rivals else []
        return [name for name, p in zip(rivals, corrected, strict=True) if p >= SIGNIFICANT]

    def answer_time(self, name: str) -> float:
        """Milliseconds for each image."""
        result = self.run[name]
        return 1000 * sum(split["predict_seconds"] for split in result.per_split) / len(result.y)

    def model_size(self, name: str) -> float | None:
        """Of its file, in megabytes. A model with a user's own step has no file."""
        if not self.models[name].savable:
            return None
        with tempfile.TemporaryDirectory() as folder:
            self.models[name].save(path := Path(folder, "model.npz"))
            return path.stat().st_size / 1e6


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def recommendation(standings: Standings) -> str:
    """One sentence."""
    best, tied = standings.best, standings.tied
    accuracy = standings.run[best].metrics["accuracy"]
    if len(standings.ranked) == 1:
        return f"{best} gets {accuracy:.2f}% right, and there is no other method to compare it with."
    if not tied:
        return f"Use {best}: it gets {accuracy:.2f}% right, which is clearly more than any other method."
    has_equals = standings.run[tied[0]].metrics["accuracy"] == accuracy
    lead = "of the most accurate, it does best on few or disturbed images" if has_equals else "it is the most accurate"
    sentence = f"Use {best}: {lead} ({accuracy:.2f}% right), though these scores cannot tell it from {_listed(tied)}"
    fastest = min(tied, key=standings.answer_time)
    if standings.answer_time(fastest) * _MUCH_FASTER < standings.answer_time(best):
        sentence += f", so take {fastest} if answers must be quick"
    return f"{sentence}."


def standings_table(standings: Standings) -> Table:
    rows: list[list[Any]] = []
    for name, result in standings.ranked.items():
        metrics = result.metrics
        low, high = standings.interval(name)
        standing = "cannot be told" if name in standings.tied else "worse"
        scores = metrics["accuracy"], f"{low:.2f} to {high:.2f}", "the best" if name == standings.best else standing
        costs = metrics["train_seconds"], standings.answer_time(name), standings.model_size(name)
        rows.append([name, *scores, metrics["reject"], *costs])
    rows += [[name, None, "", "failed", None, None, None, None] for name in standings.run.not_run]
    columns = ["Method", "Correct %", "95% interval", "Against the best", "Reject %"]
    columns += ["Training (s)", "An answer (ms)", "Model (MB)"]
    note = (
        "Each method is tested against the best by McNemar's test, with Holm's correction. "
        "Times are of one thread, without loading or compiling; training includes any choice of sizes."
    )
    if standings.folds.writers is not None:
        note += " The intervals and the tests also allow for the spread among the writers."
    return Table("standings", "Accuracy, time and size", columns, rows, note)
