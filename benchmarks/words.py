"""How often the words that `digitrec table` takes as sure are wrong.

`python -m benchmarks.words` chooses the threshold, on the half of the words that the table leaves out.
"""

import unicodedata
from collections.abc import Sequence

import numpy as np

from benchmarks.rendered_words import KINDS, Rendered, missing_fonts, tables_of
from digitrec.pages.cells.words import SURE_CHANCE, WordReader, WordsRead, judged
from digitrec.report.tables import Table

_CHANCES = 0.8, 0.9, 0.95, 0.98, 0.99
_MOST_WRONG = 1  # Per cent of the sure cells.
_PLAIN = str.maketrans("’–", "'-", " \n")

Readings = Sequence[Sequence[WordsRead]]  # For each table.


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_PLAIN)


def _counts(tables: Sequence[Rendered], readings: Readings, kind: str | None = None) -> tuple[int, int, int]:
    """The cells, the sure ones, and the wrong among those."""
    cells = [
        (read.is_sure, read.is_sure and _plain(read.text) != _plain(truth))
        for table, own in zip(tables, readings, strict=True)
        if kind in (None, table.kind)
        for truth, read in zip(table.texts, own, strict=True)
    ]
    sure, wrong = np.sum(cells, axis=0).tolist()
    return len(cells), sure, wrong


def choose() -> None:
    """Print the least chance that keeps the mistakes rare."""
    recogniser, tables = WordReader(), list(tables_of(0))
    chances = [list(map(recogniser.reading, table.inks)) for table in tables]
    for least in _CHANCES:
        cells, sure, wrong = _counts(tables, [judged(own, least) for own in chances])
        print(f"From a chance of {least}, {sure} of {cells} cells are sure, and {wrong} of those are wrong.")
        if 100 * wrong <= _MOST_WRONG * sure:
            print(f"That is the first with at most {_MOST_WRONG}% wrong.")
            return


def run() -> Table | None:
    if missing := missing_fonts():
        print(f"words: skipped, as it needs the fonts {', '.join(missing)}. CONTRIBUTING.md names their packages.")
        return None
    recogniser, tables = WordReader(), list(tables_of(1))
    readings = [judged(list(map(recogniser.reading, table.inks))) for table in tables]
    unchecked = [[WordsRead(one.text, bool(one.text)) for one in own] for own in readings]
    rows = [
        [kind or "All", *_counts(tables, readings, kind), _counts(tables, unchecked, kind)[2]]
        for kind in (*KINDS, None)
    ]
    columns = ["Words", "Cells", "Sure", "Wrong among the sure", "Wrong if every reading were taken"]
    note = (
        "The words are names of countries, languages, currencies, months and days, rendered with blur and noise. "
        "The other scripts are Armenian, Georgian, Hebrew, Thai, Devanagari, Tamil and Arabic. "
        "A cell is right if all its characters are, but for spaces; a Latin letter for its Greek twin is wrong. "
        f"A sure reading has a chance of {SURE_CHANCE} or more, as half of its table's have. "
        "`python -m benchmarks.words` chooses that threshold on other words, in other fonts. "
        "Fonts are more regular than real handwriting."
    )
    return Table("words", "Wrong words among the sure", columns, rows, note)


if __name__ == "__main__":
    choose()
