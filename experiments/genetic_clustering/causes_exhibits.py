"""The first population against what follows it."""

from collections.abc import Sequence

import numpy as np

from digitrec.papers.evidence import evidence_of
from digitrec.papers.published import Published
from digitrec.papers.write_up import Maker
from digitrec.report import exhibits
from digitrec.report.figures import Chart, Figure
from digitrec.report.statistics import with_interval
from digitrec.report.tables import Table
from digitrec.runner.result import Result
from digitrec.runner.run import Run

_STARTS = {"majority": "ART, majority centres", "mean": "ART, mean centres", "kmeans": "Per-class k-means"}
_SEQUELS = {"nothing": "Nothing", "crossover": "Crossover", "evolution": "Evolution", "lvq": "LVQ"}
_REJECTED = 0.8  # Percent: what the paper's 98.2% correct and 1% error leave.


def _grid(run: Run) -> dict[str, list[Result]]:
    return {title: [run[f"{start}-{sequel}"] for sequel in _SEQUELS] for start, title in _STARTS.items()}


def _cell(correct: float, error: float) -> str:
    return f"{correct:.2f} / {error:.2f}"


def as_configured(run: Run, published: Published) -> Table:
    rows = []
    for title, results in _grid(run).items():
        cells = [_cell(one.metrics["accuracy"], one.metrics["error"]) for one in results]
        centres = round(np.mean([one.metrics["prototypes"] for one in results]))
        rows.append([title, *cells, centres])
    note = (
        "Correct % / error %, as means over the splits; the rest is rejected, because the three labels differ. "
        "LVQ is ours, and follows crossover. "
        "The majority has features of its own, which give it as many centres."
    )
    columns = ["First population", *_SEQUELS.values(), "Centres"]
    return Table("causes", "The first population against what follows it", columns, rows, note)


def _at_equal_rejection(result: Result) -> str:
    surest = np.argsort(result.decision.margin, kind="stable")[round(_REJECTED / 100 * len(result.y)) :]
    right = (result.decision.guess == result.y)[surest]
    return _cell(100 * right.sum() / len(result.y), 100 * (~right).sum() / len(result.y))


def at_equal_rejection(run: Run, published: Published) -> Table:
    rows = [[title, *map(_at_equal_rejection, results)] for title, results in _grid(run).items()]
    note = f"Correct % / error %, when the {_REJECTED}% with the narrowest margin are rejected, whatever their labels."
    note += " The paper prints no rejection rate: that share is what its two other rates leave."
    columns = ["First population", *_SEQUELS.values()]
    return Table("causes_at_equal_rejection", f"The same at {_REJECTED}% rejected", columns, rows, note)


def gains(run: Run, published: Published) -> Table:
    evidence = evidence_of(run)
    rows = []
    for title, results in _grid(run).items():
        before, *others = (evidence[result.variant.name] for result in results)
        rows.append([title, *(with_interval(after.minus(before, "accuracy")) for after in others)])
    note = "Points of accuracy over the best first solution, with the 95% interval of a corrected t over the splits."
    return Table("gains", "What each sequel adds", ["First population", *list(_SEQUELS.values())[1:]], rows, note)


def drawn(run: Run, published: Published) -> Figure:
    evidence = evidence_of(run)
    series = []
    for title, results in _grid(run).items():
        figures = [evidence[result.variant.name].figure("accuracy") for result in results]
        series.append(exhibits.estimates(title, dict(zip(_SEQUELS.values(), figures, strict=True))))
    levels = [("every training image", run["exhaustive"].metrics["accuracy"])]
    chart = Chart("What follows the first population", "Correct (%)", series, levels=levels)
    return Figure("causes", "The causes, drawn", [chart], "Bars are 95% intervals over the splits.")


EXHIBITS: Sequence[Maker] = (as_configured, at_equal_rejection, gains, drawn)
