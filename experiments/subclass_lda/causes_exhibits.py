"""Each way to share the subclasses, under each reading of the distortions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from digitrec.papers.evidence import evidence_of
from digitrec.papers.published import Published
from digitrec.papers.write_up import Maker
from digitrec.report.statistics import with_interval
from digitrec.report.tables import Table
from digitrec.runner.run import Run

_READINGS = {"chosen": "Training images distorted", "test": "Test images too", "plain": "None distorted"}
_SHARINGS = {
    "stepwise": "One move at a time",
    "proportional": "In proportion to the errors",
    "peaks": "Five each for 3 and 9",
    "extra": "The same, and no digit gives any up",
    "seventy": "Seven for every digit",
}


def gains(run: Run, published: Published) -> Table:
    evidence = evidence_of(run)
    uniform = [evidence[f"{reading}-uniform"] for reading in _READINGS]
    rows = [["Three for every digit: error %", *(f"{one.metrics['error']:.2f}" for one in uniform)]]
    for sharing, title in _SHARINGS.items():
        others = [evidence[f"{reading}-{sharing}"] for reading in _READINGS]
        differences = (other.minus(even, "accuracy") for other, even in zip(others, uniform, strict=True))
        rows.append([title, *map(with_interval, differences)])
    note = (
        "Below the first row: points gained over it, with the 95% interval of a corrected t over the splits. "
        "The last two rows have more subclasses than the paper's method."
    )
    return Table("gains", "What each sharing gains", ["Subclasses", *_READINGS.values()], rows, note)


def takers_and_givers(run: Run, published: Published) -> Table:
    even = run["chosen-uniform"]
    rows: list[list[Any]] = []
    for sharing in ("peaks", "extra"):
        result = run[f"chosen-{sharing}"]
        (counts,) = (spec.params["k"] for spec in result.variant.steps if spec.method == "kmeans")
        moves = np.sign(np.array(counts) - 3)[result.y]
        gained = 100 * (result.correct.astype(int) - even.correct) / len(result.y)
        rows.append([_SHARINGS[sharing], *(gained[moves == sign].sum() for sign in (1, 0, -1)), gained.sum()])
    columns = ["Subclasses", "Digits that get more", "Digits that keep theirs", "Digits that give some up", "All"]
    note = "Points of the overall accuracy that each group of digits gains over three for every digit."
    return Table("takers_and_givers", "Who gains, and who loses", columns, rows, note)


EXHIBITS: Sequence[Maker] = (gains, takers_and_givers)
