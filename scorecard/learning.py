"""What learning from typed pages gains on other pages of the same kind, by cross-validation over the pages."""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import digitrec
from digitrec.pages.reader import reader_for
from digitrec.report.statistics import paired_test
from digitrec.report.tables import Table
from scorecard.outcomes import ARE_SURE, NO_NUMBER, RIGHT, SURE_AND_WRONG
from scorecard.pages import PageSet, marks_of
from scorecard.sheets import as_sheet, truths_of

_FOLDS = 3  # The smallest set has three pages.
NOTE = (
    f"The pages are dealt into {_FOLDS} folds. For each, `run numbers` gets the other pages with their CSVs, and holds "
    "some of those out as it always does; then `table` reads the fold. p is from McNemar's test."
)


def _outcomes(pages: list[Path], model: Path | None) -> str:
    reader = reader_for(model, None, 0, words=False)
    tables = (reader.read((page, None)).tables for page in pages)
    return "".join(
        marks_of(list(map(as_sheet, own)), truths_of(page)).cells for page, own in zip(pages, tables, strict=True)
    )


def outcomes_of(pages: PageSet) -> tuple[str, str]:
    """A letter for each number: by the default model, and by one that has not seen its page."""
    default, learnt = "", ""
    for fold in (pages.pages[first::_FOLDS] for first in range(_FOLDS)):
        with TemporaryDirectory() as scratch:
            (data := Path(scratch, "pages")).mkdir()
            for page in (page for page in pages.pages if page not in fold):
                shutil.copy(page, data)
                shutil.copy(page.with_suffix(".csv"), data)
            out = digitrec.run("numbers", data=data, out=Path(scratch, "out"))["out"]
            default, learnt = default + _outcomes(fold, None), learnt + _outcomes(fold, out / "default" / "model.npz")
    return default, learnt


def table(outcomes: dict[str, tuple[str, str]]) -> Table:
    rows = []
    for name, with_words in outcomes.items():
        pair = [re.sub(f"[{NO_NUMBER}]", "", own) for own in with_words]
        right, sure, wrong = (
            [np.isin(list(own), list(kind)) for own in pair] for kind in (RIGHT, ARE_SURE, SURE_AND_WRONG)
        )
        for n, model in enumerate(("default", "learnt")):
            shares = 100 * right[n].mean(), 100 * sure[n].mean(), 100 * wrong[n].sum() / max(1, sure[n].sum())
            rows.append([name, model, len(pair[n]), *shares, f"{paired_test(*right).p:.2g}" if n else ""])
    columns = ["Pages", "Model", "Numbers", "Right %", "Sure %", "Wrong among the sure %", "p"]
    return Table("learning", "Learning from typed pages", columns, rows)
