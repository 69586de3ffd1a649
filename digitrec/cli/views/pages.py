"""What `table` does and prints."""

import json
import logging
import os
import shlex
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

from typer import Exit

from digitrec._util.errors import InputError
from digitrec._util.files import with_wildcards, write_text
from digitrec._util.parallel import QUIET
from digitrec.cli.console import Terminal, print_data, say, show_table
from digitrec.cli.options import OutputFormat
from digitrec.cli.views.answers import check_drawable, check_output, write_drawing
from digitrec.datasets.folders import expanded
from digitrec.pages import overlay
from digitrec.pages.cells.form import first_version
from digitrec.pages.cells.summary import summary_of, title_of
from digitrec.pages.cells.table import Cell, PageResult, Table, column_letters
from digitrec.pages.cells.typed import as_typed
from digitrec.pages.joining import Joiner
from digitrec.pages.reader import PageSource, TableReader, reader_for, results_of, sources_of
from digitrec.pages.records import table_record
from digitrec.report import tables as printed_tables

log = logging.getLogger(__name__)

_OTHER_FILES = (".csv", ".json", ".xls", ".xlsm", ".ods", ".tsv", ".txt", ".png", ".pdf")


def _marked(cell: Cell) -> str:
    if cell.needs_a_look and cell.status != "rejected":  # That one is a question mark already.
        return f"{as_typed(cell)}?"
    return as_typed(cell)


def _exhaust(results: Iterable[PageResult]) -> None:
    """Read every page, and keep none."""
    for _ in results:
        pass


