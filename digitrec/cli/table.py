"""`table`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from digitrec.cli import options as o


def table(
    inputs: Annotated[list[Path], Argument(metavar="PAGE|PDF|FOLDER...", help="Scans or photographs of tables.")],
    out: Annotated[
        Path | None, Option("--out", metavar="FILE.xlsx|DIR", help="Write a workbook, or add the pages to a folder.")
    ] = None,
    model_path: o.ModelFile = None,
    printed: Annotated[
        o.Format | None, Option("--format", help="How the tables are printed. With --out, they are not by default.")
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
    words: Annotated[bool, Option(help="Read cells of text, if the extra 'words' is installed.")] = True,
    jobs: o.Jobs = None,
) -> None:
    """Turn pages of numbers into a spreadsheet."""
    from digitrec.cli.views.tables import Request
    from digitrec.support import parallel

    request = Request(out, printed or (None if out else o.Format.table), show, write_form)
    with parallel.limit(jobs):
        request.carry_out(inputs, model_path, form, reject_below, words)
