"""A sweep's scores, ranked."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from digitrec.report.document import Document, Exhibit
from digitrec.report.exhibits import first_of
from digitrec.report.figures import Chart, Figure, Series
from digitrec.report.statistics import Estimate, holm, over_seeds, over_splits, paired_rates, with_interval
from digitrec.report.tables import Table
from digitrec.runner.sweep import Point, Score

_RATES = ("accuracy", "error", "reject")
_MOST_DRAWN = 40
_SIGNIFICANT = 0.05


def setting(point: Point) -> tuple[str, ...]:
    """What points that differ only in their seed share."""
    return point.variant.name, *(v if isinstance(v, str) else json.dumps(v) for v in point.values.values())


def points_table(points: Sequence[Point], scores: Sequence[Score]) -> Table:
    rows = [
        [*setting(point), point.variant.seed, *(score.get(rate) for rate in _RATES), score.get("failure", "")]
        for point, score in zip(points, scores, strict=True)
    ]
    return Table("points", "Every point", ["variant", *points[0].values, "seed", *_RATES, "failure"], rows)


def _ranked(points: Sequence[Point], scores: Sequence[Score]) -> list[tuple[tuple[str, ...], list[Score]]]:
    """Each setting with its seeds' scores, the best first."""
    groups: dict[tuple[str, ...], list[Score]] = defaultdict(list)
    for point, score in zip(points, scores, strict=True):
        if "failure" not in score:
            groups[setting(point)].append(score)
    return sorted(groups.items(), key=lambda group: -np.mean([score["accuracy"] for score in group[1]]))


def _name(key: Sequence[str], varied: Sequence[str]) -> str:
    return " ".join([key[0], *map("{}={}".format, varied, key[1:])])


def _lead(best: Sequence[Score], rival: Sequence[Score]) -> tuple[Estimate, str]:
    """The paired difference in accuracy, and the name of its test. Seed for seed, both scored the same samples."""
    first, second = (
        [np.unpackbits(score["correct"], count=int(score["samples"])).astype(bool) for score in side]
        for side in (best, rival)
    )
    resampled = "splits" in best[0]
    if len(best) == 1 and not resampled:
        return paired_rates(first[0], second[0]), "McNemar's test"
    gaps = [100 * (a.astype(float) - b) for a, b in zip(first, second, strict=True)]
    if len({score["scored"] for score in best}) == 1 and not resampled:
        return over_seeds(np.array(gaps)), "a paired t-test over samples and seeds"
    if resampled:
        ends = [score["split_sizes"].cumsum()[:-1] for score in best]
        gaps = [part for gap, own in zip(gaps, ends, strict=True) for part in np.split(gap, own)]
    by_split = np.array([gap.mean() for gap in gaps])
    return over_splits(by_split, len(gaps[0]) / best[0]["trained"]), "a corrected t-test over the splits"


def _scored_alike(one: Sequence[Score], other: Sequence[Score]) -> bool:
    return [score["scored"] for score in one] == [score["scored"] for score in other]


def best_against_next(points: Sequence[Point], scores: Sequence[Score]) -> str:
    """Whether the best setting differs from the second, allowing for its choice among all. Empty without two."""
    if len(ranked := _ranked(points, scores)) < 2:
        return ""
    (best_key, best), (rival_key, rival) = ranked[:2]
    winner, second = (_name(key, list(points[0].values)) for key in (best_key, rival_key))
    if not _scored_alike(best, rival):
        return (
            f"The best setting ({winner}) and the next ({second}) scored different samples, so no paired test applies."
        )
    leads = [_lead(best, other) for _, other in ranked[1:] if _scored_alike(best, other)]
    (lead, test), p = leads[0], holm([1.0 if one.p is None else one.p for one, _ in leads])[0]
    outcome = "is better than" if p < _SIGNIFICANT else "cannot be told from"
    correction = f", with Holm's correction for {len(leads):,} rivals" * (len(leads) > 1)
    return (
        f"The best setting ({winner}) {outcome} the next ({second}): "
        f"{with_interval(lead)} points, p = {p:.2g} by {test}{correction}."
    )


def ranking(points: Sequence[Point], scores: Sequence[Score]) -> Table:
    rows: list[list[Any]] = []
    for key, group in _ranked(points, scores):
        accuracies = [score["accuracy"] for score in group]
        spread = float(np.std(accuracies, ddof=1)) if len(group) > 1 else None
        others = (float(np.mean([score[rate] for score in group])) for rate in _RATES[1:])
        rows.append([*key, float(np.mean(accuracies)), spread, min(accuracies), max(accuracies), *others, len(group)])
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


def sweep_document(title: str, points: Sequence[Point], scores: Sequence[Score], maker: str) -> Document:
    ranked, varied = ranking(points, scores), list(points[0].values)
    exhibits: list[Exhibit] = [ranked]
    if best := ranked.rows[:_MOST_DRAWN]:
        names = [_name(row[1:], varied)[:70] for row in best]
        means, spreads = ([row[len(varied) + column] or 0 for row in best] for column in (2, 3))
        chart = Chart("Setting", "Correct (%)", [Series("mean", names, means, spreads, joined=False)], sideways=True)
        note = f"Bars are one standard deviation over the seeds. {first_of(len(best), len(ranked.rows), 'settings')}"
        exhibits.append(Figure("sweep", "The best settings", [chart], note))
    text = [best_against_next(points, scores), f"Scored on {scored_on(points)}. Made by {maker}."]
    return Document(f"Sweep: {title}", text, [*exhibits, points_table(points, scores)])
