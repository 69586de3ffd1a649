"""Each way to place the zones, under each reading and on each dataset."""

from collections.abc import Sequence
from functools import partial

from digitrec.papers.evidence import evidence_of
from digitrec.papers.published import Published
from digitrec.papers.write_up import Maker
from digitrec.report.statistics import with_interval
from digitrec.report.tables import Table
from digitrec.runner.result import Absent
from digitrec.runner.run import Run

_READINGS = {"chosen": "Our reading", "padded": "Padded"}
_ZONINGS = {"search": "The paper's search", "whole": "The search on whole pixels", "inward": "Generators pulled inward"}


def gains(run: Run, published: Published, data: str) -> Table:
    evidence = evidence_of(run)
    if any(f"{data}-{reading}-{zoning}" not in evidence for reading in _READINGS for zoning in (*_ZONINGS, "regular")):
        raise Absent
    grids = [evidence[f"{data}-{reading}-regular"] for reading in _READINGS]
    rows = [["The regular grid: correct %", *(f"{grid.metrics['accuracy']:.2f}" for grid in grids)]]
    for zoning, title in _ZONINGS.items():
        others = [evidence[f"{data}-{reading}-{zoning}"] for reading in _READINGS]
        differences = (other.minus(grid, "accuracy") for other, grid in zip(others, grids, strict=True))
        rows.append([title, *map(with_interval, differences)])
    searches = [evidence[f"{data}-{reading}-search"].metrics for reading in _READINGS]
    believed = (f"{one['first_cv_error'] - one['cv_error']:+.2f}" for one in searches)
    rows.append(["The paper's search, by its own fitness", *believed])
    note = "Below the first row: points gained over the grid, with the 95% interval of a corrected t over the splits."
    return Table(
        f"gains_{data}", f"What each zoning gains on {data.upper()}", ["Zones", *_READINGS.values()], rows, note
    )


EXHIBITS: Sequence[Maker] = (partial(gains, data="mnist"), partial(gains, data="usps"))
