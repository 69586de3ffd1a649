"""Each reading's regular grids beside the paper's."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from digitrec.papers.published import Published, read_published
from digitrec.papers.write_up import Maker
from digitrec.report.tables import Table
from digitrec.runner.run import Run

_KERNELS = ("linear", "poly", "rbf")


def distances(run: Run, published: Published) -> Table:
    paper = read_published(Path(__file__).parent)
    stated = np.array([paper.value(f"mnist-regular-{kernel}") for kernel in _KERNELS])
    rows = [["The paper, on the test set", *stated, None]]
    for reading in dict.fromkeys(name.rpartition("-")[0] for name in run.results):
        measured = np.array([run[f"{reading}-{kernel}"].metrics["accuracy"] for kernel in _KERNELS])
        rows.append([reading, *measured, np.sqrt(np.mean((measured - stated) ** 2))])
    columns = ["Reading", "Linear %", "Polynomial %", "RBF %", "Distance from the paper"]
    note = "The distance is the root mean square of the three differences, in points."
    return Table("distances", "Regular grids beside the paper's", columns, rows, note)


EXHIBITS: Sequence[Maker] = (distances,)
