"""A folder's workbook and CSV, with every correction."""

import codecs
import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from digitrec._util.files import atomic_write, encoding_for
from digitrec._util.ownership import checksum, is_ours
from digitrec.pages.cells.table import PageResult, column_letters
from digitrec.pages.folder.edits import edits_in
from digitrec.pages.folder.exported import forget_old, recording
from digitrec.pages.folder.listing import locked, store, to_write
from digitrec.pages.folder.state import Folder, ReviewedPage, listing_of
from digitrec.pages.workbook import write_workbook
from digitrec.report.tables import csv_text, printable

WORKBOOK, CELLS = "tables.xlsx", "cells.csv"
_OF_A_CELL = ("text", "confidence", "status", "box", "words", "warning", "suggestion", "source", "read_as")
_COLUMNS = ("path", "page", "table", "row", "column", "name", *_OF_A_CELL)


@dataclass
class Exported:
    """What an export wrote."""

    workbook: Path
    cells: Path
    pages: int = 0
    tables: int = 0
    checked: int = 0  # Cells that a person has checked.
    doubtful: int = 0  # Cells that still need a look.
    failed_sums: int = 0
    problems: list[str] = field(default_factory=list)  # With the scans, the corrections and the edited workbooks.
    warnings: dict[tuple[str | None, int], list[str]] = field(default_factory=dict)  # By each page's path and number.


def _rows_of(result: PageResult) -> Iterable[Sequence[Any]]:
    for number, table in enumerate(result.tables, 1):
        for (row, column), cell in table.cells():
            name = table.names[column] if table.names else column_letters(column)
            place = [result.path, result.page, number, row + 1, column + 1, name]
            reading = [cell.text, cell.confidence, cell.status, " ".join(map(str, cell.box)), cell.words]
            remarks = [cell.warning, cell.suggestion, "checked" if cell.checked else "read", cell.read_as]
            yield [printable(value) if isinstance(value, str) else value for value in (*place, *reading, *remarks)]


def _pages(folder: Folder, done: Exported) -> Iterator[ReviewedPage]:
    """Each page with its corrections. It is counted in `done` on its way."""
    for page in folder.pages():
        done.pages += 1
        done.tables += len(page.result.tables)
        done.checked += sum(table.checked for table in page.result.tables)
        done.doubtful += sum(table.doubtful for table in page.result.tables)
        done.failed_sums += sum(not one.holds for table in page.result.tables for one in table.sums)
        done.warnings[page.result.path, page.result.page] = page.result.warnings
        done.problems += [notice.text for notice in folder.notices_of(page)]
        if not page.stored.seal:  # Its warning says that its file is damaged.
            done.problems += page.result.warnings
        if problem := page.stored.problem_with_scan():
            done.problems.append(problem)
        yield page
    done.problems += [notice.text for notice in folder.notices()]


def _about_edits(folder: Folder) -> list[str]:
    edits = edits_in(folder)
    forget_old(folder.path, edits.marks)
    if not edits.cells:
        return edits.passed_over
    command = shlex.join(["digitrec", "review", str(folder.path), "--take-edits"])
    said = f"{len(edits.cells):,} cell(s) were changed in {', '.join(edits.workbooks)}, and not in the review."
    return [f"{said} To take them in: {command}", *edits.passed_over]


def _export(folder: Folder) -> Exported:
    index = folder.listing.index
    cells = to_write(folder.path / CELLS, lambda file: is_ours(file, index["csv_sha256"]))
    done = Exported(to_write(folder.path / WORKBOOK, is_ours), cells)
    mark = b""
    # The rows wait in a file, since any of them may call for a byte-order mark before the first.
    with TemporaryFile() as rows, atomic_write(cells) as file, recording(folder.path) as record:
        current: ReviewedPage

        def in_the_csv(page: ReviewedPage) -> PageResult:
            nonlocal mark, current
            current = page
            text = csv_text(_rows_of(page.result))
            rows.write(text.encode())
            if encoding_for(cells, text) == "utf-8-sig":
                mark = codecs.BOM_UTF8
            return page.result

        rows.write(csv_text([_COLUMNS]).encode())
        results = map(in_the_csv, _pages(folder, done))
        write_workbook(results, done.workbook, done.problems, record.remark, lambda table: record.add(current, table))
        rows.seek(0)
        file.write(mark)
        written = sha256(mark)
        for line in rows:
            written.update(line)
            file.write(line)
        # Noted before the CSV is replaced, so that a kill between the two leaves either version known.
        known = [checksum(cells)] if cells.is_file() else []
        store(folder.listing.file, index | {"csv_sha256": [*known, written.hexdigest()]})
    done.problems += _about_edits(folder)
    return done


def export(path: Path) -> Exported:
    """Write the workbook and the CSV into a folder of results. A file that someone has changed is kept."""
    listing_of(path)  # No lock is to be left in any other folder.
    with locked(path, "index"):
        return _export(Folder(path))
