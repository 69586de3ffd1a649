"""`compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from digitrec.cli import options as o


def compare(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Output folders of `digitrec run`.")],
    variants: o.Variants = None,
) -> None:
    """Show finished runs side by side, and test their differences."""
    from digitrec.cli.console import say, show_table
    from digitrec.report import comparison
    from digitrec.report.finished import Finished

    for table in comparison.compare([Finished.read(folder) for folder in folders], variants or []):
        say(f"{table.title}:" if table.rows else f"{table.title}: none.")
        if table.rows:
            show_table(table)
