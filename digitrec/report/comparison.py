"""Finished runs side by side."""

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
from digitrec.report.statistics import corrected_t_test, mcnemar
from digitrec.report.tables import Table
from digitrec.runner.config.plan import flatten
from digitrec.runner.result import UNSCORED
from digitrec.runner.run import METRICS_VERSION, RUN_VERSION

# --- An output folder, read back.


@dataclass(frozen=True)
class Finished:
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
            newer, whole = False, False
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
        whole = len(rows) == self.metrics["variants"][variant]["samples"] and {"index", "label", "predicted"} <= {
            *rows[0]
        }
        return rows if whole else None


# --- Finished runs side by side.


@dataclass(frozen=True)
class Compared:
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


def _significance(a: Compared, b: Compared) -> tuple[float | None, str]:
    if a.record["data"]["scored_sha256"] != b.record["data"]["scored_sha256"]:
        return None, "none: different test sets"
    first, second = a.run.predictions(a.variant), b.run.predictions(b.variant)
    if first is None or second is None:
        return None, "none: predictions.csv is missing or damaged; run the config again"
    right = [np.array([row["label"] == row["predicted"] for row in rows]) for rows in (first, second)]
    if "splits" not in a.metrics:
        return mcnemar(*right), "McNemar"
    repeat = np.array([int(row["repeat"]) for row in first])
    sizes = np.bincount(repeat)
    differences = np.bincount(repeat, right[0].astype(float) - right[1]) / sizes
    return corrected_t_test(differences, sizes.mean() / (a.record["data"]["train"] - sizes.mean())), "corrected t-test"


def _pairs(entries: Sequence[Compared]) -> list[tuple[Compared, Compared]]:
    """Like with like where the runs share variants; else each with each, or with the first if they are many."""
    every = list(combinations(entries, 2))
    return [(a, b) for a, b in every if a.variant == b.variant] or (
        every if len(entries) <= 8 else every[: len(entries) - 1]
    )


def compare(runs: Sequence[Finished], patterns: Sequence[str]) -> list[Table]:
    entries = [
        Compared(run, variant)
        for run in runs
        for variant in run.metrics["variants"]
        if not patterns or any(fnmatchcase(variant, pattern) for pattern in patterns)
    ]
    if len(entries) < 2:
        raise InputError("There is nothing to compare. Give two folders, or one with several variants.")
    for one in (one for one in entries if not one.metrics["samples"]):
        raise InputError(f"{one.name} cannot be compared. {UNSCORED}")
    shown = ("accuracy", "error", "reject", "train_seconds", "predict_seconds")
    figures = [
        [one.name + " (quick)" * one.run.metrics["quick"], *(one.metrics[key] for key in shown)] for one in entries
    ]
    tests, differences = [], []
    for a, b in _pairs(entries):
        p, method = _significance(a, b)
        tests.append(
            [a.name, b.name, a.metrics["accuracy"] - b.metrics["accuracy"], "" if p is None else f"{p:.2g}", method]
        )
        left, right = a.settings, b.settings
        changed = [key for key in left if key in right and left[key] != right[key]]
        for number, key in enumerate(changed):
            names = ["", ""] if number else [a.name, b.name]
            differences.append([*names, key, *(json.dumps(side[key], ensure_ascii=False) for side in (left, right))])
    return [
        Table(
            "results", "Results", ["Run", "Correct %", "Error %", "Reject %", "Training (s)", "Prediction (s)"], figures
        ),
        Table("parameters", "Parameters that differ", ["A", "B", "Parameter", "In A", "In B"], differences),
        Table("differences", "Differences in accuracy", ["A", "B", "A − B", "p", "Test"], tests),
    ]
