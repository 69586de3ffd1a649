"""`review`."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from digitrec.cli import options as o
from digitrec.support.errors import InputError
from digitrec.support.events import Observer

log = logging.getLogger(__name__)


def _teach(folder: Path, out: Path, observer: Observer) -> tuple[Path | None, list[str]]:
    """As `digitrec run numbers --data FOLDER --out OUT`."""
    from digitrec.api import measure_and_write
    from digitrec.config.loading import Options, load_config
    from digitrec.report.against_default import wins_the_folder
    from digitrec.support.files import BUNDLED

    config = load_config(BUNDLED / "configs" / "numbers.yaml", Options(data=str(folder.absolute())))
    judged, _ = measure_and_write(config, out, None, observer)
    has_won, evidence = wins_the_folder(judged.run["default"])
    return out / "default" / "model.npz" if has_won else None, [evidence]


def _export(folder: Path) -> None:
    from digitrec.cli.console import say
    from digitrec.recognition.review.export import export

    done = export(folder)
    for problem in done.problems:
        log.warning("%s", problem)
    say(f"Checked: {done.checked:,}. Still to check: {done.doubtful:,}. Written: {done.workbook}, {done.cells}")


def _remove(folder: Path, names: list[str]) -> None:
    from digitrec.cli.console import say
    from digitrec.recognition.review.folder import remove

    say(f"Removed: {', '.join(remove(folder, names))}")


def _list(folder: Path) -> None:
    from digitrec.cli.console import show_table
    from digitrec.recognition.review.folder import Folder
    from digitrec.report.tables import Table

    rows = [[page.stored.name, len(page.result.tables), len(page.checks.fitting)] for page in Folder(folder).pages()]
    show_table(Table("pages", "", ["Page", "Tables", "Checked"], rows))


def _serve(folder: Path, port: int, browser: bool) -> None:
    from digitrec.cli.console import Terminal
    from digitrec.recognition.review.review import Review
    from digitrec.web.review.learning import Learning
    from digitrec.web.review.routes import STATIC, handlers
    from digitrec.web.server import listen, serve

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
    from digitrec.support import parallel
    from digitrec.support.files import unwritable

    if folder.is_dir() and unwritable(folder):
        raise InputError(f"Corrections cannot be saved in {folder}. Make it writable, or review a copy of it.")
    with parallel.limit():
        if remove:
            _remove(folder, remove)
        if export or remove:
            _export(folder)
        if list_pages:
            _list(folder)
        if not (export or remove or list_pages):
            _serve(folder, port, browser=not no_browser)
