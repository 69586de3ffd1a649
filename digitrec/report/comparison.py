"""Output folders, read back and set side by side."""

import csv
import json
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.errors import InputError
from digitrec.report.statistics import paired_test
from digitrec.report.tables import Table
from digitrec.runner.config.plan import flatten
from digitrec.runner.result import UNSCORED
from digitrec.runner.run import METRICS_VERSION, RUN_VERSION

_MOST_PAIRED = 8  # More variants than this are each compared with the first alone.


@dataclass(frozen=True)
class Finished:
    """The output folder of a run."""

    folder: Path
    metrics: dict[str, Any]
    record: dict[str, Any]  # run.json

    @classmethod
    def read(cls, folder: Path) -> "Finished":
        try:
            metrics, record = (json.loads((folder / f"{name}.json").read_bytes()) for name in ("metrics", "run"))
            newer = metrics["version"] > METRICS_VERSION or record["version"] > RUN_VERSION
            whole = newer or metrics["variants"].keys() == record["variants"].keys()
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            newer = whole = False
        if newer:
            raise InputError(f"{folder} was written by a newer digitrec. Upgrade to read it.")
        if not whole:
            raise InputError(
                f"{folder} is not a finished run: it needs the metrics.json and run.json of `digitrec run`."
            )
        return cls(folder, metrics, record)

    def predictions(self, variant: str) -> list[dict[str, str]] | None:
        """None where they were not kept, as in git."""
        path = self.folder / variant / "predictions.csv"
        if not path.is_file():
            return None
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            rows = list(csv.DictReader(file))
        if not rows or len(rows) != self.metrics["variants"][variant]["samples"]:
            return None
        return rows if {"index", "label", "predicted"} <= rows[0].keys() else None


@dataclass(frozen=True)
class _Compared:
    """One variant of one run."""

    run: Finished
    variant: str

    @property
    def name(self) -> str:
        return f"{self.run.folder}/{self.variant}"

    @property
    def record(self) -> dict[str, Any]:
        return self.run.record["variants"][self.variant]

    @property
    def metrics(self) -> dict[str, float]:
        return self.run.metrics["variants"][self.variant]

    @property
    def settings(self) -> dict[str, Any]:
        return flatten(self.record["config"]) | {"seed": self.record["config"]["seed"]}


def _significance(a: _Compared, b: _Compared) -> tuple[str, str]:
    """The p of their difference and the name of its test, or why there is none."""
    if a.record["data"]["scored_sha256"] != b.record["data"]["scored_sha256"]:
        return "", "none: different test sets"
    first, second = a.run.predictions(a.variant), b.run.predictions(b.variant)
    if first is None or second is None:
        return "", "none: predictions.csv is missing or damaged; run the config again"
    right_a, right_b = (np.array([row["label"] == row["predicted"] for row in rows]) for rows in (first, second))
    if "splits" in a.metrics:
        split = np.array([int(row["repeat"]) for row in first])
        trained = a.record["data"]["train"] - len(split) / a.metrics["splits"]
        difference = paired_test(right_a, right_b, split, trained)
    else:
        difference = paired_test(right_a, right_b)
    return f"{difference.p:.2g}", difference.test


def _pairs(entries: Sequence[_Compared]) -> list[tuple[_Compared, _Compared]]:
    """Like with like where the runs share variants; else each with each, or with the first if they are many."""
    every = list(combinations(entries, 2))
    if alike := [(a, b) for a, b in every if a.variant == b.variant]:
        return alike
    if len(entries) <= _MOST_PAIRED:
        return every
    return [(entries[0], other) for other in entries[1:]]


def _results_table(entries: Sequence[_Compared]) -> Table:
    shown = ("accuracy", "error", "reject", "train_seconds", "predict_seconds")
    rows = []
    for one in entries:
        name = f"{one.name} (quick)" if one.run.metrics["quick"] else one.name
        rows.append([name, *(one.metrics[key] for key in shown)])
    columns = ["Run", "Correct %", "Error %", "Reject %", "Training (s)", "Prediction (s)"]
    return Table("results", "Results", columns, rows)


def _parameters_table(pairs: Sequence[tuple[_Compared, _Compared]]) -> Table:
    rows = []
    for a, b in pairs:
        left, right = a.settings, b.settings
        changed = [key for key in left if key in right and left[key] != right[key]]
        for number, key in enumerate(changed):
            names = ["", ""] if number else [a.name, b.name]
            rows.append([*names, key, *(json.dumps(side[key], ensure_ascii=False) for side in (left, right))])
    return Table("parameters", "Parameters that differ", ["A", "B", "Parameter", "In A", "In B"], rows)


def _differences_table(pairs: Sequence[tuple[_Compared, _Compared]]) -> Table:
    rows = [[a.name, b.name, a.metrics["accuracy"] - b.metrics["accuracy"], *_significance(a, b)] for a, b in pairs]
    return Table("differences", "Differences in accuracy", ["A", "B", "A − B", "p", "Test"], rows)


def compare(runs: Sequence[Finished], patterns: Sequence[str]) -> list[Table]:
    """The variants that fit any of the patterns, or all if there is none."""
    entries = [
        _Compared(run, variant)
        for run in runs
        for variant in run.metrics["variants"]
        if not patterns or any(fnmatchcase(variant, pattern) for pattern in patterns)
    ]
    if len(entries) < 2:
        raise InputError("There is nothing to compare. Give two folders, or one with several variants.")
    for one in entries:
        if not one.metrics["samples"]:
            raise InputError(f"{one.name} cannot be compared. {UNSCORED}")
    pairs = _pairs(entries)
    return [_results_table(entries), _parameters_table(pairs), _differences_table(pairs)]
