"""The commands that turn a page into a spreadsheet."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from digitrec._util.errors import InputError
from digitrec._util.parallel import Observer
from digitrec.cli import options as o

log = logging.getLogger(__name__)


def table(
    inputs: Annotated[list[Path], Argument(metavar="PAGE|PDF|FOLDER...", help="Scans or photographs of tables.")],
    out: Annotated[
        Path | None, Option("--out", metavar="FILE.xlsx|DIR", help="Write a workbook, or add the pages to a folder.")
    ] = None,
    model_path: o.ModelFile = None,
    printed: Annotated[
        o.OutputFormat | None,
        Option("--format", help="How the tables are printed. With --out, they are not by default."),
    ] = None,
    show: Annotated[
        Path | None, Option("--show", metavar="FILE", help="Draw the grid and the readings on the page, as a PNG.")
    ] = None,
    reject_below: o.RejectBelow = 0,
    form: Annotated[
        Path | None, Option("--form", metavar="FILE", help="A YAML file with the columns and sums of your form.")
    ] = None,
    write_form: Annotated[
        Path | None, Option("--write-form", metavar="FILE", help="Write a first such file from the first page.")
    ] = None,
    words: Annotated[bool, Option(help="Read the words on scans. A PDF's own text is used in any case.")] = True,
    jobs: o.Jobs = None,
) -> None:
    """Turn pages of numbers into a spreadsheet."""
    from digitrec._util import parallel
    from digitrec.cli.views.pages import Request

    request = Request(out, printed or (None if out else o.OutputFormat.table), show, write_form)
    with parallel.limit(jobs):
        request.carry_out(inputs, model_path, form, reject_below, words)


def _teach(folder: Path, out: Path, observer: Observer) -> tuple[Path | None, list[str]]:
    """As `digitrec run numbers --data FOLDER --out OUT`."""
    from digitrec._util.files import BUNDLED
    from digitrec.api import measure_and_write
    from digitrec.report.contest import wins_the_folder
    from digitrec.runner.config.loading import Options, load_config

    config = load_config(BUNDLED / "configs" / "numbers.yaml", Options(data=str(folder.absolute())))
    judged, _ = measure_and_write(config, out, None, observer)
    has_won, evidence = wins_the_folder(judged.run["default"])
    return out / "default" / "model.npz" if has_won else None, [evidence]


def _export(folder: Path) -> None:
    from digitrec.cli.console import say
    from digitrec.pages.folder.export import export

    done = export(folder)
    for problem in done.problems:
        log.warning("%s", problem)
    failed = f" Failed sums: {done.failed_sums:,}." if done.failed_sums else ""
    say(f"Checked: {done.checked:,}. Still to check: {done.doubtful:,}.{failed} Written: {done.workbook}, {done.cells}")


def _take_edits(folder: Path) -> None:
    from digitrec.cli.console import say
    from digitrec.pages.review.review import Review

    edits = Review(folder).take_edits()
    if edits.cells:
        say(f"Taken from {', '.join(edits.workbooks)}: {len(edits.cells):,} cell(s).")
    else:
        say(f"No workbook in {folder} has a change to take. Save yours there, under a name that begins with 'tables'.")


def _remove(folder: Path, names: list[str]) -> None:
    from digitrec.cli.console import say
    from digitrec.pages.folder.state import remove

    say(f"Removed: {', '.join(remove(folder, names))}")


def _list(folder: Path) -> None:
    from digitrec.cli.console import show_table
    from digitrec.pages.folder.state import Folder
    from digitrec.report.tables import Table

    rows = [[page.stored.name, len(page.result.tables), len(page.checks.fitting)] for page in Folder(folder).pages()]
    show_table(Table("pages", "", ["Page", "Tables", "Checked"], rows))


def _serve(folder: Path, port: int, browser: bool) -> None:
    from digitrec._util.server import listen, serve
    from digitrec.cli.console import Terminal
    from digitrec.pages.review.background import Learning
    from digitrec.pages.review.review import Review
    from digitrec.pages.review.routes import STATIC, handlers

    with listen(port) as listener:
        opened = Review(folder)
        for problem in opened.problems():
            log.warning("%s", problem)
        Terminal().note(f"Each correction is saved at once, in {opened.folder.journal.path}. Ctrl-C stops the review.")
        serve(listener, handlers(opened, Learning(opened, _teach)), STATIC, folder, browser)


def review(
    folder: Annotated[Path, Argument(metavar="DIR", help="What `digitrec table --out DIR` wrote.")],
    export: Annotated[
        bool, Option("--export", help="Only write the workbook and the CSV again, with every correction.")
    ] = False,
    take_edits: Annotated[
        bool, Option("--take-edits", help="Take in the cells that you changed in the folder's workbook, and export.")
    ] = False,
    list_pages: Annotated[bool, Option("--list", help="Only name the folder's pages.")] = False,
    remove: Annotated[
        list[str] | None,
        Option(
            "--remove", metavar="PAGE", help="Take out a page or a file, as --list names it, and export. Repeatable."
        ),
    ] = None,
    port: o.Port = 8766,
    no_browser: o.NoBrowser = False,
) -> None:
    """Check and correct read pages in the browser."""
    from digitrec._util import parallel
    from digitrec._util.files import unwritable

    if folder.is_dir() and unwritable(folder):
        raise InputError(f"Corrections cannot be saved in {folder}. Make it writable, or review a copy of it.")
    with parallel.limit():
        if remove:
            _remove(folder, remove)
        if take_edits:
            _take_edits(folder)
        export = export or take_edits or bool(remove)
        if export:
            _export(folder)
        if list_pages:
            _list(folder)
        if not (export or list_pages):
            _serve(folder, port, browser=not no_browser)


def read(
    inputs: Annotated[list[Path], Argument(metavar="IMAGE|FOLDER...", help="One number in each image.")],
    model_path: o.ModelFile = None,
    form: o.PrintAs = o.OutputFormat.table,
    show: o.Show = None,
    reject_below: o.RejectBelow = 0,
    pattern: Annotated[
        str | None, Option(metavar="REGEX", help=r"What the field can hold, as in '\d{5}' or '-?\d+[.,]\d{2}'.")
    ] = None,
    details: o.Details = False,
) -> None:
    """Read the whole number in each image."""
    from digitrec._util import parallel
    from digitrec._util.files import with_wildcards
    from digitrec.cli.views import answers as view
    from digitrec.cli.views.answers import check_drawable
    from digitrec.datasets.folders import expanded
    from digitrec.pages.numbers import NumberReader, number_model

    paths = expanded(list(map(Path, with_wildcards(inputs))))
    check_drawable("--show", show, paths)
    reader = NumberReader(number_model(model_path), reject_below, pattern)
    with parallel.limit(), view.progress_of(paths) as progress:
        answers = reader.read(paths, view.MOST_SHOWN if show else 0, progress)
    view.print_answers(answers, form, "text", details)
    view.finish(answers, show, columns=4, inches=2.6, tall=1.3)
