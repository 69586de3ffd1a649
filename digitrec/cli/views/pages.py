"""What `table` does and prints."""

import json
import logging
import os
import shlex
import sys
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

from typer import Exit

from digitrec._util.errors import InputError
from digitrec._util.files import atomic_write, unwritable, with_wildcards, write_text
from digitrec._util.parallel import QUIET
from digitrec._util.png_notes import signed
from digitrec.cli.console import Terminal, print_data, say, show_table
from digitrec.cli.options import OutputFormat
from digitrec.cli.views.answers import check_drawable
from digitrec.datasets.folders import expanded
from digitrec.pages import overlay
from digitrec.pages.cells.form import first_version
from digitrec.pages.cells.table import Record, as_typed, column_letters, needs_a_look, summary_of, title_of
from digitrec.pages.reader import PageResult, PageSource, TableReader, reader_for, results_of, sources_of
from digitrec.report.tables import Table, csv_text

log = logging.getLogger(__name__)

_OTHER_FILES = (".csv", ".json", ".xls", ".xlsm", ".ods", ".tsv", ".txt", ".png", ".pdf")


def _marked(cell: Record) -> str:
    return as_typed(cell) + "?" * (needs_a_look(cell) and cell["status"] != "rejected")


def _check_new(option: str, path: Path, is_ours: bool = False) -> None:
    if os.path.lexists(path) and not is_ours:
        raise InputError(f"{option} {path}: that exists, and is not as digitrec wrote it. Move it, or give a new name.")
    if blocked := unwritable(path.parent):
        raise InputError(f"{option} {path}: {blocked} is not a writable folder. Choose another.")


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
            _check_new("--write-form", self.write_form)
        if self.out and self._is_workbook:
            self._check_workbook(self.out)
        elif self.out and self.out.suffix.lower() in _OTHER_FILES and not self.out.is_dir():
            remedy = "For a CSV or JSON, redirect what --format prints, as in --format csv > table.csv."
            raise InputError(f"--out {self.out}: it takes a .xlsx file or a folder. {remedy}")

    def _check_workbook(self, path: Path) -> None:
        from digitrec.pages.workbook import is_our_workbook

        _check_new("--out", path, is_our_workbook(path))

    def _print_csv(self, table: Record, number: int) -> None:
        """A CSV cannot mark a doubtful cell, so a warning names it, by its place in all that is printed."""
        above = [list[str]()] * bool(self._tables) + [table["names"]] * bool(table["names"])
        print_data(csv_text([*above, *(map(as_typed, row) for row in table["rows"])]))
        top = self._csv_rows + len(above)
        self._csv_rows = top + len(table["rows"])
        cells = ((r, c, cell) for r, row in enumerate(table["rows"], top + 1) for c, cell in enumerate(row))
        doubtful = [
            f"{column_letters(c)}{r} ({as_typed(cell) or 'empty'})" for r, c, cell in cells if needs_a_look(cell)
        ]
        if doubtful:
            log.warning("%s: check these cells of the CSV: %s.", title_of(table, number), ", ".join(doubtful))

    def _print(self, table: Record, number: int) -> None:
        names = table["names"] or list(map(column_letters, range(len(table["rows"][0]))))
        if self.printed is OutputFormat.json:
            print(f"{',' if self._tables else '['}\n{json.dumps(table)}", end="")
        elif self.printed is OutputFormat.csv:
            self._print_csv(table, number)
        elif self.printed is OutputFormat.table:
            say(title_of(table, number))
            rows = [[str(r), *map(_marked, row)] for r, row in enumerate(table["rows"], 1)]
            show_table(Table("", "", ["", *names], rows))
            for sentence in summary_of(table):
                say(sentence)
            print()

    def _passed_on(self, results: Iterable[PageResult], total: int) -> Iterator[PageResult]:
        """Each page, once it is printed and its warnings are given."""
        wants_a_bar = total > 1 and (self.printed is None or not sys.stdout.isatty())
        with (Terminal() if wants_a_bar else QUIET).task(f"{total:,} pages") as progress:
            for result in results:
                for number, table in enumerate(result.tables, 1):
                    self._print(table, number)
                    self._tables += 1
                    self._doubtful += sum(needs_a_look(cell) for row in table.rows for cell in row)
                for warning in result.warnings:
                    log.warning("%s", warning)
                self._first += [result] * (not result.is_unreadable and len(self._first) < overlay.MOST_PAGES)
                self._pages, self._unreadable = self._pages + 1, self._unreadable + result.is_unreadable
                progress(self._pages, total)
                yield result
        if self.printed is OutputFormat.json:
            print("\n]" if self._tables else "[]")

    def _write(
        self, reader: TableReader, sources: Sequence[PageSource], model: Path | None, form: Path | None
    ) -> Sequence[Path]:
        """Gives the files that were written."""
        if self.out is None:
            deque(self._passed_on(results_of(reader, sources), len(sources)), 0)
            return []
        # These load openpyxl, which printing does without.
        from digitrec.pages.folder.batch import adding_to
        from digitrec.pages.folder.export import export
        from digitrec.pages.workbook import write_workbook

        if self._is_workbook:
            write_workbook(self._then_checked(self._passed_on(results_of(reader, sources), len(sources))), self.out)
            return [self.out]
        with adding_to(self.out, reader, model, form) as batch:
            deque(self._passed_on(batch.read(sources), len(sources)), 0)
        if batch.resumed:
            Terminal().note(f"{batch.resumed:,} page(s) were read before, and were taken from {self.out}.")
        done = export(self.out)
        for problem in done.problems:
            log.warning("%s", problem)
        if done.pages > batch.added:
            listing = f"digitrec review {shlex.quote(str(self.out))} --list"
            Terminal().note(
                f"{self.out} has {done.pages:,} page(s), {batch.added:,} of them new. To see them: {listing}"
            )
        if done.checked:
            Terminal().note(f"{done.checked:,} cell(s) were checked before, and keep what was typed.")
        self._tables, self._doubtful = done.tables, done.doubtful
        return done.workbook, done.cells

    def _then_checked(self, results: Iterable[PageResult]) -> Iterator[PageResult]:
        """Reading takes a while, and someone may save the workbook meanwhile."""
        yield from results
        assert self.out
        self._check_workbook(self.out)
        if not self._tables:
            raise InputError(f"No table of numbers was found, so {self.out} was not written.")

    def _finish(self, written: Sequence[Path]) -> None:
        if self.show and self._pages - self._unreadable > overlay.MOST_PAGES:
            log.warning("--show draws only the first %d pages.", overlay.MOST_PAGES)
        if self.show and self._first:
            with atomic_write(self.show) as file:
                file.write(signed(overlay.overlay_png(self._first)))
        if self.write_form:
            if not (tables := next((result.tables for result in self._first if result.tables), [])):
                raise InputError(f"No table of numbers was found, so {self.write_form} was not written.")
            write_text(self.write_form, first_version(max(tables, key=lambda one: len(one.rows) * len(one.rows[0]))))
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
        reader, sources = reader_for(model, form, reject_below, words), sources_of(paths)
        self._finish(self._write(reader, sources, model, form))
        raise Exit(2 if self._unreadable else 0)
