"""The readings, by the paper's own cost."""

from collections.abc import Sequence

from digitrec.papers.evidence import evidence_of
from digitrec.papers.published import Published
from digitrec.papers.write_up import Maker
from digitrec.report.tables import Table
from digitrec.runner.run import Run

_ETA = 5  # Section VII: an error costs as much as five rejections.


def costs(run: Run, published: Published) -> Table:
    rows = []
    for name, one in evidence_of(run).items():
        correct, error, reject = (one.metrics[rate] for rate in ("accuracy", "error", "reject"))
        by_split = ", ".join(f"{accuracy:.2f}" for accuracy in one.result.accuracy_by_split)
        rows.append([name, round(one.metrics["prototypes"]), correct, by_split, error, reject, _ETA * error + reject])
    columns = ["Reading", "Centres", "Correct %", "On each split", "Error %", "Reject %", "Cost"]
    note = f"Cost is {_ETA} × error + reject (Eq. 6)."
    return Table("costs", "The readings by the paper's cost", columns, rows, note)


EXHIBITS: Sequence[Maker] = (costs,)
