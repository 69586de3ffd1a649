"""A folder's workbook and CSV, with every correction."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any

from digitrec.recognition.review.folder import Folder
from digitrec.recognition.tables.elements import Record, column_letters, needs_a_look
from digitrec.recognition.tables.reader import PageResult
from digitrec.recognition.tables.stored import opened, store, to_write
from digitrec.recognition.tables.workbook import is_our_workbook, write_workbook
from digitrec.report.ownership import checksum
from digitrec.report.tables import csv_text, printable
from digitrec.support.files import atomic_write

WORKBOOK, CELLS = "tables.xlsx", "cells.csv"
_OF_A_CELL = ("text", "confidence", "status", "box", "words", "warning", "suggestion", "source", "read_as")
_COLUMNS = ("path", "page", "table", "row", "column", "name", *_OF_A_CELL)


@dataclass
class Exported:
    """What an export wrote.

    Attributes
    ----------
    workbook, cells : Path
    checked, doubtful : int
        The cells that a person has checked, and those that still need a look.
    problems : list of str
        With the scans, and with the corrections.
    """

    workbook: Path
    cells: Path
    checked: int = 0
    doubtful: int = 0
    problems: list[str] = field(default_factory=list)


def _rows_of(result: PageResult) -> Iterable[Sequence[Any]]:
    for number, table in enumerate(result.tables, 1):
        for r, row in enumerate(table.rows):
            for c, cell in enumerate(row):
                name = table["names"][c] if table["names"] else column_letters(c)
                own = cell | {
                    "box": " ".join(map(str, cell["box"])),
                    "source": "checked" if "checked" in cell else "read",
                }
                values = [result.path, result.page, number, r + 1, c + 1, name, *map(own.get, _OF_A_CELL)]
                yield [printable(value) if isinstance(value, str) else value for value in values]


def _results(folder: Folder, done: Exported) -> Iterator[PageResult]:
    """Each page with its corrections. It is counted in `done` on its way."""
    ties: list[Record] = []
    for page in folder.pages():
        ties.append(page.stored.tie)
        done.checked += len(page.checks.fitting)
        done.doubtful += sum(needs_a_look(cell) for table in page.result.tables for row in table.rows for cell in row)
        done.problems += page.problems + page.result.warnings * (not page.stored.seal)
        done.problems += filter(None, [page.stored.problem_with_scan()])
        yield page.result
    done.problems += folder.problems(ties)


def export(path: Path) -> Exported:
    """Write the workbook and the CSV into a folder of results. A file that someone has changed is kept.

    Parameters
    ----------
    path : Path

    Returns
    -------
    Exported
    """
    folder = Folder(path)
    ours = folder.index["csv_sha256"]
    cells = to_write(path / CELLS, lambda file: file.is_file() and checksum(file) in ours)
    done, written = Exported(to_write(path / WORKBOOK, is_our_workbook), cells), sha256()
    with atomic_write(cells) as file:

        def write(rows: Iterable[Sequence[Any]]) -> None:
            written.update(text := csv_text(rows).encode())
            file.write(text)

        def in_the_csv(result: PageResult) -> PageResult:
            write(_rows_of(result))
            return result

        write([_COLUMNS])
        write_workbook(map(in_the_csv, _results(folder, done)), done.workbook, done.problems)
        # Noted before the CSV is replaced, so that a kill between the two leaves either version known.
        known = [checksum(cells)] if cells.is_file() else []
        store(
            folder.index_file,
            (opened(folder.index_file) or folder.index) | {"csv_sha256": [*known, written.hexdigest()]},
        )
    return done
