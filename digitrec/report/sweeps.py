"""A sweep's scores, ranked."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from digitrec.report.document import Document, Exhibit
from digitrec.report.exhibits import first_of
from digitrec.report.figures import Chart, Figure, Series
from digitrec.report.tables import Table
from digitrec.runner.sweep import Point, Score

_RATES = ("accuracy", "error", "reject")
_MOST_DRAWN = 40


def setting(point: Point) -> tuple[str, ...]:
    """What points that differ only in their seed share."""
    return point.variant.name, *(v if isinstance(v, str) else json.dumps(v) for v in point.values.values())


def points_table(points: Sequence[Point], scores: Sequence[Score]) -> Table:
    rows = [
        [*setting(point), point.variant.seed, *(score.get(rate) for rate in _RATES), score.get("failure", "")]
        for point, score in zip(points, scores, strict=True)
    ]
    return Table("points", "Every point", ["variant", *points[0].values, "seed", *_RATES, "failure"], rows)


def ranking(points: Sequence[Point], scores: Sequence[Score]) -> Table:
    groups: dict[tuple[str, ...], list[Score]] = defaultdict(list)
    for point, score in zip(points, scores, strict=True):
        if "failure" not in score:
            groups[setting(point)].append(score)
    rows: list[list[Any]] = []
    for key, group in groups.items():
        accuracies = [score["accuracy"] for score in group]
        spread = float(np.std(accuracies, ddof=1)) if len(group) > 1 else None
        others = (float(np.mean([score[rate] for score in group])) for rate in _RATES[1:])
        rows.append([*key, float(np.mean(accuracies)), spread, min(accuracies), max(accuracies), *others, len(group)])
    rows.sort(key=lambda row: -row[1 + len(points[0].values)])
    columns = [
        "Rank",
        "Variant",
        *points[0].values,
        "Correct %",
        "SD",
        "Lowest",
        "Highest",
        "Error %",
        "Reject %",
        "Seeds",
    ]
    return Table(
        "ranking", "Ranking", columns, [[rank, *row] for rank, row in enumerate(rows, 1)], "Means over the seeds."
    )


def scored_on(points: Sequence[Point]) -> str:
    protocols = dict.fromkeys(point.variant.split.protocol for point in points)
    return ", ".join({"test": "the test set", "validation": "a validation split"}.get(p, p) for p in protocols)


def sweep_document(title: str, points: Sequence[Point], scores: Sequence[Score]) -> Document:
    ranked, varied = ranking(points, scores), list(points[0].values)
    exhibits: list[Exhibit] = [ranked]
    if best := ranked.rows[:_MOST_DRAWN]:
        names = [" ".join([row[1], *map("{}={}".format, varied, row[2:])])[:70] for row in best]
        means, spreads = ([row[len(varied) + column] or 0 for row in best] for column in (2, 3))
        chart = Chart("Setting", "Correct (%)", [Series("mean", names, means, spreads, joined=False)], sideways=True)
        note = f"Bars are one standard deviation over the seeds. {first_of(len(best), len(ranked.rows), 'settings')}"
        exhibits.append(Figure("sweep", "The best settings", [chart], note))
    return Document(f"Sweep: {title}", [f"Scored on {scored_on(points)}."], [*exhibits, points_table(points, scores)])