@dataclass
class Request:
    """What is to become of the pages. Only the first few are kept, so memory stays flat."""

    out: Path | None
    printed: OutputFormat | None
    show: Path | None
    write_form: Path | None
    _first: list[PageResult] = field(default_factory=list)
    _pages: int = 0
    _unreadable: int = 0
    _tables: int = 0
    _doubtful: int = 0
    _csv_rows: int = 0

    @property
    def _is_workbook(self) -> bool:
        return bool(self.out and self.out.suffix.lower() == ".xlsx" and not self.out.is_dir())

    def _check(self, paths: Sequence[Path]) -> None:
        """Before any work."""
        check_drawable("--show", self.show, paths)
        if self.write_form:
            if os.path.lexists(self.write_form):
                raise InputError(f"--write-form {self.write_form}: that exists. Move it, or give a new name.")
            check_output("--write-form", self.write_form)
        if self.out and self._is_workbook:
            check_output("--out", self.out)
        elif self.out and self.out.suffix.lower() in _OTHER_FILES and not self.out.is_dir():
            remedy = "For a CSV or JSON, redirect what --format prints, as in --format csv > table.csv."
            raise InputError(f"--out {self.out}: it takes a .xlsx file or a folder. {remedy}")

    def _print_csv(self, table: Table, title: str) -> None:
        """A CSV cannot mark a doubtful cell, so a warning names it, by its place in all that is printed."""
        above: list[list[str]] = []
        if self._tables:
            above.append([])
        if table.names:
            above.append(table.names)
        print_data(printed_tables.csv_text([*above, *(map(as_typed, row) for row in table.rows)]))
        self._csv_rows += len(above)
        doubtful = []
        for row in table.rows:
            self._csv_rows += 1
            for column, cell in enumerate(row):
                if cell.needs_a_look:
                    doubtful.append(f"{column_letters(column)}{self._csv_rows} ({as_typed(cell) or 'empty'})")
        if doubtful:
            log.warning("%s: check these cells of the CSV: %s.", title, ", ".join(doubtful))

    def _print(self, result: PageResult, number: int, is_continuation: bool) -> None:
        table, title = result.tables[number - 1], title_of(result, number)
        names = table.names or list(map(column_letters, range(len(table.rows[0]))))
        if self.printed is OutputFormat.json:
            print(f"{',' if self._tables else '['}\n{json.dumps(table_record(table, result, is_continuation))}", end="")
        elif self.printed is OutputFormat.csv:
            self._print_csv(table, title)
        elif self.printed is OutputFormat.table:
            say(title)
            rows = [[str(r), *map(_marked, row)] for r, row in enumerate(table.rows, 1)]
            show_table(printed_tables.Table("", "", ["", *names], rows))
            for sentence in summary_of(table):
                say(sentence)
            print()

    def _passed_on(self, results: Iterable[PageResult], total: int, warns: bool = True) -> Iterator[PageResult]:
        """Each page, once it is printed. Unless it `warns`, only one that cannot be read has its warning given."""
        wants_a_bar = total > 1 and (self.printed is None or not sys.stdout.isatty())
        joiner = Joiner()
        with (Terminal() if wants_a_bar else QUIET).task(f"{total:,} pages") as progress:
            for result in results:
                for number, is_continuation in enumerate(joiner.continuations(result), 1):
                    self._print(result, number, is_continuation)
                    self._tables += 1
                self._doubtful += sum(table.doubtful for table in result.tables)
                for warning in result.warnings if warns or result.is_unreadable else ():
                    log.warning("%s", warning)
                self._pages += 1
                if result.is_unreadable:
                    self._unreadable += 1
                elif len(self._first) < overlay.MOST_PAGES:
                    self._first.append(result)
                progress(self._pages, total)
                yield result
        if self.printed is OutputFormat.json:
            print("\n]" if self._tables else "[]")

    def _write(
        self, reader: TableReader, sources: Sequence[PageSource], model: Path | None, form: Path | None
    ) -> Sequence[Path]:
        """Gives the files that were written."""
        if self.out and not self._is_workbook:
            return self._add_to_folder(self.out, reader, sources, model, form)
        results = self._passed_on(results_of(reader, sources), len(sources))
        if self.out is None:
            _exhaust(results)
            return []
        from digitrec.pages.workbook import write_workbook  # It loads openpyxl, which printing does without.

        write_workbook(self._then_checked(results), self.out)
        return [self.out]

    def _add_to_folder(
        self, folder: Path, reader: TableReader, sources: Sequence[PageSource], model: Path | None, form: Path | None
    ) -> Sequence[Path]:
        from digitrec.pages.folder.batch import adding_to
        from digitrec.pages.folder.export import export

        with adding_to(folder, reader, model, form) as batch:
            results = self._passed_on(batch.read(sources), len(sources), warns=False)
            given = [(one.path, one.page) for one in results if not one.is_unreadable]
        if batch.resumed:
            Terminal().note(f"{batch.resumed:,} page(s) were read before, and were taken from {folder}.")
        done = export(folder)
        # As the pages stand with their corrections, so that no mended sum is named.
        for problem in [*(warning for page in given for warning in done.warnings.get(page, ())), *done.problems]:
            log.warning("%s", problem)
        if done.pages > batch.added:
            listing = f"digitrec review {shlex.quote(str(folder))} --list"
            Terminal().note(f"{folder} has {done.pages:,} page(s), {batch.added:,} of them new. To see them: {listing}")
        if done.checked:
            Terminal().note(f"{done.checked:,} cell(s) were checked before, and keep what was typed.")
        self._tables = done.tables
        self._doubtful = done.doubtful
        return done.workbook, done.cells

    def _then_checked(self, results: Iterable[PageResult]) -> Iterator[PageResult]:
        """Reading takes a while, and someone may save the workbook meanwhile."""
        yield from results
        assert self.out
        check_output("--out", self.out)
        if not self._tables:
            raise InputError(f"No table of numbers was found, so {self.out} was not written.")

    def _finish(self, written: Sequence[Path]) -> None:
        if self.show and self._pages - self._unreadable > overlay.MOST_PAGES:
            log.warning("--show draws only the first %d pages.", overlay.MOST_PAGES)
        if self.show and self._first:
            write_drawing(overlay.figure_of(self._first), self.show)
        if self.write_form:
            tables = next((result.tables for result in self._first if result.tables), [])
            if not tables:
                raise InputError(f"No table of numbers was found, so {self.write_form} was not written.")
            largest = max(tables, key=lambda table: len(table.rows) * len(table.rows[0]))
            write_text(self.write_form, first_version(largest))
        counts = f"Tables: {self._tables:,}. Cells to check: {self._doubtful:,}."
        if written:
            Terminal().note(f"{counts} Written: {', '.join(map(str, written))}")
            if self._tables and not self._is_workbook:
                Terminal().note(f"To check them: digitrec review {shlex.quote(str(self.out))}")
        elif self.printed is OutputFormat.csv and self._doubtful:
            Terminal().note(f"{counts} A CSV cannot mark them; --out FILE.xlsx does.")

    def carry_out(
        self, inputs: Sequence[Path], model: Path | None, form: Path | None, reject_below: float, words: bool
    ) -> NoReturn:
        """Read the pages, and end with the exit code."""
        paths = list(dict.fromkeys(expanded(list(map(Path, with_wildcards(inputs))))))
        self._check(paths)
        reader = reader_for(model, form, reject_below, words)
        self._finish(self._write(reader, sources_of(paths), model, form))
        raise Exit(2 if self._unreadable else 0)
