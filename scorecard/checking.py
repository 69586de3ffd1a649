"""How fast the review's queue finds the mistakes. A simulated checker types the true value of each cell."""

import io
import uuid
from contextlib import redirect_stderr, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from digitrec.cli.app import main
from digitrec.pages.cells.typed import as_typed
from digitrec.pages.folder.checks import Address, cells_of
from digitrec.pages.review.review import Review
from digitrec.report.figures import Chart, Figure, Series
from digitrec.report.tables import Table
from scorecard.laying import block_laid_on
from scorecard.pages import PageSet
from scorecard.sheets import as_sheet, truths_of, value_of

SHARES = np.arange(0, 31)  # Percent of the cells with writing.
_SHOWN = 0, 2, 5, 10, 25
NOTE = (
    "The share is of the cells with writing, so an empty form flatters nothing; empty cells that the queue shows count "
    "as checked. The checker accepts a cell that the CSV lacks, and never mends a grid. So a number that lies in no "
    "cell stays wrong."
)


def _truths(review: Review) -> tuple[dict[tuple[str, Address], str], int]:
    """The CSVs' text for each cell that they cover, and how many numbers they have in all."""
    truths, count = {}, 0
    for page in review.pages:
        (truth,) = truths_of(page.stored.scan())
        count += sum(value_of(text) is not None for row in truth for text in row)
        for (row, column), address in block_laid_on(list(map(as_sheet, page.result.tables)), truth).items():
            if not (text := truth[row][column]) or value_of(text) is not None:
                truths[page.stored.key, address] = text
    return truths, count


def curve_of(pages: PageSet) -> list[float]:
    """The percentage of the numbers that is right after each of the `SHARES` is checked."""
    with TemporaryDirectory() as folder:
        with redirect_stderr(io.StringIO()), suppress(SystemExit):
            main(["table", "--no-words", "--out", folder, "--", *map(str, pages.pages)])
        review = Review(Path(folder))
        truths, count = _truths(review)
        cells = [cell for page in review.pages for cell in cells_of(page.result.tables).values()]
        written, checked, curve = sum(cell.status != "blank" for cell in cells), 0, []
        for share in SHARES:
            while checked < share * written // 100:
                ((page, address),) = review.queue(1)
                cell, key = cells_of(page.result.tables)[address], page.stored.key
                typed = truths.get((key, address), "words" if cell.status == "text" else as_typed(cell))
                review.check(uuid.uuid4().hex, key, list(cell.box), typed, None)
                checked += 1
            now = {page.stored.key: list(map(as_sheet, page.result.tables)) for page in review.pages}
            numbers = ((now[key][n][r][c].value, text) for (key, (n, r, c)), text in truths.items() if text)
            curve.append(100 * sum(value == value_of(text) for value, text in numbers) / count)
    return curve


def table(curves: dict[str, list[float]]) -> Table:
    rows = [[name, *(curve[share] for share in _SHOWN)] for name, curve in curves.items()]
    return Table("queue", "Numbers right, by the share checked", ["Pages", *(f"{one}%" for one in _SHOWN)], rows)


def figure(curves: dict[str, list[float]]) -> Figure:
    series = [Series(name, SHARES, curve) for name, curve in curves.items()]
    return Figure("queue", "What checking gains", [Chart("Cells checked (%)", "Numbers right (%)", series)])
