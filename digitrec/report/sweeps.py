"""A sweep's scores, ranked."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec.report.document import Document, Exhibit
from digitrec.report.exhibits import first_of
from digitrec.report.figures import Chart, Figure, Series
from digitrec.report.statistics import (
    CORRECTED_T,
    MCNEMAR,
    PAIRED_T,
    SIGNIFICANT,
    Estimate,
    holm,
    paired_test,
    with_interval,
)
from digitrec.report.tables import Table
from digitrec.runner.sweep import Point
from digitrec.runner.tasks import Score

_RATES = ("accuracy", "error", "reject")
_MOST_DRAWN = 40
_TESTS = {
    MCNEMAR: "McNemar's test",
    PAIRED_T: "a paired t-test over samples and seeds",
    CORRECTED_T: "a corrected t-test over the splits",
}


def setting(point: Point) -> tuple[str, ...]:
    """What points that differ only in their seed share."""
    return point.variant.name, *(v if isinstance(v, str) else json.dumps(v) for v in point.values.values())


def _points_table(points: Sequence[Point], scores: Sequence[Score]) -> Table:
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


def _right(scores: Sequence[Score]) -> list[Array]:
    """For each seed, which samples it got right."""
    return [np.unpackbits(score["correct"], count=int(score["samples"])).astype(bool) for score in scores]


def _lead(best: Sequence[Score], rival: Sequence[Score]) -> Estimate:
    """The difference in accuracy. Seed for seed, both scored the same samples."""
    first, second = _right(best), _right(rival)
    if "splits" in best[0]:
        sizes = np.concatenate([score["split_sizes"] for score in best])
    elif len({score["scored"] for score in best}) > 1:  # Each seed drew a split of its own.
        sizes = np.array([len(right) for right in first])
    else:
        return paired_test(np.array(first), np.array(second))
    split = np.repeat(np.arange(len(sizes)), sizes)
    return paired_test(np.concatenate(first), np.concatenate(second), split, best[0]["trained"])


def _scored_alike(one: Sequence[Score], other: Sequence[Score]) -> bool:
    return [score["scored"] for score in one] == [score["scored"] for score in other]


def best_against_next(points: Sequence[Point], scores: Sequence[Score]) -> str:
    """Whether the best setting differs from the second, allowing for its choice among all. Empty without two."""
    ranked = _ranked(points, scores)
    if len(ranked) < 2:
        return ""
    (best_key, best), (rival_key, rival) = ranked[:2]
    winner, second = (_name(key, list(points[0].values)) for key in (best_key, rival_key))
    if not _scored_alike(best, rival):
        return (
            f"The best setting ({winner}) and the next ({second}) scored different samples, so no paired test applies."
        )
    leads = [_lead(best, other) for _, other in ranked[1:] if _scored_alike(best, other)]
    p = holm([1.0 if lead.p is None else lead.p for lead in leads])[0]
    outcome = "is better than" if p < SIGNIFICANT else "cannot be told from"
    test = _TESTS[leads[0].test]
    if len(leads) > 1:
        test += f", with Holm's correction for {len(leads):,} rivals"
    return (
        f"The best setting ({winner}) {outcome} the next ({second}): "
        f"{with_interval(leads[0])} points, p = {p:.2g} by {test}."
    )


def _accuracies(group: Sequence[Score]) -> tuple[float, float | None, float, float]:
    """Over a setting's seeds: the mean, the standard deviation, the lowest and the highest."""
    accuracies = [score["accuracy"] for score in group]
    spread = float(np.std(accuracies, ddof=1)) if len(group) > 1 else None
    return float(np.mean(accuracies)), spread, min(accuracies), max(accuracies)


def ranking(points: Sequence[Point], scores: Sequence[Score]) -> Table:
    rows: list[list[Any]] = []
    for rank, (key, group) in enumerate(_ranked(points, scores), 1):
        error, reject = (float(np.mean([score[rate] for score in group])) for rate in ("error", "reject"))
        rows.append([rank, *key, *_accuracies(group), error, reject, len(group)])
    figures = ["Correct %", "SD", "Lowest", "Highest", "Error %", "Reject %", "Seeds"]
    return Table("ranking", "Ranking", ["Rank", "Variant", *points[0].values, *figures], rows, "Means over the seeds.")


def scored_on(points: Sequence[Point]) -> str:
    in_words = {"test": "the test set", "validation": "a validation split"}
    protocols = dict.fromkeys(point.variant.split.protocol for point in points)
    return ", ".join(in_words.get(protocol, protocol) for protocol in protocols)


def _best_settings(points: Sequence[Point], scores: Sequence[Score]) -> Figure:
    ranked = _ranked(points, scores)
    names, means, spreads = [], [], []
    for key, group in ranked[:_MOST_DRAWN]:
        mean, spread, *_ = _accuracies(group)
        names.append(_name(key, list(points[0].values))[:70])
        means.append(mean)
        spreads.append(spread or 0)
    chart = Chart("Setting", "Correct (%)", [Series("mean", names, means, spreads, joined=False)], sideways=True)
    note = f"Bars are one standard deviation over the seeds. {first_of(len(names), len(ranked), 'settings')}"
    return Figure("sweep", "The best settings", [chart], note)


def sweep_document(title: str, points: Sequence[Point], scores: Sequence[Score], maker: str) -> Document:
    ranked = ranking(points, scores)
    exhibits: list[Exhibit] = [ranked]
    if ranked.rows:
        exhibits.append(_best_settings(points, scores))
    exhibits.append(_points_table(points, scores))
    text = [best_against_next(points, scores), f"Scored on {scored_on(points)}. Made by {maker}."]
    return Document(f"Sweep: {title}", text, exhibits)
